"""The infimum of a rule's ratio over all continuous distributions, where it compares weights and quantiles.

Such a rule acts on the weights' quantiles, which are uniform whatever the distribution. A distribution is a sum of
steps, each 1 above some quantile and 0 below. E[ALG] and E[OPT] are linear in it, so the least ratio is one step's.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from itertools import starmap

from sympy import Expr, Rational, S

from instances.agent import Outcome
from instances.errors import InputError
from instances.instance import Agent, Instance
from instances.systems.base import Matroid, System
from verify.axes import MODELS
from verify.display.sheet import Line, Result, Sheet
from verify.engines.all_distributions.infimum import Infimum, Piece, Ratio
from verify.engines.by_rank.cell_run import Quantiles
from verify.engines.by_rank.cell_walk import CellWalk, Tally
from verify.engines.by_rank.cells import covered_by, require_total_of_one, walked
from verify.engines.by_rank.coefficients import Exact
from verify.engines.by_rank.functions import Elementary
from verify.engines.continuous import continuous_value
from verify.engines.number_lines import number_of
from verify.engines.sums import Engine
from verify.exact.enclosure import Enclosure
from verify.offline.summands import is_uniform
from verify.online.arrivals import Algorithm
from verify.online.comparable import matroid_of
from verify.online.draw_order import Cuts
from verify.online.guard import Guard
from verify.online.rules import Rule
from verify.online.selection import select
from verify.online.stage import Stage
from verify.online.worlds import Setting

_IID = MODELS["iid"]
_WITHIN = Rational(1, 10**6)
# The law that comes close is valued in the same run, unless the rule took more moves than this.
_CHEAP_MOVES = 1500


@dataclass(frozen=True, repr=False)
class ValueForAllDistributions(Result):
    """The ratio E[ALG] / E[OPT] that a rule is sure of in the iid model, whatever the distribution.

    Attributes
    ----------
    model, algorithm, engine, objective : str
        What was asked, and the engine that ran.
    elements, rank : int
        The number of agents, n, and how many of them may be accepted, k.
    lower, upper : sympy expression or None
        Exact bounds on the infimum over all continuous distributions. They are None where the rank is 0.
    score : sympy expression or None
        The infimum itself, where the bounds meet. They do unless it needs a root of a long polynomial, and then they
        agree to about 18 digits.
    quantile : sympy expression or None
        The worst case gives weight 1 above this quantile, and 0 below. It is 1 if the infimum is the limit of ever
        rarer high weights.
    instance : Instance or None
        Agents with one continuous distribution, on which the ratio is within 1e-6 of the infimum.
    covered : str
        The runs that the value averages over.
    """

    model: str
    algorithm: str
    engine: str
    objective: str
    elements: int
    rank: int
    lower: Expr | None = None
    upper: Expr | None = None
    score: Expr | None = None
    quantile: Expr | None = None
    instance: Instance | None = None
    covered: str = "nothing"

    def _sheet(self) -> Sheet:
        lines = [Line("score", "none: the optimum is 0")]
        if self.instance:
            score = Enclosure(self.lower, self.upper) if self.score is None else self.score
            worst = "ever rarer high weights" if self.quantile == 1 else "weight 1 above this quantile, and 0 below"
            outcomes = self.instance.outcomes[self.instance.agents[0]].items()
            lines = [
                Line("score", score, "the infimum over all continuous distributions"),
                Line("worst quantile", self.quantile, worst),
                Line("nearly worst law", ", ".join(starmap(_described, outcomes))),
                Line("covered", self.covered),
            ]
        return Sheet(f"{self.algorithm} for all distributions, iid model, n = {self.elements}, rank {self.rank}", lines)


def _described(outcome: Outcome, chance: Rational) -> str:
    """One part of the law that `_close_to_a_step` makes."""
    near = f"a weight just above {outcome.scale and outcome.scale.low}"
    return f"always {near}" if chance == 1 else f"{near} with chance {chance}"


def evaluate_all_distributions(system: System | Instance, *, algorithm: Algorithm | str) -> ValueForAllDistributions:
    """The ratio E[ALG] / E[OPT] that a rule is sure of in the iid model, whatever the distribution.

    Each element of a uniform matroid has one agent, who bears its name. The agents come in name order, and their
    weights are independent draws of one continuous distribution. The rule may compare them with each other, with
    samples and with `arrivals.quantile(q)`.

    Parameters
    ----------
    system : System or Instance
        A uniform matroid, or an instance on one, whose agents are ignored.
    algorithm : rule or str
        Your own (see `rule`), or the name of one in `verify.algorithms`.

    Returns
    -------
    ValueForAllDistributions
        The infimum over all distributions, the worst quantile, and a distribution that comes close.

    Raises
    ------
    InputError
        If the system is no uniform matroid, or the algorithm is no rule.
    AlgorithmError
        If the rule does more with a weight than compare it in those ways.
    TooLarge
        If the work would not fit the budget.

    Examples
    --------
    >>> import instances, verify
    >>> @verify.rule
    ... def one_price(arrivals, agent, weights, memory, chance):
    ...     take = weights[agent] > arrivals.quantile("2/3") and arrivals.fits(agent)
    ...     return (agent if take else None), None
    >>> evaluate_all_distributions(instances.Uniform(["a", "b", "c"], 1), algorithm=one_price).score
    19/27
    """
    matroid = matroid_of(system)
    if not is_uniform(matroid):
        raise InputError("over all distributions the system must be a uniform matroid: any k of its n elements.")
    if algorithm is None:
        raise InputError("Algorithm 1 has no exact value over all distributions. Name a rule with --algorithm.")
    rule, name, _ = select(matroid, _IID, algorithm, None, None)
    if not isinstance(rule, Rule):
        raise InputError("over all distributions an algorithm must be a rule (see `verify.rule`), not a generator.")
    asked = _IID.model, name, Engine.BY_RANK.value, "weight", len(matroid.elements), matroid.rank
    if not matroid.rank:
        return ValueForAllDistributions(*asked)
    pieces, moves = _accepted_quantiles(rule, matroid)
    ratio = Ratio(pieces, len(matroid.elements), matroid.rank)
    lower, upper, quantile = infimum = ratio.infimum()
    instance = _close_to_a_step(matroid, ratio.near(infimum, _WITHIN / 2))
    if moves <= _CHEAP_MOVES:
        _confirm(infimum, instance, rule)
    score = lower if lower == upper else None
    return ValueForAllDistributions(*asked, lower, upper, score, quantile, instance, covered_by(moves))


def _with_law(matroid: Matroid, *outcomes: tuple[Rational, Rational, Rational]) -> Instance:
    """Each outcome is a chance, and the ends of a uniform law."""
    laws = [(chance, {"uniform": ends}) for chance, *ends in outcomes if chance]
    agents = [Agent(distribution=[(p, {own: 1}, law) for p, law in laws], name=own) for own in matroid.elements]
    return Instance(matroid, agents)


def _accepted_quantiles(rule: Rule, matroid: Matroid) -> tuple[list[Piece], int]:
    """The density of the quantiles that the rule accepts, and the number of moves that finding it took."""
    setting = Setting(Stage(_with_law(matroid, (S.One, S.Zero, S.One))), _IID)
    functions = Elementary(arithmetic := Exact(unbounded=True), cuts := Cuts())

    def work(walk: CellWalk) -> tuple[Tally, int]:
        return walk.in_order(setting.stage.agents), walk.moves

    guard = Guard(rule, setting)
    with guard:
        tally, moves = walked(rule, setting, functions, work, distrust=guard.is_needed, quantiles=Quantiles())
        guard.probe()
    require_total_of_one(tally, arithmetic)
    terms: dict[tuple[int, int], dict[int, Expr]] = defaultdict(dict)
    for (low, high, function), coefficient in tally.won.items():
        terms[low, high][functions.degree(function)] = arithmetic.result(coefficient)
    return [
        Piece(cuts.values[low], cuts.values[high], tuple(own.get(power, S.Zero) for power in range(max(own) + 1)))
        for (low, high), own in terms.items()
    ], moves


def _close_to_a_step(matroid: Matroid, quantile: Rational) -> Instance:
    """Weights near 1 above the quantile and near 0 below, so near that the ratio moves by less than half `_WITHIN`."""
    spread = Rational(1, 10 ** len(str(int(4 * matroid.rank / (1 - quantile) / _WITHIN))))
    return _with_law(matroid, (quantile, S.Zero, spread), (1 - quantile, S.One, 1 + spread))


def _confirm(infimum: Infimum, instance: Instance, rule: Rule) -> None:
    """Value the law that comes close as any instance is valued. Raises ArithmeticError unless it does come close."""
    reached = Enclosure.of(number_of(continuous_value(instance, _IID, algorithm=rule, bare=True), "ratio"))
    if not reached.meets(Enclosure(Enclosure.of(infimum.lower).low, Enclosure.of(infimum.upper).high + _WITHIN)):
        raise ArithmeticError(f"the infimum came out as {infimum.upper}, and its own worst law scores {reached.low}")
