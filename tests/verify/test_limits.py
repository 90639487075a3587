"""The limits without formulas, against those of the formulas."""

import json
import random

import pytest
from sympy import Rational, S, oo
from sympy.abc import t

import verify
from instances import Agent, Explicit, Graphic, Hypergraph, InputError, Instance, Parameter, Uniform
from tests.support import call, hard_cases
from tests.verify.test_ex_ante import TRIANGLE, bidder

SYSTEMS = [
    Hypergraph(TRIANGLE | {"cd": ["c", "d"]}),
    Uniform(list("xyz"), 2),
    Graphic(TRIANGLE | {"loop": ["a", "a"]}),
    Explicit([["x"], ["y", "z"]]),
]


def drawn_family(draw):
    """Chances vanish and weights grow at either end, and at several rates."""
    system, is_bounded = draw.choice(SYSTEMS), draw.random() < 0.6
    s = t if is_bounded else t / (1 + t)
    chances = [s / 2, s**2 / 2, (1 - s) / 3, Rational(1, 2), Rational(1, 3)]

    def outcome():
        chance = draw.choice(chances)
        growth = draw.choices([1, 1 / chance, 1 / s, s, 1 + s], weights=[4, 6, 1, 1, 1], k=2)
        return chance, {
            e: draw.randint(1, 4) * own for e, own in zip(draw.sample(system.elements, 2), growth, strict=True)
        }

    def agent():
        outcomes = [outcome() for _ in range(draw.randint(1, 2))]
        return Agent(distribution=[*outcomes, (1 - sum(p for p, _ in outcomes), {})], count=draw.choice([1, 1, 2]))

    return Instance(system, [agent(), agent()], parameter=Parameter(t, 0, 1 if is_bounded else None))


@pytest.mark.parametrize("count", [6, pytest.param(1000, marks=pytest.mark.slow)])
def test_the_limits_are_those_of_the_formulas(count):
    with hard_cases(below_one=count // 4, unbounded=count // 12, at_infinity=count // 6) as met:
        for draw in map(random.Random, range(count)):
            family, order = drawn_family(draw), draw.choice(["listed", "random"])
            against = draw.choice(["prophet", "prophet", "ex-ante"])
            found = verify.best_limits(family, order, against=against)
            assert found.limits == verify.piecewise(verify.best_online, family, order, against=against).limits
            assert found.best_limits == verify.piecewise(verify.best_online, family, order, opt=False).limits
            met(
                below_one=any(limit and limit < 1 for limit in found.limits),
                unbounded=oo in found.best_limits,
                at_infinity=family.parameter.high is None,
            )


def long_shots(count):
    system = Hypergraph({edge: list(edge) for edge in ("01", "03", "23")})
    sure = [{"23": "115/196"}, {"01": "115/196"}, bidder("39/196", **{"23": 1})]
    crowd = bidder(t, count, **{"03": S(9) / (7 * count * t)})
    return json.dumps(Instance(system, [*sure, crowd], parameter=Parameter(t, 0, "1/1000")).to_data()).encode()


def test_a_hundred_long_shots():
    done = call("best", "-", "--order", "random", "--limits", "--json", stdin=long_shots(100))
    assert (done.status, round(Rational(done.json["limits"][0]) * 10**6)) == (0, 669982)


def test_the_limits_come_first_and_outlast_a_refusal(monkeypatch):
    def refuse(*_, **__):
        raise verify.TooLarge("The formulas are long.")

    monkeypatch.setattr("verify.parametric.piecewise.Sweep", refuse)
    done = call("best", "-", "--order", "random", "--json", stdin=long_shots(100))
    assert (done.status, "pieces" in done.json["left_out"], "0.669982" in done.err) == (3, True, True)


def test_the_formulas_must_have_the_limits_that_came_first(monkeypatch):
    monkeypatch.setattr("verify.questions.limits._MOST_WORK_FOR_FORMULAS", 0)
    assert call("best", "hard-one-item").status == 0
    monkeypatch.setattr("verify.questions.limits.rare_weight", lambda _: 7)
    assert call("best", "hard-one-item").status == 70


def test_what_has_no_limits_alone_is_refused():
    assert "takes --order and --against" in call("best", "hard-one-item", "--limits", "--objective", "optimal").err
    assert "no parameter" in call("best", "prophet", "--limits").err
    with pytest.raises(InputError, match="not available in the worst order"):
        verify.best_limits(drawn_family(random.Random(0)), "worst")
