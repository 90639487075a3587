"""Example 1: the certifier for hypergraph matchings."""

from __future__ import annotations

from collections.abc import Iterable

from instances.systems.hypergraph import Hypergraph
from verify.certificates.certifier import Certificate, MaskCertifier, Masks


class EdgeCertifier(MaskCertifier):
    """Each edge is its own certificate, and blocks the edges that share a node with it."""

    def __init__(self, system: Hypergraph) -> None:
        super().__init__(system, max(map(len, system.edges.values()), default=1))
        self._masks = {
            edge: Masks(nodes, nodes) for edge, nodes in zip(system.elements, system.node_masks, strict=True)
        }

    def certificate(self, independent: frozenset[str], element: str) -> Certificate:
        return Certificate(element, element)

    def certificates(self) -> Iterable[Certificate]:
        return [Certificate(edge, edge) for edge in self.system.elements]

    def masks(self, certificate: Certificate) -> Masks:
        return self._masks[certificate.element]
