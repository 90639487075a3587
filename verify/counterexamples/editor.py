"""A candidate that is being changed, with the small steps that moves are made of."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from itertools import count

from instances.formats.schema import system_from_data
from verify.counterexamples.candidates import Candidate, Group, Outcome, replaced
from verify.counterexamples.space import Space

LARGEST_WEIGHT = 1e12
_RARE = 1e-3
_LARGEST_ORBIT = 8


def short(number: float) -> float:
    """Rounded to three digits, which keeps exact scores quick."""
    return float(f"{number:.3g}")


class Editor:
    """A hypergraph's edges are made as they are needed. Other systems come whole, from their builders."""

    _now: Candidate
    _newest: Group | None = None

    def __init__(self, space: Space, rng: random.Random, *, in_limit: bool) -> None:
        self._space, self._rng, self._in_limit = space, rng, in_limit
        self._has_ties = in_limit and space.model == "prophet" and not space.unweighted
        self._has_crowds = space.model not in ("iid", "prophet") and not space.one_per_element
        self._has_one_bid = space.single_minded or (in_limit and space.in_polytope)

    def _fitted(self) -> Candidate:
        """In random order a crowd of long shots takes all places that are left. Otherwise older agents make room."""
        now = self._now.tidied()
        if self._has_crowds and (place := now.crowd) is not None:
            crowd = now.groups[place]
            now = now.with_group(place, crowd.resized(max(1, crowd.size + self._space.agents - now.agents)))
        while now.agents > self._space.agents:
            places = [p for p, group in enumerate(now.groups) if p != now.crowd and group != self._newest]
            group = now.groups[place := self._rng.choice(places or range(len(now.groups)))]
            now = now.with_group(place, *[group._replace(size=group.size - 1)] * (group.size > 1))
        self._now = now.tidied()
        return self._now

    def _element(self, near: str | None = None) -> str:
        """Some element. In a hypergraph it is mostly an edge that differs from `near`, or from another, in one node."""
        rng = self._rng
        if self._space.kind != "hypergraph":
            return rng.choice(system_from_data(self._now.system).elements or ["none"])
        edges: dict[str, list[str]] = self._now.system["edges"]
        if edges and rng.random() < 0.25:
            return rng.choice(list(edges))
        nodes = list(edges[near or rng.choice(list(edges))]) if edges else []
        size, known = self._space.k or len(nodes) or 3, self._nodes()
        if nodes:
            nodes.pop(rng.randrange(len(nodes)))
        while len(nodes) < size:
            nodes.append(rng.choice([node for node in known if node not in nodes] or [self._new_node(nodes)]))
        return self._edge(nodes)

    def _nodes(self) -> list[str]:
        """The hypergraph's nodes, and a new one if there is room."""
        known = sorted({node for edge in self._now.system["edges"].values() for node in edge})
        return known if len(known) == self._space.vertices else [*known, self._new_node(known)]

    @staticmethod
    def _new_node(known: Sequence[str]) -> str:
        return next(name for number in count() if (name := str(number)) not in known)

    def _edge(self, nodes: list[str]) -> str:
        edges: dict[str, list[str]] = self._now.system["edges"]
        name = next((name for name, edge in edges.items() if set(edge) == set(nodes)), "-".join(sorted(nodes)))
        self._now = self._now._replace(system=self._now.system | {"edges": {name: sorted(nodes)} | edges})
        return name

    def _weight(self) -> float:
        """Near or at the weight of a bid, or the mean of a group's long shots."""
        groups = self._now.groups
        known = [w * (size if o.is_long_shot else 1) for own, size in groups for o in own for w in o.weights.values()]
        factor = self._rng.uniform(0.4, 1.6) if self._in_limit else self._rng.choice([1, 1, 1, 2, 0.5, 1.01])
        return short(self._rng.choice(known or [1]) * factor)

    def _outcome(self, chance: float, element: str, *, may_tie: bool = True) -> Outcome:
        is_tied = self._has_ties and may_tie and self._rng.random() < 0.9
        return Outcome(chance, {element: self._weight()}, "tied" if is_tied else "free")

    def _long_shot(self, element: str, size: int = 1) -> Outcome:
        if self._in_limit and not self._space.unweighted:
            return Outcome(0, {element: self._weight() / size}, "long shot")
        return Outcome(_RARE, {element: min(LARGEST_WEIGHT, self._weight() / _RARE)})

    def _some_group(self) -> tuple[int, Group]:
        place = self._rng.randrange(len(self._now.groups))
        return place, self._now.groups[place]

    def _put(self, place: int, *groups: Group) -> None:
        self._now = self._now.with_group(place, *groups)

    def _insert(self, group: Group) -> None:
        self._newest = group
        groups, place = self._now.groups, self._rng.randint(0, len(self._now.groups))
        self._now = self._now._replace(groups=(*groups[:place], group, *groups[place:]))

    def _change_outcome(self, change: Callable[[Outcome, str], Outcome]) -> None:
        """`change` gets an outcome, and one of its elements. The agent's other outcomes give way if they must."""
        place, (outcomes, size) = self._some_group()
        old = outcomes[which := self._rng.randrange(len(outcomes))]
        new, others = change(old, self._rng.choice(list(old.weights))), replaced(outcomes, which)
        if (taken := sum(other.chance for other in others)) > 1 - new.chance and taken:
            others = tuple(other._replace(chance=other.chance * (1 - new.chance) / taken) for other in others)
        self._put(place, Group((*others[:which], new, *others[which:]), size))

    def _swap(self) -> dict[str, str]:
        """One or two swaps of nodes, which mostly leave the long shots' edges in their places."""
        nodes, edges = self._nodes(), self._now.system["edges"]
        kept = [set(edges[e]) for outcome in self._now.outcomes if outcome.is_long_shot for e in outcome.weights]
        nodes = nodes[:-1] if len(nodes) > 4 and self._rng.random() < 0.7 else nodes
        for _ in range(self._rng.choice([1, 20, 20, 20])):
            swapped = self._rng.sample(nodes, min(len(nodes), 4 if len(nodes) > 3 and self._rng.random() < 0.4 else 2))
            swap = dict(zip(swapped, reversed(swapped), strict=True))
            if all({swap.get(node, node) for node in edge} in kept for edge in kept):
                break
        return swap

    def _image(self, outcome: Outcome, swap: dict[str, str]) -> Outcome:
        edges = self._now.system["edges"]
        bids = {self._edge([swap.get(node, node) for node in edges[e]]): w for e, w in outcome.weights.items()}
        return outcome._replace(weights=bids)

    def _orbit(self, swaps: Sequence[dict[str, str]]) -> list[Outcome]:
        """An outcome of equal bids, and all its images under the swaps."""
        rng, usual = (
            self._rng,
            [e for outcome in self._now.outcomes if not outcome.is_long_shot for e in outcome.weights],
        )
        first = self._outcome(0, element := rng.choice(usual) if usual and rng.random() < 0.8 else self._element())
        for _ in range(0 if self._has_one_bid else rng.choice([0, 1, 1, 1, 2])):
            image = self._image(first, rng.choice(swaps))
            other = rng.choice([*image.weights] * 2 + [rng.choice(usual or [element]), self._element(element)])
            first.weights[other] = first.weights[element]
        orbit = [first]
        for outcome in orbit:
            for image in (self._image(outcome, swap) for swap in swaps):
                if len(orbit) < _LARGEST_ORBIT and all(image.weights.keys() != old.weights.keys() for old in orbit):
                    orbit.append(image)
        return orbit
