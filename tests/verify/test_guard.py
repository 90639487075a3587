"""A user's code gets a value only if it is a function of what it is shown."""

import functools
import os
import random
import threading
from array import array

import pytest
from sympy import Rational

import instances
import verify
from instances import InputError, InputWarning, Instance, Partition
from tests.support import call, spawn
from verify import AlgorithmError, evaluate, simulate
from verify.axes import Objective, arrival_for
from verify.certificates.choice import standard_sampler
from verify.engines.value import finite_value
from verify.online.guard import with_untouched_copy
from verify.work.packing import Copies, packed

FOUR = Instance(Partition([["x"]]), [{"x": weight} for weight in (4, 3, 2, 1)])
SEATS = Instance(Partition([["x"], ["y"]]), [{"x": 1, "y": 1}, {"x": 1}])
TRIANGLE = instances.load("triangle")
RECORD = {"x": 0}


class Holder:
    best = 0


def in_a_global():
    RECORD["x"] = 0
    return lambda: RECORD["x"], lambda best: RECORD.update(x=best)


def in_an_object():
    holder = Holder()
    return lambda: holder.best, lambda best: setattr(holder, "best", best)


def in_a_class():
    class Own(Holder):
        best = 0

    return lambda: Own.best, lambda best: setattr(Own, "best", best)


def in_an_array():
    cells = array("i", [0])
    return lambda: cells[0], lambda best: cells.__setitem__(0, int(best))


def in_a_long_table():
    table = {number: Rational(number, 2) for number in range(200)}
    both = [table, table]
    return lambda: both[0][0], lambda best: both[1].update({0: best})


def in_a_long_table_of_lists():
    table = [[0] for _ in range(200)]
    return lambda: table[0][0], lambda best: table[0].insert(0, best)


def in_a_cached_dict():
    cached = functools.cache(lambda: {"x": 0})
    return lambda: cached()["x"], lambda best: cached().update(x=best)


def as_generator(read, write):
    def keeps_its_record(arrivals, chance):
        for _, weights in arrivals:
            take = arrivals.time >= 1 and weights["x"] >= read() and arrivals.fits("x")
            write(max(read(), weights["x"]))
            yield "x" if take else None

    return keeps_its_record


def as_rule(read, write):
    @verify.rule
    def keeps_its_record(arrivals, agent, weights, memory, chance):
        take = arrivals.time >= 1 and weights["x"] >= read() and arrivals.fits("x")
        write(max(read(), weights["x"]))
        return ("x" if take else None), None

    return keeps_its_record


@pytest.mark.parametrize("form", [as_generator, as_rule])
@pytest.mark.parametrize(
    "place",
    [in_a_global, in_an_object, in_a_class, in_an_array, in_a_long_table, in_a_long_table_of_lists, in_a_cached_dict],
)
def test_state_is_refused_wherever_it_is_kept_and_again_on_a_second_try(form, place):
    algorithm = form(*place())
    for _ in range(2):
        with pytest.raises(AlgorithmError, match="keeps state between runs"):
            evaluate(FOUR, "secretary", algorithm=algorithm)


def test_the_same_rule_with_a_fresh_record_has_its_value():
    def fresh(arrivals, chance):
        return as_generator(*in_an_object())(arrivals, chance)

    assert evaluate(FOUR, "secretary", algorithm=fresh).alg == Rational(21, 8)


def unguarded_value(algorithm):
    return finite_value(FOUR, arrival_for("secretary"), Objective.WEIGHT, algorithm=algorithm, bare=True).alg


def test_a_cache_that_was_spoilt_before_the_call_is_refused():
    algorithm = as_generator(*in_a_cached_dict())
    assert unguarded_value(algorithm) == 3
    with pytest.raises(AlgorithmError, match="keeps state"):
        evaluate(FOUR, "secretary", algorithm=algorithm)


@pytest.mark.parametrize("form", [as_generator, as_rule])
def test_state_that_unguarded_runs_left_is_refused(form):
    algorithm = with_untouched_copy(form(*in_an_object()))
    unguarded_value(algorithm)
    with pytest.raises(AlgorithmError, match="keeps state"):
        evaluate(FOUR, "secretary", algorithm=algorithm)


def test_a_refused_algorithm_with_other_data_is_valued_with_a_warning():
    holder = Holder()
    algorithm = as_generator(lambda: holder.best, lambda best: setattr(holder, "best", best))
    with pytest.raises(AlgorithmError, match="keeps state"):
        evaluate(FOUR, "secretary", algorithm=algorithm)
    holder.best = 5
    with pytest.warns(InputWarning, match="only its data have changed"):
        assert evaluate(FOUR, "secretary", algorithm=algorithm).alg == 0


@pytest.mark.filterwarnings("error")
def test_true_caches_and_counters_keep_working():
    calls, table = [], {}
    doubled = functools.cache(lambda weight: 2 * weight)

    def cached(arrivals, chance):
        calls.append(None)
        for _, weights in arrivals:
            yield "x" if table.setdefault(weights, doubled(weights["x"])) > 5 and arrivals.fits("x") else None

    assert evaluate(FOUR, "secretary", algorithm=cached).alg == Rational(7, 2)


@pytest.mark.parametrize("place", [in_a_long_table, in_a_long_table_of_lists])
def test_each_copy_has_its_own_tables(place):
    copies = Copies(packed(place()))
    for _ in range(2):
        with copies.fresh() as (read, write):
            assert read() == 0
            write(7)
            assert read() == 7


SET_ORDER = """
def from_a_set(arrivals, chance):
    for _, weights in arrivals:
        yield next(iter(set(filter(arrivals.fits, weights))), None)
"""


@pytest.mark.parametrize("hash_seed", ["0", pytest.param("2", marks=pytest.mark.slow)])
def test_a_decision_by_a_sets_order_is_refused_under_any_hash_seed(hash_seed, tmp_path):
    (tmp_path / "own.py").write_text(SET_ORDER)
    instances.save(SEATS, tmp_path / "seats.json")
    arguments = ("value", tmp_path / "seats.json", "--model", "prophet", "--algorithm", f"{tmp_path}/own.py:from_a_set")
    done = spawn(*arguments, env=os.environ | {"PYTHONHASHSEED": hash_seed})
    assert (done.status, done.out) == (2, "")
    assert "depends on a set's order" in done.err


def test_a_rule_is_refused_for_a_sets_order_only_if_that_decides():
    def choosing(pick):
        return verify.rule(
            lambda arrivals, agent, weights, memory, chance: (pick(set(filter(arrivals.fits, weights)) or {None}), None)
        )

    with pytest.raises(AlgorithmError, match="a set's order"):
        evaluate(SEATS, "prophet", algorithm=choosing(set.pop))
    assert evaluate(SEATS, "prophet", algorithm=choosing(max)).alg == 2


@pytest.mark.parametrize(
    ("generator", "message"), [(random, "a global generator"), (random.Random(0), "acted differently")]
)
def test_a_rules_stray_coin_is_refused(generator, message):
    @verify.rule
    def stray(arrivals, agent, weights, memory, chance):
        return ("x" if generator.random() < (2 if generator is random else 0.5) and arrivals.fits("x") else None), None

    with pytest.raises(AlgorithmError, match=message):
        evaluate(FOUR, "secretary", algorithm=stray)


def test_code_that_cannot_be_copied_gets_its_value_and_a_warning():
    lock = threading.Lock()

    def locked(arrivals, chance):
        with lock:
            decisions = verify.algorithms.greedy(arrivals, chance)
        yield from decisions

    with pytest.warns(InputWarning, match="was not checked for state"):
        assert evaluate(FOUR, "secretary", algorithm=locked).alg == Rational(5, 2)


def test_an_estimate_with_state_comes_with_a_warning():
    with pytest.warns(InputWarning, match="may be wrong"):
        simulate(FOUR, "secretary", algorithm=as_generator(*in_an_object()), runs=20)


class Lax(verify.Certifier):
    def blocks(self, earlier, later):
        return earlier.element == later.element


@pytest.mark.parametrize("engine", ["merged", "stepwise", "literal"])
@pytest.mark.parametrize(
    "edit",
    [
        lambda sampler: setattr(sampler, "certifier", Lax(TRIANGLE.system, k=1)),
        lambda sampler: setattr(
            sampler.certifier, "masks", lambda c: verify.certifier_for(TRIANGLE.system).masks(c)._replace(takes=0)
        ),
    ],
)
def test_an_edited_sampler_is_audited_and_changes_no_later_result(edit, engine):
    edit(sampler := verify.sampler_for(TRIANGLE.system))
    with pytest.raises(InputError, match=r"certifier fails|is infeasible"):
        evaluate(TRIANGLE, "single-sample", sampler=sampler, engine=engine)
    assert evaluate(TRIANGLE, "single-sample", engine=engine).alg == Rational(7, 2)


@pytest.mark.parametrize("source", [TRIANGLE.system, verify.certifier_for(TRIANGLE.system)])
@pytest.mark.parametrize(("name", "value"), [("k", 1), ("gamma", Rational(2)), ("proposals", lambda profile: {})])
def test_an_edited_claim_or_method_earns_no_guarantee(source, name, value):
    setattr(sampler := verify.sampler_for(source), name, value)
    found = evaluate(TRIANGLE, "single-sample", sampler=sampler)
    assert (found.guarantee, found.alg) == (None, 0 if name == "proposals" else Rational(7, 2))
    assert standard_sampler(TRIANGLE.system).k == 2


@pytest.mark.parametrize("name", ["triangle", "forest", "rainbow-forest"])
def test_an_unedited_sampler_needs_no_audit_even_after_use(name):
    instance = instances.load(name)
    sampler = verify.sampler_for(instance.system)
    verify.audit_certifier(sampler.certifier)
    assert evaluate(instance, "single-sample", sampler=sampler).basis == "Theorem 3"


@pytest.mark.parametrize("wrong", [-1, 6])
def test_a_value_outside_0_and_the_optimum_is_our_fault_and_no_result(wrong, monkeypatch):
    found = {"alg": Rational(wrong), "covered": ""}
    monkeypatch.setattr("verify.engines.value.prepare_merged", lambda *_: lambda: found)
    assert call("value", "triangle", "--model", "single-sample")[:2] == (70, "")
