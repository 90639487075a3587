"""The Markov chain of a rule: its states, and the moves that one arrival causes.

A state keeps as little as it can. Where the rule reads something that was dropped, the chain raises `Needs`, and the
work starts again with that detail.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from math import comb
from typing import Any, NamedTuple, TypeAlias

from instances.bits import union
from instances.distribution import Distribution
from instances.memo import Memo
from instances.numbers import Traced, as_key, parts
from instances.systems.base import Matroid
from instances.systems.laminar import Laminar
from instances.weights import Weights
from verify.axes import Objective
from verify.engines import steps as kinds
from verify.engines.steps import CALL, DONE, FITS, TIME, Call, Node, Steps
from verify.engines.sums import TOTAL, Draws, Sums
from verify.offline.components import wanted_by
from verify.offline.residual import residual_for
from verify.online.arrivals import AlgorithmError
from verify.online.objectives import OPTIMAL, WEIGHT, Scorecard
from verify.online.scripts import Draw
from verify.online.stage import unhanded
from verify.online.worlds import Setting

Laws: TypeAlias = Mapping[str, Distribution[Weights]]


class Needs(BaseException):
    """Its argument is "elements", "names", "order" or "samples". It passes through the rule's own handlers."""


class Past(NamedTuple):
    """What a state keeps besides the memory and the rest of the system. Each part stays empty until it is needed."""

    draws: Draws = ()
    samples: frozenset[tuple[str, Weights]] = frozenset()
    assigned: tuple[tuple[str, str], ...] = ()
    observed: tuple[tuple[str, Weights], ...] = ()
    won: int = 0
    drawn: tuple[int, ...] = ()


# A memory's number, what remains of the system, and the past.
State: TypeAlias = tuple[int, Any, Past]
# The next state, the numerator and denominator of its chance, and the weight won if the agent is served.
Move: TypeAlias = tuple[State, int, int, int | None]


class Newcomer(NamedTuple):
    """One of some agents whom the rule cannot tell apart. `visible` are the elements that the state speaks for."""

    agents: tuple[str, ...]
    outcomes: list[tuple[Weights, int, dict[int, int], dict[int, Node]]]
    total: int
    visible: int
    visible_later: int


class _Rooms:
    """What remains of a laminar system, forgetting which elements were taken among those that only one agent wants."""

    def __init__(self, system: Laminar, shared: int) -> None:
        self._system, self._shared = system, shared
        self.start = (tuple(capacity for _, capacity in system.limited_masks), 0)
        self.fitting = Memo(self._fitting).__getitem__

    def _fitting(self, state: tuple[tuple[int, ...], int]) -> int:
        full = (limited for (limited, _), room in zip(self._system.limited_masks, state[0], strict=True) if not room)
        return self._system.everything & ~union(full) & ~state[1]

    def add(self, state: tuple[tuple[int, ...], int], element: int, visible: int) -> Any:
        limits = zip(self._system.limited_masks, state[0], strict=True)
        rooms = tuple(room - (limited >> element & 1) for (limited, _), room in limits)
        return rooms, state[1] | self._shared & 1 << element

    def restrict(self, state: Any, visible: int) -> Any:
        return state


class Chain:
    """`detail` holds the `Needs` met so far, and perhaps "assigned", "won" or "draws"."""

    def __init__(self, steps: Steps, setting: Setting, scorecard: Scorecard, detail: frozenset[str]) -> None:
        self.steps, self.setting, self.scorecard, self.detail = steps, setting, scorecard, detail
        self.stage, instance = setting.stage, setting.stage.instance
        # The order of arrival, while it is settled.
        self.order: tuple[str, ...] | None = None
        system, laws = instance.system, instance.distributions
        masks = {key: wanted_by(system, [own]) for key, own in {id(own): own for own in laws.values()}.items()}
        self._wanted = {agent: masks[id(own)] for agent, own in laws.items()}
        # In random order the states of one memory are moved together, so they must not show who has come.
        self._hides = not setting.arrival.is_random and "elements" not in detail
        self._shared = -1
        self._residual: Any = residual_for(system, self.wanted_by(laws))
        if setting.arrival.is_random and "elements" not in detail and isinstance(system, Laminar):
            bidders = Counter(element for own in laws.values() for element in {e for weights in own for e in weights})
            self._shared = ~system.mask_of(element for element, count in bidders.items() if count == 1)
            self._residual = _Rooms(system, self._shared)
        self._keeps_won = "won" in detail or scorecard.objective is Objective.OPTIMAL
        self._keeps_drawn = scorecard.objective is Objective.OPTIMAL and not instance.is_fixed
        self._keeps_more = self._keeps_won or "assigned" in detail
        self._functions = list(dict.fromkeys(weights for own in self.stage.distributions.values() for weights in own))
        self._drawn_with, self._optimum = Memo(self._join), Memo(self._solve)
        self._outcomes = Memo(self._outcomes_of)
        self._read_on: dict[str, Hashable] = {}

    def wanted_by(self, agents: Iterable[str]) -> int:
        return union(self._wanted[agent] for agent in agents) if self._hides else -1

    def queues(self, agents: Iterable[str], laws: Laws, apart: bool = False) -> list[tuple[str, ...]]:
        """The agents, with those together whom the rule must treat alike."""
        if apart or self.steps.rule.reads_names or self.detail & {"names", "assigned"}:
            return [(agent,) for agent in agents]
        together: dict[Distribution[Weights], list[str]] = {}
        for agent in agents:
            together.setdefault(laws[agent], []).append(agent)
        return list(map(tuple, together.values()))

    def newcomer(self, agents: tuple[str, ...], laws: Laws, later: int = -1) -> Newcomer:
        """`later` is what those still to come want."""
        law, own = laws[agents[0]], self._wanted[agents[0]]
        outcomes = self._outcomes[agents[0] if self.steps.rule.reads_names else "", law]
        return Newcomer(agents, outcomes, law.total, own | later if self._hides else own | self._shared, later)

    def _outcomes_of(self, key: tuple[str, Distribution[Weights]]) -> list[Any]:
        (agent, law), index, scale = key, self.stage.system.index, self.stage.instance.weight_denominator
        return [
            (
                weights,
                share,
                {index[e]: gain for e, gain in unhanded(weights).scaled(scale)},
                self.steps.roots(agent, weights),
            )
            for weights, share in law.weighted()
        ]

    def first_moves(self, laws: Laws) -> list[tuple[tuple[str, ...], Move]]:
        """Where the rule's start leads, with the agents whom it observed."""
        start, found = self._residual.start, list[tuple[tuple[str, ...], Move]]()
        view = _View(self._residual.fitting(start), self.wanted_by(laws), 0, "start", None, laws)
        for (_, memory), numerator, denominator, past in self._ends(self.steps.first, view, Past()):
            observed, past = dict(past.observed), past._replace(observed=())
            for weights in observed.values() if self._keeps_drawn else ():
                past = past._replace(drawn=self._drawn_with[past.drawn, weights])
            rest = self._residual.restrict(start, self.wanted_by(laws.keys() - observed.keys()))
            gone = tuple(sorted(observed, key=self.stage.places.__getitem__))
            found.append((gone, ((memory, rest, past), numerator, denominator, None)))
        return found

    def moves(self, state: State, arrival: Newcomer, time: int) -> list[Move]:
        (memory, rest, before), (agents, outcomes, total, visible, later) = state, arrival
        residual, agent = self._residual, agents[0]
        fitting, passed = residual.fitting(rest), residual.restrict(rest, later)
        view, found = _View(fitting, visible, time, time, agent if len(agents) == 1 else None, None), []
        for weights, share, gains, roots in outcomes:
            root = roots.get(memory) or roots.setdefault(memory, Node(CALL, Call(memory, agent, weights)))
            for (element, after), numerator, denominator, past in self._ends(root, view, before):
                left, prize = passed, None
                if element is not None:
                    if not (fitting & visible) >> element & 1:
                        raise self._misfit(element, visible, Call(memory, agent, weights), time)
                    left, prize = residual.add(rest, element, later), gains.get(element)
                if self._keeps_more:
                    past = self._extended(past, agent, weights, element, gains)
                found.append(((after, left, past), share * numerator, total * denominator, prize))
        return found

    def _misfit(self, element: int, visible: int, call: Call, time: int) -> BaseException:
        if not visible >> element & 1:
            return Needs("elements")
        return AlgorithmError(
            f"the algorithm broke the rules: assigning {self.stage.system.elements[element]} at time {time} can be "
            f"infeasible. Ask `arrivals.fits` first. {self.steps.story(call)}."
        )

    def _extended(self, past: Past, agent: str, weights: Weights, element: int | None, gains: dict[int, int]) -> Past:
        if self._keeps_drawn:
            past = past._replace(drawn=self._drawn_with[past.drawn, weights])
        if element is not None and self._keeps_won:
            past = past._replace(won=as_key(past.won + gains.get(element, 0)))
        if element is not None and "assigned" in self.detail:
            past = past._replace(assigned=(*past.assigned, (agent, self.stage.system.elements[element])))
        return past

    def _ends(self, root: Node, view: _View, past: Past) -> list[tuple[Any, int, int, Past]]:
        """Each way through a tree: what it ends in, its chance as a fraction, and the past after it."""
        fitting, visible, time, *_ = view
        ends: list[tuple[Any, int, int, Past]] = []
        forks: list[tuple[Node, Hashable, int, int, Past]] = [(root, None, 1, 1, past)]
        while forks:
            node, answer, numerator, denominator, past = forks.pop()
            while True:
                node = node.children.get(answer) or self._grow(node, answer, view, past)
                if node.kind == FITS and visible >> node.about & 1:
                    answer = fitting >> node.about & 1
                elif node.kind == TIME:
                    answer = time
                elif node.kind == DONE:
                    ends.append((node.about, numerator, denominator, past))
                    break
                else:
                    options = self._options(node.kind, node.about, view, past)
                    forks += [(node, one, numerator * n, denominator * d, then) for one, n, d, then in options]
                    break
        return ends

    def _grow(self, node: Node, answer: Hashable, view: _View, past: Past) -> Node:
        return self.steps.grow(
            node, answer, lambda kind, about: [own[0] for own in self._options(kind, about, view, past)]
        )

    def _options(self, kind: int, about: Any, view: _View, past: Past) -> list[tuple[Hashable, int, int, Past]]:
        """The possible answers to a question, each with its chance as a fraction and the past after it."""
        match kind:
            case kinds.FITS if not view.visible >> about & 1:
                raise Needs("elements")
            case kinds.FITS:
                return [(view.fitting >> about & 1, 1, 1, past)]
            case kinds.TIME:
                return [(view.time, 1, 1, past)]
            case kinds.PICK:
                total = sum(about)
                return [(choice, share, total, past) for choice, share in enumerate(about)]
            case kinds.BINOMIAL:
                return self._binomial(about[0], about[1], past)
            case kinds.SAMPLE:
                return self._sample(about, view, past)
            case kinds.ASSIGNED:
                self._require("assigned")
                return [(past.assigned, 1, 1, past)]
            case kinds.ORDER if self.order is None:
                raise Needs("order")
            case kinds.ORDER:
                return [(self.order, 1, 1, past)]
            case kinds.OBSERVED:
                self._require("names")
                waiting = {agent: law for agent, law in (view.laws or {}).items() if agent not in about}
                return [
                    (seen, share, len(waiting) * law.total, past._replace(observed=(*past.observed, seen)))
                    for agent, law in waiting.items()
                    for weights, share in law.weighted()
                    for seen in [(agent, weights)]
                ]
        return [(None, 1, 1, past)]

    def _require(self, detail: str) -> None:
        if detail not in self.detail:
            raise Needs(detail)

    def _binomial(self, trials: int, p: Any, past: Past) -> list[tuple[Hashable, int, int, Past]]:
        if p in (0, 1):
            return [(trials if p else 0, 1, 1, past)]
        if "draws" not in self.detail and (isinstance(p, Traced) or p.is_Rational):
            yes, total = parts(p)
            shares = (comb(trials, n) * yes**n * (total - yes) ** (trials - n) for n in range(trials + 1))
            return [(successes, share, total**trials, past) for successes, share in enumerate(shares)]
        # An irrational chance cannot join the integers, so the state carries the draw.
        drawn = (sorted([*past.draws, Draw(trials, p, successes)], key=hash) for successes in range(trials + 1))
        return [(successes, 1, 1, past._replace(draws=tuple(draws))) for successes, draws in enumerate(drawn)]

    def _sample(self, agent: str, view: _View, past: Past) -> list[tuple[Hashable, int, int, Past]]:
        law = self.stage.distributions[agent]
        if "samples" not in self.detail:
            # A sample can be forgotten if no run reads it in two steps.
            occasion = "its arrival" if agent == view.agent else view.occasion
            if len(law) > 1 and self._read_on.setdefault(agent, occasion) != occasion:
                raise Needs("samples")
            return [(weights, share, law.total, past) for weights, share in law.weighted()]
        for other, weights in past.samples:
            if other == agent:
                return [(weights, 1, 1, past)]
        return [
            (w, share, law.total, past._replace(samples=past.samples | {(agent, w)})) for w, share in law.weighted()
        ]

    def _join(self, key: tuple[tuple[int, ...], Weights]) -> tuple[int, ...]:
        """The weight functions drawn so far, without those that no later optimum needs."""
        drawn, weights = key
        drawn = tuple(sorted([*drawn, self._functions.index(weights)])) if weights else drawn
        if isinstance(self.stage.system, Matroid) and all(len(function) <= 1 for function in self._functions):
            return tuple(sorted(drawn[int(place)] for place in self._optimum[drawn].assignment))
        return drawn

    def _solve(self, drawn: tuple[int, ...]) -> Any:
        if not self._keeps_drawn:
            return self.stage.optimum({agent: law.outcomes[0] for agent, law in self.stage.distributions.items()})
        return self.stage.optimum({str(place): self._functions[number] for place, number in enumerate(drawn)})

    def pay(self, sums: Sums, agents: tuple[str, ...], prizes: Mapping[Any, int], denominator: int) -> None:
        """Add the masses of (draws, prize) that went to one of these agents. The first stands for each of them."""
        for (draws, gain), mass in prizes.items():
            sums.add(WEIGHT, draws, gain * mass, denominator * self.stage.instance.weight_denominator)
            sums.add(("served", agents[0]), draws, mass, denominator * len(agents))

    def close(self, sums: Sums, masses: Iterable[tuple[State, int]], denominator: int) -> None:
        """Add what is known once everybody has come."""
        for (_, _, past), mass in masses:
            sums.add(TOTAL, past.draws, mass, denominator)
            if "won" in self.detail:
                sums.add(("won", past.won), past.draws, mass, denominator)
            if self.scorecard.objective is Objective.OPTIMAL:
                best = self._optimum[past.drawn].weight * self.stage.instance.weight_denominator
                sums.add(OPTIMAL, past.draws, mass if past.won == best else 0, denominator)


class _View(NamedTuple):
    """What a call can learn from its state. `agent` is None if it stands for several, and `laws` is for the start."""

    fitting: int
    visible: int
    time: int
    occasion: Hashable
    agent: str | None
    laws: Laws | None
