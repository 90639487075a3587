"""The stepwise engine: a rule's exact value, with runs merged wherever the rule cannot tell them apart."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import TypeVar

from sympy import Expr, S

from instances.distribution import Distribution
from verify.axes import Order
from verify.engines.chain import Chain, Needs
from verify.engines.orders import ADVICE, NAME, Start, Walk, starts
from verify.engines.steps import Steps
from verify.engines.sums import TOTAL, Engine, Outcomes, Sums, outcomes_of, worst_orders
from verify.exact.enclosure import Enclosure, bits_for
from verify.exact.signs import sign
from verify.online.objectives import BY_WEIGHT, WEIGHT, Measure, Scorecard
from verify.online.rules import Rule
from verify.online.worlds import Setting
from verify.work.budget import Task, about, require_time, settings

T = TypeVar("T")

# Unless it is asked for, the weight's distribution is tried only after few moves, and given up after some more.
_FEW_MOVES, _SPARE_MOVES = 3000, 10_000
# Each agent's chance has digits in proportion to their number, so together they soon cost more than E[ALG].
MOST_SERVED = 1000
_LONG_BITS = 2000


class _OutOfMoves(Exception):
    pass


def _covered(moves: int) -> str:
    return f"every branch of chance, merged into {about(moves)} moves between states"


class Stepwise:
    """With `keep_draws`, the outcomes' `given` tells binomial draws apart even where their chance is rational."""

    def __init__(self, setting: Setting, rule: Rule, scorecard: Scorecard = BY_WEIGHT, *, keep_draws: bool = False):
        self.setting, self.stage, self.scorecard = setting, setting.stage, scorecard
        self.steps = Steps(rule, setting)
        self._detail = {"draws"} if keep_draws else set[str]()
        self._moves, self._most_moves = 0, math.inf
        self._task = Task(NAME)
        # The measure that the adversary works against, and the mean that its orders were found to give.
        self._promised: dict[Measure, Expr] = {}

    def outcomes(self, distribution: bool | None = False) -> Outcomes:
        """`distribution` asks for the weight's, and None for it where it is cheap."""
        with self._task:
            orders, searched = self._orders, self._moves
            sums = self._in_detail(lambda walk: self._sums(walk, orders), won=bool(distribution))
            moves = self._moves
            if distribution is None and moves - searched <= _FEW_MOVES:
                self._most_moves = moves + _SPARE_MOVES
                try:
                    sums = self._in_detail(lambda walk: self._sums(walk, orders), won=True)
                except _OutOfMoves:
                    self._most_moves = math.inf
        return self._exact(sums, moves)

    def rounded(self, digits: int) -> Outcomes:
        """Bounds with this many digits on E[ALG] and the score, or the exact outcomes if no number grew long."""
        laws, bits = self.stage.instance.distributions.values(), 2 * bits_for(digits, len(self.stage.agents))
        tops = {id(law): max((w for weights in law for w in weights.values()), default=S.Zero) for law in laws}
        most = {WEIGHT: sum(tops[id(law)] for law in laws)}
        while True:
            with self._task:
                sums = self._in_detail(lambda walk: self._sums(walk, self._orders), bits=bits)
            if not sign(lost := 1 - sums[TOTAL]):
                return self._exact(sums, self._moves)
            # The runs that rounding lost add at least nothing to a measure, and at most all that any run can.
            means = {
                own: (sums[own], sums[own] + lost * most.get(own, 1)) for own in {WEIGHT, *self.scorecard.yardsticks}
            }
            scores = [self.scorecard.score({own: ends[side] for own, ends in means.items()}) for side in (0, 1)]
            mean, score = (
                None if low is None else Enclosure(Enclosure.of(low, bits).low, Enclosure.of(high, bits).high)
                for low, high in (means[WEIGHT], scores)
            )
            if all(own is None or own.has_digits(digits) for own in (mean, score)):
                return Outcomes(mean, score, None, None, {}, self._worst_order, _covered(self._moves), Engine.STEPWISE)
            # A value of 0 never gains a digit, but in the end nothing is rounded.
            bits *= 4

    @property
    def has_long_numbers(self) -> bool:
        """Whether the exact masses grow so long that rounding them would save much."""
        return sum(law.total.bit_length() - 1 for law in self.stage.instance.distributions.values()) > _LONG_BITS

    @cached_property
    def _orders(self) -> dict[Hashable, tuple[str, ...]]:
        """The adversary's order for each thing that it may have seen. Empty if no adversary chooses."""
        return self._in_detail(self._worst_orders) if self.setting.arrival.order is Order.WORST else {}

    @property
    def _worst_order(self) -> tuple[str, ...] | None:
        return self._orders[(), ()] if self._orders and self.setting.arrival.is_announced else None

    def _exact(self, sums: Sums, moves: int) -> Outcomes:
        if any(sign(sums[aim] - least) for aim, least in self._promised.items()):
            raise ArithmeticError("the search for the worst order and the walk in that order disagree")
        agents, scale = self.stage.agents, self.stage.instance.weight_denominator
        listed = agents if len(agents) <= MOST_SERVED or settings.get().force else ()
        return outcomes_of(sums, self.scorecard, listed, scale, self._worst_order, _covered(moves), Engine.STEPWISE)

    def _spend(self, moves: int) -> None:
        self._moves += moves
        if self._moves > self._most_moves:
            raise _OutOfMoves
        self._task.advance(moves)

    def _in_detail(self, work: Callable[[Walk], T], won: bool = False, bits: int | None = None) -> T:
        while True:
            chain = Chain(
                self.steps, self.setting, self.scorecard, frozenset(self._detail | ({"won"} if won else set()))
            )
            try:
                return work(Walk(chain, self._spend, bits))
            except Needs as need:
                self._detail.add(need.args[0])

    def _starts(self, chain: Chain) -> Iterator[Start]:
        if self.setting.arrival.order is not Order.WORST or self.setting.arrival.is_announced:
            yield from starts(chain, self.stage.distributions)
            return
        # This adversary sees the weights.
        count = self.stage.instance.profile_count
        require_time(NAME, count, "profiles", 50_000 * len(self.stage.agents), ADVICE)
        total = math.prod(law.total for law in self.stage.distributions.values())
        with Task(NAME, count, ADVICE, unit="profiles") as task:
            for number, (profile, share) in enumerate(self.stage.profiles()):
                laws = {agent: Distribution([(weights, 1)]) for agent, weights in profile.items()}
                yield from starts(chain, laws, number, share, total)
                task.advance()

    def _worst_orders(self, walk: Walk) -> dict[Hashable, tuple[str, ...]]:
        if "order" in self._detail:
            lows = {((), ()): walk.lows_with_foresight()}
        else:
            lows = {start.seen: walk.lows(start) for start in self._starts(walk.chain)}  # type: ignore[misc]
        aim, least, chosen = worst_orders(dict(lows.items()), self.scorecard)
        self._promised = {aim: least}
        return {seen: tuple(self.stage.agents[place] for place in places) for seen, places in chosen.items()}

    def _sums(self, walk: Walk, orders: dict[Hashable, tuple[str, ...]]) -> Sums:
        sums = Sums()
        if self.setting.arrival.is_random:
            walk.in_random_order(sums)
            return sums
        walk.chain.order = orders.get(((), ()), tuple(self.setting.arrival.arranged(self.stage.agents)))
        for start in self._starts(walk.chain):
            walk.in_order(start, orders[start.seen] if orders else self.setting.arrival.arranged(start.waiting), sums)
        return sums
