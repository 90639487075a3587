"""A table of prices is the best policy, and a policy that does not win what is claimed is an internal error."""

import random
from collections import Counter
from functools import cache
from itertools import product

import pytest
from sympy import Rational, S

import instances
from instances import Agent, Instance, Partition, Uniform
from tests.markets import market
from tests.support import call, hard_cases
from tests.verify.test_residual import ROUNDS
from verify import best_online
from verify.counterexamples.systems import KINDS
from verify.policies import arithmetic, scores, stages

DIE = [(Rational(1, 6), {"x": face}) for face in range(1, 7)]


def by_prices(instance, table, order):
    """The expected weight of someone who has only the table."""
    first = {}
    like = {agent: first.setdefault(own, agent) for agent, own in instance.distributions.items()}

    def price(agent, came, taken, element):
        [found] = [
            row.price
            for row in table.rows
            if (row.step, like[row.agent]) == (len(came) + 1, like[agent])
            and element in row.elements
            and row.arrived in (None, Counter(map(like.get, came)))
            and (row.sizes is None or len(taken) in row.sizes)
            and (row.taken is None or taken in row.taken)
        ]
        return found

    @cache
    def value(came, taken):
        waiting = [agent for agent in order or instance.agents if agent not in came][: 1 if order else None]
        total = S.Zero
        for agent in waiting:
            for weights, chance in instance.distributions[agent].items():
                fitting = [e for e in weights if instance.system.is_independent([*taken, e])]
                surplus = {e: weights[e] - price(agent, came, taken, e) for e in fitting}
                chosen = {max(surplus, key=surplus.get)} if surplus and max(surplus.values()) >= 0 else set()
                total += chance * (sum(weights[e] for e in chosen) + value(came | {agent}, taken | chosen))
        return total / max(1, len(waiting))

    return value(frozenset(), frozenset())


def test_following_the_prices_wins_the_best_value():
    rng = random.Random(0)
    with hard_cases(by_size=5, by_set=3, joined=5) as met:
        for kind, seed in product(KINDS, range(2 * ROUNDS)):
            instance, order = market(kind, rng.choice([1, 2]), seed), rng.choice(["listed", "random", "worst"])
            found = best_online(instance, order, policy=True, opt=False)
            sequence = None if order == "random" else found.worst_order or instance.agents
            assert by_prices(instance, found.prices, sequence) == found.best
            rows = found.prices.rows
            met(by_size=any(r.sizes for r in rows), by_set=any(r.taken for r in rows))
            met(joined=any(len(row.elements) > 1 for row in rows))


def test_five_thresholds_are_five_rows():
    found = best_online(Instance(Partition([["x"]]), [Agent(distribution=DIE, count=5)]), policy=True)
    assert [row.price for row in found.prices.rows] == [Rational(89, 18), Rational(14, 3), Rational(17, 4), S(7) / 2, 0]
    assert len(str(found).splitlines()) == 10 and len(found.to_data()["policy"]) == 54
    assert found.prices.to_latex().splitlines()[1:3] == [
        r"  Agent & Element & Price \\ \hline",
        r"  agent1 & x & $\frac{89}{18}$ \\",
    ]


def test_seats_are_priced_by_their_number_however_many_sets_there_are():
    agents = [Agent({f"e{n:02}": 1}, scale={"uniform": [0, 1]}) for n in range(30)]
    found = best_online(Instance(Uniform([f"e{n:02}" for n in range(30)], 5), agents), policy=True, digits=6)
    middle = [row for row in found.prices.rows if row.step == 15]
    assert sorted(row.sizes for row in middle) == [(n,) for n in range(5)] and found.policy is None
    assert all(row.price.has_digits(5) for row in middle) and r"\ldots" in found.prices.to_latex()


def test_enclosed_prices_contain_the_exact_ones():
    instance = Instance(Partition([["x"]]), [Agent(distribution=DIE, count=5)])
    exact, rounded = (best_online(instance, policy=True, digits=digits).prices.rows for digits in (None, 3))
    assert all(bounds.price.contains(row.price) for row, bounds in zip(exact[:-1], rounded, strict=False))


def test_prices_are_plotted():
    pytest.importorskip("matplotlib")
    from verify.figures.prices import prices_figure

    seats = Instance(Uniform(["a", "b"], 2), [Agent({"a": 1, "b": 1}, scale={"uniform": [0, 1]}, count=4)])
    curves = prices_figure(best_online(seats, policy=True).prices).axes[0].lines
    assert {line.get_label(): list(line.get_ydata()) for line in curves} == {
        "a, b, 0 taken": [0.5, 0.375, 0],
        "a, b, 1 taken": [0.625, 0.5],
        "a, b": [0],
    }


@pytest.mark.parametrize("options", [{"policy": True}, {"order": "worst"}, {"order": "best"}], ids=str)
def test_a_wrong_induction_is_caught_by_playing_its_policy(options, monkeypatch):
    def generous(self, crowd, moves, later):
        return arithmetic.Values([total + 1 for total in self._totals(crowd, moves, later)], later.unit * crowd.total)

    monkeypatch.setattr(arithmetic.Exact, "meet", generous)
    with pytest.raises(ArithmeticError, match="played forward"):
        best_online(instances.load("long-shot"), opt=False, **options)


@pytest.mark.parametrize("objective", ["weight", "selectable", "optimal"])
def test_a_state_that_forgets_a_conflict_ends_with_status_70(objective, monkeypatch):
    found = stages.StageGraph._find_moves

    def forgetful(self, *arguments):
        moves = found(self, *arguments)
        taking = {e: (befores, [moves.passing[own] for own in befores]) for e, (befores, _) in moves.taking.items()}
        return stages.Moves(moves.passing, taking)

    monkeypatch.setattr(stages.StageGraph, "_find_moves", forgetful)
    assert call("best", "long-shot", "--policy", "--no-opt", "--objective", objective).status == 70


def test_a_wrong_score_is_caught_by_playing_its_policy(monkeypatch):
    monkeypatch.setattr(scores, "quotient", lambda above, below: Rational(above, below) * Rational(99, 100))
    with pytest.raises(ArithmeticError, match="played forward"):
        best_online(instances.load("long-shot"), "worst", objective="selectable")
