"""One call of a rule, on stand-ins for continuous draws or on real numbers, with answers to all that it asks."""

from __future__ import annotations

import random
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from sympy import Expr, Rational, S

from instances.agent import Outcome
from instances.errors import shown
from instances.laws.rational import UniformLaw
from instances.systems.base import Matroid
from instances.weights import Profile, Weights
from verify.engines import steps as kinds
from verify.engines.by_rank.functions import Scaled
from verify.engines.by_rank.shapes import as_real
from verify.engines.chain import Needs
from verify.engines.steps import Asking
from verify.exact.signs import sign
from verify.online.arrivals import AlgorithmError
from verify.online.chance import as_probability
from verify.online.comparable import greedy_optimum
from verify.online.draw_order import Cell, Cuts, DrawOrder
from verify.online.ordinal import Comparer, Ordinal, OrdinalWeights
from verify.online.scripts import Replay, Script
from verify.online.stage import Offline, Stage

UNIFORM = Scaled(UniformLaw(0, 1), S.One)
# What a script's entry asks where it settles a comparison.
_COMPARISON = "comparison"


def _beyond_one_law(use: str) -> AlgorithmError:
    return AlgorithmError(
        "over all distributions, a weight can only be compared with other weights, samples, `arrivals.quantile(q)` "
        f"and 0, so {use} is not possible. To use the values, evaluate the algorithm on one instance."
    )


class Quantiles(Comparer):
    """The comparer of the quantiles of a law that is not known. A quantile's point is its chance.

    The engine takes that law for the uniform one, so while a step is confirmed on real numbers they may meet those.
    """

    meets_real_numbers = False

    def between(self, left: Ordinal, right: Ordinal) -> int:
        return sign(left._point - right._point)

    def against(self, left: Ordinal, constant: Expr) -> int:
        if not self.meets_real_numbers:
            self.refuse(f"comparing a quantile with {shown(constant)}")
        return sign(left._point - constant)

    def across(self, left: Ordinal, right: Ordinal) -> int | None:
        side = right._comparer.across(right, left) if isinstance(right._comparer, Draws) else None
        return side and -side

    def error(self, use: str) -> BaseException:
        return _beyond_one_law(use)


class Draws(DrawOrder):
    """The comparer of one call's draws, which follows a script. With `quantiles`, the weights' law is not known.

    `laws` are those of the draws that the call has made, and `coins` the points that came from `chance.uniform()`.
    """

    def __init__(
        self, script: Replay, cuts: Cuts, cells: Iterable[Cell], coins: Iterable[int], quantiles: Quantiles | None
    ) -> None:
        super().__init__(cuts, cells)
        self._script, self.quantiles = script, quantiles
        self.laws: list[Scaled] = []
        self.coins = set(coins)

    def _count_below(self, cell: Cell, cut: int) -> int:
        return self._script._follow(len(cell.draws) + 1, (_COMPARISON, cell, cut))

    def _interleaving(self, count: int) -> int:
        return self._script._follow(count, (_COMPARISON, count))

    def drawn(self, law: Scaled) -> Ordinal:
        self.laws.append(law)
        return self.new_draw(*map(self.cuts.number, law.ends))

    def against(self, left: Ordinal, constant: Expr) -> int:
        if self.quantiles and left._point not in self.coins:
            self.refuse(f"a comparison with {shown(constant)}")
        return super().against(left, constant)

    def between(self, left: Ordinal, right: Ordinal) -> int:
        if self.quantiles and (left._point in self.coins) != (right._point in self.coins):
            self.refuse("a comparison with `chance.uniform()`")
        return super().between(left, right)

    def across(self, left: Ordinal, right: Ordinal) -> int | None:
        if right._comparer is not self.quantiles:
            return None
        if left._point in self.coins:
            self.refuse("comparing a quantile with `chance.uniform()`")
        return super().against(left, right._point)

    def error(self, use: str) -> BaseException:
        if self.quantiles:
            return _beyond_one_law(use)
        return AlgorithmError(
            "for an exact value, a continuous draw can only be compared with numbers, quantiles, samples and other "
            f"draws, so {use} is not possible. `verify simulate` estimates the value of any algorithm."
        )


class Position(NamedTuple):
    """What a call can learn about the run. `fitting` speaks only for the `visible` elements.

    `agent` is the one who arrives, and is None where it stands for several equal ones. `time` is None at the start.
    """

    time: int | None
    fitting: int
    visible: int
    agent: str | None = None
    order: tuple[str, ...] | None = None


class CellRun(Replay):
    """The chance of one call, which also answers the questions of its `arrivals`. It draws stand-ins.

    `detail` is what the states keep, as in `Chain`, and `read_on` notes when each agent's sample was read.
    """

    def __init__(self, stage: Stage, detail: frozenset[str], read_on: dict[str, Hashable], script: Script) -> None:
        super().__init__(script)
        self._stage, self._detail, self._read_on = stage, detail, read_on
        self.lots: random.Random | None = None
        # Whether any branch has asked what holds only at this point of the order.
        self.reads_the_moment = False

    def begin(self, draws_so_far: Draws, position: Position, samples: Iterable[Any], assigned: Sequence[Any]) -> None:
        self._rewind()
        self.comparer, self._position_in_run, self._assigned = draws_so_far, position, assigned
        self._call = None if position.time is None else position
        self.samples: dict[str, Weights] = dict(samples)
        self.observed: dict[str, Weights] = {}

    def _first(self, options: int) -> int:
        return self.lots.randrange(options) if self.lots else 0

    def _weights(self, outcome: Outcome) -> Weights:
        assert outcome.scale is not None, "an outcome without a law is handed as its weights"
        top = max(outcome.weights.values())
        shares = Weights({element: weight / top for element, weight in outcome.weights.items()})
        return OrdinalWeights(shares, self.comparer.drawn(Scaled(outcome.scale, top)))

    def _real(self) -> Any:
        self.comparer.coins.add((coin := self.comparer.drawn(UNIFORM))._point)
        return coin

    def drawn_for(self, agent: str) -> Weights:
        weights: Weights = self.draw(self._stage.distributions[agent])
        return weights

    def stop(self, error: BaseException) -> NoReturn:
        self.comparer.stop(error)

    def _require(self, detail: str) -> None:
        if detail not in self._detail:
            self.stop(Needs(detail))

    def _fact(self, kind: int, about: Any = None) -> Any:
        position = self._position_in_run
        self.reads_the_moment |= kind in (kinds.TIME, kinds.ORDER, kinds.SAMPLE)
        match kind:
            case kinds.TIME:
                return position.time
            case kinds.FITS:
                if not position.visible >> about & 1:
                    self.stop(Needs("elements"))
                return position.fitting >> about & 1
            case kinds.ASSIGNED:
                self._require("assigned")
                return self._assigned
            case kinds.ORDER:
                return position.order or self.stop(Needs("order"))
            case kinds.SAMPLE:
                return self._sample(about)
            case kinds.OBSERVED:
                self._require("names")
                agent = self.choice([agent for agent in self._stage.agents if agent not in about])
                return agent, self.observed.setdefault(agent, self.drawn_for(agent))
        return None

    _ask = _fact

    def _sample(self, agent: str) -> Weights:
        # A sample can be forgotten if no run reads it in two steps.
        occasion = "its arrival" if agent == self._position_in_run.agent else self._position_in_run.time
        if self._read_on.setdefault(agent, occasion) != occasion:
            self._require("samples")
        if agent not in self.samples:
            self.samples[agent] = self.drawn_for(agent)
        return self.samples[agent]


class RealRun(CellRun):
    """The same call as a finished `CellRun`, except that each draw is the real number that `values` has for it."""

    def __init__(self, run: CellRun, values: Mapping[int, Rational]) -> None:
        chance = [entry for entry in run.script if entry[2][0] != _COMPARISON]
        super().__init__(run._stage, run._detail, run._read_on, chance)
        self._values = values

    def _weights(self, outcome: Outcome) -> Weights:
        weights: Any = super()._weights(outcome)
        return as_real(weights, self._values[weights._unit._point])  # type: ignore[no-any-return]

    def _real(self) -> Any:
        coin = super()._real()
        return as_real(coin, self._values[coin._point])


class CellArrivals(Asking):
    """Arrivals whose weights may be stand-ins."""

    _inquiry: Any

    @property
    def distributions(self) -> Any:
        if self._inquiry.comparer.quantiles:
            self._inquiry.comparer.refuse("reading the distributions")
        return super().distributions

    def quantile(self, q: Any) -> Any:
        self._allow_quantiles()
        q, draws, stage = as_probability(q), self._inquiry.comparer, self._world.stage
        if draws.quantiles:
            return stage.number(0) if q == 0 else S.Infinity if q == 1 else Ordinal(draws.quantiles, q)
        if stage.exact_quantile(q) is None:
            draws.refuse(f"the quantile at {q}, which has no closed form in this mixture of laws,")
        return stage.quantile(q)

    def optimum(self, profile: Profile | Iterable[tuple[str, Weights]], given: Iterable[str] = ()) -> Offline:
        stage, draws, taken = self._world.stage, self._inquiry.comparer, list(given)
        listed = sorted(dict(profile).items(), key=lambda pair: stage.places.get(pair[0], len(self)))
        bids = {agent: {e: weight for e, weight in own.items() if weight} for agent, own in listed}
        if not any(type(weight) is Ordinal for own in bids.values() for weight in own.values()):
            return super().optimum(bids, taken)  # type: ignore[arg-type]
        if not isinstance(self.system, Matroid) or any(len(own) > 1 for own in bids.values()):
            draws.refuse("an optimum that needs sums of weights, as all do but a matroid's with one bid an agent,")
        super().optimum({}, taken)
        self._looks += 1
        return greedy_optimum(self.system, bids, taken, draws)  # type: ignore[arg-type]
