"""A directed certifier for laminar and uniform matroids, which the paper leaves open."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from instances.bits import members
from instances.systems.laminar import Laminar
from verify.certificates.certifier import Masks
from verify.certificates.directed import Directed


@dataclass
class _Set:
    elements: int
    rank: int
    children: list[_Set] = field(default_factory=list)
    chains_below: int = 1


class ChainSlots(Directed):
    """Cut the tree of binding sets into chains. An element takes and needs one slot in each chain above it.

    A chain's slots are numbered and go to the innermost elements first, so the elements of a set of rank r use
    only the first r. Distinct slots therefore respect every capacity. An element also takes its own token, which
    it shares with the rest of a set of capacity 1.

    One element of an independent set holds each slot or token, so k ≤ 1 + the number of chains above an element.
    Continuing each chain into the child with most chains below it keeps that number at most log2 of the number of
    elements. A uniform matroid is one chain, and has k ≤ 2.
    """

    def __init__(self, system: Laminar) -> None:
        usable = sum(1 << e for e in range(len(system.elements)) if system.allows[1 << e])
        self._token = {element: 1 << element for element in members(usable)}
        self._chains: list[list[_Set]] = []
        for root in _binding_forest(system, usable):
            self._cut(root)
        blockers = dict.fromkeys(self._token, 1)
        for chain in self._chains:
            # Whatever blocks through this chain, or through an inner one, lies in its outermost set.
            for element in members(chain[-1].elements):
                blockers[element] = min(blockers[element] + 1, chain[-1].rank)
        super().__init__(system, max(blockers.values(), default=1))

    def _cut(self, top: _Set) -> None:
        """Record the chains under `top`, inner ones first, each from its innermost set outward."""
        chain: list[_Set] = []
        current: _Set | None = top
        while current is not None and current.rank > 1:
            chain.append(current)
            children = sorted(current.children, key=lambda child: (child.chains_below, child.elements))
            current = children.pop() if children else None
            for child in children:
                self._cut(child)
        if current is not None:
            self._token |= dict.fromkeys(members(current.elements), current.elements & -current.elements)
        if chain:
            self._chains.append(chain[::-1])

    def mark(self, chosen: int) -> Mapping[int, Masks]:
        held = {element: self._token[element] for element in members(chosen)}
        first_slot = len(self.system.elements)
        for chain in self._chains:
            inside_out = dict.fromkeys(element for nested in chain for element in members(nested.elements & chosen))
            for slot, element in enumerate(inside_out, start=first_slot):
                held[element] |= 1 << slot
            first_slot += chain[-1].rank
        return {element: Masks(slots, slots) for element, slots in held.items()}


def _binding_forest(system: Laminar, usable: int) -> list[_Set]:
    """The sets whose capacity follows neither from the sets inside them nor from one around them."""
    roots: list[_Set] = []
    limits = {(limited & usable, capacity) for limited, capacity in system.limited_masks}
    for elements, capacity in sorted(limits, key=lambda limit: (limit[0].bit_count(), limit)):
        children = [root for root in roots if root.elements & elements]
        if capacity >= elements.bit_count() - sum(child.elements.bit_count() - child.rank for child in children):
            continue
        roots = [root for root in roots if not root.elements & elements]
        while any(child.rank >= capacity for child in children):
            children = [kept for child in children for kept in (child.children if child.rank >= capacity else [child])]
        deepest, second, *_ = [*sorted((child.chains_below for child in children), reverse=True), 0, 0]
        roots.append(_Set(elements, capacity, children, max(deepest, second + 1) if capacity > 1 else 0))
    return roots
