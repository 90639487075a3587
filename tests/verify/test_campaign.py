"""The campaign runs outside CI, so see here that it still runs, and that it can fail."""

import pytest

from tests.benchmarks import campaign
from verify.engines import merged_single_sample


def test_the_campaign_passes_and_finds_a_planted_fault(monkeypatch, capsys):
    monkeypatch.setattr("sys.argv", ["campaign", "0", "8"])
    campaign.main()
    assert "0 disagreements" in capsys.readouterr().out
    arrive = merged_single_sample._arrive
    monkeypatch.setattr(merged_single_sample, "_arrive", lambda *given: arrive(*given[:3], keep=0))
    with pytest.raises(SystemExit, match="1"):
        campaign.main()
    assert "Algorithm 2, merged: " in capsys.readouterr().out
