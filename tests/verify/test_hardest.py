"""The search for the hardest instance. Its arithmetic is held to plain twins, and its results to known bounds."""

import random
from shlex import split

import pytest
from sympy import Rational, cancel, sqrt

import instances
import verify
from instances import InputError
from tests.support import call, hard_cases, plain_best, plain_optimum
from verify.counterexamples.drafts import Space
from verify.counterexamples.hardness.annealing import Turn
from verify.counterexamples.hardness.families import at_eps, family_of, instance_of, largest_eps
from verify.counterexamples.hardness.landscape import Landscape
from verify.counterexamples.hardness.reshaping import Reshaper
from verify.counterexamples.systems import KINDS

MODELS = ("prophet", "iid", "prophet-secretary")
PAIRS = "search --algorithm best --model prophet --kind hypergraph --k 2 --single-minded"


def sketches(count):
    """Seeded sketches of every kind in each model, after some changes of structure."""
    for seed in range(count):
        rng = random.Random(seed)
        space = Space(KINDS[seed % len(KINDS)], MODELS[seed % 3], rng.randint(2, 3), outcomes=3)
        reshaper = Reshaper(space, rng)
        sketch = reshaper.fresh()
        for _ in range(rng.randint(3, 12)):
            changed = reshaper.changed(sketch) if sketch.bidders else reshaper.fresh()
            sketch = changed if changed.lies_in(space) else sketch
        if sketch.lies_in(space):
            yield space, sketch


def in_sevenths(sketch, space):
    """Coarse numbers, so that assignments tie."""
    chances = [Rational(int(7 * chance), 7) for chance in sketch.chances]
    weights = [Rational(1 + int(3 * weight), 2) for weight in sketch.weights]
    values = Landscape(sketch, space).values(chances, weights)
    return sketch.with_numbers(chances, weights).tidied(idle=0), values


def test_values_equal_plain_ones_and_limits_those_of_the_family(count=78):
    with hard_cases(long_shot=count // 3, tied=count // 12, several_bids=count // 8, copies=count // 4) as met:
        for space, rough in sketches(count):
            sketch, limits = in_sevenths(rough, space)
            if not sketch.bidders:
                continue
            largest = largest_eps(sketch)
            member = at_eps(sketch, largest / 3 if largest else 0)
            instance = instance_of(member)
            order = instance.agents if space.model == "prophet" else None
            plain = plain_best(instance, order), plain_optimum(instance)
            assert Landscape(member, space).values(member.chances, member.weights) == plain
            if largest:
                whole = verify.piecewise(verify.best_online, family_of(sketch), "listed" if order else "random")
                first = whole.pieces[0].result
                assert limits == tuple(cancel(formula).subs("eps", 0) for formula in (first.best, first.opt))
            met(
                long_shot=largest,
                tied=any(offer.role == "tied" for offer in sketch.offers),
                several_bids=any(len(offer.weights) > 1 for offer in sketch.offers),
                copies=any(bidder.copies > 1 for bidder in sketch.bidders),
            )


def test_slopes_equal_differences(count=78):
    step = 1e-6
    with hard_cases(steep=count) as met:
        for space, sketch in sketches(count):
            landscape, rng = Landscape(sketch, space), random.Random(0)
            point = [x + rng.uniform(-0.1, 0.1) for x in landscape.point(margin=0.2)]
            landscape.values(*landscape.numbers(point))
            for place, slope in enumerate(landscape.surface(point)[1]()):
                up, down = (
                    landscape.surface([x + shift * (i == place) for i, x in enumerate(point)])[0]
                    for shift in (step, -step)
                )
                assert up == float("inf") or slope == pytest.approx((up - down) / (2 * step), abs=1e-6)
                met(steep=abs(slope) > 0.01)


@pytest.mark.parametrize("single_minded", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_changes_in_a_row_leave_distributions(model, single_minded, count=500):
    """Between two of them a sketch may be outside its space."""
    space = Space("hypergraph", model, 3, 2, 8, 4, single_minded)
    reshaper = Reshaper(space, random.Random(0))
    sketch = reshaper.fresh()
    with hard_cases(outside=count // 50) as met:
        for _ in range(count):
            changed = reshaper.changed(sketch)
            assert all(copies > 0 and sum(offer.chance for offer in own) < 1 + 1e-9 for own, copies in changed.bidders)
            met(outside=not changed.lies_in(space))
            sketch = changed if changed.lies_in(space) else sketch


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


def test_a_count_reproduces_a_timed_run_on_any_number_of_workers():
    setting = {"model": "prophet", "kind": "hypergraph", "agents": 4, "k": 2, "algorithm": "best", "seed": 3}
    timed = verify.search(**setting, seconds=0.5)
    with verify.resources(jobs=2):
        assert verify.search(**setting, tries=timed.tried).to_data() == timed.to_data()


def test_ctrl_c_saves_the_hardest_so_far(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    usual = Turn._try

    def interrupted(turn, *arguments):
        if turn.tried == 20:
            raise KeyboardInterrupt
        usual(turn, *arguments)

    monkeypatch.setattr(Turn, "_try", interrupted)
    status, out, _ = call(*split(f"{PAIRS} --agents 4"))
    assert (status, "reproduce" in out, "computed once" in out) == (130, False, True)
    assert verify.best_online(instances.load("worst-so-far.json")).ratio < 0.51
