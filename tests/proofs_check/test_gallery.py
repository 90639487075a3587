import pytest
from sympy import Rational

import instances
import verify
from proofs_check import check
from proofs_check.claims import gallery
from tests.proofs_check.test_planted_faults import plant


def test_the_cycle_with_six_long_shots_has_the_value_of_a_separate_computation():
    text = gallery.example_text("hard-cycle-bids").replace("1000", "6")
    assert verify.best_limits(instances.loads(text), "random").limits[0] == Rational(8345, 13776)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("one-item", "item = 1", "item = 2"),
        ("pairs-4", '1-4 = ["1", "4"]', '1-4 = ["1", "3"]'),
        ("own-pairs", '"26172/63365"', '"26171/63365"'),
        ("pairs-4", '0-3 = ["0", "3"]', '0-3 = ["0", "3", "9"]'),
        pytest.param("k6", '1-2 = ["1", "2"]', '1-2 = ["1", "3"]', marks=pytest.mark.slow),
    ],
)
def test_a_changed_example_turns_its_claim_red(name, old, new, monkeypatch):
    text = gallery.example_text(f"hard-{name}")
    assert old in text
    monkeypatch.setattr(gallery, "example_text", lambda _: text.replace(old, new))
    assert [entry.verdict for entry in check([f"gallery/{name}"]).claims] == ["refuted"]


def test_ranking_without_its_shuffle_turns_its_claim_red(monkeypatch):
    plant(monkeypatch, gallery.ranking, "chance.shuffled", "list")
    assert not check(["gallery/triangular"]).ok
