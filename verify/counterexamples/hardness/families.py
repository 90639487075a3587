"""From a sketch to an instance or a family, and back."""

from __future__ import annotations

from sympy import Rational, S, Symbol

from instances.formats.schema import system_from_data
from instances.instance import Agent, Instance
from instances.parameter import Parameter
from instances.weights import Weights
from verify.counterexamples.hardness.sketches import Bidder, Offer, Real, Sketch

_RARE = Rational(1, 5000)
_NEAR_THE_END = Rational(1, 10**9)


def _long_shots(bidder: Bidder) -> int:
    return sum(offer.role == "long shot" for offer in bidder.offers)


def _chances(bidder: Bidder) -> list[Rational]:
    """Of each offer in the limit, and last of bidding nothing."""
    chances = [offer.chance for offer in bidder.offers]
    return [*chances, S.One - sum(chances)]


def largest_eps(sketch: Sketch) -> Rational | None:
    """None where there is no long shot."""
    return min((max(_chances(own)) / count for own in sketch.bidders if (count := _long_shots(own))), default=None)


def at_eps(sketch: Sketch, eps: Real) -> Sketch:
    """Each long shot gets the chance `eps`, out of the agent's likeliest outcome. The sketch's numbers are exact."""

    def spelled_out(bidder: Bidder) -> Bidder:
        chances = _chances(bidder)
        chances[chances.index(max(chances))] -= _long_shots(bidder) * eps
        offers = (
            Offer("free", eps, {e: weight / eps for e, weight in weights.items()})
            if role == "long shot"
            else Offer("free", chance, weights)
            for (role, _, weights), chance in zip(bidder.offers, chances, strict=False)
        )
        return bidder._replace(offers=tuple(offers))

    return sketch._replace(bidders=tuple(map(spelled_out, sketch.bidders)))


def instance_of(sketch: Sketch, parameter: Parameter | None = None) -> Instance:
    """The sketch is exact, and its long shots are spelled out."""

    def agent(bidder: Bidder) -> Agent:
        bids = [*(offer.weights for offer in bidder.offers), {}]
        outcomes = [(chance, own) for chance, own in zip(_chances(bidder), bids, strict=True) if chance != 0]
        if len(outcomes) == 1:
            return Agent(outcomes[0][1], count=bidder.copies)
        return Agent(distribution=outcomes, count=bidder.copies)

    return Instance(system_from_data(sketch.system), map(agent, sketch.bidders), parameter=parameter)


def family_of(sketch: Sketch) -> Instance:
    eps = Symbol("eps")
    return instance_of(at_eps(sketch, eps), Parameter(eps, 0, largest_eps(sketch)))


def member_of(given: Instance) -> Instance:
    """The instance itself, or a family's member next to the lower end of its interval; far out if it is unbounded."""
    if (parameter := given.parameter) is None:
        return given
    if parameter.high is None:
        return given.at(parameter.low + 1 / _NEAR_THE_END)
    return given.at(parameter.low + (parameter.high - parameter.low) * _NEAR_THE_END)


def sketch_of(instance: Instance, in_order: bool) -> Sketch:
    """An exact sketch, in which a rare outcome with one bid has become a long shot of the same mean."""

    def offers(outcomes: list[tuple[Weights, Rational]]) -> tuple[Offer, ...]:
        rare = [weights for weights, chance in outcomes if chance < _RARE and len(weights) == 1]
        likeliest = max(outcomes, key=lambda outcome: outcome[1])[0]
        freed = sum(chance for weights, chance in outcomes if weights in rare)
        return tuple(
            Offer("long shot", S.Zero, {e: weight * chance for e, weight in weights.items()})
            if weights in rare
            else Offer("free", chance + freed if weights is likeliest else chance, dict(weights))
            for weights, chance in outcomes
        )

    laws = list(instance.distributions.values())
    counted = [(law, 1) for law in laws] if in_order else [(law, laws.count(law)) for law in dict.fromkeys(laws)]
    bidders = (Bidder(offers(list(law.items())), copies) for law, copies in counted)
    return Sketch((), instance.system.to_data(), tuple(bidders)).closed_up()
