"""The best policy and E[OPT] on continuous laws, against known values, finite grids and each other."""

import random
from itertools import pairwise, product

import mpmath
import pytest
from sympy import Rational, S, Symbol, exp, log, stats

import instances
from instances import Agent, Graphic, Hypergraph, InputError, Instance, Partition, Uniform
from instances.laws.intervals import Interval
from tests.markets import market
from tests.support import call, hard_cases
from tests.verify.test_residual import ROUNDS
from verify import TooLarge, best_online, optimum, piecewise
from verify.axes import Numbers
from verify.counterexamples.systems import KINDS, MATROID_KINDS
from verify.engines.number_lines import number_of
from verify.exact.enclosure import Enclosure
from verify.exact.envelope import kinks
from verify.exact.quadrature import integrate
from verify.offline.crowds import crowds_of
from verify.offline.level_integrals import enclose_by_levels
from verify.offline.levels import levels_for
from verify.offline.sliced_ex_ante import enclosed_ex_ante
from verify.offline.sliced_optimum import sliced_bounds
from verify.offline.slices import Slicer

UNIFORM, EXPONENTIAL, PARETO = {"uniform": [0, 1]}, {"exponential": 1}, {"pareto": 2}
LAWS = [
    None,
    {"uniform": ["1/2", 2]},
    {"exponential": "3/2"},
    {"pareto": "5/2"},
    {"cdf": "x^2", "from": 0, "to": 1},
    {"cdf": "x^2/(1 + x^2)", "from": 0},
]
CYCLE = Hypergraph({a + b: [a, b] for a, b in pairwise("abcdea")})


def seats(k, n, law):
    return Instance(Uniform(range(k), k), [Agent(dict.fromkeys(range(k), 1), scale=law, count=n)])


def bounds(result, name):
    return Enclosure.of(number_of(result, name))


@pytest.mark.parametrize(
    ("instance", "best", "opt"),
    [
        (seats(1, 3, UNIFORM), Rational(89, 128), Rational(3, 4)),
        (seats(2, 4, stats.Uniform("X", 0, 1)), Rational(169, 128), Rational(7, 5)),
        (Instance(Uniform(range(4), 2), [Agent({e: 1}, scale=UNIFORM) for e in range(4)]), S(169) / 128, S(7) / 5),
        (seats(1, 2, EXPONENTIAL), 1 + exp(-1), Rational(3, 2)),
        (seats(1, 2, PARETO), Rational(5, 2), Rational(8, 3)),
        (seats(1, 1, {"cdf": "2*x/(1 + x)", "from": 0, "to": 1}), 2 * log(2) - 1, 2 * log(2) - 1),
        (Instance(Partition([["x"]]), [Agent({"x": 1}, scale=EXPONENTIAL), {"x": 2}]), 2 + exp(-2), 2 + exp(-2)),
    ],
    ids=range(7),
)
def test_short_closed_forms_are_exact(instance, best, opt):
    for order in ("listed", "random") if instance.is_iid else ("listed", "best"):
        found = best_online(instance, order)
        assert (found.best, found.opt, found.enclosures) == (best, opt, None)
    assert optimum(instance).opt == opt and bounds(best_online(instance, digits=30), "best").meets(Enclosure.of(best))


@pytest.mark.parametrize(("law", "ratio"), [(EXPONENTIAL, "0.894599178"), (PARETO, "0.804885283")], ids=str)
def test_a_hundred_agents(law, ratio):
    found = best_online(seats(1, 100, law), digits=10).enclosures["ratio"]
    assert found.has_digits(10) and abs(found.low - Rational(ratio)) < Rational(5, 10**10)


def test_many_agents_keep_a_closed_form_where_it_is_short():
    assert optimum(seats(2, 10_000, UNIFORM)).opt == Rational(19_999, 10_001)


def test_kinks_add_up_to_the_envelope():
    rng = random.Random(0)
    for _ in range(200):
        lines = sorted(
            ((rng.randint(1, 4), rng.randint(-2, 9)) for _ in range(rng.randint(1, 5))), key=lambda own: own[0]
        )
        for x in (Rational(n, 3) for n in range(-6, 30, 5)):
            assert sum(max(0, w * x - p) for w, p in kinks(lines)) == max(0, *(w * x - p for w, p in lines))


def test_quadrature_keeps_its_promise_near_a_pole():
    for bits in (4, 40, 150):
        # On the disc of radius 4 around 5, 1/x moves by at most 1 - 1/5.
        found = integrate(lambda x, bits=bits: Interval.of(x.q, x.p, bits + 20), S(4), S(6), Rational(4, 5), bits)
        assert found.high - found.low < 9 and Enclosure.of(found).contains(Enclosure.of(log(S(3) / 2), 400).low)


def scaled(rng, instance, laws, bids=lambda weights: weights):
    """Three agents of the instance with small weights, each outcome with one of these laws."""
    entries = {}
    for own in list(instance.distributions.values())[:3]:
        outcomes = [(own[w], bids({e: rng.choice([1, 2, "3/2"]) for e in w}), rng.choice(laws)) for w in own]
        entries.setdefault(own, [outcomes, 0])[1] += 1
    return list(entries.values())


def on_a_grid(system, entries, slices, above):
    """Uniform laws with each slice at its middle, or spread to its ends."""
    agents = []
    for outcomes, count in entries:
        listed = []
        for chance, weights, law in outcomes:
            low, high = map(Rational, law["uniform"]) if law else (1, 1)
            for place, offset in product(range(slices), (0, 1) if above else (S.Half, S.Half)):
                factor = low + (high - low) * Rational(place + offset) / slices
                listed.append((chance / (2 * slices), {e: Rational(w) * factor for e, w in weights.items()}))
        agents.append(Agent(distribution=listed, count=count))
    return Instance(system, agents)


@pytest.mark.parametrize("kind", KINDS)
def test_values_lie_between_ever_finer_grids(kind):
    rng = random.Random(kind)
    for seed in range(ROUNDS):
        drawn, order = market(kind, rng.choice([1, 2]), seed), rng.choice(["listed", "random", "worst", "best"])
        entries = scaled(rng, drawn, [None, UNIFORM, {"uniform": ["1/2", 2]}, UNIFORM])
        instance = Instance(drawn.system, [Agent(distribution=own, count=count) for own, count in entries])
        found, widths = best_online(instance, order, digits=2), []
        best = bounds(best_online(instance, order, opt=False), "best")
        for slices in (1, 4):
            below, above = (best_online(on_a_grid(drawn.system, entries, slices, side), order) for side in (0, 1))
            assert best.meets(Enclosure(below.best, above.best)) and best.meets(bounds(found, "best"))
            assert bounds(found, "opt").meets(Enclosure(below.opt, above.opt))
            widths.append(above.opt - below.opt)
        assert widths[1] <= widths[0] and widths[1] <= below.opt / 20


def test_levels_and_slices_agree_on_every_law():
    rng = random.Random(0)
    with hard_cases(Seats=1, SingleBids=1, FlatBids=1) as met:
        for kind, seed in product(rng.sample(MATROID_KINDS, 3) if ROUNDS == 1 else MATROID_KINDS, range(ROUNDS)):
            drawn = market(kind, rng.choice([1, 2]), seed)
            vector = {e: rng.randint(1, 3) for e in drawn.system.elements}
            for bids in (lambda w: dict(list(w.items())[:1]), lambda w: dict.fromkeys(w, 2), lambda w, v=vector: v):
                entries = scaled(rng, drawn, LAWS, bids)
                instance = Instance(drawn.system, [Agent(distribution=own, count=count) for own, count in entries])
                if (sliced := sliced_bounds(instance, Slicer(instance, 6), 5, 10**12)[1]).high == 0:
                    continue
                crowds, scale = crowds_of(instance)
                if (levels := levels_for(instance, crowds)) is not None:
                    assert enclose_by_levels(levels, 3).meets(sliced * scale) and sliced.has_digits(0)
                met(**{type(levels).__name__: True})


def test_unbounded_laws_agree_with_numerical_integration():
    """Two seats of unequal worth: the second agent's choice is an envelope of two lines, and so is the first's."""
    instance = Instance(Uniform(["a", "b"], 2), [Agent({"a": 3, "b": 1}, scale={"pareto": "5/2"}, count=2)])
    found, mean = best_online(instance, digits=12), mpmath.mpf(5) / 3
    first = mpmath.quad(lambda x: max(3 * x + mean, x + 3 * mean) * 2.5 * x**-3.5, [1, mean, 10, mpmath.inf])
    larger = 1 + mpmath.quad(lambda x: 1 - (1 - x**-2.5) ** 2, [1, 10, mpmath.inf])
    assert abs(float(bounds(found, "best").low) - first) < 1e-9
    assert abs(float(bounds(found, "opt").low) - (2 * larger + 2 * mean)) < 1e-9


@pytest.mark.slow
def test_tiny_and_huge_laws_keep_their_relative_width():
    triangle = Graphic({"ab": ["a", "b"], "bc": ["b", "c"], "ca": ["c", "a"]})
    path = Hypergraph({"ab": ["a", "b"], "bc": ["b", "c"], "cd": ["c", "d"]})
    for system in (triangle, path):
        found = [
            best_online(
                Instance(system, [Agent({e: 1}, scale={"exponential": rate}) for e in system.elements]), digits=3
            )
            for rate in ("1e-30", "1e30")
        ]
        assert all(bounds(own, name).has_digits(3) for own in found for name in ("best", "opt", "ratio"))
        assert bounds(found[0], "opt").meets(bounds(found[1], "opt") * 10**60)


def test_the_ex_ante_program_serves_the_top_quantiles():
    for instance, exact in ((seats(1, 3, UNIFORM), Rational(5, 6)), (seats(2, 100, EXPONENTIAL), 2 + 2 * log(50))):
        found = enclosed_ex_ante(instance, Numbers(digits=3))
        assert found.has_digits(3) and found.meets(Enclosure.of(exact))


@pytest.mark.slow
def test_too_many_digits_are_refused_with_what_is_known():
    with pytest.raises(TooLarge, match=r"to 9 digits: .* So far it is \[1\.39"):
        optimum(Instance(CYCLE, [Agent({e: 1}, scale=UNIFORM) for e in CYCLE.elements]), digits=9)


def test_what_needs_finitely_many_outcomes_says_so():
    for objective in ("selectable", "optimal", "each"):
        with pytest.raises(InputError, match="continuous"):
            best_online(seats(1, 2, UNIFORM), objective=objective)


def test_a_family_with_a_scale_needs_a_value_for_its_parameter():
    agents = [Agent({"x": Symbol("t")}, scale=UNIFORM), {"x": 1}]
    family = Instance(Partition([["x"]]), agents, parameter=instances.Parameter("t", 0))
    assert best_online(family.at(4)).best == Rational(17, 8)
    with pytest.raises(InputError, match="continuous"):
        piecewise(best_online, family)


def test_the_shipped_examples():
    assert call("best", "three-uniform", "--json").json["best"] == "89/128"
    assert instances.loads(instances.formats.reading.example_text("continuous-path")).is_continuous
