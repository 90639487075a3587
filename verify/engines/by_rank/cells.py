"""A rule's value by rank with cells: exact where that is short, and else enclosed as tightly as was asked."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial, reduce
from time import process_time
from typing import Any, NamedTuple, TypeVar

from sympy import Expr, S

from instances.agent import Outcome
from instances.errors import InputError
from instances.laws.intervals import Interval
from instances.systems.base import Matroid
from verify.axes import Objective, Order
from verify.engines.by_rank.cell_run import UNIFORM, Quantiles
from verify.engines.by_rank.cell_step import ADVICE, NAME, CellSteps
from verify.engines.by_rank.cell_walk import CellWalk, Tally
from verify.engines.by_rank.coefficients import Coefficients, Exact, NotShort, Rounded
from verify.engines.by_rank.functions import Elementary, Functions, NoClosedForm, Scaled
from verify.engines.by_rank.tabulated import Tabulated
from verify.engines.chain import Needs
from verify.engines.stepwise import MOST_SERVED
from verify.engines.sums import TOTAL, aims
from verify.exact.enclosure import DEFAULT_DIGITS, Enclosure, Real, bits_for
from verify.exact.signs import sign
from verify.online.draw_order import Cuts
from verify.online.objectives import WEIGHT, Measure, Scorecard
from verify.online.rules import Rule
from verify.online.worlds import Setting
from verify.work.budget import about, require_time

T = TypeVar("T")
_FIRST_SLICES = 256
_GRID_ADVICE = "These laws are compared on a grid, where each digit costs ten times more. Try fewer --digits."


class CellOutcomes(NamedTuple):
    """What the engine found. `score` is the objective's, or for the weight E[ALG]. `served` is given where exact."""

    mean: Real
    score: Real | None
    served: Mapping[str, Expr] | None
    worst_order: tuple[str, ...] | None
    covered: str


def obstacle(setting: Setting, scorecard: Scorecard) -> str | None:
    """What keeps the engine from this question, if anything does."""
    instance, arrival = setting.stage.instance, setting.arrival
    if instance.is_traced or setting.stage.prior is not None:
        return "it takes neither a parameter nor scenarios"
    if arrival.observes_first and arrival.order is Order.WORST:
        return "an adversary who sees the weights can pick another order for each. Try --order listed"
    if scorecard.objective is Objective.OPTIMAL and not (isinstance(instance.system, Matroid) and bids_once(setting)):
        return "the objective `optimal` compares sums of weights, except on a matroid whose agents bid on one element"
    return None


def bids_once(setting: Setting) -> bool:
    """Whether no outcome of any agent has two elements of positive weight."""
    return all(len(outcome.weights) <= 1 for law in setting.stage.instance.outcomes.values() for outcome in law)


def walked(
    rule: Rule,
    setting: Setting,
    functions: Functions,
    work: Callable[[CellWalk], T],
    *,
    distrust: bool,
    detail: frozenset[str] = frozenset(),
    quantiles: Quantiles | None = None,
) -> T:
    """The result of some work on the rule's states, which keep as little as the rule lets them."""
    while True:
        steps = CellSteps(rule, setting, functions, detail, quantiles, distrust)
        try:
            return work(CellWalk(rule, setting, functions, steps, detail))
        except Needs as need:
            detail |= {need.args[0]}


def require_total_of_one(tally: Tally, arithmetic: Coefficients) -> None:
    with suppress(NotShort):
        if not Enclosure.of(arithmetic.result(tally[TOTAL])).contains(S.One):
            raise ArithmeticError("the probabilities of the runs do not sum to 1")


def covered_by(moves: int) -> str:
    return f"every branch of chance, merged by how the weights compare into {about(moves)} moves between states"


def cell_outcomes(
    rule: Rule, setting: Setting, scorecard: Scorecard, digits: int | None = None, *, distrust: bool = False
) -> CellOutcomes:
    """The rule's outcomes. On an instance without a continuous law they are always exact."""
    if reason := obstacle(setting, scorecard):
        raise InputError(f"the by-rank engine, which values continuous laws, does not apply: {reason}.")
    instance, wanted = setting.stage.instance, digits or DEFAULT_DIGITS
    outcomes: set[Outcome] = {outcome for law in instance.outcomes.values() for outcome in law}
    laws = {UNIFORM, *(Scaled(law, max(weights.values())) for weights, law in outcomes if law)}
    arithmetic: Coefficients = Exact(unbounded=not instance.is_continuous)
    detail = frozenset(["optimum"] if scorecard.objective is Objective.OPTIMAL else [])
    slices = 0
    while True:
        functions = Tabulated(arithmetic, Cuts(), laws, slices) if slices else Elementary(arithmetic, Cuts())
        began, work = process_time(), partial(_outcomes, setting, scorecard, arithmetic)
        try:
            found = walked(rule, setting, functions, work, distrust=distrust, detail=detail)
        except NoClosedForm:
            slices = _FIRST_SLICES
            continue
        except NotShort:
            arithmetic = Rounded(2 * bits_for(wanted) + 2 * min(len(instance.agents), 500))
            continue
        excess = max(_excess_bits(own, wanted) for own in (found.mean, found.score))
        on_a_grid = isinstance(functions, Tabulated) and functions.uses_the_grid
        if not excess or not isinstance(arithmetic, Rounded) or (on_a_grid and digits is None):
            return found
        if on_a_grid:
            require_time(NAME, 2**excess, "times the slices", int((process_time() - began) * 1e9), _GRID_ADVICE)
            slices <<= excess
        else:
            require_time(
                NAME, excess // arithmetic.bits + 1, "times the digits", int((process_time() - began) * 1e9), ADVICE
            )
            arithmetic = Rounded(arithmetic.bits + max(excess, arithmetic.bits // 2))


def _excess_bits(found: Real | None, digits: int) -> int:
    """About how many more bits an enclosure needs for these digits, with a bit to spare for a ratio's denominator."""
    if not isinstance(found, Enclosure):
        return 0
    excess = 2 * found.width * 10**digits / (found.low if found.low > 0 else min(found.high, S.One))
    return int(excess).bit_length()


def _lesser(arithmetic: Coefficients, first: tuple[Any, T], second: tuple[Any, T]) -> tuple[Any, T]:
    """The pair with the lesser number, or the first. Of two intervals, one that contains the lesser."""
    (own, _), (other, _) = first, second
    if isinstance(own, Interval):
        least = Interval(min(own.low, other.low), min(own.high, other.high), own.bits)
        return least, (second if other.high < own.high else first)[1]
    return second if sign(arithmetic.result(other + -own)) < 0 else first


def _outcomes(setting: Setting, scorecard: Scorecard, arithmetic: Coefficients, walk: CellWalk) -> CellOutcomes:
    agents, arrival, lesser = setting.stage.agents, setting.arrival, partial(_lesser, arithmetic)

    def weakest(means: Mapping[Measure, Any]) -> tuple[Any, Measure]:
        shares = [(means[own] * arithmetic.of(1 / scorecard.yardsticks.get(own, S.One)), own) for own in means]
        return reduce(lesser, shares)

    worst = promised = None
    if arrival.order is Order.WORST:
        lows = walk.least(aims(scorecard), lesser)
        means = {measure: mean for measure, (mean, _) in lows.items() if mean is not None}
        promised, aim = weakest(means) if means else (None, aims(scorecard)[0])
        worst = tuple(agents[place] for place in lows[aim][1])
    tally = (
        walk.in_random_order() if arrival.is_random else walk.in_order(worst or arrival.arranged(agents), bool(worst))
    )
    require_total_of_one(tally, arithmetic)
    mean, score = tally[WEIGHT], weakest({measure: tally[measure] for measure in aims(scorecard)})[0]
    if promised is not None:
        if not Enclosure.of(arithmetic.result(promised)).meets(Enclosure.of(arithmetic.result(score))):
            raise ArithmeticError("the search for the worst order and the walk in that order disagree")
        # With intervals, another order may be a little worse than the one that was picked.
        score = promised
        mean = score if scorecard.objective is Objective.WEIGHT else mean
    served: Any = None
    if isinstance(arithmetic, Exact) and len(agents) <= MOST_SERVED:
        with suppress(NotShort):
            served = {agent: arithmetic.result(tally["served", agent]) for agent in agents}
    return CellOutcomes(
        _nonnegative(arithmetic.result(mean)),
        _nonnegative(arithmetic.result(score)) if scorecard.yardsticks else None,
        served,
        worst,
        covered_by(walk.moves),
    )


def _nonnegative(found: Real) -> Real:
    if not isinstance(found, Enclosure):
        return found
    return Enclosure(max(found.low, S.Zero), found.high) if found.width else found.low
