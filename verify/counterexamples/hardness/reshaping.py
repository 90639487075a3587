"""Random sketches, and random changes to a sketch's structure: its agents, their order, their bids and the system."""

from __future__ import annotations

import random
from collections.abc import Callable
from itertools import count

from instances.formats.schema import system_from_data
from verify.counterexamples.drafts import Space, draft_system
from verify.counterexamples.hardness.sketches import Bidder, Offer, Sketch
from verify.counterexamples.moves import other_system
from verify.counterexamples.systems import Data


class Reshaper:
    """A hypergraph's edges are made as they are needed. Other systems come whole, from their builders."""

    def __init__(self, space: Space, rng: random.Random) -> None:
        self.space, self.rng = space, rng
        self.in_order = space.model == "prophet"
        changes: list[tuple[Callable[[], None], float]] = [
            (self._other_element, 3),
            (self._add_offer, 3 if space.model == "iid" else 1 if space.single_minded else 3),
            (self._drop_offer, 1),
            (self._other_role, 1),
            (self._other_numbers, 0.5),
            (self._add_bid, 0 if space.single_minded else 3),
            (self._drop_bid, 0 if space.single_minded else 1),
            (self._other_system, 0 if space.kind == "hypergraph" else 3),
            (self._mirror, 2 if space.kind == "hypergraph" else 0),
            (self._add_agent, 0 if space.model == "iid" else 5),
            (self._split_agent, 2 if self.in_order else 0),
            (self._move_agent, 3 if self.in_order else 0),
            (self._add_copy, 4 if space.model == "prophet-secretary" else 0),
            (self._merge_agents, 3 if space.model == "prophet-secretary" else 0),
        ]
        self._changes, self._odds = zip(*changes, strict=True)

    def fresh(self) -> Sketch:
        empty: tuple[tuple[int, ...], Data] = (), {"kind": "hypergraph", "edges": {}}
        is_grown = self.space.kind == "hypergraph"
        self._tape, self._system = empty if is_grown else draft_system(self.rng.choice, self.space)
        self._bidders: list[Bidder] = []
        is_random, is_iid = self.space.outcomes > 1, self.space.model == "iid"
        first = self._long_shot() if is_random else self._offer(1, tied=0)
        self._bidders.append(Bidder((first,), self.space.agents if is_iid else 1))
        if is_iid and is_random:
            self._add_offer()
        for _ in range(0 if is_iid else min(2, self.space.agents - 1)):
            self._add_agent()
        return self._sketch()

    def changed(self, sketch: Sketch) -> Sketch:
        """The sketch after a few changes. It may no longer fit the space."""
        self._tape, self._system, self._bidders = sketch.tape, sketch.system, list(sketch.bidders)
        for change in self.rng.choices(self._changes, self._odds, k=self.rng.choice([1, 1, 1, 2, 2, 3])):
            change()
            if not (sketch := self._sketch()).bidders:
                break
            self._bidders = list(sketch.bidders)
        return sketch

    def _sketch(self) -> Sketch:
        return Sketch(self._tape, self._system, tuple(self._bidders)).closed_up()

    def _element(self, near: str | None = None) -> str:
        if self.space.kind != "hypergraph":
            return self.rng.choice(system_from_data(self._system).elements or ["none"])
        edges: dict[str, list[str]] = self._system["edges"]
        if edges and self.rng.random() < 0.25:
            return self.rng.choice(list(edges))
        size = self.space.k or 3
        nodes = list(edges[near or self.rng.choice(list(edges))]) if edges else []
        known = sorted({node for edge in edges.values() for node in edge})
        unused = (name for number in range(len(known) + size) if (name := str(number)) not in known)
        if nodes:
            nodes.pop(self.rng.randrange(len(nodes)))
        while len(nodes) < size:
            others = [node for node in known if node not in nodes]
            nodes.append(self.rng.choice(others) if self.rng.randrange(len(others) + 1) else next(unused))
        return self._edge(nodes)

    def _edge(self, nodes: list[str]) -> str:
        edges: dict[str, list[str]] = self._system["edges"]
        name = next((name for name, edge in edges.items() if set(edge) == set(nodes)), "-".join(sorted(nodes)))
        self._system = self._system | {"edges": {name: sorted(nodes)} | edges}
        return name

    def _weight(self) -> float:
        known = [weight for bidder in self._bidders for offer in bidder.offers for weight in offer.weights.values()]
        return float(self.rng.choice(known or [1]) * self.rng.uniform(0.4, 1.6))

    def _offer(self, chance: float, element: str | None = None, tied: float = 0.9) -> Offer:
        is_tied = self.in_order and self.rng.random() < tied
        return Offer("tied" if is_tied else "free", chance, {element or self._element(): self._weight()})

    def _long_shot(self, element: str | None = None) -> Offer:
        copies = self.space.agents if self.space.model == "iid" else 1
        return Offer("long shot", 0.0, {element or self._element(): self._weight() / copies})

    def _some_bidder(self) -> tuple[int, Bidder]:
        place = self.rng.randrange(len(self._bidders))
        return place, self._bidders[place]

    def _change_offer(self, change: Callable[[Offer], Offer]) -> None:
        place, (offers, copies) = self._some_bidder()
        which = self.rng.randrange(len(offers))
        self._bidders[place] = Bidder((*offers[:which], change(offers[which]), *offers[which + 1 :]), copies)

    def _make_room(self) -> None:
        if sum(bidder.copies for bidder in self._bidders) >= self.space.agents:
            place, bidder = self._some_bidder()
            self._bidders[place : place + 1] = [bidder._replace(copies=bidder.copies - 1)] * (bidder.copies > 1)

    def _insert(self, bidder: Bidder) -> None:
        self._bidders.insert(self.rng.randint(0, len(self._bidders)), bidder)

    def _add_agent(self) -> None:
        offer = self._long_shot() if self.rng.random() < 0.05 else self._offer(self.rng.uniform(0.1, 1))
        self._make_room()
        self._insert(Bidder((offer,)))

    def _split_agent(self) -> None:
        place, (offers, copies) = self._some_bidder()
        halved = tuple(offer._replace(chance=offer.chance * 0.6) for offer in offers)
        self._bidders[place] = Bidder(halved, copies)
        self._make_room()
        self._insert(Bidder(halved))

    def _add_copy(self) -> None:
        self._make_room()
        if self._bidders:
            place, (offers, copies) = self._some_bidder()
            room = max(0, self.space.agents - sum(bidder.copies for bidder in self._bidders))
            more = copies + min(room, self.rng.choice([1, copies]))
            # A crowd shares what its members had.
            self._bidders[place] = Bidder(tuple(_thinned(offer, copies / more) for offer in offers), more)

    def _merge_agents(self) -> None:
        if len(self._bidders) > 1:
            gone = self._bidders.pop(self._some_bidder()[0])
            place = max(
                range(len(self._bidders)), key=lambda i: (self._bidders[i].elements == gone.elements, self.rng.random())
            )
            self._bidders[place] = self._bidders[place]._replace(copies=self._bidders[place].copies + gone.copies)

    def _move_agent(self) -> None:
        self._insert(self._bidders.pop(self._some_bidder()[0]))

    def _add_offer(self) -> None:
        place, bidder = self._some_bidder()
        own, share = self.rng.choice(bidder.elements), self.rng.uniform(0.1, 0.5)
        element = own if self.space.single_minded or self.rng.random() < 0.2 else self._element(own)
        if self.rng.random() < 0.1:
            offers = (*bidder.offers, self._long_shot(element))
        else:
            new = self._offer(share, element, tied=0 if element in bidder.elements else 0.9)
            offers = (*(offer._replace(chance=offer.chance * (1 - share)) for offer in bidder.offers), new)
        self._bidders[place] = Bidder(offers, bidder.copies)

    def _drop_offer(self) -> None:
        self._change_offer(lambda offer: offer._replace(weights={}))

    def _other_role(self) -> None:
        def changed(offer: Offer) -> Offer:
            if offer.role == "long shot" or self.rng.random() < 0.2:
                return self._long_shot(self.rng.choice(list(offer.weights)))
            return offer._replace(role="tied" if offer.role == "free" and self.in_order else "free")

        self._change_offer(changed)

    def _other_numbers(self) -> None:
        def changed(offer: Offer) -> Offer:
            return Offer(offer.role, offer.chance * self.rng.random(), {e: self._weight() for e in offer.weights})

        self._change_offer(changed)

    def _add_bid(self) -> None:
        def changed(offer: Offer) -> Offer:
            near, weight = self.rng.choice(list(offer.weights.items()))
            more = {} if offer.role == "long shot" else {self._element(near): weight}
            return offer._replace(weights=more | offer.weights)

        self._change_offer(changed)

    def _drop_bid(self) -> None:
        def changed(offer: Offer) -> Offer:
            dropped = self.rng.choice(list(offer.weights))
            return offer._replace(weights={e: weight for e, weight in offer.weights.items() if e != dropped})

        self._change_offer(changed)

    def _other_element(self) -> None:
        place, bidder = self._some_bidder()
        old = self.rng.choice(bidder.elements)
        new = self._element(old)
        offers = (o._replace(weights={new if e == old else e: w for e, w in o.weights.items()}) for o in bidder.offers)
        self._bidders[place] = Bidder(tuple(offers), bidder.copies)

    def _mirror(self) -> None:
        """Add the image of the bids under a swap of nodes. Such bids often help only when they come together."""
        edges = self._system["edges"]
        known = sorted({node for edge in edges.values() for node in edge})
        nodes = [*known, next(name for number in count() if (name := str(number)) not in known)]
        swapped = self.rng.sample(nodes, 4 if len(nodes) > 3 and self.rng.random() < 0.5 else 2)
        swap = dict(zip(swapped, reversed(swapped), strict=True))

        def image(offer: Offer) -> Offer:
            bids = {self._edge([swap.get(node, node) for node in edges[e]]): w for e, w in offer.weights.items()}
            return offer._replace(weights=bids)

        def doubled(bidder: Bidder) -> list[Bidder]:
            offers, copies = bidder
            images = tuple(
                new for new in map(image, offers) if all(new.weights.keys() != o.weights.keys() for o in offers)
            )
            if not images or self.rng.random() < 0.15:
                return [bidder]
            if self.space.single_minded:
                return [bidder, Bidder(images, copies)]
            if (
                len(offers) == 1
                and offers[0].role != "long shot"
                and (len(offers[0].weights) > 1 or self.rng.random() < 0.5)
            ):
                return [Bidder((offers[0]._replace(weights=images[0].weights | offers[0].weights),), copies)]
            share = 1 / max(len(offers + images) / len(offers), sum(offer.chance for offer in offers + images))
            return [Bidder(tuple(_thinned(offer, share) for offer in offers + images), copies)]

        self._bidders = [new for bidder in self._bidders for new in doubled(bidder)]

    def _other_system(self) -> None:
        self._tape, self._system = other_system(self._tape, self.space, self.rng)
        kept = system_from_data(self._system).index
        self._bidders = [
            Bidder(tuple(o._replace(weights={e: w for e, w in o.weights.items() if e in kept}) for o in own), copies)
            for own, copies in self._bidders
        ]


def _thinned(offer: Offer, share: float) -> Offer:
    if offer.role == "long shot":
        return offer._replace(weights={element: weight * share for element, weight in offer.weights.items()})
    return offer._replace(chance=offer.chance * share)
