"""Results for every value of a parameter, on families that can be worked out by hand."""

import math
from dataclasses import replace

import pytest
import sympy
from sympy import CRootOf, Rational, S, exp, oo, sqrt
from sympy.abc import t, x

import instances
import verify
from instances import Agent, InputError, Instance, Parameter
from tests.families import ITEM, LONG_SHOT, SURE_THEN_COIN, bidder, one_item, published
from tests.support import call, unguarded
from verify import piecewise
from verify.parametric.probe import Probe


def cases(found, name="ratio"):
    return [(low, high, getattr(result, name)) for low, high, result in found.pieces]


def taking(wanted):
    """The generator that serves the first bid for which `wanted(weight, parameter, chance)` holds."""

    def algorithm(arrivals, chance):
        for _, weights in arrivals:
            yield "x" if weights and arrivals.fits("x") and wanted(weights["x"], arrivals.parameter, chance) else None

    return algorithm


def listed(family, wanted, **options):
    with unguarded():
        return piecewise(verify.evaluate, family, "prophet", algorithm=taking(wanted), order="listed", **options)


def test_a_long_shot_halves_the_best_ratio():
    found = piecewise(verify.best_online, LONG_SHOT)
    [(low, high, result)] = found.pieces
    assert (low, high, result.best, result.ratio) == (0, S.Half, 1, 1 / (2 - t))
    assert found.limits == (S.Half, Rational(2, 3))
    assert found.infimum == (S.Half, False, (0,), ())


def test_a_sure_bid_before_a_coin_has_two_breakpoints():
    found = piecewise(verify.best_online, SURE_THEN_COIN)
    assert [(low, high, own.ratio) for low, high, own in found.pieces] == [
        (0, 1, 2 / (t + 2)),
        (1, 2, 2 * t / (t + 2)),
        (2, oo, 1),
    ]
    assert found.infimum == (Rational(2, 3), True, (1,), ())


@pytest.mark.parametrize(("limit", "family"), published().items())
def test_published_bounds_are_the_limits(limit, family):
    found = piecewise(verify.best_online, family).limits[0]
    assert found == Rational(limit) if "/" in limit else abs(found - Rational(limit)) < Rational(1, 10**8)


def test_the_best_selectable_score_on_four_vertices():
    cycle, diagonals = ("ab", "bc", "cd", "da"), ("ac", "bd")
    agents = [bidder(edge, 1, (1 - t) / 2) for edge in cycle] + [bidder(edge, 1, t) for edge in diagonals]
    system = instances.Hypergraph({edge: list(edge) for edge in cycle + diagonals})
    found = piecewise(
        verify.best_online, Instance(system, agents, parameter=Parameter(t, 0, "1/5")), objective="selectable"
    )
    assert (found.measure, found.limits[0]) == ("score", Rational(2, 5))
    assert found.pieces[0].result.score.subs(t, Rational(1, 10)) == Rational(200, 479)


def test_breakpoints_are_exact_roots():
    found = piecewise(verify.best_online, one_item(t**3 + t, bidder("x", 2, S.Half)), opt=False)
    root = CRootOf(x**3 + x - 1, 0)
    assert cases(found, "best") == [(0, root, 1), (root, oo, t * (t**2 + 1))]
    assert (found.limits, found.supremum.value) == ((1, oo), oo)
    assert sympy.sympify(found.to_data()["pieces"][0]["to"]) == root
    assert str(found).endswith("≈ 0.6823278038, a root of x**3 + x - 1")


def test_a_piece_is_found_however_narrow():
    tiny = Rational(1, 10**40)
    found = piecewise(verify.optimum, one_item((t - 1) ** 2, tiny**2, low=-3))
    assert cases(found, "opt") == [
        (-3, 1 - tiny, (1 - t) ** 2),
        (1 - tiny, 1 + tiny, tiny**2),
        (1 + tiny, oo, (t - 1) ** 2),
    ]


def test_stretches_with_one_formula_are_joined():
    # The two small bids cross at 1/2, and neither ever wins.
    found = piecewise(verify.optimum, one_item(t, 1 - t, 2, high=1))
    assert (cases(found, "opt"), found.breakpoints) == ([(0, 1, 2)], ())
    assert found.pieces[0].result.assignment == {"agent3": "x"}


def test_a_tie_gives_its_breakpoint_a_value_of_its_own():
    found = piecewise(verify.evaluate, one_item(t, bidder("x", 2, S.Half)), "single-sample")
    [point] = found.breakpoints
    assert (point.at, point.result.alg, point.as_below, point.as_above) == (2, 2, False, True)
    assert found.pieces[0].result.alg.subs(t, 2) == Rational(7, 4)


@pytest.mark.parametrize(("square", "root"), [(4, 2), (2, sqrt(2))])
def test_an_exception_at_one_value_is_reported(square, root):
    found = listed(one_item(t**2), lambda weight, *_: weight == square)
    assert cases(found) == [(0, oo, 0)]
    assert [(point.at, point.result.alg) for point in found.breakpoints] == [(root, square)]
    assert found.supremum == (1, True, (root,), ())
    assert f"t ≠ {root}" in str(found)


def test_where_an_objective_or_the_ratio_is_undefined_it_says_so():
    found = piecewise(verify.evaluate, one_item(t, 1), "secretary", objective="each", p="1/2")
    assert [(point.at, "one optimum" in point.reason) for point in found.breakpoints] == [(1, True)]
    found = piecewise(verify.best_online, one_item((t - 1) ** 2))
    assert [(point.at, point.result.ratio) for point in found.breakpoints] == [(1, None)]
    assert (cases(found), found.infimum.throughout) == ([(0, oo, 1)], ((0, 1), (1, oo)))


def test_the_best_threshold_is_computed():
    family = one_item(1, bidder("x", 2, S.Half), bidder("x", 6, Rational(1, 4)))
    found = listed(family, lambda weight, threshold, _: weight >= threshold)
    assert cases(found, "alg") == [(0, 1, 1), (1, 2, Rational(7, 4)), (2, 6, Rational(3, 2)), (6, oo, 0)]
    assert found.supremum[1:] == (True, (2,), ((1, 2),))


def test_an_optional_optimum_is_waited_for_in_every_run():
    found = listed(SURE_THEN_COIN, lambda *_: True, objective="optimal")
    assert [point.result.opt for point in found.breakpoints] == [2]


def test_the_best_bias_is_computed():
    found = listed(one_item(1, 2, 6, high=1), lambda _, bias, chance: chance.coin(bias))
    assert (found.pieces[0].result.alg - (t + 2 * t * (1 - t) + 6 * t * (1 - t) ** 2)).expand() == 0
    assert found.supremum[1:] == (True, ((14 - sqrt(34)) / 18,), ())


def test_the_best_share_of_secretaries_to_watch_is_computed():
    @verify.rule(start=0)
    def watch(arrivals, agent, weights, record, chance):
        takes = arrivals.time >= arrivals.parameter * len(arrivals) and weights["x"] > record and arrivals.fits("x")
        return "x" if takes else None, max(record, weights["x"])

    found = piecewise(
        verify.evaluate, one_item(*range(1, 6), high=1), "secretary", algorithm=watch, objective="optimal"
    )
    assert found.summaries["score"].supremum == (Rational(13, 30), True, (S(2) / 5,), ((S(1) / 5, S(2) / 5),))


def test_irrational_constants_may_enter():
    found = listed(one_item(t, 1), lambda weight, *_: weight > exp(-1))
    assert cases(found, "alg") == [(0, exp(-1), 1), (exp(-1), 1, t), (1, oo, t)]
    root = listed(one_item(t**3 + t), lambda weight, *_: weight > exp(-1)).pieces[0].high
    assert abs(root.evalf(50) ** 3 + root.evalf(50) - exp(-1)) < 1e-45


def test_comparisons_give_a_bool_where_the_parameter_cancels():
    assert cases(listed(one_item(t), lambda weight, own, _: sum([weight / own > 0, weight > 0]) == 2)) == [(0, oo, 1)]


def test_a_distribution_that_was_asked_for_is_never_joined_away():
    family = one_item(bidder("x", 1, S.Half), Agent(distribution=[("1/2", {"x": 2}), ("1/2", {"x": 0})]), high=2)

    def wanted(weight, own, _):
        return weight > 1 or own < 1

    assert [own.distribution for *_, own in listed(family, wanted, distribution=True).pieces] == [
        {0: S(1) / 4, 1: S.Half, 2: S(1) / 4},
        {0: S.Half, 2: S.Half},
    ]
    assert "P[weight = 2]" in str(listed(family, wanted, distribution=True))
    assert "P[weight" not in str(piecewise(verify.evaluate, family, "prophet", algorithm="greedy"))
    [(_, _, joined)] = listed(family, wanted).pieces
    assert (joined.alg, joined.served, "served" in joined.left_out) == (1, None, True)


def test_weights_that_meet_at_an_irrational_breakpoint_are_one_weight_there():
    bids = [bidder("x", t**2, S.Half), bidder("y", 2, S.Half), bidder("z", 1, S.Half)]
    family = Instance(instances.Partition([["x"], ["y"], ["z"]]), bids, parameter=Parameter(t, "3/2", 2))
    found = piecewise(verify.evaluate, family, "prophet", algorithm="greedy", order="listed", distribution=True)
    [point] = found.breakpoints
    assert (point.at, point.as_below, point.as_above) == (sqrt(3), False, False)
    assert point.result.distribution == {weight: Rational(1 + (weight == 3), 8) for weight in range(7)}


@pytest.mark.parametrize(
    "use",
    [float, int, round, math.floor, math.sqrt, hash, sympy.log, lambda w: w * 0.5, lambda w: w in {1}, lambda w: w.p],
)
def test_what_could_decide_unseen_is_refused(use):
    with pytest.raises((InputError, sympy.SympifyError, AttributeError), match=r"instance\.at|--at"):
        listed(one_item(t), lambda weight, *_: use(weight))


def test_a_formula_is_confirmed_on_ordinary_numbers():
    with pytest.raises(InputError, match="formula for `alg` fails its check"):
        listed(one_item(t), lambda weight, *_: isinstance(weight, Rational))


def test_a_missed_comparison_would_be_caught(monkeypatch):
    monkeypatch.setattr(Probe, "_decide", lambda self, polynomial: self.start.sign_beside(polynomial, 1))
    with pytest.raises(InputError, match="fails its check"):
        piecewise(verify.best_online, one_item(9 * t, bidder("x", 2, S.Half)))


def test_state_that_outlives_a_run_is_refused():
    seen = []

    def remembering(arrivals, chance):
        for _, weights in arrivals:
            if arrivals.parameter > 100 and not seen:
                seen.append(len(weights))
            yield "x" if seen == [1] and arrivals.fits("x") else None

    with pytest.raises(InputError, match="between runs"):
        piecewise(verify.evaluate, one_item(bidder("x", 1, S.Half)), "prophet", algorithm=remembering)


def test_any_function_of_an_instance_can_be_followed():
    found = piecewise(lambda member: verify.optimum(member).opt - verify.best_online(member).best, SURE_THEN_COIN)
    assert found.supremum == (S.Half, True, (1,), ())


def test_an_optimum_is_reused_only_for_the_same_weights_and_while_it_holds():
    other = one_item(2 * t, bidder("x", 2, S.Half))

    def gain(member):
        return verify.best_online(other.at(member.parameter_value)).opt - verify.best_online(member).opt

    assert [piece.result for piece in piecewise(gain, SURE_THEN_COIN).pieces] == [t / 2, (3 * t - 2) / 2, t]


def test_mistakes_are_explained():
    with pytest.raises(InputError, match="has no parameter"):
        piecewise(verify.best_online, instances.load("triangle"))
    with pytest.raises(InputError, match="expected a function"):
        piecewise(LONG_SHOT, LONG_SHOT)
    with pytest.raises(InputError, match="piecewise"):
        verify.best_online(LONG_SHOT)
    with pytest.raises(InputError, match="declares no"):
        verify.evaluate(Instance(ITEM, [{"x": 1}]), "prophet", algorithm=taking(lambda *_: True))


@pytest.fixture
def file(tmp_path):
    instances.save(LONG_SHOT, tmp_path / "family.json")
    return tmp_path / "family.json"


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [(["best"], "best opt ratio"), (["opt"], "opt lp"), (["value", "--model", "secretary"], "alg opt ratio guarantee")],
)
def test_the_commands_give_formulas_that_equal_at(file, arguments, keys):
    [piece] = call(*arguments, file, "--json").json["pieces"]
    member = call(*arguments, file, "--json", "--at", "0.1").json
    assert (piece["from"], piece["to"]) == ("0", "1/2")
    for key in keys.split():
        assert (sympy.sympify(piece[key]).subs(t, Rational(1, 10)) - sympy.sympify(member[key])).expand() == 0


def test_limits_cases_and_plot(file, tmp_path):
    assert call("best", file, "--json").json["limits"] == ["1/2", "2/3"]
    assert r"\frac{1}{2 - t} & 0 < t < \frac{1}{2}" in call("best", file, "--latex").out
    pytest.importorskip("matplotlib")
    from verify.figures.families import family_figure

    curve = family_figure([piecewise(verify.best_online, LONG_SHOT)]).axes[0].lines[0]
    assert list(curve.get_ydata()) == pytest.approx([1 / (2 - at) for at in curve.get_xdata()])
    assert call("value", file, "--plot", tmp_path / "ratio.svg").status == 0
    assert (tmp_path / "ratio.svg").stat().st_size
    assert call("best", file, "--plot", tmp_path / "none.svg", "--at", "0.1").status == 2


@pytest.mark.parametrize("arguments", ["run --model secretary", "simulate --model secretary", "best --policy"])
def test_a_command_that_needs_a_number_says_so(file, arguments):
    refusal = call(*arguments.split(), file)
    assert (refusal.status, "--at" in refusal.err) == (2, True)
    assert call(*arguments.split(), file, "--at", "1/3").status == 0


def test_a_sweep_that_runs_out_of_time_says_how_far_it_came(monkeypatch):
    monkeypatch.setattr("verify.parametric.sweep.time_left", lambda: 0)
    with pytest.raises(verify.TooLarge, match=r"reached only t ≈ 1\b.*shorter"):
        piecewise(verify.best_online, SURE_THEN_COIN)


def test_an_optimum_that_is_not_proved_gets_no_formula():
    def unproved(member):
        return replace(verify.optimum(member), proved=False)

    with pytest.raises(verify.TooLarge, match="not proved"):
        piecewise(unproved, SURE_THEN_COIN)


@pytest.mark.slow
def test_a_linear_program_keeps_its_whole_formulas_at_an_irrational_point():
    found = piecewise(verify.best_online, instances.load("hard-k4"), objective="selectable")
    assert found.limits[0] == Rational(2, 5)
