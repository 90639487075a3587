import random

import mpmath
import pytest
from sympy import Rational

from instances import Agent, Instance, Partition
from proofs_check import check
from proofs_check.claims import enclosures, gallery
from tests.proofs_check.test_planted_faults import plant
from tests.support import hard_cases, plain_best


@pytest.mark.parametrize("beta", ["1.01", "1.3415", "3"])
@pytest.mark.parametrize("cells", [1, 7, 60])
def test_the_sums_enclose_the_integral(beta, cells):
    integral = mpmath.quad(lambda y: 1 / (y * (1 - mpmath.log(y)) + float(beta) - 1), [0, 0.001, 0.1, 1])
    low, high = (enclosures.kertz_integral(Rational(beta), cells, above=above) for above in (False, True))
    assert low < integral < high
    assert cells < 60 or high - low < integral / 100


def test_the_enclosure_holds_the_best_value(seeds=40):
    with hard_cases(rounded=seeds // 2, crowds=seeds // 4) as met:
        for rng in map(random.Random, range(seeds)):
            chances = [Rational(rng.randint(1, 6), 7) for _ in range(rng.randint(1, 3))]
            laws = [[(p, {"x": Rational(rng.randint(1, 9), 5)}), (1 - p, {"x": rng.randint(0, 1)})] for p in chances]
            instance = Instance(Partition([["x"]]), [Agent(distribution=law, count=rng.randint(1, 2)) for law in laws])
            low, high = enclosures.best_for_one_item(instance)
            best = plain_best(instance)
            assert low <= best <= high < low + Rational(1, 10**25)
            met(rounded=low < best, crowds=len(instance.agents) > len(laws) > 1)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("one-item", "item = 1", "item = 2"),
        ("pairs-4", '1-4 = ["1", "4"]', '1-4 = ["1", "3"]'),
        ("own-pairs", '"26172/63365"', '"26171/63365"'),
        ("pairs-4", '0-3 = ["0", "3"]', '0-3 = ["0", "3", "9"]'),
    ],
)
def test_a_changed_example_turns_its_claim_red(name, old, new, monkeypatch):
    text = gallery.example_text(f"hard-{name}")
    assert old in text
    monkeypatch.setattr(gallery, "_EXHIBITS", {name: gallery._EXHIBITS[name]})
    monkeypatch.setattr(gallery, "example_text", lambda _: text.replace(old, new))
    assert [entry.verdict for entry in check([f"gallery/{name}"]).claims] == ["refuted"]


def test_table_1s_figure_is_not_the_constant():
    assert enclosures.kertz_integral(1 / Rational("0.7452"), 100, above=True) < 1


def test_ranking_without_its_shuffle_turns_its_claim_red(monkeypatch):
    plant(monkeypatch, gallery.ranking, "chance.shuffled", "list")
    assert not check(["gallery/triangular"]).ok
