"""The tight families' formulas turn red when the engine or a closed form is wrong."""

import pytest

from proofs_check import check
from proofs_check.claims.proofs import stars
from tests.proofs_check.test_planted_faults import plant
from verify.parametric.functions import Function


@pytest.mark.parametrize(
    ("function", "old", "new", "claim"),
    [
        (stars.single_sample_star, "fortune / (k + 1)", "fortune / (k + 2)", "theorem-3/tight-formula"),
        (Function.beside, "return Function(above, below)", "return Function(below, below)", "theorem-3/tight-formula"),
        (stars._free, "u + (1", "u - (1", "theorem-4/tight-formula"),
        pytest.param(stars.iid_star, "- after_center", "", "theorem-2/tight-formula", marks=pytest.mark.slow),
    ],
)
def test_a_planted_fault_turns_the_formula_red(monkeypatch, function, old, new, claim):
    plant(monkeypatch, function, old, new)
    assert [entry.verdict for entry in check([claim]).claims if entry.id == claim] == ["refuted"]
