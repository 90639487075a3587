"""Definitions 1 and 4: certificates, the blocking relation, and certifications."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from instances.bits import union
from instances.errors import at, braced
from instances.numbers import whole
from instances.systems.base import System
from verify.work.budget import require_time


class Certificate(NamedTuple):
    """An element together with a reason why it can be chosen: the pair (S, e) that a `Certifier` compares.

    Parameters
    ----------
    support : hashable
        The reason. For a directed certifier it is an independent frozenset that holds the element.
    element : str
        The element.

    Examples
    --------
    >>> print(Certificate(frozenset({"a", "b"}), "a"))
    ({a, b}, a)
    """

    support: Hashable
    element: str

    def __str__(self) -> str:
        return f"({_described(self.support)}, {self.element})"


def _described(support: Hashable) -> str:
    if isinstance(support, tuple):
        return " ".join(map(_described, support))
    return braced(map(str, support)) if isinstance(support, frozenset) else str(support)


class Masks(NamedTuple):
    """One certificate blocks another when what it takes meets what the other needs."""

    takes: int
    needs: int


class Certifier(ABC):
    """A rule that says which certificates block which, so that accepting only unblocked ones keeps a set independent.

    A certificate must block every certificate of its own element. For your own, subclass this and define `blocks`.

    Parameters
    ----------
    system : System
        The independence system.
    k : int
        The most certificates of one independent set that block any one certificate. It is your claim: an audit
        confirms it before any guarantee uses it.

    Raises
    ------
    InputError
        If k is not a whole number of at least 1.

    Examples
    --------
    >>> import instances, verify
    >>> class BlocksAll(Certifier):
    ...     def blocks(self, earlier, later):
    ...         return True
    >>> verify.audit_certifier(BlocksAll(instances.Uniform(["a", "b"], 1), k=1)).valid
    True
    """

    def __init__(self, system: System, k: int) -> None:
        self.system = system
        with at("k"):
            self.k = whole(k, least=1)

    @abstractmethod
    def blocks(self, earlier: Certificate, later: Certificate) -> bool:
        """Whether accepting one certificate rules out another.

        Parameters
        ----------
        earlier : Certificate
            The one that was accepted.
        later : Certificate
            The one that is offered.

        Returns
        -------
        bool
        """

    def certificate(self, independent: frozenset[str], element: str) -> Certificate:
        """The certificate that an independent set gives to one of its elements. By default it is that pair.

        Parameters
        ----------
        independent : frozenset of str
            An independent set.
        element : str
            One of its elements.

        Returns
        -------
        Certificate
        """
        return Certificate(independent, element)

    def certificates(self) -> Iterable[Certificate]:
        """Every certificate. By default, those that the independent sets give to their elements.

        Returns
        -------
        iterable of Certificate
        """
        sets = self.system.independent_sets()
        return dict.fromkeys(self.certificate(chosen, element) for chosen in sets for element in sorted(chosen))

    def encode(self, certificates: Sequence[Certificate]) -> list[Masks]:
        """The relation among these certificates as masks."""
        require_time("Comparing the certificates", len(certificates) ** 2, "pairs", 200, "Try a smaller instance.")
        return [
            Masks(union(1 << bit for bit, later in enumerate(certificates) if self.blocks(earlier, later)), 1 << own)
            for own, earlier in enumerate(certificates)
        ]


class Canonical(Certifier):
    """The certifier that every system has: only different elements of one independent set leave each other alone."""

    def __init__(self, system: System) -> None:
        super().__init__(system, max(1, system.capacity(system.everything)))

    def blocks(self, earlier: Certificate, later: Certificate) -> bool:
        return earlier.support != later.support or earlier.element == later.element


class MaskCertifier(Certifier):
    """A certifier whose certificates take and need resources."""

    @abstractmethod
    def masks(self, certificate: Certificate) -> Masks: ...

    def blocks(self, earlier: Certificate, later: Certificate) -> bool:
        return bool(self.masks(earlier).takes & self.masks(later).needs)

    def encode(self, certificates: Sequence[Certificate]) -> list[Masks]:
        return [self.masks(certificate) for certificate in certificates]


class Certification:
    """A growing sequence of certificates in which none blocks a later one, so that their elements are independent.

    Parameters
    ----------
    certifier : Certifier
        It says what blocks what.

    Attributes
    ----------
    accepted : list of Certificate
        The sequence so far.

    Examples
    --------
    >>> import instances, verify
    >>> sequence = Certification(verify.certifier_for(instances.Partition([["a", "b"]])))
    >>> [sequence.offer(Certificate(frozenset({element}), element)) for element in "ab"]
    ['a', None]
    """

    def __init__(self, certifier: Certifier) -> None:
        self.certifier = certifier
        self.accepted: list[Certificate] = []

    def offer(self, proposal: Certificate | None) -> str | None:
        """Accept a certificate unless an accepted one blocks it.

        Parameters
        ----------
        proposal : Certificate or None
            What a sampler drew. None is never accepted.

        Returns
        -------
        str or None
            Its element, if it was accepted.
        """
        if proposal is None or any(self.certifier.blocks(earlier, proposal) for earlier in self.accepted):
            return None
        self.accepted.append(proposal)
        return proposal.element
