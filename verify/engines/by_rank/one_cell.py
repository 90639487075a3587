"""The by-rank engine with one cell: a rule on a uniform matroid, in random order, that compares only weights.

The newcomer's place among those seen is uniform, whatever happened before. So a state needs only the memory's shape,
the places of its weights, and the number taken. A rule that remembers the best few, or all in sorted order, has
polynomially many states.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from math import lcm
from typing import Any, NamedTuple, TypeVar

from instances.errors import InputError
from instances.instance import Instance
from instances.systems.base import Matroid
from verify.axes import Objective
from verify.engines.by_rank.ordinal_step import Branch, OrdinalSteps, ReadsMore
from verify.engines.sums import TOTAL, Draws, Engine, Outcomes, Sums, outcomes_of
from verify.offline.summands import is_uniform, restriction
from verify.online.arrivals import Arrivals, Decisions
from verify.online.chance import Chance
from verify.online.guard import Guard
from verify.online.objectives import OPTIMAL, WEIGHT, Scorecard
from verify.online.rules import Rule
from verify.online.scripts import Impure
from verify.online.worlds import Setting
from verify.work.budget import TooLarge, about, require_time

T = TypeVar("T")
_ADVICE = "Try fewer agents, or a memory with fewer weights, kept in sorted order."
# With fewer agents the general walk is quick, and also gives the weight's distribution.
_LEAST_AGENTS = 9
_MOST_SERVED = 1000


class _State(NamedTuple):
    """`leading` is whether those taken are the heaviest so far. It is False where nobody asks."""

    shape: int
    places: tuple[int, ...]
    taken: int
    leading: bool
    draws: Draws


def room_in(instance: Instance) -> int | None:
    """How many agents can be served, if any that many can, and each has one fixed weight that no other has."""
    if not instance.is_fixed or instance.is_traced or not isinstance(instance.system, Matroid):
        return None
    bids = [tuple(law.outcomes[0].items()) for law in instance.distributions.values()]
    if any(len(own) != 1 for own in bids) or len({own[0][1] for own in bids}) < len(bids):
        return None
    wanted = restriction(instance.system, {own[0][0] for own in bids})
    if wanted.rank > 1 and len(wanted.elements) < len(bids):
        return None
    try:
        return wanted.rank if is_uniform(wanted) else None
    except TooLarge:
        return None


class OneCell:
    """The instance has this `room_in`. Without `allows_caches`, what is found holds for its own weights too."""

    def __init__(self, rule: Rule, setting: Setting, room: int, *, allows_caches: bool = False) -> None:
        self._steps, self._room, self._size = (
            OrdinalSteps(rule, setting, room, allows_caches),
            room,
            len(setting.stage.agents),
        )
        self._start: list[Branch] = []
        self._moves = 0

    @property
    def covered(self) -> str:
        return f"every branch of chance, merged by the weights' ranks into {about(self._moves)} moves between states"

    def sums(self, depth: int, optimal: bool = False) -> Sums:
        """("place", i) is the chance of serving the i-th heaviest, for i from 0 below `depth`. Raises ReadsMore."""
        with self._steps.task as task:
            task.total, self._start = self._size, self._steps.start()
            denominator = lcm(*(branch.denominator for branch in self._start))
            masses: dict[_State, int] = defaultdict(int)
            for _, numerator, below, draws, _, shape, _ in self._start:
                masses[_State(shape, (), 0, optimal, draws)] += numerator * (denominator // below)
            served: dict[Draws, list[int]] = {}
            for time in range(self._size):
                calls = sum((len(state.places) + 1) ** 2 for state in masses) * (self._size - time)
                require_time(task.what, calls, "comparisons", 1000, _ADVICE)
                masses, coins = self._arrival(masses, served, time, depth)
                denominator *= coins * (time + 1)
                task.advance()
        sums = Sums()
        for state, mass in masses.items():
            sums.add(TOTAL, state.draws, mass, denominator)
            sums.add(OPTIMAL, state.draws, mass * (state.leading and state.taken == self._room), denominator)
        for draws, own in served.items():
            for place, mass in enumerate(own):
                sums.add(("place", place), draws, mass, denominator)
        return sums

    def _arrival(
        self, masses: dict[_State, int], served: dict[Draws, list[int]], time: int, depth: int
    ) -> tuple[dict[_State, int], int]:
        """The next masses, and the denominator that the rule's coins add. `served` is by place among those seen."""
        moves = [
            (state, mass, gap, range(above + 1, below + 1), branch)
            for state, mass in masses.items()
            for gap, (above, below) in enumerate(pairwise([-1, *state.places, time]))
            for branch in self._steps.step(state.shape, gap, time, state.taken)
        ]
        coins, width = lcm(*(move[-1].denominator for move in moves)), min(depth, time + 1)
        for own in served.values():
            # An earlier agent keeps its place unless the newcomer is above it.
            own[:] = [
                coins * ((time - i) * a + i * b) for i, a, b in zip(range(width), [*own, 0], [0, *own], strict=False)
            ]
        following: dict[_State, int] = defaultdict(int)
        for (_, places, taken, leading, before), mass, gap, span, branch in moves:
            _, numerator, denominator, drawn, accepts, shape, kept = branch
            mass, draws = mass * numerator * (coins // denominator), tuple(sorted(before + drawn, key=hash))
            if accepts:
                own = served.setdefault(draws, [0] * width)
                for place in range(span.start, min(span.stop, width)):
                    own[place] += mass
            # Places in one span lead to one state, unless the newcomer is remembered or may spoil the lead.
            edge = taken + accepts
            cuts = span[1:] if gap in kept else [edge] if leading and edge in span[1:] else []
            for place, end in pairwise([span.start, *cuts, span.stop]):
                now = tuple([places[i] if i < gap else place if i == gap else places[i - 1] + 1 for i in kept])
                following[_State(shape, now, edge, leading and accepts == (place < edge), draws)] += mass * (
                    end - place
                )
            self._moves += len(cuts) + 1
            self._steps.task.advance(0)
        return following, coins

    def as_remembered(self, arrivals: Arrivals, chance: Chance) -> Decisions:
        """The algorithm that was valued, for the guard to hold against the rule on real names and numbers."""
        branch, remembered = _followed(self._start, chance), list[Any]()
        for _, weights in arrivals:
            ((element, weight),) = weights.items()
            gap = bisect_left(remembered, -weight)
            branch = _followed(self._steps.step(branch.shape, gap, arrivals.time, len(arrivals.assigned)), chance)
            remembered.insert(gap, -weight)
            remembered = [remembered[place] for place in branch.kept]
            yield element if branch.accepts else None


def _followed(branches: Sequence[Branch], chance: Chance) -> Branch:
    depth = 0
    while depth < len(branches[0].script):
        question = branches[0].script[depth][2]
        choice = chance._binomial(*question[1:]) if question[0] == "binomial" else chance._pick(question)
        branches, depth = [branch for branch in branches if branch.script[depth][0] == choice], depth + 1
    return branches[0]


def by_rank_or(polynomial: Callable[[], T], general: Callable[[], T] | None) -> T:
    try:
        return polynomial()
    except ReadsMore as stop:
        reason = stop.args[0]
    if general is None:
        raise InputError(f"the by-rank engine needs a rule that only compares weights, and this one {reason}.")
    try:
        return general()
    except TooLarge as refusal:
        raise TooLarge(
            f"{refusal} A rule that only compares weights costs far less here, but this one {reason}."
        ) from None


def outcomes_by_rank(
    rule: Rule,
    setting: Setting,
    aim: Scorecard,
    guard: Guard | None,
    general: Callable[[], Outcomes],
    least_agents: int | None = None,
) -> Outcomes:
    """The rule's outcomes on one instance: with one cell where that is possible and pays, and else from `general`."""
    instance = setting.stage.instance
    pays = len(instance.agents) >= (least_agents or _LEAST_AGENTS)
    room = room_in(instance) if setting.arrival.model == "secretary" and pays else None
    if room is None:
        return general()

    def polynomial() -> Outcomes:
        engine = OneCell(rule, setting, room)
        sums = engine.sums(len(instance.agents), aim.objective is Objective.OPTIMAL)
        try:
            if guard:
                guard.probe(engine.as_remembered)
        except Impure:
            # If it keeps state, the general walk's guard says so.
            raise ReadsMore("tells real names or weights from stand-ins") from None
        weights = {
            agent: law.outcomes[0].scaled(instance.weight_denominator)[0][1]
            for agent, law in instance.distributions.items()
        }
        for place, agent in enumerate(sorted(weights, key=weights.__getitem__, reverse=True)):
            parts = sums.parts["served", agent] = sums.parts.get(("place", place), {})
            for draws, (mass, denominator) in parts.items():
                sums.add(WEIGHT, draws, mass * weights[agent], denominator * instance.weight_denominator)
        # With an irrational chance, each agent's is a long polynomial.
        cheap = len(weights) * len(sums.parts[TOTAL]) ** 2 <= _MOST_SERVED
        return outcomes_of(
            sums,
            aim,
            instance.agents if cheap else (),
            instance.weight_denominator,
            None,
            engine.covered,
            Engine.BY_RANK,
        )

    return by_rank_or(polynomial, general)
