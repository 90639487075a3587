"""The least k: both bounds, the ways to find them against each other, and the checker against corrupt proofs."""

import pickle
import random
import sys
from itertools import combinations, product

import pytest

import instances
from instances import Explicit, Graphic, Hypergraph, Laminar, Uniform
from instances.families.small_matroids import all_matroids
from instances.systems.transversal import presentation_of
from tests.support import CASES, call, hard_cases, subsets
from tests.verify.test_residual import ROUNDS, random_system
from verify import TooLarge, audit_certifier, least_k
from verify.certificates import least, satisfiability
from verify.certificates.certifier import Certificate
from verify.certificates.least import circuit_refutation
from verify.certificates.refutation import Refutation, check_lemmas, check_refutation
from verify.certificates.satisfiability import complete_search, labelled_search, lemmas_of, settle, started
from verify.counterexamples.systems import KINDS

K4 = Graphic({a + b: [a, b] for a, b in combinations("abcd", 2)})
CLAW = Hypergraph({"hub": ["x", "y", "z"], "x": ["x"], "y": ["y"], "z": ["z"]})


@pytest.fixture
def solver():
    pytest.importorskip("pysat")


def written_out(system):
    return Explicit([sorted(system.names_of(mask)) for mask in system.maximal_masks], system.elements)


def is_partition(system):
    """Whether pairs decide independence, and no element clashes with two that go together."""
    free = system.is_independent
    if any(free(own) != all(map(free, combinations(own, min(2, len(own))))) for own in subsets(system.elements)):
        return False
    usable = [e for e in system.elements if free([e])]
    return not any(free([a, c]) and not free([a, b]) and not free([b, c]) for a, b, c in product(usable, repeat=3))


def outcome(search):
    return next(filter(None, search), None)


@pytest.mark.parametrize("size", range(7))
def test_every_small_matroid_has_least_k_one_or_two(size, monkeypatch):
    if size < 6:
        monkeypatch.setitem(sys.modules, "pysat.solvers", None)
    else:
        pytest.importorskip("pysat")
    for matroid in all_matroids(size):
        found = least_k(written_out(matroid))
        assert found.least_k == found.certifier.k == (1 if is_partition(matroid) else 2)
        assert found.lower_bound.startswith("checked") == (found.least_k == 2)


def test_three_of_six_written_as_bases():
    found = call("certifier", CASES / "three-of-six.json", "--least", "--json").json
    assert (found["k"], found["least_k"], found["audit"]["valid"], found["audit"]["k"]) == (3, 2, True, 2)


def test_the_solver_betters_the_slots_of_a_laminar_matroid(solver):
    assert least_k(Laminar([(list("abc"), 2), (list("def"), 2), (list("abcdef"), 3)])).least_k == 2


def test_three_needs_the_solvers_refutation_of_two(solver):
    found = least_k(Explicit(map(list, ["ace", "abce", "abd", "acde", "abc", "cef"])))
    assert (found.least_k, found.lower_bound) == (3, "checked: a refutation of k = 2, on 14 certificates")


def test_a_search_that_runs_out_of_time_says_what_is_known(solver, monkeypatch):
    monkeypatch.setattr(satisfiability, "affordable", lambda nanoseconds: False)
    with pytest.raises(TooLarge, match=r"at most 3\. The solver did not settle k = 2"):
        least_k(written_out(K4))


def test_a_missing_solver_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pysat.solvers", None)
    assert least_k(K4).least_k == 2
    with pytest.raises(instances.InputError, match="needs a SAT solver"):
        least_k(written_out(K4))


def test_a_found_certifier_can_go_to_a_worker(solver):
    assert audit_certifier(pickle.loads(pickle.dumps(least_k(written_out(K4)).certifier))).valid


def test_transversal_matroids_are_recognised():
    rng = random.Random(0)
    for kind in ["transversal", "matching", "uniform", "partition"] * 10 * ROUNDS:
        matroid = random_system(rng, kind, 6)
        assert set(presentation_of(matroid).independent_sets()) == set(matroid.independent_sets())
    doubled_triangle = Graphic({f"{a}{b}{copy}": [a, b] for a, b in combinations("abc", 2) for copy in "12"})
    assert presentation_of(K4) is presentation_of(doubled_triangle) is None


def test_the_least_k_equals_that_of_the_complete_search_however_it_is_written(solver):
    rng = random.Random(0)
    with hard_cases(circuit=5, only_the_solver_refutes=3, three=1, labelled=8) as met:
        for system in [CLAW, *(random_system(rng, kind, 4) for kind in [*KINDS, *KINDS[:3]] * 3 * ROUNDS)]:
            k = least_k(system).least_k
            assert k == least_k(written_out(system)).least_k
            assert (k == 1) == is_partition(system)
            complete, labelled = outcome(complete_search(system, k)), outcome(labelled_search(system, k, 2))
            assert all(audit_certifier(found).valid for found in (complete, labelled) if found)
            if k > 1:
                check_refutation(system, outcome(complete_search(system, k - 1)))
                assert outcome(labelled_search(system, k - 1, 2)) is None
            circuit = circuit_refutation(system)
            met(
                circuit=circuit, only_the_solver_refutes=k > 1 and not circuit, three=k > 2, labelled=k > 1 and labelled
            )


@pytest.mark.parametrize("size", range(3, 12))
def test_a_circuit_refutes_one_and_not_two(size):
    circuit = Uniform(range(size), size - 1)
    refutation = circuit_refutation(circuit)
    check_refutation(circuit, refutation)
    with pytest.raises(ArithmeticError, match="contradiction"):
        check_refutation(circuit, refutation._replace(k=2))


TRIANGLE = Uniform(list("abc"), 2)
SOUND = circuit_refutation(TRIANGLE)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"dependent": SOUND.dependent[:1]}, "contradiction"),
        ({"dependent": [own[1:] for own in SOUND.dependent]}, "not dependent"),
        ({"dependent": [[]]}, "not dependent"),
        ({"dependent": [[0, 1, -1]]}, "not dependent"),
        ({"certificates": [*SOUND.certificates, SOUND.certificates[0]]}, "twice"),
        ({"certificates": [*SOUND.certificates, Certificate(frozenset("abc"), "a")]}, "not an independent set"),
        ({"certificates": [*SOUND.certificates, Certificate(frozenset("ab"), "c")]}, "not an independent set"),
        ({"k": 2, "lemmas": [[]]}, "does not follow"),
        ({"k": 2, "lemmas": [[99], [-99]]}, "does not follow"),
    ],
)
def test_a_corrupt_refutation_is_refused(changes, reason):
    with pytest.raises(ArithmeticError, match=reason):
        check_refutation(TRIANGLE, SOUND._replace(**changes))


def test_neither_a_false_unsatisfiable_nor_a_false_certifier_is_believed(solver, monkeypatch):
    system, too_large = written_out(K4), settle(written_out(K4), 3)
    for lie in (Refutation(2, [], [], [[]]), SOUND._replace(certificates=[]), circuit_refutation(system), too_large):
        monkeypatch.setattr(least, "settle", lambda system, k, lie=lie: lie)
        with pytest.raises(ArithmeticError):
            least_k(system)


def propagates_to_a_conflict(clauses, true):
    while True:
        open_parts = [{x for x in clause if -x not in true} for clause in clauses if true.isdisjoint(clause)]
        if any(-x in true for x in true) or not all(open_parts):
            return True
        if not (forced := {x for part in open_parts if len(part) == 1 for x in part}):
            return False
        true = true | forced


def test_the_checker_equals_plain_unit_propagation_and_accepts_nothing_satisfiable():
    rng, literals = random.Random(0), [sign * v for v in range(1, 7) for sign in (1, -1)]
    with hard_cases(needs_its_lemmas=20, false_lemma=20, unfinished=20) as met:
        for _ in range(250 * ROUNDS):
            clauses = [rng.choices(literals, k=rng.choice([2, 3, 3, 4])) for _ in range(rng.randint(10, 36))]
            lemmas, sound = [], True
            for lemma in (rng.choices(literals, k=rng.randint(1, 3)) for _ in range(12)):
                follows = propagates_to_a_conflict(clauses + lemmas, {-x for x in lemma})
                if follows or rng.random() < 0.05:
                    lemmas, sound = [*lemmas, lemma], sound and follows
            finished = propagates_to_a_conflict(clauses + lemmas, set())
            if sound and finished:
                check_lemmas(clauses, lemmas)
                models = map(set, product(*((v, -v) for v in range(1, 7))))
                assert all(any(map(model.isdisjoint, clauses)) for model in models)
            else:
                with pytest.raises(ArithmeticError, match="contradiction" if sound else "does not follow"):
                    check_lemmas(clauses, lemmas)
            needed = sound and finished and not propagates_to_a_conflict(clauses, set())
            met(needs_its_lemmas=needed, false_lemma=not sound, unfinished=sound and not finished)


@pytest.mark.parametrize("holes", [3, 5])
def test_the_solvers_proof_of_the_pigeonhole_principle_passes_and_half_of_it_does_not(solver, holes):
    from pysat.examples.genhard import PHP

    clauses = PHP(holes).clauses
    with started(clauses, 0, proof=True) as running:
        assert not running.solve()
        lemmas = lemmas_of(running)
    check_lemmas(clauses, lemmas)
    for corrupt in ((clauses, lemmas[len(lemmas) // 2 :]), (clauses[1:], lemmas)):
        with pytest.raises(ArithmeticError):
            check_lemmas(*corrupt)
