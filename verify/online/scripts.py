"""A run as a script of choices, which can be played again or turned into the next branch."""

from __future__ import annotations

import math
import random
from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from math import comb, factorial
from typing import Any, NamedTuple, TypeAlias

from sympy import Expr

from instances.agent import Outcome
from instances.weights import Weights
from verify.axes import Order
from verify.online.arrivals import Algorithm, AlgorithmError
from verify.online.chance import Chance
from verify.online.readonly_values import HandedWeights
from verify.online.referee import Referee
from verify.online.worlds import Setting
from verify.work.budget import TooLarge, settings

_DRAWS_A_STEP = 200
_FIXED_DRAWS = 64

# Each entry is [choice, number of options, what was asked]. The algorithm's decisions are entries with one option.
Script: TypeAlias = list[list[Any]]


class Draw(NamedTuple):
    """One outcome of `chance.binomial`."""

    trials: int
    p: Expr
    successes: int

    @property
    def probability(self) -> Expr:
        failures = self.trials - self.successes
        return comb(self.trials, self.successes) * self.p**self.successes * (1 - self.p) ** failures


class Diverged(BaseException):
    """A replay asked or decided something else. Not an Exception, so that no algorithm can swallow it."""


class Impure(AlgorithmError):
    """The algorithm is not a function of what it is shown."""


def acted_differently(story: str) -> Impure:
    return Impure(
        "the algorithm acted differently in two replays of one run, so it takes randomness from somewhere other than "
        "`chance`, keeps state between runs, or goes by a set's order. Keep what changes in local variables or in a "
        f"rule's memory, use `arrivals.once` for what is computed once, and iterate over `sorted(…)`. {story}."
    )


def global_generator(story: str) -> Impure:
    return Impure(f"the algorithm takes randomness from somewhere other than `chance`: a global generator. {story}.")


def draws_a_step(agents: int) -> float:
    return math.inf if settings.get().force else _DRAWS_A_STEP + 4 * agents


def endless() -> TooLarge:
    return TooLarge(
        "The algorithm keeps drawing for one decision, so its branches may never end. Try a loop with a bound, or "
        f"`verify simulate`. --force lifts the limit of {_DRAWS_A_STEP} draws and 4 for each agent."
    )


@lru_cache(maxsize=4096)
def _fixed_draw(outcome: Outcome, seed: int) -> Weights:
    return HandedWeights(outcome.draw(random.Random(seed)))


class Replay(Chance):
    """Follows a script, and takes the first option wherever it ends."""

    def __init__(self, script: Iterable[Sequence[Any]] = ()) -> None:
        self.script: Script = [list(entry) for entry in script]
        self._rewind()

    def _rewind(self) -> None:
        self._position, self._limit, self._diverged = 0, math.inf, False
        self.numerator = self.denominator = 1
        self.draws: tuple[Draw, ...] = ()
        self._draw_order = None
        self.adversary_saw: Hashable = ()
        self.adversary_order: tuple[str, ...] = ()

    def _first(self, options: int) -> int:
        return 0

    def _follow(self, options: int, question: Hashable) -> int:
        if self._position == len(self.script):
            if self._position > self._limit:
                raise endless()
            self.script.append([self._first(options), options, question])
        choice, _, asked = self.script[self._position]
        # Once is enough, even if the algorithm catches it.
        self._diverged |= asked != question
        if self._diverged:
            raise Diverged
        self._position += 1
        return int(choice)

    def _pick(self, shares: Sequence[int]) -> int:
        if len(shares) == 1:
            return 0
        choice = self._follow(len(shares), shares)
        self.numerator *= shares[choice]
        self.denominator *= sum(shares)
        return choice

    def _binomial(self, trials: int, p: Expr) -> int:
        if p in (0, 1):
            return trials if p else 0
        successes = self._follow(trials + 1, ("binomial", trials, p))
        self.draws += (Draw(trials, p, successes),)
        return successes

    def _weights(self, outcome: Outcome) -> Weights:
        """One of a few fixed draws. No value rests on them: only the guard replays runs on continuous laws."""
        return _fixed_draw(outcome, self._index(_FIXED_DRAWS))

    def _adversary(self, agents: Sequence[str], seen: Hashable) -> Sequence[str]:
        """Every order is a branch. The worst is chosen later, among the runs that look alike to the adversary."""
        self.adversary_saw = seen
        waiting = list(agents)
        number = self._follow(factorial(len(waiting)), "order")
        order = []
        while waiting:
            place, number = divmod(number, factorial(len(waiting) - 1))
            order.append(waiting.pop(place))
        self.adversary_order = tuple(order)
        return order

    def play(self, algorithm: Algorithm, setting: Setting) -> Referee:
        """The whole run. Raises Impure where the algorithm leaves the script."""
        self._rewind()
        world = setting.world(self, self._adversary if setting.arrival.order is Order.WORST else None)
        referee, allowed = None, draws_a_step(len(setting.stage.agents))
        try:
            referee = Referee(algorithm, world, self)
            while not referee.finished:
                self._limit = self._position + allowed
                decision = referee.step()
                self._follow(1, (decision, referee.finished))
        except Diverged:
            raise acted_differently(f"The run: {referee.story() if referee else 'nobody had arrived'}") from None
        if self._draw_order:
            self._draw_order.require_no_refusal()
        self._limit = math.inf
        return referee

    @property
    def followed(self) -> Script:
        """The part of the script that the last run kept to."""
        return self.script[: self._position]

    def advance(self, kept: int = 0) -> bool:
        """Move to the next branch that begins with the same `kept` entries; False after the last."""
        while len(self.script) > kept and self.script[-1][0] + 1 == self.script[-1][1]:
            self.script.pop()
        if len(self.script) > kept:
            self.script[-1][0] += 1
        return len(self.script) > kept


class RecordedRun(Replay):
    """One random path, on which rare outcomes are as likely as common ones."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        self._random = random.Random(seed)

    def _first(self, options: int) -> int:
        return self._random.randrange(options)
