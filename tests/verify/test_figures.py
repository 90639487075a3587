from itertools import combinations

import pytest

import verify
from instances import Instance, Partition, load
from tests.families import LONG_SHOT, SURE_THEN_COIN
from verify.figures.families import family_figure
from verify.figures.gap import gap_figure, table_figure
from verify.figures.instance import instance_figure
from verify.figures.values import ratio_figure, value_figure

pytest.importorskip("matplotlib")


def labels(figure):
    """Each text that is drawn, with its box."""
    figure.draw_without_rendering()
    texts = list(figure.texts)
    for axes in figure.axes:
        legend = axes.get_legend()
        texts += [*axes.texts, axes.xaxis.label, axes.yaxis.label, *(legend.texts if legend else ())]
        for axis in (axes.xaxis, axes.yaxis):
            low, high = sorted(axis.get_view_interval())
            ticks = [*axis.get_major_ticks(), *axis.get_minor_ticks()]
            texts += [tick.label1 for tick in ticks if low <= tick.get_loc() <= high]
    return [(text.get_text(), text.get_window_extent()) for text in texts if text.get_text() and text.get_visible()]


def assert_legible(figure):
    drawn = labels(figure)
    assert [(a, b) for (a, first), (b, second) in combinations(drawn, 2) if first.overlaps(second)] == []
    assert [text for text, box in drawn if figure.bbox.padded(1).count_contains(box.corners()) < 4] == []


@pytest.mark.parametrize(
    "m", [1, 20, 400, *(pytest.param(m, marks=pytest.mark.slow) for m in (5, 7, 8, 60, 1000, 10**6, 10**30))]
)
def test_the_gap_is_legible(m):
    assert_legible(gap_figure(m))


def test_values_are_legible():
    wordy = Instance(Partition([["x"]]), [{"x": 1}], title="W" * 500)
    assert_legible(value_figure([verify.evaluate(wordy, "secretary")]))
    assert_legible(value_figure([verify.evaluate(load("all-equal"), m) for m in ("iid", "single-sample", "secretary")]))
    assert_legible(ratio_figure([(f"Theorem 5, case {n}", n / 20, 1 / 4) for n in range(21)]))


def test_the_table_is_legible():
    assert_legible(table_figure())


def test_families_are_legible():
    assert_legible(family_figure([verify.piecewise(verify.best_online, LONG_SHOT, "listed")]))
    assert_legible(family_figure([verify.piecewise(verify.evaluate, SURE_THEN_COIN, "secretary")]))


@pytest.mark.parametrize(("objective", "shown"), [("weight", "0.7500"), ("optimal", "0.5000")])
def test_the_bar_is_the_objectives_score(objective, shown):
    pair = Instance(Partition([["x"]]), [{"x": 1}, {"x": 2}])
    models = ("secretary", "single-sample")
    figure = value_figure([verify.evaluate(pair, model, algorithm="greedy", objective=objective) for model in models])
    assert [text.get_text() for text in figure.axes[0].texts] == [shown] * 2
    assert ("E[OPT]" in figure.axes[0].get_xlabel()) == (objective == "weight")
    assert_legible(figure)


def test_an_undefined_ratio_is_not_drawn_as_zero():
    figure = value_figure([verify.evaluate(Instance(Partition([["x"]]), [{}]), "secretary")])
    assert [text.get_text() for text in figure.axes[0].texts] == ["undefined"]


@pytest.mark.parametrize("name", ["hard-pairs-7", "hard-random-121"])
def test_instances_are_legible(name):
    assert_legible(instance_figure(load(name)))


@pytest.mark.parametrize("agents", [2, 60])
def test_outcomes_are_legible(agents):
    bidders = Instance(Partition([["x"]]), [{"x": 10**30 * n} for n in range(1, agents + 1)])
    assert_legible(value_figure([verify.evaluate(bidders, "prophet", algorithm="greedy", order="listed")]))
