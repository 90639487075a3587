"""A poor proposal turns each of the ledger's entries on scenarios and on all distributions red."""

import pytest

from proofs_check.claims import unknown_instances
from proofs_check.evidence import Bench
from verify.policies.all_distributions import solving as thresholds
from verify.policies.game import Solution
from verify.policies.scenarios import solving


def always_passing(game):
    return Solution(game.certain([0] * len(game.situations)), [1] + [0] * (len(game.demands) - 1))


@pytest.mark.parametrize("survey", ["_matching", "_one_sample", "_all_distributions"])
def test_a_poor_proposal_fails_the_entry(survey, monkeypatch):
    monkeypatch.setattr(solving, "_solution", always_passing)
    monkeypatch.setattr(thresholds, "_ROUNDS", 1)
    assert not all(case.is_true for case in getattr(unknown_instances, survey)(Bench(thorough=False)))
