"""The stepwise engine: a rule's exact value, with runs merged wherever the rule cannot tell them apart."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator
from typing import TypeVar

from sympy import Expr

from instances.distribution import Distribution
from verify.axes import Order
from verify.engines.chain import Chain, Needs
from verify.engines.orders import ADVICE, NAME, Start, Walk, starts
from verify.engines.steps import Steps
from verify.engines.sums import Engine, Outcomes, Sums, outcomes_of, worst_orders
from verify.exact.signs import sign
from verify.online.objectives import BY_WEIGHT, Measure, Scorecard
from verify.online.rules import Rule
from verify.online.worlds import Setting
from verify.work.budget import Task, about, require_time, settings

T = TypeVar("T")

# Unless it is asked for, the weight's distribution is tried only after few moves, and given up after some more.
_FEW_MOVES, _SPARE_MOVES = 3000, 10_000
# Each agent's chance has digits in proportion to their number, so together they soon cost more than E[ALG].
MOST_SERVED = 1000


class _OutOfMoves(Exception):
    pass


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
            orders = self._in_detail(self._worst_orders) if self.setting.arrival.order is Order.WORST else {}
            searched = self._moves
            sums = self._in_detail(lambda walk: self._sums(walk, orders), won=bool(distribution))
            moves = self._moves
            if distribution is None and moves - searched <= _FEW_MOVES:
                self._most_moves = moves + _SPARE_MOVES
                try:
                    sums = self._in_detail(lambda walk: self._sums(walk, orders), won=True)
                except _OutOfMoves:
                    self._most_moves = math.inf
        agents, scale = self.stage.agents, self.stage.instance.scale
        worst = orders[(), ()] if orders and self.setting.arrival.is_announced else None
        listed = agents if len(agents) <= MOST_SERVED or settings.get().force else ()
        covered = f"every branch of chance, merged into {about(moves)} moves between states"
        if orders and any(sign(sums[aim] - least) for aim, least in self._promised.items()):
            raise ArithmeticError("the search for the worst order and the walk in that order disagree")
        return outcomes_of(sums, self.scorecard, listed, scale, worst, covered, Engine.STEPWISE)

    def _spend(self, moves: int) -> None:
        self._moves += moves
        if self._moves > self._most_moves:
            raise _OutOfMoves
        self._task.advance(moves)

    def _in_detail(self, work: Callable[[Walk], T], won: bool = False) -> T:
        while True:
            chain = Chain(
                self.steps, self.setting, self.scorecard, frozenset(self._detail | ({"won"} if won else set()))
            )
            try:
                return work(Walk(chain, self._spend))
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
