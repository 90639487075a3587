"""The audits against their definitions, on arbitrary relations and arbitrary samplers."""

import random
from collections import Counter
from itertools import combinations, permutations, product

import pytest
from sympy import Rational

from instances import Agent, Explicit, InputError, Instance, Partition, Uniform
from tests.support import assignments, hard_cases, weight_of
from tests.tables import ByName, Listed
from verify import Certificate, Certifier, Sampler, TooLarge, audit_certifier, audit_sampler, certifier_for, resources
from verify.certificates import audit as audits
from verify.certificates.audit import Relation

ITEM = Partition([["x"]])
X = Certificate(frozenset("x"), "x")


class Given(Certifier):
    def __init__(self, system, k, arcs):
        super().__init__(system, k)
        self.arcs = arcs

    def blocks(self, earlier, later):
        return (earlier, later) in self.arcs


def is_certification(certifier, sequence):
    return not any(certifier.blocks(*pair) for pair in combinations(sequence, 2))


def dependent_certifications(certifier, certificates, size):
    return [
        sequence
        for sequence in permutations(certificates, size)
        if len({c.element for c in sequence}) == size
        and is_certification(certifier, sequence)
        and not certifier.system.is_independent(c.element for c in sequence)
    ]


def broken_property(certifier, certificates):
    if any(a.element == b.element and not certifier.blocks(a, b) for a, b in product(certificates, repeat=2)):
        return "(b)"
    return "(c)" if any(dependent_certifications(certifier, certificates, size) for size in (1, 2, 3)) else None


def assert_shows_it(certifier, witness):
    assert all(str(certificate) in witness.reason for certificate in witness.certificates)
    if witness.property == "(b)":
        first, second = witness.certificates
        assert first.element == second.element
    assert is_certification(certifier, witness.certificates)
    assert not certifier.system.is_independent(c.element for c in witness.certificates)


def drawn_certifier(seed):
    """An honest relation with a few pairs flipped, and a claim that may be too low."""
    rng = random.Random(seed)
    systems = [
        Uniform([*"abc"], 2),
        Uniform([*"abc"], 2),
        Explicit([[*"abc"], ["d"]]),
        Partition([["a", "b"], ["c"]]),
        Uniform([*"ab"], 2),
    ]
    honest = certifier_for(rng.choice(systems))
    pairs = list(product(honest.certificates(), repeat=2))
    arcs = {pair for pair in pairs if honest.blocks(*pair)} ^ set(rng.sample(pairs, rng.choice([0, 1, 2, 3])))
    return Given(honest.system, rng.choice([1, 2, 3]), arcs)


def test_the_certifiers_audit_equals_listing_every_sequence():
    with hard_cases(**dict.fromkeys(["(b)", "(c)", "(e)", "valid", "k_is_3"], 3)) as met:
        for certifier in map(drawn_certifier, range(60)):
            certificates = list(certifier.certificates())
            k = max(
                sum(certifier.blocks(Certificate(chosen, e), target) for e in chosen)
                for chosen, target in product(certifier.system.independent_sets(), certificates)
            )
            broken = broken_property(certifier, certificates) or ("(e)" if k > certifier.k else None)
            audit = audit_certifier(certifier)
            assert (audit.valid, audit.k, audit.witness and audit.witness.property) == (not broken, k, broken)
            assert (audit.claimed_k, audit.directed, audit.certificates) == (certifier.k, True, len(certificates))
            if broken == "(e)":
                target, *blockers = audit.witness.certificates
                assert len({c.support for c in blockers}) == 1
                assert sum(certifier.blocks(blocker, target) for blocker in blockers) == len(blockers) == k
                assert audit.witness.reason.startswith(f"{target} is blocked by {k} of one independent set: (")
                assert audit.witness.reason.endswith(", ".join(map(str, blockers)))
            elif broken:
                assert_shows_it(certifier, audit.witness)
            met(**{broken or "valid": True}, k_is_3=k == 3)


def test_several_shortest_dependent_certifications_are_given():
    system = Uniform([*"abc"], 2)
    certificates = [Certificate(e, e) for e in "abc"]
    relation = Relation.of(Given(system, 1, {(c, c) for c in certificates}), certificates)
    assert relation.dependent_certifications(2) == [(0, 1, 2), (0, 2, 1)]
    assert len(relation.dependent_certifications(9)) == 3
    reason = "nothing blocks forward in (a, a), (b, b), (c, c), yet {a, b, c} is dependent"
    assert relation.dependent_certification().reason == reason
    # An element that comes twice breaks (b), and is no step of the search for (c).
    assert Relation.of(Given(ITEM, 1, set()), [X]).dependent_certifications(1) == []


def test_the_witness_of_a_large_count_lists_only_blockers():
    system = Uniform([*"abc"], 3)
    certificates = list(certifier_for(system).certificates())
    arcs = {(c, d) for c, d in product(certificates, repeat=2) if c.element == d.element}
    for target in certificates[:2]:
        other = Certificate(frozenset("abc"), "b" if target.element == "a" else "a")
        audit = audit_certifier(Given(system, 1, {*arcs, (other, target)}))
        assert (audit.k, audit.witness.certificates[0]) == (2, target)
        assert set(audit.witness.certificates[1:]) == {other, other._replace(element=target.element)}


def test_blockers_are_counted_though_the_first_of_their_set_is_none():
    system = Uniform([*"abc"], 3)
    certificates = list(certifier_for(system).certificates())
    for target in (own for own in certificates if own.element == "a" and own != Certificate(frozenset("abc"), "a")):
        arcs = {*((own, own) for own in certificates), *((Certificate(frozenset("abc"), e), target) for e in "bc")}
        assert audit_certifier(Given(system, 1, arcs)).k == 2


class Odd(Given):
    def __init__(self, listed, given):
        super().__init__(Partition([["x", "y"]]), 1, set(product(listed, repeat=2)))
        self.listed, self.given = listed, given

    def certificates(self):
        return self.listed

    def certificate(self, independent, element):
        return self.given[element]


A, B, STRAY = Certificate("a", "x"), Certificate("b", "y"), Certificate("c", "nowhere")


@pytest.mark.parametrize(
    ("listed", "for_y", "witness"),
    [
        ([A, B, "text"], B, ("(a)", '"text" is not a certificate for an element', ())),
        ([A, B, STRAY], B, ("(a)", "is not a certificate for an element", ())),
        ([A], B, ("(d)", "{y} gives y no certificate", (B,))),
        ([A, B], A, ("(d)", "{y} gives y no certificate", (A,))),
    ],
)
def test_malformed_certificates_are_named(listed, for_y, witness):
    audit = audit_certifier(Odd(listed, {"x": A, "y": for_y}))
    assert (audit.valid, audit.k, audit.witness.property, audit.witness.certificates) == (False, 0, *witness[::2])
    assert witness[1] in audit.witness.reason


def test_what_each_audit_prints():
    def words(audit):
        return " ".join(str(audit).split())

    assert words(audit_certifier(Odd([A, B, A], {"x": A, "y": B}))) == (
        "Certifier audit valid yes (a)-(c) and the count in (e), on all 2 certificates "
        "k 1 the largest blocking count; the claim is 1"
    )
    assert words(audit_certifier(Given(ITEM, 2, set()))) == (
        "Certifier audit valid NO (a)-(e), on all 1 certificates k 0 the largest blocking count; the claim is 2 "
        "(b) fails ({x}, x) does not block ({x}, x), which has the same element"
    )
    ending = "the least ratio to the optimum k 0 the largest expected blocking of a proposed certificate"
    assert words(audit_sampler(Instance(ITEM, [{}]))) == (
        f"Sampler audit valid yes on all 1 profiles of this instance γ any {ending}"
    )
    assert words(audit_sampler(Instance(ITEM, [{"x": 1}]), Each(0))).startswith(
        f"Sampler audit valid NO on all 1 profiles of this instance γ 0 {ending} approximation fails on "
    )


def test_too_many_certificates_are_refused_unless_forced(monkeypatch):
    system = Uniform([*"abc"], 2)
    monkeypatch.setattr(audits, "_MOST_CERTIFICATES", 9)
    assert audit_certifier(system).certificates == 9
    for most in (8, 3):
        monkeypatch.setattr(audits, "_MOST_CERTIFICATES", most)
        with pytest.raises(TooLarge, match=f"more than {most}"):
            audit_certifier(system)
        with resources(force=True):
            assert audit_certifier(system).certificates == 9


def test_endless_certificates_are_not_read_to_the_end(monkeypatch):
    monkeypatch.setattr(audits, "_MOST_CERTIFICATES", 3)
    certifier = Odd([], {})
    certifier.listed = iter(range(100))
    with pytest.raises(TooLarge):
        audit_certifier(certifier)
    assert next(certifier.listed) == 4


class Each(Sampler):
    """Every agent is proposed the one item with the same chance."""

    def __init__(self, chance, **claims):
        super().__init__(certifier_for(ITEM), **claims)
        self.chance = chance

    def proposals(self, profile):
        return {agent: {X: self.chance} for agent in profile}


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("excess", [0, Rational(1, 10**30), Rational(1, 2)])
def test_any_excess_over_k_fails(k, excess):
    audit = audit_sampler(Instance(ITEM, [{"x": 1}] * 3), Each((k + excess) / Rational(3), gamma=0, k=k))
    assert (audit.valid, audit.k) == (not excess, k + excess)


@pytest.mark.parametrize("shortfall", [0, Rational(1, 10**30)])
def test_any_shortfall_from_gamma_fails(shortfall):
    audit = audit_sampler(Instance(ITEM, [{"x": 3}]), Each(Rational(1, 2) - shortfall, gamma="1/2"))
    assert (audit.valid, audit.gamma) == (not shortfall, Rational(1, 2) - shortfall)


def drawn_sampler(seed):
    rng = random.Random(seed)
    system = rng.choice([Uniform([*"xyz"], 3), Uniform([*"xyz"], 2), Partition([["x", "y"], ["z"]])])
    effects = rng.choice([[(1, 1)], [(1, 1)], [(3, 1), (1, 3)], [(1, 1), (2, 2)], [(1, 1), (3, 2)]])
    sampler = ByName(Listed(system, 1), effects, seed)
    sampler.gamma, sampler.k = rng.choice([0, 0, 0, Rational(1, 4)]), rng.choice([1, 1, 2])
    bids = [{e: rng.randint(1, 4) for e in rng.sample("xyz", size)} for size in (rng.choice([0, 3]), 2, 3)]
    return Instance(system, [Agent(distribution=[("1/3", bids[0]), ("2/3", bids[1])]), bids[2]]), sampler


def masses(sampler, profile):
    """Each certificate's expected number of proposals, and the expected weight."""
    counts, weight = Counter(), 0
    for agent, proposal in sampler.distributions(profile).items():
        for certificate, chance in proposal.items():
            if certificate:
                counts[certificate] += chance
                weight += chance * profile[agent][certificate.element]
    return counts, weight


def ratio(system, sampler, profile):
    best = max(weight_of(given, profile) for given in assignments(system, profile))
    return masses(sampler, profile)[1] / best if best else None


def blocking(sampler, profile, target):
    return sum(mass for c, mass in masses(sampler, profile)[0].items() if sampler.certifier.blocks(c, target))


def test_the_samplers_audit_equals_its_definition():
    with hard_cases(**dict.fromkeys(["(b)", "approximation", "blocking", "valid", "fractional_k"], 3)) as met:
        for seed in range(40):
            instance, sampler = drawn_sampler(seed)
            profiles = [profile for profile, _ in instance.profiles()]
            if seed % 2:
                profiles += [{agent: w} for agent, own in instance.distributions.items() for w in own]
            proposed = {c for profile in profiles for c in masses(sampler, profile)[0]}
            gamma = min({ratio(instance.system, sampler, profile) for profile in profiles} - {None})
            k = max((blocking(sampler, *pair) for pair in product(profiles, proposed)), default=0)
            claims = {"approximation": gamma >= sampler.gamma, "blocking": k <= sampler.k}
            broken = broken_property(sampler.certifier, proposed) or next((c for c in claims if not claims[c]), None)
            audit = audit_sampler(instance, sampler) if seed % 2 else audit_sampler(instance, sampler, subsets=False)
            witness = audit.witness
            assert (audit.valid, witness and witness.property) == (not broken, broken)
            assert (audit.gamma, audit.k, audit.profiles) == (gamma, k, len(profiles))
            if broken == "approximation":
                assert (ratio(instance.system, sampler, witness.profile), witness.certificates) == (gamma, ())
                assert witness.reason == f"on {witness.profile} it gets {gamma} of the optimum, not {sampler.gamma}"
            elif broken == "blocking":
                assert blocking(sampler, witness.profile, *witness.certificates) == k
                assert witness.reason.startswith(f"on {witness.profile}, {witness.certificates[0]} is blocked {k} ")
            elif broken:
                assert_shows_it(sampler.certifier, witness)
            met(**{broken or "valid": True}, fractional_k=k % 1)


def test_a_sampler_whose_proposals_can_be_dependent_fails():
    system = Partition([["x", "y"]])

    class Own(Sampler):
        def proposals(self, profile):
            return {agent: {A if "x" in weights else B: 1} for agent, weights in profile.items()}

    audit = audit_sampler(Instance(system, [{"x": 1}, {"y": 1}]), Own(Given(system, 1, {(A, A), (B, B), (A, B)})))
    assert (audit.valid, audit.witness.property, audit.witness.certificates) == (False, "(c)", (B, A))


@pytest.mark.parametrize("odd_call", range(4))
def test_a_sampler_that_answers_differently_once_is_refused(odd_call):
    calls = iter(range(99))

    class Fickle(Each):
        def proposals(self, profile):
            return {} if next(calls) == odd_call else super().proposals(profile)

    with pytest.raises(InputError, match=r"Fickle\.proposals is not a function of the profile"):
        audit_sampler(Instance(ITEM, [{"x": 1}]), Fickle(1))


def test_a_sampler_that_draws_is_refused_even_if_its_answers_agree():
    class Drawing(Each):
        def proposals(self, profile):
            return super().proposals(profile) if random.random() < 2 else {}

    with pytest.raises(InputError, match="draw nothing itself"):
        audit_sampler(Instance(ITEM, [{"x": 1}]), Drawing(1))
