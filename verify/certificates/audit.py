"""Exhaustive audits of a certifier's properties (a)-(e), and of a sampler's γ and k."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from math import prod
from typing import NamedTuple

from sympy import Rational, S

from instances.bits import members, union
from instances.errors import InputError, braced, shown
from instances.instance import Agent, Instance, require_instance
from instances.systems.base import System
from instances.weights import Profile
from verify.certificates.certifier import Certificate, Certifier
from verify.certificates.choice import certifier_for, given_or_standard
from verify.certificates.sampler import Proposal, Sampler
from verify.display.sheet import Line, Result, Sheet
from verify.exact.purity import draws_from_a_global_generator
from verify.offline.optimum import expected_optimum
from verify.work.budget import Task, TooLarge, require_time, settings

_MOST_CERTIFICATES = 12_000
_REPEATS = 4
_ADVICE = "Try a smaller system."


class Witness(NamedTuple):
    """A property that fails, in words, with the certificates and the profile that show it."""

    property: str
    reason: str
    certificates: tuple[Certificate, ...] = ()
    profile: Profile | None = None


@dataclass(frozen=True, repr=False)
class CertifierAudit(Result):
    """The outcome of checking a certifier on all of its certificates, as `audit_certifier` returns it.

    Attributes
    ----------
    valid : bool
        Whether properties (a)-(c) hold, and `k` is within the claim. See `audit_certifier`.
    k : int
        The most certificates of one independent set that block any one certificate.
    claimed_k : int
        The certifier's own `k`.
    directed : bool
        Whether (d) holds: the certificates are the pairs (I, e), for e in an independent set I.
    certificates : int
        How many there are.
    witness : Witness or None
        If it is not valid, the `property` that fails, the `reason`, and the `certificates` that show it.
    """

    valid: bool
    k: int
    claimed_k: int
    directed: bool
    certificates: int
    witness: Witness | None

    def _sheet(self) -> Sheet:
        properties = "(a)-(e)" if self.directed else "(a)-(c) and the count in (e)"
        lines = [
            Line("valid", "yes" if self.valid else "NO", f"{properties}, on all {self.certificates:,} certificates"),
            Line("k", self.k, f"the largest blocking count; the claim is {self.claimed_k}"),
        ]
        if self.witness:
            lines.append(Line(f"{self.witness.property} fails", self.witness.reason))
        return Sheet("Certifier audit", lines)


@dataclass(frozen=True, repr=False)
class SamplerAudit(Result):
    """The outcome of checking a sampler on all profiles of an instance, as `audit_sampler` returns it.

    Attributes
    ----------
    valid : bool
        Whether the sampler keeps its claimed γ and k, and its certifier is sound on what it proposes.
    gamma : Rational or None
        The least ratio of the proposals' expected weight to the optimum. None if the optimum is always 0.
    k : Rational
        The most proposals that block one proposed certificate, in expectation.
    profiles : int
        How many profiles were checked.
    witness : Witness or None
        If it is not valid, the `property` that fails, the `reason`, and the `certificates` or `profile` that show it.
    """

    valid: bool
    gamma: Rational | None
    k: Rational
    profiles: int
    witness: Witness | None

    def _sheet(self) -> Sheet:
        lines = [
            Line("valid", "yes" if self.valid else "NO", f"on all {self.profiles:,} profiles of this instance"),
            Line("γ", "any" if self.gamma is None else self.gamma, "the least ratio to the optimum"),
            Line("k", self.k, "the largest expected blocking of a proposed certificate"),
        ]
        if self.witness:
            lines.append(Line(f"{self.witness.property} fails", self.witness.reason))
        return Sheet("Sampler audit", lines)


class Relation:
    """The blocking relation on some certificates, from `blocks` alone: bit j of `blocked[i]` says that i blocks j."""

    def __init__(self, system: System, certificates: Sequence[Certificate], blocked: Sequence[int]) -> None:
        self.system, self.certificates, self.blocked = system, certificates, blocked
        self.of_element: dict[int, int] = {}
        for number, certificate in enumerate(certificates):
            position = system.index[certificate.element]
            self.of_element[position] = self.of_element.get(position, 0) | 1 << number

    @staticmethod
    def of(certifier: Certifier, certificates: Sequence[Certificate]) -> Relation:
        require_time("The audit", len(certificates) ** 2, "pairs of certificates", 400, _ADVICE)
        blocked = []
        with Task("Reading the blocking relation", len(certificates), _ADVICE, unit="certificates") as task:
            for earlier in certificates:
                bits = "".join("1" if certifier.blocks(earlier, later) else "0" for later in reversed(certificates))
                blocked.append(int(bits, 2))
                task.advance()
        return Relation(certifier.system, certificates, blocked)

    def missing_loop(self) -> Witness | None:
        for earlier, blocked in zip(self.certificates, self.blocked, strict=True):
            for number in members(self.of_element[self.system.index[earlier.element]] & ~blocked):
                later = self.certificates[number]
                return Witness("(b)", f"{earlier} does not block {later}, which has the same element", (earlier, later))
        return None

    def dependent_certifications(self, most: int) -> list[tuple[int, ...]]:
        """Some shortest certifications whose elements are dependent. Equal (elements, blocked) pairs merge."""
        layer: dict[tuple[int, int], tuple[int, ...]] = {(0, 0): ()}
        while layer:
            require_time("The audit", len(layer) * len(self.certificates), "certifications", 1000, _ADVICE)
            following: dict[tuple[int, int], tuple[int, ...]] = {}
            dependent: list[tuple[int, ...]] = []
            with Task("Searching the certifications", len(layer), _ADVICE, unit="certifications") as task:
                for (chosen, blocked), sequence in layer.items():
                    for position, candidates in self.of_element.items():
                        grown = chosen | 1 << position
                        for number in members(candidates & ~blocked if grown != chosen else 0):
                            if not self.system.allows[grown]:
                                dependent.append((*sequence, number))
                            elif not dependent:
                                following.setdefault((grown, blocked | self.blocked[number]), (*sequence, number))
                    if len(dependent) >= most:
                        break
                    task.advance()
            if dependent:
                return dependent[:most]
            layer = following
        return []

    def dependent_certification(self) -> Witness | None:
        found = self.dependent_certifications(1)
        if not found:
            return None
        sequence = tuple(self.certificates[number] for number in found[0])
        elements = braced(certificate.element for certificate in sequence)
        return Witness(
            "(c)", f"nothing blocks forward in {', '.join(map(str, sequence))}, yet {elements} is dependent", sequence
        )


def _bounded(items: Iterable[Certificate]) -> list[Certificate]:
    listed = list(items if settings.get().force else islice(items, _MOST_CERTIFICATES + 1))
    if len(listed) > _MOST_CERTIFICATES and not settings.get().force:
        raise TooLarge(
            f"The audit compares every pair of certificates, and there are more than {_MOST_CERTIFICATES:,}. "
            f"{_ADVICE} --force lifts the limit."
        )
    return listed


def directed_certificates(system: System) -> list[Certificate]:
    return _bounded(Certificate(chosen, element) for chosen in system.independent_sets() for element in sorted(chosen))


def audit_certifier(subject: Certifier | System) -> CertifierAudit:
    """Check a certifier on all of its certificates, and find its true k.

    The properties are the paper's. (a) Each certificate is for an element. (b) It blocks every certificate of that
    element. (c) A sequence in which none blocks a later one has independent elements. (d) The certificates are the
    pairs (I, e), which makes the certifier directed. (e) At most k of one independent set's block any one.

    Parameters
    ----------
    subject : Certifier or System
        A certifier, or a system whose standard certifier is meant.

    Returns
    -------
    CertifierAudit

    Raises
    ------
    TooLarge
        If there are too many certificates to compare each pair.

    Examples
    --------
    >>> from instances import Uniform
    >>> audit = audit_certifier(Uniform(["a", "b", "c"], 2))
    >>> audit.valid, audit.k
    (True, 2)
    """
    certifier = subject if isinstance(subject, Certifier) else certifier_for(subject)
    system, pairs = certifier.system, directed_certificates(certifier.system)
    certificates = list(dict.fromkeys(_bounded(certifier.certificates())))
    number = {certificate: position for position, certificate in enumerate(certificates)}
    directed = set(certificates) == set(pairs)

    def verdict(k: int, witness: Witness | None) -> CertifierAudit:
        return CertifierAudit(witness is None, k, certifier.k, directed, len(certificates), witness)

    for certificate in certificates:
        if not isinstance(certificate, Certificate) or certificate.element not in system.index:
            return verdict(0, Witness("(a)", f"{shown(certificate)} is not a certificate for an element"))
    given: dict[frozenset[str], list[int]] = {chosen: [] for chosen in system.independent_sets()}
    for chosen, numbers in given.items():
        for element in sorted(chosen):
            own = certifier.certificate(chosen, element)
            if own not in number or own.element != element:
                return verdict(0, Witness("(d)", f"{braced(chosen)} gives {element} no certificate", (own,)))
            numbers.append(number[own])

    relation = Relation.of(certifier, certificates)
    k, crowd, target = 0, [], 0
    for numbers in given.values():
        # at_least[c] holds the certificates that c or more of this set's block.
        at_least = [-1]
        for blocked in (relation.blocked[own] for own in numbers):
            at_least = [-1, *(more | fewer & blocked for fewer, more in zip(at_least, [*at_least[1:], 0], strict=True))]
        while len(at_least) > k + 1 and at_least[k + 1]:
            k, crowd, target = k + 1, numbers, next(members(at_least[k + 1]))
    witness = relation.missing_loop() or relation.dependent_certification()
    if witness is None and k > certifier.k:
        blockers = [certificates[own] for own in crowd if relation.blocked[own] >> target & 1]
        reason = f"{certificates[target]} is blocked by {k} of one independent set: {', '.join(map(str, blockers))}"
        witness = Witness("(e)", reason, (certificates[target], *blockers))
    return verdict(k, witness)


def _profiles(instance: Instance, partial: bool) -> Iterator[Profile]:
    options = [[*own, *([None] if partial else [])] for own in instance.distributions.values()]
    require_time("The sampler's audit", prod(map(len, options)), "profiles", 500_000, "Try fewer agents or outcomes.")
    for draw in product(*options):
        if profile := {a: weights for a, weights in zip(instance.agents, draw, strict=True) if weights is not None}:
            yield profile


def _repeatable(sampler: Sampler, profile: Profile) -> Mapping[str, Proposal]:
    answers = [sampler.distributions(profile) for _ in range(_REPEATS)]
    if draws_from_a_global_generator(lambda: sampler.distributions(profile)) or answers.count(answers[0]) < _REPEATS:
        raise InputError(
            f"{type(sampler).__name__}.proposals is not a function of the profile {profile} alone. "
            "It must return the probabilities of its certificates, and draw nothing itself."
        )
    return answers[0]


def audit_sampler(instance: Instance, sampler: Sampler | None = None, *, subsets: bool = True) -> SamplerAudit:
    """Check a sampler on every profile of an instance, and find its true γ and k there.

    The certificates that count are those that are ever proposed, and they must satisfy (b) and (c) of
    `audit_certifier`. That is all that the guarantees of Algorithms 1-3 use on this instance.

    Parameters
    ----------
    instance : Instance
        Its agents' outcomes give the profiles.
    sampler : Sampler, optional
        The default is the paper's.
    subsets : bool, default True
        Also check the profiles of every subset of the agents, as the guarantee in the secretary model needs.

    Returns
    -------
    SamplerAudit

    Raises
    ------
    InputError
        If the sampler is for another system, or its proposals are not a function of the profile.
    TooLarge
        If there are too many profiles.

    Examples
    --------
    >>> import instances
    >>> audit = audit_sampler(instances.load("triangle"))
    >>> audit.valid, audit.gamma
    (True, 1)
    """
    sampler = given_or_standard(sampler, require_instance(instance).system)
    masses: list[tuple[Profile, dict[Certificate, Rational]]] = []
    gamma, poorest = None, None
    with Task("Auditing the sampler") as task:
        for profile in _profiles(instance, subsets):
            mass: dict[Certificate, Rational] = {}
            weight = S.Zero
            for agent, proposal in _repeatable(sampler, profile).items():
                for certificate, chance in proposal.items():
                    if certificate is not None:
                        mass[certificate] = mass.get(certificate, S.Zero) + chance
                        weight += chance * profile[agent][certificate.element]
            masses.append((profile, mass))
            best = expected_optimum(Instance(instance.system, map(Agent, profile.values())))
            if best and (gamma is None or weight < gamma * best):
                gamma, poorest = weight / best, profile
            task.advance()
    certificates = list(dict.fromkeys(certificate for _, mass in masses for certificate in mass))
    number = {certificate: position for position, certificate in enumerate(certificates)}
    relation = Relation.of(sampler.certifier, certificates)
    witness = relation.missing_loop() or relation.dependent_certification()
    if witness is None and gamma is not None and gamma < sampler.gamma:
        reason = f"on {poorest} it gets {gamma} of the optimum, not {sampler.gamma}"
        witness = Witness("approximation", reason, (), poorest)
    k, crowded = S.Zero, None
    for profile, mass in {frozenset(mass.items()): (profile, mass) for profile, mass in masses}.values():
        rows = [(relation.blocked[number[certificate]], chance) for certificate, chance in mass.items()]
        for target in members(union(blocked for blocked, _ in rows)):
            if (count := sum(chance for blocked, chance in rows if blocked >> target & 1)) > k:
                k, crowded = count, (certificates[target], profile)
    if witness is None and crowded and k > sampler.k:
        reason = f"on {crowded[1]}, {crowded[0]} is blocked {k} times in expectation, more than {sampler.k}"
        witness = Witness("blocking", reason, crowded[:1], crowded[1])
    return SamplerAudit(witness is None, gamma, k, len(masses), witness)
