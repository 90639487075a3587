"""A sketch as a person would put it in a paper: no idle parts, small fractions, and nodes numbered from 0."""

from __future__ import annotations

import math
import random
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

from sympy import Rational, S

from instances.errors import InputError
from instances.formats.schema import system_from_data
from instances.numbers import exact
from instances.systems.base import System
from verify.counterexamples.descent import rounded
from verify.counterexamples.drafts import Space
from verify.counterexamples.hardness.annealing import Rated
from verify.counterexamples.hardness.landscape import Landscape
from verify.counterexamples.hardness.sketches import Bidder, Offer, Real, Sketch
from verify.counterexamples.moves import without_one_part
from verify.work.budget import TooLarge

_SMALL = 1000
_RARE = 0.02


def polished(rated: Rated, space: Space, deadline: float) -> Rated:
    """At the bottom of its valley. A descent can stall on a crease, so it is shaken less and less."""
    rng = random.Random(0)
    for shake in (1e-2, 1e-3, 1e-4, 1e-5, 0):
        if time.time() > deadline:
            break
        landscape = Landscape(rated.sketch, space)
        with suppress(TooLarge):
            ratio, sketch = landscape.lowest([x + rng.gauss(0, shake) for x in landscape.point(margin=0)], 1e-12)
            if ratio < rated.ratio and sketch.tidied().lies_in(space):
                rated = Rated(ratio, sketch.tidied(), landscape.cells)
    return rated


def _plainer(bidder: Bidder, in_order: bool) -> Iterator[Bidder]:
    offers, copies = bidder
    yield Bidder(offers * (copies > 1), copies - 1)
    for place, offer in enumerate(offers):
        others = [
            offer._replace(weights={e: w for e, w in offer.weights.items() if e != gone}) for gone in offer.weights
        ]
        others = [offer._replace(weights={})] * (len(others) > 1) + others
        if 0 < offer.chance < _RARE and len(offer.weights) == 1:
            others.append(Offer("long shot", 0.0, {e: offer.chance * w for e, w in offer.weights.items()}))
        if in_order and offer.role == "free":
            others.append(offer._replace(role="tied"))
        yield from (Bidder((*offers[:place], other, *offers[place + 1 :]), copies) for other in others)


def stripped(rated: Rated, space: Space, allowed: float, deadline: float) -> Iterator[Rated]:
    """Ever plainer sketches with a ratio of at most `allowed`: with a part or a free number fewer."""
    place = 0
    while place < len(bidders := rated.sketch.bidders):
        for other in _plainer(bidders[place], space.model == "prophet"):
            if time.time() > deadline:
                return
            sketch = rated.sketch._replace(bidders=(*bidders[:place], other, *bidders[place + 1 :])).closed_up()
            with suppress(TooLarge):
                if sketch.lies_in(space):
                    landscape = Landscape(sketch, space)
                    ratio, sketch = landscape.lowest(landscape.point(margin=1e-3), 1e-9, allowed)
                    if ratio <= allowed and sketch.tidied().lies_in(space):
                        yield (rated := Rated(ratio, sketch.tidied(), landscape.cells))
                        break
        else:
            place += 1


def in_fractions(sketch: Sketch, space: Space, slack: float) -> Sketch:
    """An exact sketch whose ratio is at most about `slack` higher. Ties are kept if that leaves small fractions."""
    fair = _rounded(sketch, space, partial(rounded, slack=slack / 2))
    if any(weight.q > _SMALL for weight in fair.weights):
        fair = _rounded(_untied(fair), space, partial(rounded, slack=slack / 2))
    return fair


def in_decimals(sketch: Sketch, space: Space) -> Sketch:
    """An exact sketch at once, where there is no time to look for small fractions."""
    return _rounded(_untied(sketch), space, lambda numbers, _: [exact(f"{x:.6g}") for x in numbers])


def _untied(sketch: Sketch) -> Sketch:
    return sketch.with_each(lambda offer: offer._replace(role="free") if offer.role == "tied" else offer)


def _rounded(sketch: Sketch, space: Space, rounding: Callable[..., list[Rational]]) -> Sketch:
    landscape, heaviest = Landscape(sketch, space), float(max(sketch.weights))

    def filled(numbers: list[Real], zero: Real) -> tuple[list[Real], list[Real]] | None:
        """An agent who always bids goes on doing so."""
        given, chances, weights = iter(numbers), [], [zero] * len(sketch.weights)
        for bidder in sketch.bidders:
            own = [zero if offer.role == "long shot" else next(given) for offer in bidder.offers]
            if bidder.is_sure:
                own[own.index(max(own))] += 1 - sum(own)
            if min(own) < 0 or sum(own) > (1 if zero is S.Zero else 1 + 1e-15):
                return None
            chances += own
        for bid, weight in zip(landscape.free, given, strict=True):
            weights[bid] = weight
        return chances, weights

    def height(numbers: list[float]) -> float:
        return landscape.ratio(*both) if (both := filled(numbers, 0.0)) else math.inf

    numbers = [float(offer.chance) for offer in sketch.offers if offer.role != "long shot"]
    numbers += [float(sketch.weights[bid]) / heaviest for bid in landscape.free]
    if (fair := filled(rounding(numbers, height), S.Zero)) is None:
        raise ArithmeticError("the rounded chances of an agent are no distribution")
    if len(landscape.free) < len(sketch.weights):
        landscape.values(*fair)
    return sketch.with_numbers(*fair).tidied(idle=0)


def on_a_plain_system(sketch: Sketch, space: Space) -> Sketch:
    """The same bids, with the same sets of them independent, on a system that is shorter to write down."""
    if sketch.system["kind"] == "hypergraph":
        return _renumbered(sketch)
    wanted, old = sketch.elements, system_from_data(sketch.system)

    def agrees(new: System, chosen: list[str], rest: list[str]) -> bool:
        if (independent := old.is_independent(chosen)) != new.is_independent(chosen):
            return False
        return not independent or all(agrees(new, [*chosen, e], rest[i:]) for i, e in enumerate(rest, 1))

    def will_do(data: dict[str, object]) -> bool:
        try:
            new = system_from_data(data)
        except InputError:
            return False
        return set(wanted) <= set(new.elements) and space.admits(new) and agrees(new, [], wanted)

    while smaller := next(filter(will_do, without_one_part(sketch.system)), None):
        sketch = sketch._replace(system=smaller)
    return sketch


def _renumbered(sketch: Sketch) -> Sketch:
    """The last agent's nodes come first, and an edge is named by its nodes. Parallel edges keep their own names."""
    edges = sketch.system["edges"]
    nodes = dict.fromkeys(node for bidder in sketch.bidders[::-1] for e in bidder.elements for node in edges[e])
    numbers = {node: number for number, node in enumerate(nodes)}
    renamed = {e: [str(number) for number in sorted(numbers[node] for node in edges[e])] for e in sketch.elements}
    system = {"kind": "hypergraph", "edges": {"-".join(edge): edge for edge in renamed.values()}}
    if len(system["edges"]) < len(renamed):
        return sketch

    def moved(offer: Offer) -> Offer:
        return offer._replace(weights={"-".join(renamed[e]): weight for e, weight in offer.weights.items()})

    return sketch.with_each(moved)._replace(system=system)
