import pytest
from sympy import Rational

from instances import table_instance
from tests.support import call
from verify import best_online, gap
from verify.policies.gap import best_value, enclose_best, enclose_optimum, optimum_value


@pytest.mark.parametrize(
    ("m", "best", "opt"),
    [(2, "5/4", "3/2"), (3, "19/12", "19/9"), (4, "3839/2048", "175/64"), (5, "33971/16000", "2101/625")],
)
def test_small_tables(m, best, opt):
    found = call("gap", m, "--json").json
    assert (found["k"], found["n"], found["best"], found["opt"]) == (2 * m - 1, 2 * m * m - m, best, opt)
    assert Rational(found["ratio"]) == Rational(best) / Rational(opt)


@pytest.mark.parametrize("every_edge", [True, False])
@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_reduction_equals_the_real_hypergraph(m, every_edge):
    real = best_online(table_instance(m, every_edge=every_edge))
    assert (real.best, real.opt) == (gap(m).best, gap(m).opt)


@pytest.mark.parametrize("m", [2, 3, 17, 64, 200])
def test_enclosures_hold_the_exact_values_tightly(m):
    for (low, high), exact in ((enclose_best(m), best_value(m)), (enclose_optimum(m), optimum_value(m))):
        assert low <= exact <= high < low + Rational(1, 10**18)


def test_a_million_agents_are_enclosed_and_never_called_exact():
    found = gap(10**6)
    assert (found.best, found.ratio, found.holds) == (None, None, True)
    assert (
        Rational("19.6575965278")
        < found.enclosures["best"].low
        < found.enclosures["best"].high
        < Rational("19.6575965279")
    )


def test_a_value_longer_than_python_prints_is_whole_in_json_and_short_on_screen():
    assert len(call("gap", 200, "--json").json["best"]) > 2 * 4300
    assert max(map(len, call("gap", 200).out.splitlines())) < 120
