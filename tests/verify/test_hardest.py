"""The search for the hardest instance. Its arithmetic is held to plain twins, and its results to known bounds."""

import random
from shlex import split

import pytest
from sympy import Rational, sqrt

import instances
import verify
from instances import InputError
from instances.formats.schema import system_from_data
from tests.benchmarks.hardest import CASES
from tests.support import call, hard_cases, plain_best, plain_optimum
from verify.counterexamples.candidates import Candidate, Group, Outcome
from verify.counterexamples.conversion import instance_of, long_shots
from verify.counterexamples.floats.landscape import Landscape
from verify.counterexamples.floats.optimum import FloatOptimum
from verify.counterexamples.moves import Moves
from verify.counterexamples.space import Space
from verify.counterexamples.systems import KINDS
from verify.counterexamples.walkers import Turn
from verify.offline.ex_ante import bids_lie_in_polytope, ex_ante_value

MODELS = ("prophet", "iid", "prophet-secretary")
PAIRS = "search --algorithm best --model prophet --kind hypergraph --k 2 --single-minded"


def candidates(count, in_polytope=False):
    """Seeded candidates of every kind in each model, after some changes of shape. Half are hypergraphs."""
    for seed in range(count):
        rng = random.Random(seed)
        kind = rng.choice(["hypergraph", rng.choice([kind for kind in KINDS if kind != "explicit" or not in_polytope])])
        space = Space(kind, MODELS[seed % 3], rng.randint(2, 4), outcomes=3, in_polytope=in_polytope)
        moves, found = Moves(space, rng, in_limit=True), None
        for _ in range(rng.randint(3, 12)):
            new = (moves.changed(found[0]) if found else moves.fresh()).conformed(space)
            system = system_from_data(new.system)
            if new.groups and new.lies_in(space, system) and set(new.elements) <= set(system.elements):
                found = new, space, system
        if found:
            yield found


def coarse(candidate):
    """In sevenths and halves, so that assignments tie."""
    chances = [int(7 * chance) / 7 for chance in candidate.chances]
    return candidate.with_numbers(chances, [(1 + int(3 * min(9, weight))) / 2 for weight in candidate.weights])


@pytest.mark.parametrize("in_polytope", [False, True])
def test_ratios_in_floats_equal_plain_ones(in_polytope, count=60):
    hard = {"long_shot": count // 3, "tied": count // 12, "group": count // 10, "crowd": count // 15}
    with hard_cases(**hard, several_bids=0 if in_polytope else count // 8) as met:
        for rough, space, system in candidates(count, in_polytope):
            candidate = coarse(rough)
            landscape = Landscape(candidate, space, system, 12, 10**4)
            ratio = landscape.ratio(candidate.chances, weights := candidate.weights)
            tied = candidate.with_numbers(candidate.chances, [max(0, round(weight, 12)) for weight in weights])
            instance = instance_of(tied, space, system, Rational(1, 10**10))
            benchmark = ex_ante_value(instance) if in_polytope else plain_optimum(instance)
            if benchmark > 1e-6:
                best = plain_best(instance, instance.agents if space.model == "prophet" else None)
                assert ratio == pytest.approx(float(best / benchmark), abs=1e-7)
                assert not in_polytope or bids_lie_in_polytope(instance)
                met(
                    long_shot=long_shots(candidate),
                    tied=any(outcome.role == "tied" for outcome in candidate.outcomes),
                    several_bids=len(candidate.weights) > len(candidate.outcomes),
                    group=any(size > 1 and not outcomes[0].is_long_shot for outcomes, size in candidate.groups),
                    crowd=space.model == "prophet-secretary" and candidate.crowd is not None,
                )


@pytest.mark.parametrize("in_polytope", [False, True])
def test_slopes_equal_differences(in_polytope, count=60):
    step = 1e-6
    with hard_cases(steep=count) as met:
        for candidate, space, system in candidates(count, in_polytope):
            landscape, rng = Landscape(candidate, space, system, 3, 10**4), random.Random(0)
            point = [x + rng.uniform(-0.1, 0.1) for x in landscape.point(margin=0.2)]
            landscape.ratio(*landscape.numbers(point))
            for place, slope in enumerate(landscape.surface(point)[1]()):
                up, down = (
                    landscape.surface([x + shift * (i == place) for i, x in enumerate(point)])[0]
                    for shift in (step, -step)
                )
                assert up == float("inf") or slope == pytest.approx((up - down) / (2 * step), abs=1e-5)
                met(steep=abs(slope) > 0.01)


def test_a_large_crowd_is_interpolated_closely():
    """The exact value is that of 100 long shots beside the agents of the published single-minded instance."""
    system = instances.Hypergraph({edge: list(edge) for edge in ("01", "02", "13")})
    sure = (Group((Outcome(1, {element: 0.44}),)) for element in ("02", "13"))
    candidate = Candidate(system.to_data(), (*sure, Group((Outcome(0, {"01": 0.01}, "long shot"),), 100)))
    space = Space("hypergraph", "prophet-secretary", 102)
    exact = verify.best_online(instance_of(candidate, space, system, Rational(1, 10**12)), "random").ratio
    errors = [
        abs(Landscape(candidate, space, system, columns, 100).ratio(candidate.chances, candidate.weights) - exact)
        for columns in (12, 64, 101)
    ]
    assert errors[2] < 1e-9 < errors[1] < 5e-5 < errors[0] < 2e-3


@pytest.mark.parametrize("in_limit", [False, True])
@pytest.mark.parametrize("single_minded", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_changes_in_a_row_leave_distributions(model, single_minded, in_limit, count=200):
    """Between two of them a candidate may be outside its space."""
    space = Space("hypergraph", model, 3, 2, 8, 4, single_minded)
    moves = Moves(space, random.Random(0), in_limit=in_limit)
    candidate = moves.fresh()
    with hard_cases(inside=count // 2) as met:
        for _ in range(count):
            changed = moves.changed(candidate)
            assert all(group.size > 0 and group.idle_chance > -1e-12 for group in changed.groups)
            assert min(changed.chances + changed.weights, default=0) >= 0
            inside = changed.lies_in(space, system_from_data(changed.system))
            met(inside=inside)
            candidate = changed if inside else candidate


def test_four_agents_reach_four_ninths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = call(*split(f"{PAIRS} --agents 4 --tries 300 --json"))
    found = outcome.json
    assert (outcome.status, found["limit"], found["confirmed"]) == (0, "4/9", True)
    saved, family = instances.load(found["file"]), instances.load(found["family_file"])
    assert (saved.parameter, saved.to_data()) == (None, found["instance"])
    assert plain_best(saved, saved.agents) / plain_optimum(saved) == Rational(found["ratio"]) < Rational("0.4445")
    assert verify.piecewise(verify.best_online, family).limits[0] == Rational(4, 9)


def test_one_item_reaches_hill_and_kertz():
    found = verify.search("iid", "partition", 2, algorithm="best", elements=1, tries=10)
    assert 0 < found.limit - (2 + sqrt(2)) / 4 < 1e-4
    assert found.instance.is_iid


def test_a_bound_is_refuted_by_the_instance_and_not_only_in_the_limit():
    barely = Rational(1, 2) + Rational(1, 10**8)
    found = verify.search("prophet", "partition", 2, algorithm="best", below=barely, tries=40)
    assert found.refuted
    assert found.limit < verify.best_online(found.instance).ratio == found.ratio < barely
    assert not verify.search("prophet", "partition", 2, algorithm="best", below="1/2", tries=40).refuted


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_gives_an_instance_with_the_ratio_that_is_reported(kind):
    model = MODELS[KINDS.index(kind) % 3]
    found = verify.search(model, kind, 2, algorithm="best", k=2, outcomes=3, tries=6)
    instance = found.instance
    assert (instance.system.kind, found.confirmed) == (kind, True)
    assert verify.certifier_for(instance.system).k <= 2
    assert all(any(law) and len(law) <= 3 for law in instance.distributions.values())
    order = instance.agents if model == "prophet" else None
    assert found.ratio == plain_best(instance, order) / plain_optimum(instance)


@pytest.mark.parametrize("model", MODELS)
def test_fixed_weights_leave_the_policy_nothing_to_lose(model):
    assert verify.search(model, "graphic", 2, algorithm="best", outcomes=1, tries=3).ratio == 1


def test_an_instance_that_nobody_can_win_is_not_reported():
    found = verify.search("prophet", "matching", 2, algorithm="best", elements=1, tries=3)
    assert (found.instance, found.ratio, str(found).splitlines()[0]) == (None, None, "No instance could be judged")


def test_idle_agents_are_stripped():
    found = verify.search("prophet", "partition", 6, algorithm="best", elements=1, tries=60)
    assert (len(found.instance.agents), found.limit) == (2, Rational(1, 2))


def test_each_agent_can_be_kept_to_a_pair_of_its_own():
    start = instances.load("hard-own-pairs")
    found = verify.search(
        "prophet", "hypergraph", 7, algorithm="best", k=2, one_per_element=True, start=start, tries=40
    )
    assert len(set(found.instance.system.edges.values())) == len(found.instance.agents) == 7
    assert 0.41402 < found.limit < 0.414027


@pytest.mark.parametrize("key", ["file", "family_file"])
def test_it_goes_on_from_what_it_saved(key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = call(*split(f"{PAIRS} --agents 7 --start hard-pairs-7 --tries 1 --json")).json
    second = call(*split(f"{PAIRS} --agents 8 --tries 10 --json --start"), first[key]).json
    assert Rational(second["limit"]) <= Rational(first["limit"]) < Rational("0.41227")
    assert first["file"] != second["file"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"agents": 6}, "7 agents, more than 6"),
        ({"kind": "graphic"}, "its kind is hypergraph"),
        ({"k": 1}, "its k is above 1"),
        ({"model": "iid"}, "needs equal distributions"),
        ({"one_per_element": True}, "agents share an element"),
        ({"model": "secretary"}, "knows the distributions"),
        ({"below": "guarantee"}, "has no guarantee"),
    ],
)
def test_what_does_not_fit_is_refused(options, cause):
    usual = {"model": "prophet", "kind": "hypergraph", "agents": 7, "start": instances.load("hard-pairs-7")}
    with pytest.raises(InputError, match=cause):
        verify.search(**usual | options, algorithm="best", tries=1)


@pytest.mark.slow
def test_a_count_reproduces_a_timed_run_on_any_number_of_workers():
    setting = {"model": "prophet", "kind": "hypergraph", "agents": 4, "k": 2, "algorithm": "best", "seed": 3}
    timed = verify.search(**setting, seconds=0.5)
    with verify.resources(jobs=2):
        assert verify.search(**setting, tries=timed.tried).to_data() == timed.to_data()


def test_ctrl_c_saves_the_hardest_so_far(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    usual = Turn._attempt

    def interrupted(turn, *arguments, **options):
        if turn.tried == 20:
            raise KeyboardInterrupt
        return usual(turn, *arguments, **options)

    monkeypatch.setattr(Turn, "_attempt", interrupted)
    status, out, _ = call(*split(f"{PAIRS} --agents 4"))
    assert (status, "reproduce" in out, "computed once" in out) == (130, False, True)
    assert verify.best_online(instances.load("worst-so-far.json")).ratio < 0.51


def test_floats_that_disagree_with_the_exact_value_are_an_error(monkeypatch):
    usual = FloatOptimum.value
    monkeypatch.setattr(FloatOptimum, "value", lambda *arguments: 1.001 * usual(*arguments))
    with pytest.raises(ArithmeticError, match="disagree"):
        verify.search("prophet", "partition", 2, algorithm="best", tries=2)


def test_a_crowd_takes_all_the_places_that_are_left():
    """Correa, Saona and Ziliotto's shape, which tends to 0.7321 as the crowd grows."""
    found = verify.search("prophet-secretary", "partition", 100, algorithm="best", elements=1, below="0.74", tries=40)
    assert (found.refuted, found.confirmed, len(found.instance.agents) > 90) == (True, True, True)


def test_many_iid_agents_keep_to_the_outcomes_that_are_allowed():
    """A dozen agents who always bid must not gain the outcome of bidding nothing when they become twenty."""
    found = verify.search("iid", "partition", 20, algorithm="best", elements=1, outcomes=2, tries=3)
    assert (len(found.instance.agents), {len(law) for law in found.instance.distributions.values()}) == (20, {2})


@pytest.mark.slow
@pytest.mark.parametrize("case", ["random-single", "random-bids", "contention"])
def test_the_published_bounds_are_reached(case):
    setting, mark = CASES[case]
    found = verify.search(**setting, algorithm="best", below=mark, seed=1, tries=2000)
    assert (found.refuted, found.confirmed) == (True, True)
