import random
from itertools import count

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational, exp

import instances
import verify
from instances import Agent, Graphic, Hypergraph, InputError, Instance, Partition
from tests.support import CATS, TEMPLATE_MODELS, hard_cases, met, needs_cats
from verify import AlgorithmError, Session, TooLarge, algorithms, best_online, evaluate, run, simulate, strategies
from verify.axes import MODELS
from verify.exact.signs import sign
from verify.online.chance import Seeded

ITEM = Partition([["item"]])
COINS = Instance(ITEM, [Agent(distribution=[("1/2", {"item": 1}), ("1/2", {"item": 3})], count=2)])


@pytest.mark.parametrize("model", TEMPLATE_MODELS)
@pytest.mark.parametrize("name", ["triangle", "forest", "rainbow-forest"])
def test_live_runs_average_to_the_exact_value(name, model):
    instance = instances.load(name)
    if model == "iid":
        wishes = [own.outcomes[0] for own in instance.distributions.values()]
        agents = [Agent(distribution=[(Rational(1, len(wishes)), w) for w in wishes], count=3)]
        instance = Instance(instance.system, agents)
    estimate, exact = simulate(instance, model, runs=2000, seed=1), evaluate(instance, model).alg
    # Twice the 95% interval is four standard errors.
    assert abs(estimate.estimate - float(exact)) < estimate.interval[1] - estimate.interval[0] < float(exact) / 5


def test_the_safe_interval_covers_a_fortune_that_no_run_met():
    instance = instances.load("long-shot")
    estimate = simulate(instance, "single-sample", runs=20)
    assert estimate.interval[1] < evaluate(instance, "single-sample").alg < estimate.safe_interval[1]


def test_an_irrational_coin():
    assert abs(Seeded(0).binomial(20_000, exp(-1)) - 7358) < 280


def test_a_seed_fixes_a_run():
    runs = [run(instances.load("forest"), "secretary", seed=seed).order for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


def test_a_live_run_on_a_graph_with_100_edges():
    rng, system = random.Random(0), Graphic.from_networkx(nx.gnm_random_graph(25, 100, seed=0))
    instance = Instance(system, [{e: rng.randint(1, 1000) for e in system.elements} for _ in range(30)])
    assignment = run(instance, "secretary").assignment
    assert nx.is_forest(nx.MultiGraph(system.edges[edge] for edge in assignment.values()))


@needs_cats
def test_a_live_run_on_an_auction_file():
    instance = instances.load(CATS / "mechlib_0000.txt")
    found = run(instance, "secretary", p="1/4")
    assert found.weight > 0
    assert instance.system.is_independent(found.assignment.values())


def test_a_session_takes_one_arrival_at_a_time():
    samples = {"ann": {"item": 2}, "bob": {"item": 4}}
    session = Session(ITEM, ["ann", "bob"], "single-sample", samples=samples)
    with pytest.raises(InputError, match="unknown element"):
        session.arrive("ann", {"iten": 3})
    assert session.arrive("ann", {"item": 3}) is None
    with pytest.raises(InputError, match="already arrived"):
        session.arrive("ann", {"item": 9})
    assert session.arrive("bob", {"item": 5}) == "item"
    assert session.assignment == {"bob": "item"}


def test_a_session_says_what_its_model_needs():
    with pytest.raises(InputError, match="one sample for each agent"):
        Session(ITEM, ["ann"], "single-sample").arrive("ann", {})
    assert Session(ITEM, [Agent({"item": 1}, name="ann")], "iid").arrive("ann", {"item": 1}) == "item"


KNOWN = {
    "iid": {"distributions", "samples", "order"},
    "prophet": {"distributions", "samples", "order"},
    "prophet-secretary": {"distributions", "samples", "observe"},
    "single-sample": {"samples", "observe"},
    "single-sample-prophet": {"samples", "order"},
    "secretary": {"observe"},
    "order-oblivious": {"observe"},
}


@pytest.mark.parametrize("asked", ["distributions", "samples", "order", "observe"])
@pytest.mark.parametrize("model", MODELS)
def test_a_model_shows_only_what_it_may(model, asked):
    def curious(arrivals, chance):
        arrivals.observe(0) if asked == "observe" else getattr(arrivals, asked)
        yield from algorithms.greedy(arrivals, chance)

    if asked in KNOWN[model]:
        assert evaluate(COINS, model, algorithm=curious).alg == (Rational(3, 2) if model == "order-oblivious" else 2)
    else:
        with pytest.raises(AlgorithmError, match="does not show"):
            evaluate(COINS, model, algorithm=curious)


def test_the_distribution_and_who_is_served():
    def picky(arrivals, chance):
        for _, weights in arrivals:
            yield "item" if weights["item"] == 3 and arrivals.fits("item") and chance.coin("1/2") else None

    value = evaluate(COINS, "iid", algorithm=picky)
    assert value.distribution == {0: Rational(9, 16), 3: Rational(7, 16)}
    assert value.served == {"agent1": Rational(1, 4), "agent2": Rational(3, 16)}
    assert (value.guarantee, value.holds) == (None, None)


def test_a_shuffle_is_uniform():
    def first_of_a_shuffle(arrivals, chance):
        next(arrivals)
        yield chance.shuffled({"a", "b", "c"})[0]

    instance = Instance(Partition([["a", "b", "c"]]), [{"a": 1, "b": 2, "c": 3}])
    value = evaluate(instance, "iid", algorithm=first_of_a_shuffle)
    assert value.distribution == dict.fromkeys([1, 2, 3], Rational(1, 3))


def test_the_worst_order_is_chosen_before_the_weights_are_drawn():
    instance = Instance(ITEM, [{"item": 2}, Agent(distribution=[("1/2", {"item": 1}), ("1/2", {"item": 2})])])
    assert evaluate(instance, "prophet", algorithm=algorithms.greedy, order="listed").alg == 2
    worst = evaluate(instance, "prophet", algorithm=algorithms.greedy)
    assert (worst.alg, worst.worst_order) == (Rational(3, 2), ("agent2", "agent1"))


def always(decision):
    def algorithm(arrivals, chance):
        for _ in arrivals:
            yield decision

    return algorithm


def peeking(arrivals, chance):
    everyone = list(arrivals)
    yield from [None] * len(everyone)


def impatient(arrivals, chance):
    yield "item"


def own_dice(arrivals, chance, dice=random.Random(0)):  # noqa: B008
    for _ in arrivals:
        yield "item" if arrivals.fits("item") and dice.random() < 0.5 else None


def remembering(arrivals, chance, runs=count()):  # noqa: B008
    for _ in arrivals:
        yield "item" if arrivals.fits("item") and next(runs) % 3 == 0 else None


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        (always("item"), "assigning item after {item} is infeasible. The run: agent1 came with .* and got item"),
        (always(True), "neither an element nor None"),
        (peeking, "read on without deciding"),
        (impatient, "no agent waiting"),
        (lambda arrivals, chance: {}, "must `yield`"),
        (own_dice, "randomness from somewhere other than `chance`"),
        (remembering, "keeps state"),
    ],
)
def test_an_algorithm_that_breaks_the_rules_is_reported(algorithm, message):
    with pytest.raises(AlgorithmError, match=message):
        evaluate(COINS, "iid", algorithm=algorithm)


def one_item(model, agents):
    tied = st.lists(st.integers(0, 2), min_size=agents, max_size=agents)
    return st.one_of(
        strategies.instances("partition", model, agents=agents, elements=1),
        tied.map(lambda weights: Instance(ITEM, [{"item": weight} for weight in weights])),
    )


@pytest.mark.parametrize(
    ("algorithm", "model", "agents", "guarantee"),
    [
        (algorithms.classic_secretary, "secretary", 4, Rational(11, 24)),
        (algorithms.classic_secretary, "secretary", 5, Rational(13, 30)),
        (algorithms.half_expected_max, "prophet", 3, Rational(1, 2)),
        (algorithms.largest_sample, "single-sample-prophet", 3, Rational(1, 2)),
    ],
)
@hard_cases(loses=3)
@given(data=st.data())
def test_the_classic_rules_meet_their_guarantees_ties_included(algorithm, model, agents, guarantee, data):
    value = evaluate(data.draw(one_item(model, agents)), model, algorithm=algorithm)
    assert value.alg >= guarantee * value.opt
    met(loses=value.alg < value.opt)


def test_the_classic_secretary_rule_meets_its_probability_exactly():
    instance = Instance(ITEM, [{"item": weight} for weight in range(1, 7)])
    assert evaluate(instance, "secretary", algorithm=algorithms.classic_secretary).served["agent6"] == Rational(77, 180)


@hard_cases(loses=1)
@given(st.lists(st.sets(st.sampled_from(["ab", "bc", "cd", "de"]), max_size=2), min_size=1, max_size=4))
def test_greedy_gets_a_third_of_an_unweighted_matching(wishes):
    path = Hypergraph({edge: list(edge) for edge in ("ab", "bc", "cd", "de")})
    value = evaluate(Instance(path, [dict.fromkeys(own, 1) for own in wishes]), "prophet", algorithm=algorithms.greedy)
    assert 3 * value.alg >= value.opt
    met(loses=value.alg < value.opt)


@pytest.mark.parametrize("model", ["single-sample", "secretary"])
@hard_cases(loses=3)
@given(data=st.data())
def test_no_template_beats_the_best_online_policy(model, data):
    instance = data.draw(strategies.instances("hypergraph", "prophet"))
    lead = sign(best_online(instance, "random").best - evaluate(instance, model).alg)
    assert lead >= 0
    met(loses=lead)


TWO = Instance(ITEM, [{"item": 1}, {"item": 2}])


def test_the_order_oblivious_adversary_sees_who_was_observed_but_no_coins():
    def at_a_random_place(arrivals, chance):
        place = chance.choice(range(len(arrivals)))
        for step, _ in enumerate(arrivals):
            yield "item" if step == place else None

    def after_observing(arrivals, chance):
        arrivals.observe(1)
        yield from algorithms.greedy(arrivals, chance)

    assert evaluate(TWO, "order-oblivious", algorithm=at_a_random_place).alg == Rational(3, 2)
    three = Instance(ITEM, [{"item": weight} for weight in (1, 2, 4)])
    assert evaluate(three, "order-oblivious", algorithm=after_observing).alg == Rational(2 + 1 + 1, 3)


@pytest.mark.parametrize("module", ["random", "numpy.random"])
def test_a_stray_coin_is_reported_though_it_hardly_ever_matters(module):
    generator = pytest.importorskip(module)

    def stray(arrivals, chance):
        if generator.random() < 1:
            yield from algorithms.greedy(arrivals, chance)

    with pytest.raises(AlgorithmError, match="a global generator"):
        evaluate(TWO, "secretary", algorithm=stray)


@pytest.mark.parametrize("go_on", [True, False])
def test_a_loop_on_chance_without_a_bound_is_refused(go_on):
    def geometric(arrivals, chance):
        while chance.coin("1/2") == go_on:
            pass
        yield from algorithms.greedy(arrivals, chance)

    with pytest.raises(TooLarge, match="may never end"):
        evaluate(TWO, "secretary", algorithm=geometric)


def test_sessions_without_a_seed_differ():
    firsts = {Session(ITEM, ["ann"], "secretary", p="1/2").arrive("ann", {"item": 1}) for _ in range(80)}
    assert firsts == {"item", None}


def test_a_classic_rule_runs_in_a_session():
    session = Session(ITEM, list("abc"), "secretary", algorithm=algorithms.classic_secretary)
    assert [session.arrive(agent, {"item": w}) for w, agent in enumerate("abc", start=1)] == [None, "item", None]


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: evaluate("triangle", "secretary"),
        lambda: verify.optimum("triangle"),
        lambda: verify.optimum(TWO, seconds="soon"),
        lambda: best_online("triangle"),
        lambda: best_online(TWO, ["agent1", "stranger"]),
        lambda: run("triangle", "secretary"),
        lambda: simulate("triangle", "secretary"),
        lambda: verify.audit_sampler(ITEM),
        lambda: verify.search("secretary", "graphic", "three"),
        lambda: verify.search("secretary", "graphic", 2, conjecture=lambda instance: None),
        lambda: verify.resources(jobs=1.5).__enter__(),
        lambda: instances.save("file.json", TWO),
        lambda: instances.loads({}),
    ],
)
def test_a_wrong_argument_gets_our_own_error(misuse):
    with pytest.raises(InputError):
        misuse()
