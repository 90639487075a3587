import pytest

import instances
from instances import Agent, Instance, Uniform
from tests.support import call
from verify.figures.instance import instance_figure, rows_of

pytest.importorskip("matplotlib")


def texts(axes):
    return [text.get_text() for text in axes.texts]


def test_pairs_are_edges_with_the_agents_who_bid_on_them():
    graph, bids = instance_figure(instances.load("hard-pairs-7")).axes
    assert sorted(texts(graph)) == ["0", "1", "1, 5", "2", "2", "3", "3", "4, 6", "7"]
    assert {"120/253", "15/23", "1/eps"} <= set(texts(bids))


def test_copies_of_an_agent_share_their_rows():
    assert [(row.agent, row.chance) for row in rows_of(instances.load("hard-random-201"))] == [
        ("1–200", "1/40000"),
        ("201", "1"),
    ]


def test_a_picture_is_written_or_refused_by_its_cause(tmp_path):
    picture = tmp_path / "picture.svg"
    assert call("convert", "shifts", "--plot", picture).status == 0
    assert "<svg" in picture.read_text()
    names = [f"$e{number}" for number in range(40)]
    instances.save(Instance(Uniform(names, 2), [Agent(dict.fromkeys(names, 1))]), large := tmp_path / "large.json")
    assert "this has 40 on 40" in call("convert", large, "--plot", picture).err
    assert "nobody bids" in call("convert", "uniform-2-of-8", "--plot", picture).err
