"""A rule's value on continuous laws, against known values and against twins that share no code with the engine."""

import copy
import functools
import pickle
import random
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise, permutations
from zlib import crc32

import pytest
import sympy
from sympy import Rational, S, exp, harmonic, log, sqrt

import verify
from instances import Agent, Graphic, Hypergraph, InputError, Instance, Laminar, Partition, Uniform, grid
from tests import generated_rules
from tests.support import hard_cases
from verify import AlgorithmError, TooLarge
from verify.axes import MODELS, Arithmetic, Numbers, Objective, arrival_for
from verify.engines.by_rank import cells, templates
from verify.engines.continuous import continuous_value
from verify.engines.number_lines import number_of
from verify.engines.value import finite_value
from verify.exact.enclosure import Enclosure
from verify.online.chance import as_probability
from verify.online.objectives import BY_WEIGHT
from verify.online.ordinal import Ordinal
from verify.online.selection import select
from verify.online.stage import Stage
from verify.online.worlds import Setting

ITEM = Partition([["x"]])
UNIFORM, EXPONENTIAL, PARETO = {"uniform": [0, 1]}, {"exponential": 1}, {"pareto": 2}
SQUARE, SHIFTED = {"cdf": "x^2", "from": 0, "to": 1}, {"cdf": "1 - 1/(1 + x)^2", "from": 0}
MATROIDS = [
    Graphic({"a": (1, 2), "b": (2, 3), "c": (3, 1)}),
    Uniform(["a", "b", "c"], 2),
    Partition([["a", "b"], ["c"]]),
    Laminar([(["a", "b"], 1), (["a", "b", "c"], 2)]),
]


def equal(count, law=UNIFORM):
    return Instance(ITEM, [Agent({"x": 1}, scale=law, count=count)])


def unequal(*laws):
    return Instance(ITEM, [Agent({"x": 1}, scale=law) for law in laws])


def valued(instance, model, algorithm=None, objective="weight", order=None, digits=None, **options):
    question = arrival_for(model, order, instance), Objective(objective), Numbers(Arithmetic.CONTINUOUS, digits)
    return continuous_value(instance, *question, algorithm=algorithm, **{"opt": False, "bare": True} | options)


def taking(test, start=None):
    """Serve the first agent who passes `test(arrivals, weight, chance)`."""

    def step(arrivals, agent, weights, memory, chance):
        return ("x" if arrivals.fits("x") and test(arrivals, weights["x"], chance) else None), memory

    return verify.rule(step, start=start)


def price(amount):
    return taking(lambda arrivals, weight, chance: weight >= amount)


def quantile_price(q):
    return taking(lambda arrivals, weight, chance: weight >= arrivals.quantile(q))


@verify.rule(start=0)
def first_record(arrivals, agent, weights, record, chance):
    take = arrivals.time >= 1 and weights["x"] > record and arrivals.fits("x")
    return ("x" if take else None), max(record, weights["x"])


@pytest.mark.parametrize(
    ("instance", "model", "algorithm", "alg"),
    [
        (equal(3), "iid", price(Rational(1, 2)), Rational(21, 32)),
        (equal(3), "iid", first_record, Rational(11, 24)),
        (equal(2), "single-sample-prophet", "largest-sample", Rational(23, 60)),
        (equal(3), "prophet", "half-expected-max", Rational(11, 16) * (1 - Rational(3, 8) ** 3)),
        (equal(3), "iid", "greedy", Rational(1, 2)),
        (equal(1), "iid", taking(lambda arrivals, weight, chance: chance.uniform() < weight), Rational(1, 3)),
        (equal(1), "iid", taking(lambda arrivals, weight, chance: sqrt(2) / 2 < weight), Rational(1, 4)),
        (equal(2, EXPONENTIAL), "iid", taking(lambda a, weight, chance: a.time or weight > 1), 1 + exp(-1)),
        (equal(4, EXPONENTIAL), "iid", quantile_price("3/4"), Rational(175, 256) * (1 + log(4))),
        (equal(4, PARETO), "iid", quantile_price("3/4"), Rational(175, 256) * 4),
        (equal(1), "iid", taking(lambda a, weight, chance: copy.deepcopy([weight])[0] > 0.5), Rational(3, 8)),
        (equal(1), "iid", taking(lambda a, weight, chance: copy.deepcopy(chance).coin("1/3")), Rational(1, 6)),
        (equal(1), "iid", taking(lambda a, w, _: (sqrt(2) / 2, S.Half) < (w, w) and S.One != w), Rational(1, 4)),
        (equal(1, SHIFTED), "iid", price(1), Rational(3, 4)),
        (unequal(UNIFORM, {"uniform": [0, 4]}), "prophet", price(Rational(1, 2)), Rational(3, 8) + Rational(63, 64)),
        (equal(1), "iid", taking(lambda a, w, chance: w > chance.draw(a.distributions["agent1"])["x"]), Rational(1, 3)),
    ],
)
def test_known_values(instance, model, algorithm, alg):
    value = valued(instance, model, algorithm)
    assert (value.alg - alg).expand() == 0 and value.engine == "by-rank"


def test_the_whole_result_with_the_guard():
    value = valued(equal(3), "iid", first_record, opt=True, bare=False)
    assert (value.opt, value.ratio, value.enclosures) == (Rational(3, 4), Rational(11, 18), None)
    assert list(value.served.values()) == [0, Rational(1, 2), Rational(1, 6)]


def test_the_chance_of_the_best_is_the_secretary_problems_and_gilbert_and_mostellers():
    classic = valued(equal(20, EXPONENTIAL), "secretary", "classic-secretary", "optimal")
    assert classic.score == Rational(7, 20) * (harmonic(19) - harmonic(6))
    two = taking(lambda arrivals, weight, chance: arrivals.time or weight > Rational(1, 2))
    assert valued(equal(2), "iid", two, "optimal").score == Rational(3, 4)


def test_equal_agents_have_a_worst_order_if_the_rule_reads_it():
    value = valued(equal(2), "prophet", taking(lambda arrivals, weight, chance: arrivals.order[0] == "agent1"))
    assert (value.alg, value.worst_order) == (0, ("agent2", "agent1"))


def test_one_draw_scales_all_of_an_agents_weights():
    seats = Instance(Uniform(["a", "b"], 2), [Agent({"a": 2, "b": 1}, scale=UNIFORM, count=2)])
    assert valued(seats, "iid", "greedy").alg == Rational(3, 2)
    # The price is 2/3. The first agent passes it with chance 2/3, and the second then needs a draw of 2/3 on b.
    assert valued(seats, "iid", "half-expected-max").alg == Rational(8, 9) * Rational(4, 3) + Rational(2 * 5, 3 * 18)


def test_quantiles_of_mixtures():
    def quantiles(outcomes, *chances):
        stage = Stage(Instance(ITEM, [Agent(distribution=outcomes)]))
        return [stage.quantile(S(q)) for q in chances]

    quarter, x = Rational(1, 4), {"x": 1}
    mixed = [(quarter, {}), (quarter, {"x": 3}), (2 * quarter, {"x": 4}, UNIFORM)]
    assert quantiles(mixed, 0, quarter, 2 * quarter, Rational(5, 8), Rational(7, 8), 1) == [0, 0, 2, 3, 3, 4]
    assert quantiles([("1/2", x, UNIFORM), ("1/2", x, SQUARE)], 2 * quarter) == [(sqrt(5) - 1) / 2]
    assert quantiles([(1, x, EXPONENTIAL)], 0, 1 - exp(-2), 1) == [0, 2, S.Infinity]
    awkward = [("1/2", x, UNIFORM), ("1/2", x, EXPONENTIAL)]
    (rounded,) = quantiles(awkward, 2 * quarter)
    assert abs(rounded - exp(-rounded)) < Rational(1, 10**17)
    with pytest.raises(AlgorithmError, match="no closed form"):
        valued(Instance(ITEM, [Agent(distribution=awkward)]), "iid", quantile_price("1/2"))


def comparing_rule(seed, constants):
    """Its decisions and what it keeps are a scrambled function of some comparisons."""

    @verify.rule(start=())
    def step(arrivals, agent, weights, kept, chance):
        ((element, weight),) = weights.items()
        rng = random.Random(crc32(repr((seed, arrivals.time, len(kept))).encode()))
        present, seen = [*kept, weight], []
        for _ in range(rng.randint(1, 3)):
            seen.append(rng.choice(present) > rng.choice([*present, *constants]))
            rng.seed(crc32(repr((seed, arrivals.time, seen)).encode()))
        take = arrivals.fits(element) and rng.random() < 0.6 and (rng.random() < 0.7 or chance.coin("1/3"))
        return (element if take else None), tuple(own for own in present if rng.random() < 0.7)

    return step


# Each law, with its interval and the coefficients of its density.
POLYNOMIAL_LAWS = [
    (UNIFORM, 0, 1, [1]),
    ({"uniform": ["1/2", 2]}, Fraction(1, 2), 2, [Fraction(2, 3)]),
    (SQUARE, 0, 1, [0, 2]),
]


def ordered_integral(densities, low, high):
    """Of the product of these polynomials over low < x1 < x2 < … < high."""
    below = [Fraction(1)]
    for density in densities:
        product = [Fraction(0)] * (len(below) + len(density))
        for i, a in enumerate(below):
            for j, b in enumerate(density):
                product[i + j + 1] += a * b / (i + j + 1)
        below = [-sum(c * low**power for power, c in enumerate(product)), *product[1:]]
    return sum(c * high**power for power, c in enumerate(below))


def plain_value(system, laws, constants, model, order=None, **options):
    """E[ALG] and who is served, from one instance with fixed weights for each way that the draws can be arranged."""
    ends = list(pairwise(sorted({*map(Fraction, constants), *(Fraction(end) for law in laws for end in law[1:3])})))
    agents, alg, served = range(len(laws)), 0, [0] * len(laws)
    for ascending in permutations(agents):
        for homes in combinations_with_replacement(ends, len(laws)):
            home = dict(zip(ascending, homes, strict=True))
            if any(not laws[a][1] <= home[a][0] < laws[a][2] for a in agents):
                continue

            def integral(paid, ascending=ascending, home=home):
                found = 1
                for cell in ends:
                    inside = [[0] * (a == paid) + laws[a][3] for a in ascending if home[a] == cell]
                    found *= ordered_integral(inside, *cell)
                return Rational(found.numerator, found.denominator)

            weights = [home[a][0] + (home[a][1] - home[a][0]) * Fraction(ascending.index(a) + 1, 9) for a in agents]
            fixed = Instance(system, [{e: weight} for e, weight in zip(system.elements, weights, strict=True)])
            chances = finite_value(fixed, arrival_for(model, order, fixed), opt=False, bare=True, **options).served
            for a, chance in enumerate(chances.values()):
                alg, served[a] = alg + chance * integral(a), served[a] + chance * integral(None)
    return alg, served


def with_laws(system, laws):
    return Instance(system, [Agent({e: 1}, scale=law[0]) for e, law in zip(system.elements, laws, strict=True)])


@pytest.mark.parametrize("count", [4, pytest.param(1500, marks=pytest.mark.slow)])
def test_generated_rules_have_the_value_of_listing_every_arrangement(count):
    with hard_cases(several_laws=count // 3, random_order=count // 4, two_constants=count // 6) as met:
        for seed in range(count):
            rng = random.Random(seed)
            system, laws = rng.choice(MATROIDS), [rng.choice(POLYNOMIAL_LAWS) for _ in range(3)]
            constants = rng.sample([Fraction(1, 3), Fraction(3, 4), Fraction(3, 2)], rng.randint(0, 2))
            model, order = ("secretary", None) if seed % 2 else ("prophet", "listed")
            rule = comparing_rule(seed, constants)
            value = valued(with_laws(system, laws), model, rule, order=order)
            expected = plain_value(system, laws, constants, model, order, algorithm=rule, engine="literal")
            assert (value.alg, list(value.served.values())) == expected, seed
            met(several_laws=len({id(law) for law in laws}) > 1, random_order=seed % 2, two_constants=constants[1:])


@pytest.mark.parametrize("count", [8, pytest.param(600, marks=pytest.mark.slow)])
@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_on_finite_weights_the_walk_with_cells_equals_the_stepwise_engine(model, count):
    with hard_cases(valued=count // 3) as met:
        for seed in range(count):
            instance, rule, _, objective, order = generated_rules.case(model, seed)
            question = instance, arrival_for(model.model, order, instance), Objective(objective)
            try:
                ranks = finite_value(*question, algorithm=rule, engine="by-rank", opt=False, bare=True)
            except InputError as error:
                assert "`each` needs" in str(error) or "does not apply" in str(error)
                continue
            steps = finite_value(*question, algorithm=rule, opt=False, bare=True)
            for name in ("alg", "score", "served", "worst_order"):
                assert getattr(ranks, name) == getattr(steps, name), seed
            met(valued=ranks.engine == "by-rank")


@pytest.mark.parametrize("count", [12, pytest.param(1000, marks=pytest.mark.slow)])
def test_algorithms_2_and_3_by_comparisons_equal_the_merged_engine_ties_included(count):
    with hard_cases(same_element=count // 3) as met:
        for seed in range(count):
            rng, model = random.Random(seed), MODELS[("secretary", "single-sample")[seed % 2]]
            system = rng.choice([*MATROIDS, *generated_rules.SYSTEMS[:-1]])
            bids = [{rng.choice(system.elements): rng.randint(0, 2)} for _ in range(6)]
            instance = Instance(
                system, [Agent(distribution=[("1/3", bids[n]), ("2/3", bids[n + 3])]) for n in range(3)]
            )
            rule = templates.comparing_rule(select(system, model, None, None, None).template, instance)
            found = cells.cell_outcomes(rule, Setting(Stage(instance), model), BY_WEIGHT)
            merged = finite_value(instance, model, opt=False)
            assert (found.mean, found.served) == (merged.alg, merged.served), seed
            met(same_element=len({*bids[0], *bids[1], *bids[2]}) < 3)


@pytest.mark.slow
def test_algorithms_2_and_3_on_a_graph():
    triangle = with_laws(MATROIDS[0], POLYNOMIAL_LAWS)
    third, second = (valued(triangle, model, opt=True) for model in ("secretary", "single-sample"))
    assert third.alg == plain_value(MATROIDS[0], POLYNOMIAL_LAWS, [], "secretary", engine="literal")[0]
    assert (third.holds, second.holds, second.guarantee) == (True, True, Rational(1, 3))
    estimate = verify.simulate(triangle, "single-sample", runs=600)
    assert abs(estimate.estimate - second.alg) < 1.5 * (estimate.interval[1] - estimate.estimate)


def test_algorithms_2_and_3_meet_their_guarantees():
    third, second = (valued(equal(2), model, opt=True) for model in ("secretary", "single-sample"))
    assert (third.guarantee, second.guarantee, third.holds, second.holds) == (exp(-1), Rational(1, 2), True, True)
    # With no agent watched it takes the first, and with one it takes the second if that is the larger.
    assert third.alg == ((1 - exp(-1)) ** 2 / 2 + 2 * exp(-1) * (1 - exp(-1)) / 3).expand()


def test_a_formula_with_a_denominator_is_integrated_exactly():
    # The larger of two draws of this law has the mean 5/3.
    assert valued(equal(1, SHIFTED), "single-sample-prophet", "largest-sample").alg == Rational(5, 6)


def test_algorithm_2_needs_no_names_among_equal_agents():
    agent = Agent(distribution=[("1/4", {}), ("1/4", {"a": 2}, UNIFORM), ("1/2", {"c": 1}, UNIFORM)], count=2)
    alike = Instance(MATROIDS[1], [agent])
    template = select(alike.system, MODELS["single-sample"], None, None, None).template
    named = templates.comparing_rule(template, Instance(alike.system, [{"a": 1}] * 2))
    found = cells.cell_outcomes(named, Setting(Stage(alike), MODELS["single-sample"]), BY_WEIGHT)
    assert valued(alike, "single-sample").alg == found.mean


@pytest.mark.parametrize(
    "laws",
    [
        (EXPONENTIAL, UNIFORM),
        pytest.param((PARETO, {"uniform": [0, 3]}, PARETO), marks=pytest.mark.slow),
        pytest.param((EXPONENTIAL, UNIFORM, {"exponential": 2}), marks=pytest.mark.slow),
    ],
)
def test_the_grid_and_the_rounded_numbers_enclose_the_closed_form(laws, monkeypatch):
    instance, options = unequal(*laws), {"algorithm": first_record, "order": "listed"}
    exact = valued(instance, "prophet", **options).alg
    monkeypatch.setattr("verify.engines.by_rank.coefficients._MOST_BITS", 0)
    rounded = valued(instance, "prophet", digits=40, **options).enclosures["alg"]
    assert rounded.low < exact < rounded.high and rounded.has_digits(40)

    def no_closed_form(*_):
        raise cells.NoClosedForm

    monkeypatch.setattr(cells.Elementary, "_density", no_closed_form)
    monkeypatch.setattr(cells, "_FIRST_SLICES", 1)
    coarse, fine = (valued(instance, "prophet", digits=digits, **options).enclosures["alg"] for digits in (None, 1))
    assert coarse.low < fine.low < exact < fine.high < coarse.high and fine.has_digits(1)


def test_ever_finer_grids_approach_the_value():
    exact = valued(unequal(EXPONENTIAL, UNIFORM), "single-sample-prophet", "largest-sample").alg
    errors = []
    for points in (3, 9, 27):
        agents = [Agent(distribution=grid({"x": law}, points)) for law in (lambda u: -log(1 - u), (0, 1))]
        value = finite_value(Instance(ITEM, agents), MODELS["single-sample-prophet"], algorithm="largest-sample")
        errors.append(abs(value.alg - exact))
    assert errors[0] > 2 * errors[1] > 4 * errors[2]


def test_a_long_closed_form_is_enclosed():
    value = valued(equal(100, EXPONENTIAL), "iid", price(3))
    bounds = Enclosure.of(4 * (1 - (1 - exp(-3)) ** 100))
    assert value.alg is None and number_of(value, "alg").meets(bounds) and number_of(value, "alg").has_digits(9)


@pytest.mark.parametrize("part", [lambda weights: weights, lambda weights: weights["x"]])
def test_a_remembered_sample_is_the_sample_itself(part):
    @verify.rule(start=lambda arrivals, chance: part(max(arrivals.samples.values(), key=lambda own: own["x"])))
    def top_sample(arrivals, agent, weights, best, chance):
        return ("x" if part(arrivals.samples[agent]) is best else None), best

    assert valued(equal(2), "iid", top_sample, bare=False).alg == Rational(1, 2)


def test_a_cache_and_once_change_nothing():
    beats = functools.cache(lambda weight, record: weight > record)

    @verify.rule(start=frozenset())
    def keeping(arrivals, agent, weights, seen, chance):
        top = arrivals.once(lambda _: weights["x"])
        take = seen and all(beats(top, other["x"]) for other in seen) and arrivals.fits("x")
        return ("x" if take else None), seen | {weights}

    assert valued(equal(3), "iid", keeping, bare=False).alg == Rational(11, 24)


def forgiving(weight):
    try:
        return weight + 1 > 2
    except BaseException:
        return False


@pytest.mark.parametrize(
    ("use", "named"),
    [
        (lambda weight: 2 * weight > 1, "arithmetic"),
        (forgiving, "arithmetic"),
        (lambda weight: float(weight) > 0.5, "converting"),
        (lambda weight: weight.p > 1, "reading its `p`"),
        (lambda weight: sympy.sqrt(weight) > 1, "a sympy function"),
        (lambda weight: f"{weight}", "text"),
        (lambda weight: sympy.Ge(weight, Rational(1, 10)) is not False, "a sympy function"),
        (lambda weight: sympy.Ge(weight, 1) is not False and weight > 2, "a sympy function"),
        (lambda weight: weight > sympy.pi / 7, "a comparison with pi/7"),
        (as_probability, "as a probability"),
    ],
)
def test_any_other_use_of_a_weight_is_refused_by_name(use, named):
    with pytest.raises(AlgorithmError, match=f"{named}.*simulate"):
        valued(equal(2), "iid", taking(lambda arrivals, weight, chance: use(weight)))


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (lambda arrivals, weight, chance: isinstance(weight, Rational), "acts otherwise on real numbers"),
        (lambda arrivals, weight, chance: type(weight) is Ordinal or weight < Rational(99, 100), "acts otherwise"),
        (lambda arrivals, weight, chance: type(weight) is Ordinal or weight > Rational(1, 100), "acts otherwise"),
        (lambda arrivals, weight, chance: pickle.loads(pickle.dumps(weight)) > 1, "cannot be pickled"),
        (lambda arrivals, weight, chance: random.random() < 2, "global generator"),
    ],
)
def test_a_rule_that_is_no_function_of_its_comparisons_is_refused(test, message):
    with pytest.raises(AlgorithmError, match=message):
        valued(equal(2), "iid", taking(test), bare=False)


def test_the_digits_of_an_agents_weights_cannot_be_read():
    for read in (lambda weights: weights.denominator, lambda weights: weights.scaled(1), lambda own: own.written):
        rule = verify.rule(lambda arrivals, agent, weights, memory, chance, read=read: (None, bool(read(weights))))
        with pytest.raises(AlgorithmError, match="reading its digits"):
            valued(equal(1), "iid", rule)


def test_what_is_not_built_is_refused_by_name():
    pairs = Instance(Hypergraph({"a": [1, 2], "b": [2, 3]}), [Agent({"a": 1, "b": 2}, scale=UNIFORM, count=2)])
    sums = taking(lambda arrivals, weight, chance: arrivals.optimum({"one": {"x": weight}}).weight > 1)
    crossing = verify.rule(
        lambda a, agent, weights, kept, _: (None, weights["b"] if kept > weights["a"] else 0), start=9
    )
    for arguments, message in [
        ((equal(2), "iid"), "Algorithm 1.*simulate"),
        ((pairs, "secretary"), "sums of weights.*simulate"),
        ((pairs, "iid", "greedy", "optimal"), "`optimal` compares sums"),
        ((pairs, "iid", crossing), "different shares"),
        ((equal(2), "iid", sums), "sum of weights"),
        ((equal(2), "iid", verify.algorithms.iid), "need a rule"),
        ((equal(2), "order-oblivious", "greedy"), "an adversary who sees the weights"),
        ((equal(2), "iid", taking(lambda arrivals, weight, chance: arrivals.expected(len))), "finitely many outcomes"),
    ]:
        with pytest.raises(InputError, match=message):
            valued(*arguments)


def test_a_start_that_compares_many_samples_is_refused_at_once():
    greatest = taking(
        lambda *_: True, start=lambda arrivals, chance: max(own["x"] for own in arrivals.samples.values())
    )
    with pytest.raises(TooLarge, match="branches"):
        valued(equal(30), "iid", greatest)
