import json
import math

import pytest
from sympy import Rational

import verify
from instances import Agent, InputError, Instance, Partition, grid, loads

ITEM = Partition([["x"]])


@pytest.mark.parametrize("points", [1, 2, 7, 20])
def test_the_larger_of_two_uniform_weights(points):
    pair = Instance(ITEM, [Agent(distribution=grid({"x": (0, 1)}, points), count=2)])
    assert verify.optimum(pair).opt == Rational(2, 3) - Rational(1, 6 * points**2)


def test_elements_draw_independently():
    outcomes = grid({"x": (0, 4), "y": lambda share: -math.log(1 - share)}, 2)
    assert {chance for chance, _ in outcomes} == {Rational(1, 4)}
    assert [(w["x"], w["y"]) for _, w in outcomes] == [
        (x, Rational(y)) for x in (1, 3) for y in ("0.287682", "1.38629")
    ]


@pytest.mark.parametrize(
    ("weights", "points", "message"),
    [
        ({"x": (0, 1)}, 0, "at least 1"),
        ({"x": (2, 1)}, 2, "above the high end"),
        ({"x": 3}, 2, "a pair"),
        ({"x": lambda share: share - 1}, 2, "negative"),
        ({"x": (0, 1), "y": (0, 1)}, 1000, "fewer points"),
    ],
)
def test_a_faulty_grid_is_refused(weights, points, message):
    with pytest.raises(InputError, match=message):
        grid(weights, points)


def refusal(agent):
    with pytest.raises(InputError) as caught:
        loads(json.dumps({"system": ITEM.to_data(), "agents": [agent]}))
    return str(caught.value)


@pytest.mark.parametrize(
    "agent",
    [
        {"distribution": "uniform"},
        {"distribution": {"uniform": [0, 1]}},
        {"distribution": {"kind": "exponential", "rate": 1}},
        {"distribution": [{"type": "normal", "mean": 1}]},
        {"weights": {"x": "U(0, 1)"}},
        {"weights": {"x": {"uniform": [0, 1]}}},
    ],
    ids=str,
)
def test_a_continuous_distribution_gets_the_advice(agent):
    assert "instances.grid" in refusal(agent)


@pytest.mark.parametrize("agent", [{"weights": {"normal": 1}}, {"name": "Gauss", "weights": {"x": "many"}}], ids=str)
def test_other_faults_do_not(agent):
    assert "grid" not in refusal(agent)


def test_a_distribution_object_gets_the_advice():
    from sympy.stats import Uniform

    for arguments in ({"distribution": Uniform("u", 0, 1)}, {"weights": {"x": Uniform("u", 0, 1)}}):
        with pytest.raises(InputError, match="on a grid"):
            Agent(**arguments)
