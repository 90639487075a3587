"""The literal engine: run the algorithm's own text once for every branch of its chance.

It merges no states and assumes nothing about the algorithm, so its agreement with the merged engine is evidence.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import reduce
from math import comb, factorial, prod
from typing import Any, NamedTuple

from sympy import Add, Expr, Mul, Rational, S, expand

from instances.instance import Instance
from verify.exact.purity import draws_from_a_global_generator, outer_variables
from verify.exact.signs import sign
from verify.online.arrivals import Algorithm, AlgorithmError, Referee
from verify.online.chance import Chance
from verify.online.models import Model
from verify.online.worlds import InstanceWorld
from verify.work.budget import Task, TooLarge, require_time, settings

_ADVICE = "Try fewer agents, the merged engine for the paper's algorithms, or `verify simulate` for an estimate."
_PROBES = 12
_EXTRA_REPLAYS = 16
_DRAWS_A_STEP = 200


class Draw(NamedTuple):
    """One outcome of `chance.binomial`."""

    trials: int
    p: Expr
    successes: int

    @property
    def probability(self) -> Expr:
        failures = self.trials - self.successes
        return comb(self.trials, self.successes) * self.p**self.successes * (1 - self.p) ** failures


class _Diverged(BaseException):
    """Not an Exception, so that no handler inside an algorithm can swallow it."""


class _Replay(Chance):
    """Follows a script of choices, and takes the first option wherever the script ends.

    Each entry is [choice, number of options, what was asked]. A replay that asks something else has not taken all of
    its randomness from `chance`.
    """

    def __init__(self) -> None:
        self.script: list[list[Any]] = []
        self.depth_limit = math.inf
        self.rewind()

    def rewind(self) -> None:
        self.position = 0
        self.numerator = self.denominator = 1
        self.draws: tuple[Draw, ...] = ()
        self.adversary_saw: Hashable = ()
        self.adversary_order: tuple[str, ...] = ()

    def _first(self, options: int) -> int:
        return 0

    def follow(self, options: int, question: Hashable) -> int:
        if self.position == len(self.script):
            if self.position > self.depth_limit:
                raise TooLarge(
                    "The algorithm keeps drawing for one decision, so its branches may never end. Try a loop with a "
                    f"bound, or `verify simulate`. --force lifts the limit of {_DRAWS_A_STEP} draws and 4 for each "
                    f"agent."
                )
            self.script.append([self._first(options), options, question])
        choice, _, asked = self.script[self.position]
        if asked != question:
            raise _Diverged
        self.position += 1
        return int(choice)

    def _pick(self, shares: Sequence[int]) -> int:
        if len(shares) == 1:
            return 0
        choice = self.follow(len(shares), shares)
        self.numerator *= shares[choice]
        self.denominator *= sum(shares)
        return choice

    def _binomial(self, trials: int, p: Expr) -> int:
        if p.is_Rational and p.q == 1:
            return trials * int(p.p)
        successes = self.follow(trials + 1, ("binomial", trials, p))
        self.draws += (Draw(trials, p, successes),)
        return successes

    def adversary(self, agents: Sequence[str], seen: Hashable) -> Sequence[str]:
        """Every order is a branch. The worst is chosen later, among the runs that look alike to the adversary."""
        self.adversary_saw = seen
        waiting = list(agents)
        number = self.follow(factorial(len(waiting)), "order")
        order = []
        while waiting:
            place, number = divmod(number, factorial(len(waiting) - 1))
            order.append(waiting.pop(place))
        self.adversary_order = tuple(order)
        return order

    def advance(self) -> bool:
        """Move to the next branch; False after the last."""
        while self.script and self.script[-1][0] + 1 == self.script[-1][1]:
            self.script.pop()
        if self.script:
            self.script[-1][0] += 1
        return bool(self.script)


class _Probe(_Replay):
    """One random path. The product of its numbers of options estimates the size of the tree (Knuth, 1975)."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        self._random = random.Random(seed)
        self.branches = 1

    def _first(self, options: int) -> int:
        self.branches *= options
        if self.branches > 10**15:
            require_time("The literal engine", self.branches, "runs or more", 10_000, _ADVICE)
        return self._random.randrange(options)


class Outcomes(NamedTuple):
    """The exact distribution of a run's weight, and each agent's chance of being served.

    `given[draws]` is the expected weight given the outcomes of the algorithm's binomial draws.
    """

    mean: Expr
    distribution: Mapping[Rational, Expr]
    served: Mapping[str, Expr]
    given: Mapping[tuple[Draw, ...], Rational]
    worst_order: tuple[str, ...] | None
    runs: int


class Branch(NamedTuple):
    """A finished run. Its probability is numerator / denominator, times that of its binomial draws."""

    referee: Referee
    chance: _Replay


# The sum of numerators for each (weight, served agents, binomial draws, denominator).
_Tally = dict[tuple[int, frozenset[str], tuple[Draw, ...], int], int]


class Literal:
    """With `distrust`, every branch runs twice, so that randomness from elsewhere shows."""

    def __init__(
        self, instance: Instance, model: Model, algorithm: Algorithm, *, worst: bool = False, distrust: bool = False
    ) -> None:
        self.instance, self.model, self.algorithm = instance, model, algorithm
        self.worst, self.distrust = worst, distrust
        self._draws_a_step = math.inf if settings.get().force else _DRAWS_A_STEP + 4 * len(instance.agents)
        self._variables = outer_variables(algorithm) if distrust else {}
        self._estimate: int | None = None

    def _play(self, chance: _Replay) -> Referee:
        chance.rewind()
        chance.depth_limit = math.inf
        world = InstanceWorld(self.instance, self.model, chance, chance.adversary if self.worst else None)
        referee = None
        try:
            referee = Referee(self.algorithm, world, chance)
            while not referee.finished:
                chance.depth_limit = chance.position + self._draws_a_step
                decision = referee.step()
                chance.follow(1, (decision, referee.finished))
        except _Diverged:
            raise AlgorithmError(
                "the algorithm acted differently in two replays of one run, so it takes randomness from somewhere "
                "other than `chance`, or keeps state between runs. "
                f"The run: {referee.story() if referee else 'nobody had arrived'}."
            ) from None
        return referee

    def estimated_runs(self) -> int:
        if self._estimate is None:
            probes = [_Probe(seed) for seed in range(_PROBES)]
            for probe in probes:
                self._play(probe)
                if probe.branches > 10**12:
                    require_time("The literal engine", probe.branches, "runs", 10_000, _ADVICE)
            self._require_no_state()
            self._estimate = sum(probe.branches for probe in probes) // _PROBES
        return self._estimate

    def require_affordable(self) -> None:
        each = 12_000 * len(self.instance.agents) * (1 + self.distrust)
        require_time("The literal engine", self.estimated_runs(), "runs", each, _ADVICE)

    def branches(self) -> Iterator[Branch]:
        """Each run in turn. The branch is valid until the next is asked for."""
        chance = _Replay()
        for _ in range(_EXTRA_REPLAYS * self.distrust):
            self._play(chance)
        with Task("The literal engine", self._estimate, _ADVICE) as task:
            while True:
                if self.distrust and draws_from_a_global_generator(lambda: self._play(chance)):
                    raise AlgorithmError(
                        "the algorithm takes randomness from somewhere other than `chance`: a global generator. "
                        f"The run: {self._play(chance).story()}."
                    )
                yield Branch(self._play(chance), chance)
                task.advance()
                if not chance.advance():
                    break
        self._require_no_state()

    def _require_no_state(self) -> None:
        now = outer_variables(self.algorithm) if self.distrust else {}
        for name in (name for name, before in self._variables.items() if now.get(name) != before):
            raise AlgorithmError(
                f"the algorithm keeps state between runs in {name}, so no replay starts afresh. "
                "Make it a local variable, or use functools.cache for what is only a cache."
            )

    def outcomes(self) -> Outcomes:
        # Tallies by what the adversary saw, and then by the order that it chose.
        tallies: dict[Hashable, dict[tuple[str, ...], _Tally]] = defaultdict(lambda: defaultdict(dict))
        runs = 0
        for referee, chance in self.branches():
            tally = tallies[chance.adversary_saw][chance.adversary_order]
            key = (
                referee.weight(self.instance.scale),
                frozenset(referee.arrivals.assigned),
                chance.draws,
                chance.denominator,
            )
            tally[key] = tally.get(key, 0) + chance.numerator
            runs += 1
        orders = {seen: self._worst(options) for seen, options in tallies.items()}
        kept = [tallies[seen][order] for seen, order in orders.items()]
        worst_order = orders[()] if self.worst and self.model.order == "adversarial" else None
        given = self._given(kept)
        weights = _totals(((key[0], key[2]), Rational(n, key[3])) for tally in kept for key, n in tally.items())
        served = _totals(
            ((agent, key[2]), Rational(n, key[3])) for tally in kept for key, n in tally.items() for agent in key[1]
        )
        return Outcomes(
            _mean(given),
            {Rational(weight, self.instance.scale): weights[weight] for weight in sorted(weights)},
            {agent: served.get(agent, S.Zero) for agent in self.instance.agents},
            given,
            worst_order,
            runs,
        )

    def _given(self, tallies: Sequence[_Tally]) -> dict[tuple[Draw, ...], Rational]:
        given: dict[tuple[Draw, ...], Rational] = defaultdict(lambda: S.Zero)
        for tally in tallies:
            for (weight, _, draws, denominator), numerator in tally.items():
                given[draws] += Rational(weight * numerator, denominator * self.instance.scale)
        return dict(given)

    def _worst(self, options: Mapping[tuple[str, ...], _Tally]) -> tuple[str, ...]:
        if len(options) == 1:
            return next(iter(options))
        means = {order: _mean(self._given([tally])) for order, tally in options.items()}
        return reduce(lambda worst, order: order if sign(means[order] - means[worst]) < 0 else worst, means)


def _mean(given: Mapping[tuple[Draw, ...], Rational]) -> Expr:
    terms = (Mul(value, prod(draw.probability for draw in draws)) for draws, value in given.items())
    total = Add(*terms)
    return total if total.is_Rational else expand(total)


def _totals(entries: Iterator[tuple[tuple[Any, tuple[Draw, ...]], Rational]]) -> dict[Any, Expr]:
    grouped: dict[Any, dict[tuple[Draw, ...], Rational]] = defaultdict(lambda: defaultdict(lambda: S.Zero))
    for (key, draws), mass in entries:
        grouped[key][draws] += mass
    return {key: _mean(given) for key, given in grouped.items()}
