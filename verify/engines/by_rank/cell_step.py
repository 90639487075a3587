"""The branches of a rule's steps on continuous draws: every way in which its chance and its comparisons can fall."""

from __future__ import annotations

import random
from collections.abc import Callable, Hashable, Mapping
from math import prod
from typing import Any, NamedTuple

from sympy import Rational, S

from instances.errors import InputError, clipped, shown
from instances.weights import Weights
from verify.engines.by_rank.cell_run import CellArrivals, CellRun, Draws, Position, Quantiles, RealRun
from verify.engines.by_rank.coefficients import Coefficient
from verify.engines.by_rank.functions import Functions, Scaled
from verify.engines.by_rank.shapes import Shapes, as_real, moved, points_in, translated
from verify.engines.chain import Needs
from verify.exact.enclosure import Enclosure
from verify.exact.purity import draws_from_a_global_generator, generator_states
from verify.online.arrivals import AlgorithmError
from verify.online.draw_order import Cell
from verify.online.memory import key_of
from verify.online.ordinal import Ordinal, refuse_sympy_function
from verify.online.rules import Rule
from verify.online.sample_rules import SampleRule
from verify.online.scripts import Diverged, acted_differently, draws_a_step, global_generator
from verify.online.worlds import Setting
from verify.work.budget import Task, TooLarge, require_time

NAME = "The by-rank engine"
ADVICE = "Try fewer agents, a rule that remembers fewer weights, or `verify simulate` for an estimate."
_BRANCH_NANOSECONDS, _BRANCHES_WORTH_ESTIMATING, _PROBES = 400_000, 10**4, 8
_MOST_KEPT, _FAR = 20_000, 1_000_003


class _Lead(NamedTuple):
    """The optimum of those who came, as (weight, element) from the heaviest down, and the weights that were won."""

    optimum: tuple[tuple[Any, str], ...] = ()
    won: tuple[Any, ...] = ()


class _Carried(NamedTuple):
    """All that passes from one step to the next. `lead` is None where the optimum is lost, or nobody asks."""

    memory: Any = None
    samples: tuple[tuple[str, Weights], ...] = ()
    assigned: tuple[tuple[str, str], ...] = ()
    lead: _Lead | None = None


class Situation(NamedTuple):
    """What is carried, up to the values of its draws. Those are numbered from 0, and lie in the `cells`."""

    shape: int
    cells: tuple[Cell, ...] = ()
    coins: tuple[int, ...] = ()
    is_optimal: bool = False


class Branch(NamedTuple):
    """One way through a step. It makes draws of the `laws`, and then all draws lie in the `cells`.

    The `kept` ones become those of the next situation. The agent gets the `element`, which is worth `gain`: times the
    draw `paid`, if that is not None.
    """

    laws: tuple[Scaled, ...]
    cells: tuple[Cell, ...]
    kept: tuple[int, ...]
    following: Situation
    element: int | None
    gain: Rational
    paid: int | None
    observed: frozenset[str]


# A decision, the weights that it was about, and the next memory.
_Call = Callable[[CellRun, Any], tuple[str | None, Any, Any]]


class CellSteps:
    """Runs a rule's steps. With `distrust`, each branch is run again on real numbers, and must end alike."""

    def __init__(
        self,
        rule: Rule,
        setting: Setting,
        functions: Functions,
        detail: frozenset[str],
        quantiles: Quantiles | None,
        distrust: bool,
    ) -> None:
        self._rule, self._stage, self._functions = rule, setting.stage, functions
        self._detail, self._quantiles, self._distrust = detail, quantiles, distrust
        self._arrivals, self._shapes = CellArrivals(setting.bare_world()), Shapes()
        self._read_on: dict[str, Hashable] = {}
        self._steps = 0
        self._lasting: dict[Hashable, dict[Branch, Coefficient]] = {}
        self._passing: dict[Hashable, dict[Branch, Coefficient]] = {}
        self._limit = draws_a_step(len(self._stage.agents))

    def start(self, position: Position) -> dict[Branch, Coefficient]:
        """The branches of the rule's start. A `SampleRule` has then still to learn its samples."""
        rule, first = self._rule, _Carried(lead=_Lead() if "optimum" in self._detail else None)

        def call(run: CellRun, _: Any) -> tuple[None, None, Any]:
            if isinstance(rule, SampleRule):
                self._arrivals._allow_samples()
            return None, None, rule.unlearned if isinstance(rule, SampleRule) else rule.begin(self._arrivals, run)[0]

        return self._branches(Situation(self._shapes.number(first, Quantiles(), ())), position, call, None)

    def learn(self, situation: Situation, agent: str, position: Position) -> dict[Branch, Coefficient]:
        rule: Any = self._rule
        return self._branches(
            situation, position, lambda run, memory: (None, None, rule.learn(memory, agent, run.drawn_for(agent))), None
        )

    def arrive(self, situation: Situation, agent: str, position: Position) -> dict[Branch, Coefficient]:
        def call(run: CellRun, memory: Any) -> tuple[str | None, Any, Any]:
            weights = run.drawn_for(agent)
            element, following, _ = self._rule.decide(self._arrivals, agent, weights, memory, run)
            return element, weights, following

        named = self._rule.reads_names or "assigned" in self._detail
        key = situation, agent if named else id(self._stage.distributions[agent]), position.fitting, position.visible
        moment = key, position.time, position.agent
        if (found := self._lasting.get(key) or self._passing.get(moment)) is None:
            if len(self._lasting) > _MOST_KEPT:
                self._lasting.clear()
            found = self._branches(situation, position, call, agent, run := self._new_run())
            if run.reads_the_moment:
                self._passing[moment] = found
            else:
                self._lasting[key] = found
        return found

    def move_on(self) -> None:
        """Forget the steps that held only at the time that is now over."""
        self._passing.clear()

    def _branches(
        self, situation: Situation, position: Position, call: _Call, agent: str | None, run: CellRun | None = None
    ) -> dict[Branch, Coefficient]:
        """Each branch with the chance of its coins. The chance of its comparisons is left to the density."""
        self._steps += 1
        found: dict[Branch, Coefficient] = {}

        def play(run: CellRun) -> Branch:
            try:
                return self._branch(run, situation, position, call, agent)
            except Diverged:
                raise acted_differently(self._story(situation, position, agent)) from None
            except Exception as error:
                refuse_sympy_function(error)
                run.comparer.require_no_refusal()
                if not isinstance(error, InputError | TooLarge):
                    error.add_note(f"{self._story(situation, position, agent)}.")
                raise

        run, arithmetic, estimated = run or self._new_run(), self._functions.arithmetic, False
        generators = self._distrust and generator_states()
        with Task(NAME) as task:
            while True:
                branch, chance = play(run), arithmetic.fraction(run.numerator, run.denominator)
                for draw in run.draws:
                    chance *= arithmetic.of(S.One * draw.probability)
                found[branch] = found[branch] + chance if branch in found else chance
                if not estimated and (estimated := _size(run) > _BRANCHES_WORTH_ESTIMATING):
                    self._require_few_branches(play)
                task.advance()
                if not run.advance():
                    break
        if generators and generators != generator_states():
            # Something else may have drawn, so each branch is run again and watched.
            while True:
                if draws_from_a_global_generator(lambda: play(run)):
                    raise global_generator(self._story(situation, position, agent))
                if not run.advance():
                    break
        return found

    def _new_run(self) -> CellRun:
        return CellRun(self._stage, self._detail, self._read_on, [])

    def _require_few_branches(self, play: Callable[[CellRun], Branch]) -> None:
        runs = [self._new_run() for _ in range(_PROBES)]
        for seed, run in enumerate(runs):
            run.lots = random.Random(seed)
            play(run)
        require_time("One step of the rule", sum(map(_size, runs)) // _PROBES, "branches", _BRANCH_NANOSECONDS, ADVICE)

    def _story(self, situation: Situation, position: Position, agent: str | None) -> str:
        if agent is None:
            return "The step: the rule's start"
        memory = clipped(repr(self._shapes.filled(situation.shape, lambda part, _: part).memory), 200)
        return f"The step: {agent} came at time {position.time}, and the memory was {memory}"

    def _played(
        self, run: CellRun, situation: Situation, position: Position, call: _Call, agent: str | None, fill: Any = None
    ) -> tuple[str | None, Any, _Carried]:
        """The decision, the weight that it wins, and what is carried on."""
        draws = Draws(run, self._functions.cuts, situation.cells, situation.coins, self._quantiles)
        draws.salt = self._steps
        before = self._shapes.filled(situation.shape, fill or (lambda part, slot: moved(part, draws, slot)))
        run.begin(draws, position, before.samples, before.assigned)
        run._limit, self._arrivals._inquiry, self._arrivals._decided = self._limit, run, 0
        element, weights, memory = call(run, before.memory)
        for comparer in filter(None, (draws, self._quantiles)):
            comparer.require_no_refusal()
        self._require_feasible(element, situation, position, agent)
        lead, gain = before.lead, 0 if element is None else weights[element]
        for shown_weights, won in [*((own, 0) for own in run.observed.values()), (weights, gain)]:
            lead = self._led(lead, shown_weights, won) if lead and shown_weights else lead
        samples = tuple(sorted(run.samples.items(), key=lambda pair: pair[0])) if "samples" in self._detail else ()
        assigned = before.assigned + ((agent, element),) * (element is not None and "assigned" in self._detail)
        return element, gain, _Carried(memory, samples, assigned, lead)

    def _require_feasible(self, element: Any, situation: Situation, position: Position, agent: str | None) -> None:
        index = self._stage.system.index
        if element is None:
            return
        if not (isinstance(element, str) and element in index):
            problem = f"the rule returned {shown(element)}, which is neither an element nor None"
        elif not position.visible >> index[element] & 1:
            raise Needs("elements")
        elif position.fitting >> index[element] & 1:
            return
        else:
            problem = f"the algorithm broke the rules: assigning {element} can be infeasible. Ask `arrivals.fits` first"
        raise AlgorithmError(f"{problem}. {self._story(situation, position, agent)}.")

    def _led(self, lead: _Lead, weights: Weights, gain: Any) -> _Lead | None:
        """An optimal assignment on a matroid wins, from any of the first agents, only weights of their own optimum."""
        system, chosen, optimum = self._stage.system, 0, []
        ((element, weight),) = weights.items()
        for bid in sorted([*lead.optimum, (weight, element)], key=lambda bid: bid[0], reverse=True):
            if not chosen & (bit := 1 << system.index[bid[1]]) and system.allows[chosen | bit]:
                chosen |= bit
                optimum.append(bid)
        won, unmatched = sorted([*lead.won, gain], reverse=True) if gain else lead.won, (bid[0] for bid in optimum)
        return _Lead(tuple(optimum), tuple(won)) if all(own in unmatched for own in won) else None

    def _branch(self, run: CellRun, situation: Situation, position: Position, call: _Call, agent: str | None) -> Branch:
        element, gain, carried = self._played(run, situation, position, call, agent)
        draws, held = run.comparer, points_in(carried, run.comparer)
        cells = tuple(dict.fromkeys(draws.cell_of.values()))
        if self._distrust:
            for side in (0, 1):
                values = self._example(cells, side)
                self._confirm(run, values, (element, gain, carried), situation, position, call, agent)
        # Number the kept draws in a way that depends only on where they lie and where they are remembered.
        first_seen, kept, remaining = {point: place for place, point in enumerate(held)}, list[int](), []
        owns = [cell._replace(draws=tuple([draw for draw in cell.draws if draw in first_seen])) for cell in cells]
        for cell in sorted((own for own in owns if own.draws), key=lambda own: (*own[:2], first_seen[own.draws[0]])):
            remaining.append(cell._replace(draws=tuple(range(len(kept), len(kept) + len(cell.draws)))))
            kept += cell.draws
        following = Situation(
            self._shapes.number(carried, draws, kept),
            tuple(remaining),
            tuple([slot for slot, point in enumerate(kept) if point in draws.coins and self._quantiles]),
            carried.lead is not None and len(carried.lead.won) == len(carried.lead.optimum),
        )
        amount, paid = (gain._factor, gain._point) if type(gain) is Ordinal else (gain, None)
        index = None if element is None else self._stage.system.index[element]
        return Branch(tuple(draws.laws), cells, tuple(kept), following, index, amount, paid, frozenset(run.observed))

    def _confirm(
        self,
        run: CellRun,
        values: Mapping[int, Rational],
        found: Any,
        situation: Situation,
        position: Position,
        call: _Call,
        agent: str | None,
    ) -> None:
        """Run the branch on real numbers that compare as its stand-ins did. It must end alike."""
        expected = translated(found, run.comparer, lambda part, point: as_real(part, values[point]))
        quantiles = self._quantiles or Quantiles()
        quantiles.meets_real_numbers = True
        try:
            again = self._played(
                RealRun(run, values), situation, position, call, agent, lambda p, s: as_real(p, values[s])
            )
        except (Diverged, KeyError):
            again = None
        finally:
            quantiles.meets_real_numbers = False
        if again is None or key_of(again) != key_of(expected):
            raise AlgorithmError(
                "the algorithm acts otherwise on real numbers than on the stand-ins for continuous draws. It may test "
                "a weight's type, keep state between runs, go by a set's order, or take randomness from somewhere "
                f"other than `chance`. {self._story(situation, position, agent)}."
            )

    def _example(self, cells: tuple[Cell, ...], side: int) -> Mapping[int, Rational]:
        """A rational value for each draw, inside its cell and in its order. No two are equal, and none is round.

        The cells' draws lie near the low and the high ends in turn, and on the other `side` the other way round. So a
        step that depends on a value, or on an order that was never settled, is likely to show it on one side.
        """
        values = {}
        for number, cell in enumerate(cells, side):
            low, high, bits = self._functions.cuts.values[cell.low], self._functions.cuts.values[cell.high], 32
            high = (low + 1) * _FAR if high is S.Infinity else high
            while (start := Enclosure.of(low, bits).high) >= (end := Enclosure.of(high, bits).low):
                bits *= 4
            for place, draw in enumerate(cell.draws):
                inward = len(cell.draws) - place if number % 2 else place + 1
                share = Rational(inward * len(cells) * 2 + number, 2 * len(cells) * (len(cell.draws) + 2) * _FAR**2)
                values[draw] = start + (end - start) * (1 - share if number % 2 else share)
        return values


def _size(run: CellRun) -> int:
    """The product of the numbers of options on a random path estimates the size of a tree (Knuth, 1975)."""
    return prod(options for _, options, _ in run.script)
