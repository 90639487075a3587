"""Random changes to a candidate: its agents, their order, their outcomes and bids, and the system."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from typing import TypeVar

from instances.formats.schema import system_from_data
from verify.counterexamples.candidates import Candidate, Group, Outcome, replaced
from verify.counterexamples.drawing import drawn_outcomes, drawn_system
from verify.counterexamples.editor import LARGEST_WEIGHT, Editor, short
from verify.counterexamples.space import Space

T = TypeVar("T")
_FACTORS = (2, 0.5, 1.5, 0.7, 10, 0.1, 1000, 1.01, 0.99)
_LEAST_CHANCE = 1e-6


class Moves(Editor):
    """With `in_limit`, outcomes may be long shots or tied, and numbers rarely move, since a descent will set them."""

    def __init__(self, space: Space, rng: random.Random, *, in_limit: bool) -> None:
        super().__init__(space, rng, in_limit=in_limit)
        is_graph, is_iid, by_hand = space.kind == "hypergraph", space.model == "iid", not in_limit
        changes: list[tuple[Callable[[], None], float]] = [
            (self._other_element, 3),
            (self._other_weight, (8 if by_hand else 0.3) * (not space.unweighted)),
            (self._other_chance, (4 if by_hand else 0.3) * (space.most_outcomes > 1)),
            (self._rarer, 4 * by_hand * (space.most_outcomes > 1)),
            (self._other_role, in_limit and not space.unweighted),
            (self._redraw_agent, 3 * by_hand),
            (self._add_outcome, (1 if space.single_minded and not is_iid else 3) * (space.most_outcomes > 1)),
            (self._drop_outcome, 1),
            (self._add_bid, 0 if self._has_one_bid else 3),
            (self._drop_bid, 0 if self._has_one_bid else 1),
            (self._other_system, 0 if is_graph and in_limit else 3),
            (self._mirror, 2 * is_graph),
            (self._add_orbits, 6 * (is_graph and not space.single_minded and space.most_outcomes > 1)),
            (self._add_agent, 0 if is_iid else 2 if by_hand else 5),
            (self._split_agent, 2 * self._has_ties),
            (self._move_agent, 3 * (space.model == "prophet")),
            (self._resize_group, self._has_crowds * (1 if by_hand else 3)),
            (self._merge_groups, self._has_crowds * (1 if by_hand else 2)),
        ]
        self._changes, self._odds = zip(*changes, strict=True)

    def fresh(self) -> Candidate:
        """A long shot if there may be one, and a bid or two that may get in its way."""
        space = self._space
        system, choices = {"kind": "hypergraph", "edges": {}}, tuple[int, ...]()
        if space.kind != "hypergraph":
            system, choices = drawn_system(self._rng.choice, space)
        self._now, is_iid = Candidate(system, (), choices), space.model == "iid"
        is_rare = self._in_limit and space.outcomes > 1
        first = self._long_shot(self._element()) if is_rare else Outcome(0.5, {self._element(): 1})
        self._insert(Group((first,)).resized(space.agents if is_iid else 1))
        if is_iid and space.outcomes > 1:
            self._add_outcome()
        for _ in range(0 if is_iid else min(2, space.agents - 1)):
            self._add_agent()
        return self._fitted()

    def changed(self, candidate: Candidate) -> Candidate:
        """The candidate after a few changes. It may no longer lie in the space."""
        self._now = candidate.tidied()
        if not self._now.groups:
            return self.fresh()
        for change in self._rng.choices(self._changes, self._odds, k=self._rng.choice([1, 1, 1, 2, 2, 3])):
            change()
            if not self._fitted().groups:
                break
        return self._now

    def _other_weight(self) -> None:
        def changed(old: Outcome, element: str) -> Outcome:
            weight = self._rng.choice([self._weight(), *(old.weights[element] * factor for factor in _FACTORS)])
            return old._replace(weights=old.weights | {element: min(LARGEST_WEIGHT, short(weight))})

        self._change_outcome(changed)

    def _other_chance(self) -> None:
        def changed(old: Outcome, _: str) -> Outcome:
            chance = min(1, max(_LEAST_CHANCE, short(old.chance * self._rng.choice(_FACTORS))))
            return old if old.is_long_shot else old._replace(chance=chance)

        self._change_outcome(changed)

    def _rarer(self) -> None:
        """Rarer and heavier together: either alone usually makes an instance easier."""
        factor = self._rng.choice([10, 100])
        self._change_outcome(
            lambda old, _: Outcome(
                max(_LEAST_CHANCE, old.chance / 10),
                {e: min(LARGEST_WEIGHT, factor * w) for e, w in old.weights.items()},
            )
        )

    def _other_role(self) -> None:
        def changed(old: Outcome, element: str) -> Outcome:
            if old.is_long_shot or self._rng.random() < 0.2:
                return Outcome(0, {element: old.weights[element] * (old.chance or 1)}, "long shot")
            return old._replace(role="tied" if old.role == "free" and self._has_ties else "free")

        self._change_outcome(changed)

    def _add_bid(self) -> None:
        self._change_outcome(
            lambda old, e: (
                old if old.is_long_shot else old._replace(weights={self._element(e): old.weights[e]} | old.weights)
            )
        )

    def _drop_bid(self) -> None:
        self._change_outcome(
            lambda old, gone: old._replace(weights={e: w for e, w in old.weights.items() if e != gone})
        )

    def _drop_outcome(self) -> None:
        self._change_outcome(lambda old, _: old._replace(weights={}))

    def _add_outcome(self) -> None:
        place, group = self._some_group()
        own, share = self._rng.choice(group.elements), short(self._rng.uniform(0.1, 0.5))
        element = own if self._space.single_minded or self._rng.random() < 0.2 else self._element(own)
        if self._rng.random() < 0.1:
            new = self._long_shot(element, group.size)
        else:
            new = self._outcome(share / max(1, group.size / 2), element, may_tie=element not in group.elements)
        kept = (old._replace(chance=old.chance * (1 - new.chance)) for old in group.outcomes)
        self._put(place, Group((*kept, new), group.size))

    def _other_element(self) -> None:
        place, group = self._some_group()
        new = self._element(old := self._rng.choice(group.elements))
        self._put(place, Group(tuple(outcome.moved(old, new) for outcome in group.outcomes), group.size))

    def _redraw_agent(self) -> None:
        place, group = self._some_group()
        elements = group.elements if self._space.one_per_element else system_from_data(self._now.system).elements
        self._put(place, Group(drawn_outcomes(self._rng.choice, self._space, elements), group.size))

    def _add_agent(self) -> None:
        element, chance = self._element(), short(self._rng.uniform(0.1, 1))
        self._insert(
            Group((self._long_shot(element) if self._rng.random() < 0.05 else self._outcome(chance, element),))
        )

    def _split_agent(self) -> None:
        place, (outcomes, size) = self._some_group()
        self._put(place, half := Group(tuple(outcome.shared(0.6) for outcome in outcomes), size))
        self._insert(half)

    def _move_agent(self) -> None:
        place, group = self._some_group()
        self._put(place)
        self._insert(group)

    def _resize_group(self) -> None:
        place, group = self._some_group()
        self._put(place, group.resized(self._rng.choice([group.size + 1, 2 * group.size, max(1, group.size - 1)])))

    def _merge_groups(self) -> None:
        place, gone = self._some_group()
        self._put(place)
        if groups := self._now.groups:
            place = max(range(len(groups)), key=lambda i: (groups[i].elements == gone.elements, self._rng.random()))
            self._put(place, groups[place]._replace(size=groups[place].size + gone.size))

    def _mirror(self) -> None:
        """Add the image of the bids under a swap of nodes. Such bids often help only when they come together."""
        swap = self._swap()

        def doubled(group: Group) -> list[Group]:
            outcomes, size = group
            known = [outcome.weights.keys() for outcome in outcomes]
            images = tuple(new for old in outcomes if (new := self._image(old, swap)).weights.keys() not in known)
            if not images or self._rng.random() < 0.15:
                return [group]
            if self._space.single_minded:
                return [group, Group(images, size)]
            only = outcomes[0]
            may_join = len(outcomes) == 1 and not only.is_long_shot and not self._has_one_bid
            if may_join and (len(only.weights) > 1 or self._rng.random() < 0.5):
                return [Group((only._replace(weights=images[0].weights | only.weights),), size)]
            both = outcomes + images
            share = 1 / max(len(both) / len(outcomes), sum(outcome.chance for outcome in both))
            return [Group(tuple(outcome.shared(share) for outcome in both), size)]

        groups = tuple(new for group in self._now.groups for new in doubled(group))
        self._now = self._now._replace(groups=groups)

    def _add_orbits(self) -> None:
        """Under one symmetry, one or two groups get an orbit, beside their outcomes or instead. Or a new agent does."""
        rng, swaps = self._rng, (self._swap(), self._swap())
        places = rng.sample(range(len(self._now.groups)), len(self._now.groups))
        for place in [place for place in places if place != self._now.crowd or len(places) == 1][: rng.choice([1, 2])]:
            group, orbit, share = self._now.groups[place], self._orbit(swaps), rng.choice([0.5, 1, 1])
            total = max(1 - group.idle_chance, 1 / group.size)
            if self._space.model != "iid" and rng.random() < 0.2:
                place, group, share, total = len(self._now.groups), Group(()), 1, 1
            kept = (old._replace(chance=old.chance * (1 - share)) for old in group.outcomes)
            new = (outcome._replace(chance=share * total / len(orbit)) for outcome in orbit)
            self._put(place, Group((*kept, *new), group.size))

    def _other_system(self) -> None:
        """The system built by the same choices but one. A hypergraph that no choices built changes by its edges."""
        rng, old = self._rng, self._now.choices
        if not old and self._space.kind == "hypergraph":
            return
        given = iter(replaced(old, rng.randrange(len(old) or 1), rng.randrange(720)))

        def replayed(options: Sequence[T]) -> T:
            return options[next(given, rng.randrange(720)) % len(options)]

        system, choices = drawn_system(replayed, self._space)
        kept = system_from_data(system).index
        self._now = Candidate(system, self._now.groups, choices).with_each(
            lambda outcome: outcome._replace(weights={e: w for e, w in outcome.weights.items() if e in kept})
        )
