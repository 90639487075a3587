import random
from itertools import combinations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

import instances
from instances import Graphic, Instance, Laminar, Matchoid, OracleMatroid, Partition, Transversal, Uniform
from instances.weights import Weights
from proofs_check.claims.subjects import Greedy, Thinned, fractional
from tests.markets import fractional_markets
from tests.plain_engines import hardness
from tests.plain_samplers import by_listing_every_assignment, by_listing_every_constraint, marginals
from tests.support import TEMPLATE_MODELS, call, hard_cases, met
from tests.terminal import slow
from verify import (
    Certificate,
    Certifier,
    Sampler,
    audit_certifier,
    audit_sampler,
    certifier_for,
    evaluate,
    least_k,
    sampler_for,
    strategies,
)
from verify.counterexamples.systems import MATROID_KINDS

TRIANGLE = Graphic({"ab": ["a", "b"], "bc": ["b", "c"], "ca": ["c", "a"]})


def growing_profiles(instance, order):
    whole, _ = next(instance.profiles())
    return ({agent: whole[agent] for agent in whole if agent in order[: size + 1]} for size in range(len(order)))


@pytest.mark.parametrize("kind", ["hypergraph", "matchoid"])
@hard_cases(fractional=3, ties=5, equal_agents=1)
@given(data=st.data())
def test_algorithms_4_and_6_follow_the_tie_rule(kind, data):
    instance = data.draw(strategies.instances(kind, "secretary", agents=4, elements=4) | fractional_markets(kind, 3))
    met(**hardness(instance))
    for profile in growing_profiles(instance, data.draw(st.permutations(instance.agents))):
        assert marginals(sampler_for(instance.system), profile) == by_listing_every_constraint(instance, profile)


@pytest.mark.parametrize("graphic", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_algorithms_4_and_6_on_fractional_optima(graphic, seed):
    _, instance, sampler = fractional(seed, graphic=graphic, agents=4)
    profile, _ = next(instance.profiles())
    expected = by_listing_every_constraint(instance, profile)
    assert marginals(sampler, profile) == expected
    assert min(expected.values()) < 1


@pytest.mark.parametrize("kind", [*MATROID_KINDS, "explicit"])
@hard_cases(ties=5, equal_agents=1, contested=10)
@given(data=st.data())
def test_algorithm_5_follows_the_tie_rule(kind, data):
    instance = data.draw(strategies.instances(kind, "secretary", agents=5))
    met(**hardness(instance))
    for profile in growing_profiles(instance, data.draw(st.permutations(instance.agents))):
        assert marginals(sampler_for(instance.system), profile) == by_listing_every_assignment(instance, profile)


@pytest.mark.parametrize("kind", strategies.KINDS)
@hard_cases(constrained=5, k_reached=1)
@given(data=st.data())
def test_each_kind_passes_its_audit_and_its_masks_are_its_relation(kind, data):
    certifier = certifier_for(data.draw(strategies.systems(kind, elements=4)))
    audit, system = audit_certifier(certifier), certifier.system
    assert audit.valid
    met(constrained=not system.is_independent(system.elements), k_reached=audit.k == certifier.k)
    certificates = list(certifier.certificates())[:40]
    masks = dict(zip(certificates, certifier.encode(certificates), strict=True))
    for earlier, later in product(certificates, repeat=2):
        assert certifier.blocks(earlier, later) == bool(masks[earlier].takes & masks[later].needs)


def test_the_contracts_canonical_choices():
    forest, path = certifier_for(TRIANGLE), frozenset({"ab", "bc"})
    # Rooted at a, the edge ab enters b, and the edge bc enters c.
    assert forest.blocks(Certificate(path, "ab"), Certificate(path, "bc"))
    assert not forest.blocks(Certificate(path, "bc"), Certificate(path, "ab"))
    shifts, alone = certifier_for(Transversal({"x": [1, 2], "y": [1]})), Certificate(frozenset("y"), "y")
    assert shifts.blocks(Certificate(frozenset("x"), "x"), alone)
    assert not shifts.blocks(Certificate(frozenset("xy"), "x"), alone)


class Altered(Certifier):
    def __init__(self, system, k, blocks):
        super().__init__(system, k)
        self._blocks = blocks

    def blocks(self, earlier, later):
        return self._blocks(earlier, later)


def is_certification(certifier, sequence):
    return not any(certifier.blocks(earlier, later) for earlier, later in combinations(sequence, 2))


def test_a_reversed_arc_is_caught():
    system = Graphic({"ab": ["a", "b"], "bc": ["b", "c"], "ca": ["c", "a"], "root": ["0", "c"]})
    honest = certifier_for(system)
    arc = Certificate(frozenset({"ab"}), "ab"), Certificate(frozenset({"bc"}), "bc")
    assert (honest.blocks(*arc), honest.blocks(*arc[::-1])) == (True, False)
    broken = Altered(system, 3, lambda *pair: honest.blocks(*pair) != (set(pair) == set(arc)))
    witness = audit_certifier(broken).witness
    assert witness.property == "(c)"
    assert is_certification(broken, witness.certificates)
    assert not system.is_independent(c.element for c in witness.certificates)


def test_an_understated_k_is_caught():
    certifier = Altered(TRIANGLE, 1, certifier_for(TRIANGLE).blocks)
    audit = audit_certifier(certifier)
    target, *blockers = audit.witness.certificates
    assert (audit.valid, audit.k, audit.witness.property, len(blockers)) == (False, 2, "(e)", 2)
    assert all(certifier.blocks(blocker, target) for blocker in blockers)


def test_a_matroid_given_by_a_test_alone():
    matroid = OracleMatroid(list("abcd"), lambda chosen: len(chosen) <= 2)
    bids = [{"a": 1, "b": 2}, {"b": 3}, {"c": 2, "d": 2}]
    assert audit_certifier(matroid).k == 2
    assert evaluate(Instance(matroid, bids), "secretary").holds
    assert evaluate(Instance(Matchoid([matroid, Partition([["b", "c", "d"]])]), bids), "secretary").opt == 4


# One kind for each sampler is quick. The others differ only in their certifiers, which have their own audit above.
@pytest.mark.parametrize(
    "kind", [kind if kind in ("hypergraph", "graphic", "matchoid") else slow(kind) for kind in strategies.KINDS]
)
@hard_cases(contested=10, random_weights=3)
@given(data=st.data())
def test_the_papers_samplers_pass_their_audit(kind, data):
    instance = data.draw(strategies.instances(kind, "prophet"))
    audit = audit_sampler(instance)
    met(**hardness(instance))
    assert audit.valid
    assert audit.gamma is None or audit.gamma >= 1


def test_a_sampler_that_overstates_gamma_gets_no_guarantee():
    instance = instances.load("forest")
    boastful = Thinned(sampler_for(instance.system), Rational(1, 2))
    boastful.gamma, boastful.proposals = Rational(1), Thinned(sampler_for(instance.system), Rational(1, 2)).proposals
    audit = audit_sampler(instance, boastful)
    assert (audit.valid, audit.gamma, audit.witness.property) == (False, Rational(1, 2), "approximation")
    assert evaluate(instance, "secretary", sampler=boastful).guarantee is None


class Everyone(Sampler):
    def proposals(self, profile):
        return {agent: {Certificate(frozenset(["item"]), "item"): 1} for agent in profile}


def test_a_sampler_that_blocks_too_much_is_caught():
    instance = Instance(Partition([["item"]]), [{"item": 1}] * 3)
    audit = audit_sampler(instance, Everyone(certifier_for(instance.system)))
    assert (audit.k, audit.witness.property, len(audit.witness.profile)) == (3, "blocking", 3)


@pytest.mark.parametrize("generator", [random, random.Random(0)], ids=["global", "private"])
def test_a_sampler_that_draws_is_refused(generator):
    class Drawing(Everyone):
        def proposals(self, profile):
            return super().proposals([generator.choice(list(profile))])

    instance = Instance(Partition([["item"]]), [{"item": weight} for weight in (1, 2, 3)])
    with pytest.raises(instances.InputError, match="not a function of the profile"):
        evaluate(instance, "single-sample", sampler=Drawing(certifier_for(instance.system), gamma="1/3"))


def test_gamma_scales_the_guarantee():
    instance = instances.load("forest")
    value = evaluate(instance, "single-sample", sampler=Greedy(certifier_for(instance.system)))
    assert value.guarantee == Rational(1, 6)


def test_a_sampler_for_another_system_is_refused():
    with pytest.raises(instances.InputError, match="another system"):
        evaluate(instances.load("forest"), "secretary", sampler=sampler_for(TRIANGLE))


def test_a_sampler_sums_to_at_most_one():
    class Generous(Sampler):
        def proposals(self, profile):
            return {"a": {Certificate(frozenset(["ab"]), "ab"): 1, Certificate(frozenset(["bc"]), "bc"): "1/2"}}

    with pytest.raises(instances.InputError, match=r"Generous\.proposals: the probabilities sum to 3/2"):
        Generous(certifier_for(TRIANGLE)).distributions({"a": Weights({})})


@pytest.mark.parametrize(
    ("rank", "size", "k"), [(1, 3, 1), (2, 3, 2), (2, 4, 2), (2, 5, 2), (2, 6, 2), (3, 4, 2), (3, 5, 2)]
)
def test_least_k_of_uniform_matroids(rank, size, k):
    pytest.importorskip("pysat")
    found = least_k(Uniform(range(size), rank))
    assert (found.least_k, found.audit.valid, found.audit.k) == (k, True, k)
    assert ("refutation" in found.lower_bound) == (k > 1)


@pytest.mark.parametrize("model", TEMPLATE_MODELS)
def test_the_least_certifier_runs_in_the_algorithms(model, tmp_path):
    pytest.importorskip("pysat")
    system = Graphic({"a": [1, 2], "b": [1, 2], "c": [2, 3]})
    instances.save(Instance(system, [{"a": 1, "b": 2, "c": 2}] * 3), tmp_path / "i.json")
    assert call("certifier", tmp_path / "i.json", "--least", "--json").json["least_k"] == 1
    merged, literal = (
        call("value", tmp_path / "i.json", "--model", model, "--sampler", "least", "--engine", engine, "--json").json
        for engine in ("merged", "literal")
    )
    assert (merged["k"], merged["holds"], merged["alg"]) == (1, True, literal["alg"])


def test_a_laminar_matroid_with_two_branches():
    sets = [(list("abc"), 2), (list("def"), 2), (list("abcdef"), 3)]
    audit = audit_certifier(Laminar(sets))
    assert (audit.valid, audit.claimed_k) == (True, 3)
