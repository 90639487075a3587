"""Instances whose long shots are taken in the limit."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, Literal, NamedTuple, TypeAlias

from instances.formats.schema import system_from_data
from verify.counterexamples.drafts import Space
from verify.counterexamples.systems import Data

# A float while searching, and a Rational in what is reported.
Real: TypeAlias = Any


class Offer(NamedTuple):
    """One weight function of an agent.

    A "long shot" bids weight/ε on one element with chance ε, as ε falls to 0, and its `chance` here is 0. A "tied"
    offer's weights follow from the later agents: while nothing is taken, accepting ties with waiting.
    """

    role: Literal["free", "tied", "long shot"]
    chance: Real
    weights: dict[str, Real]


class Bidder(NamedTuple):
    """`copies` agents with one distribution. With the chance that the offers leave, an agent bids nothing."""

    offers: tuple[Offer, ...]
    copies: int = 1

    @property
    def elements(self) -> list[str]:
        return sorted({element for offer in self.offers for element in offer.weights})

    @property
    def is_sure(self) -> bool:
        """Whether it always bids, as far as floats can tell."""
        return bool(sum(offer.chance for offer in self.offers) > 1 - 1e-4)


class Sketch(NamedTuple):
    """`tape` holds the choices that built the system, if any did."""

    tape: tuple[int, ...]
    system: Data
    bidders: tuple[Bidder, ...]

    @property
    def offers(self) -> Iterator[Offer]:
        return (offer for bidder in self.bidders for offer in bidder.offers)

    @property
    def elements(self) -> list[str]:
        return sorted({element for offer in self.offers for element in offer.weights})

    @property
    def agents(self) -> int:
        return sum(bidder.copies for bidder in self.bidders)

    @property
    def chances(self) -> list[Real]:
        return [offer.chance for offer in self.offers]

    @property
    def weights(self) -> list[Real]:
        return [weight for offer in self.offers for weight in offer.weights.values()]

    def with_numbers(self, chances: list[Real], weights: list[Real]) -> Sketch:
        chance, weight = iter(chances), iter(weights)

        def refilled(offer: Offer) -> Offer:
            return Offer(offer.role, next(chance), {element: next(weight) for element in offer.weights})

        return self.with_each(refilled)

    def with_each(self, change: Callable[[Offer], Offer]) -> Sketch:
        return self._replace(bidders=tuple(Bidder(tuple(map(change, own)), copies) for own, copies in self.bidders))

    def closed_up(self) -> Sketch:
        """Without empty offers and agents, and a hypergraph without the edges that nobody wants."""
        bidders = (Bidder(tuple(offer for offer in own if offer.weights), copies) for own, copies in self.bidders)
        kept = self._replace(bidders=tuple(bidder for bidder in bidders if bidder.offers))
        if self.system["kind"] != "hypergraph":
            return kept
        return kept._replace(system=self.system | {"edges": {e: self.system["edges"][e] for e in kept.elements}})

    def tidied(self, idle: float = 1e-6) -> Sketch:
        """Without the bids that add next to nothing."""

        def kept(offer: Offer) -> Offer:
            chance = 1 if offer.role == "long shot" else offer.chance
            return offer._replace(weights={e: weight for e, weight in offer.weights.items() if weight * chance > idle})

        return self.with_each(kept).closed_up()

    def lies_in(self, space: Space) -> bool:
        """Whether it has the sizes and the kind of agents that are asked for."""
        return (
            0 < self.agents <= space.agents
            and len(self.elements) <= space.elements
            and (space.model != "iid" or [bidder.copies for bidder in self.bidders] == [space.agents])
            and all(len(own) + all(o.role == "long shot" for o in own) <= space.outcomes for own, _ in self.bidders)
            and not (space.single_minded and any(len(bidder.elements) > 1 for bidder in self.bidders))
            and not (space.one_per_element and len(self.elements) < self.agents)
            and space.admits(system_from_data(self.system))
        )
