"""The matchoid certifier of Lemma 10."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import product
from typing import cast

from instances.bits import union
from instances.systems.matchoid import Matchoid
from verify.certificates.certifier import Certificate, Certifier, Masks


class Bundle(Certifier):
    """A certificate holds one independent set for each matroid, empty where the element is not active.

    It blocks another when it does so in some matroid that holds both elements.
    """

    def __init__(self, system: Matchoid, parts: Sequence[Certifier]) -> None:
        self.parts = parts
        self.active: dict[str, list[int]] = {element: [] for element in system.elements}
        for number, part in enumerate(parts):
            for element in part.system.elements:
                self.active[element].append(number)
        super().__init__(system, max((sum(parts[i].k for i in numbers) for numbers in self.active.values()), default=1))

    def bundled(self, element: str, sets: Iterable[frozenset[str]]) -> Certificate:
        """From one independent set for each matroid in which the element is active."""
        given = dict(zip(self.active[element], sets, strict=True))
        return Certificate(tuple(given.get(number, frozenset()) for number in range(len(self.parts))), element)

    @staticmethod
    def within(number: int, bundle: Certificate) -> Certificate:
        return Certificate(cast(tuple[frozenset[str], ...], bundle.support)[number], bundle.element)

    def blocks(self, earlier: Certificate, later: Certificate) -> bool:
        return any(
            self.parts[number].blocks(self.within(number, earlier), self.within(number, later))
            for number in self.active[earlier.element]
            if number in self.active[later.element]
        )

    def certificate(self, independent: frozenset[str], element: str) -> Certificate:
        return self.bundled(element, (independent & set(self.parts[i].system.elements) for i in self.active[element]))

    def certificates(self) -> Iterable[Certificate]:
        families = [list(part.system.independent_sets()) for part in self.parts]
        for element, numbers in self.active.items():
            choices = ([chosen for chosen in families[number] if element in chosen] for number in numbers)
            yield from (self.bundled(element, sets) for sets in product(*choices))

    def encode(self, certificates: Sequence[Certificate]) -> list[Masks]:
        encoded = [Masks(0, 0)] * len(certificates)
        shift = 0
        for number, part in enumerate(self.parts):
            inner = {i: self.within(number, c) for i, c in enumerate(certificates) if number in self.active[c.element]}
            distinct = list(dict.fromkeys(inner.values()))
            masks = dict(zip(distinct, part.encode(distinct), strict=True))
            for i, certificate in inner.items():
                takes, needs = masks[certificate]
                encoded[i] = Masks(encoded[i].takes | takes << shift, encoded[i].needs | needs << shift)
            shift += union(takes | needs for takes, needs in masks.values()).bit_length()
        return encoded
