"""Bounds on the ex-ante relaxation with continuous laws, from slices of the laws.

By duality its value is a minimum, over prices, of expected surpluses. Each of those is convex in the draw.
"""

from __future__ import annotations

from sympy import Rational, S

from instances.instance import Instance
from instances.weights import Weights
from verify.axes import Numbers
from verify.exact.enclosure import Enclosure, Real
from verify.offline.ex_ante import ex_ante_value, relaxed_value
from verify.offline.sliced_optimum import narrowed
from verify.offline.slices import Slicer

_NANOSECONDS_FOR_A_PAIR_OF_BIDS = 3000


def enclosed_ex_ante(instance: Instance, numbers: Numbers) -> Real:
    """The value of the ex-ante relaxation: exact on finitely many outcomes, and else enclosed. Raises TooLarge."""
    if not instance.is_continuous:
        return ex_ante_value(instance)
    slicer, elements = Slicer(instance, numbers.digits or 6), instance.system.elements
    bids = sum(len(offer.bids) for crowd in slicer.crowds for offer in crowd.offers)

    def attempt(count: int, nanoseconds: int) -> tuple[int, Enclosure] | None:
        if (spent := 1 + (count * bids) ** 2 * _NANOSECONDS_FOR_A_PAIR_OF_BIDS) > nanoseconds:
            return None
        sliced, ends = [slicer.sliced(crowd, count) for crowd in slicer.crowds], []
        for crowds in ([own.below for own in sliced], [own.above for own in sliced]):
            counts: dict[Weights, Rational] = {}
            for crowd in crowds:
                for share, offered, _ in crowd.offers:
                    weights = Weights({elements[element]: weight for element, weight in offered})
                    counts[weights] = counts.get(weights, S.Zero) + Rational(share * len(crowd.agents), crowd.total)
            ends.append(relaxed_value(instance.system, counts) / 2**slicer.bits if counts else S.Zero)
        beyond = sum(own.excess * len(own.above.agents) for own in sliced)
        return spent, Enclosure(ends[0], ends[1] + beyond) / slicer.scale

    return narrowed(attempt, numbers.digits, "The ex-ante program", "Try fewer outcomes.")
