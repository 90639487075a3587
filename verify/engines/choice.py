"""Which engine values an algorithm, and the work of the general ones with the checks that follow it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from math import factorial
from time import time

from instances.errors import InputError, unknown
from verify.axes import Order
from verify.engines.by_rank.cells import cell_outcomes, obstacle
from verify.engines.by_rank.one_cell import outcomes_by_rank
from verify.engines.literal import Literal
from verify.engines.steps import Unmergeable
from verify.engines.stepwise import Stepwise
from verify.engines.sums import Engine, Outcomes, is_at_least
from verify.exact.enclosure import DEFAULT_DIGITS
from verify.online.classics import CLASSICS
from verify.online.guard import Guard
from verify.online.objectives import Scorecard
from verify.online.rules import Rule
from verify.online.selection import Selection
from verify.online.worlds import Setting
from verify.work.budget import TooLarge, applied, settings, time_left

# Up to this many orders times profiles, the shipped rules always give the weight's distribution.
_ALWAYS_DISTRIBUTED = 10**7
# A worst order is played out run by run where that takes at most about this many arrivals.
_CHEAP_ARRIVALS = 2000
_SECONDS_FOR_THE_LISTED_ORDER = 3


def engine_for(name: str | None, selection: Selection, merges: bool) -> Engine:
    """The engine that was named, which must apply, or else the fastest. `merges` is whether the merged one would do."""
    steps = selection.template is not None or isinstance(selection.algorithm, Rule)
    if name is None:
        return Engine.MERGED if selection.template and merges else Engine.STEPWISE if steps else Engine.LITERAL
    if name not in tuple(Engine):
        raise unknown("engine", name, [engine.value for engine in Engine])
    engine = Engine(name)
    if engine is Engine.MERGED and not selection.template:
        others = "stepwise or the literal" if steps else "literal"
        raise InputError(f"the merged engine knows only Algorithms 1-3. Your own runs on the {others} engine.")
    if engine is Engine.MERGED and not merges:
        raise InputError("the merged engine gives only E[ALG] and who is served. Try the stepwise engine.")
    if engine is not Engine.LITERAL and not steps:
        raise InputError(
            f"the {engine} engine needs a rule (see `verify.rule`). A generator runs on the literal engine."
        )
    return engine


def prepare(
    engine: Engine,
    setting: Setting,
    selection: Selection,
    scorecard: Scorecard,
    *,
    guard: Guard | None = None,
    distribution: bool = False,
    bare: bool = False,
    digits: int | None = None,
) -> Callable[[], Outcomes]:
    """The work of any engine but the merged one. The stepwise engine hands over to another where that is better.

    `distribution` asks for the weight's, and `bare` for nothing that is optional. `digits` allows rounding.
    """
    algorithm, template, stage = selection.algorithm, selection.template, setting.stage
    distrust = guard is not None and guard.is_needed
    rule = template.rule if template else algorithm if isinstance(algorithm, Rule) else None

    def literal_work(instead: str | None) -> Callable[[], Outcomes]:
        literal = Literal(stage, setting.arrival, algorithm, scorecard=scorecard, distrust=distrust, instead=instead)
        literal.require_affordable()

        def literally() -> Outcomes:
            outcomes = literal.outcomes()
            if guard:
                guard.replay(literal.scripts)
            return outcomes

        return literally

    if rule is None:
        return literal_work("writing it as a `verify.rule`")
    if engine is Engine.LITERAL:
        return literal_work("the merged engine" if template else "the stepwise engine")
    stepwise = Stepwise(setting, rule, scorecard, keep_draws=template is not None)
    may_round = not (template or distribution or stage.instance.is_traced or stage.prior)
    if engine is Engine.STEPWISE and rule in CLASSICS.values() and len(stage.agents) < 12 and not bare:
        distribution |= factorial(len(stage.agents)) * stage.instance.profile_count <= _ALWAYS_DISTRIBUTED

    def with_cells() -> Outcomes:
        found = cell_outcomes(rule, setting, scorecard, distrust=distrust)
        if guard:
            guard.probe()
        return Outcomes(
            found.mean, found.score, None, found.served, {}, found.worst_order, found.covered, Engine.BY_RANK
        )

    def exact_or_rounded() -> Outcomes:
        if may_round and digits:
            return stepwise.rounded(digits)
        try:
            return stepwise.outcomes(distribution or (False if bare else None))
        except TooLarge:
            if not (may_round and stepwise.has_long_numbers) or bare:
                raise
        return stepwise.rounded(DEFAULT_DIGITS + 1)

    def by_steps() -> Outcomes:
        try:
            outcomes = exact_or_rounded()
        except Unmergeable as reason:
            if not (distribution or obstacle(setting, scorecard)):
                return with_cells()
            try:
                return literal_work(None)()
            except TooLarge as refusal:
                raise TooLarge(f"{refusal} This rule's runs cannot be merged, since {reason}.") from None
        except TooLarge as refusal:
            raise (refusal if bare else _with_the_listed_order(refusal, setting, rule, scorecard)) from None
        if guard and distrust:
            stepwise.steps.repeat()
            guard.probe(None if template else stepwise.steps.as_remembered)
        return outcomes

    if engine is Engine.BY_RANK and (template or distribution):
        raise InputError("on finite weights, the by-rank engine gives neither Algorithms 1-3 nor a distribution.")

    def work() -> Outcomes:
        if template or distribution:
            outcomes = by_steps()
        elif engine is Engine.BY_RANK:
            outcomes = outcomes_by_rank(rule, setting, scorecard, guard, with_cells, least_agents=1)
        else:
            outcomes = outcomes_by_rank(rule, setting, scorecard, guard, by_steps)
        if outcomes.worst_order and outcomes.engine is not Engine.LITERAL and not bare:
            _confirm_order(outcomes, setting, selection, scorecard)
        return outcomes

    return work


def _with_the_listed_order(refusal: TooLarge, setting: Setting, rule: Rule, scorecard: Scorecard) -> TooLarge:
    """The refusal, which says so where the search for the worst order is all that costs."""
    if setting.arrival.order is not Order.WORST:
        return refusal
    began, seconds = time(), min(_SECONDS_FOR_THE_LISTED_ORDER, time_left() / 4)
    try:
        with applied(replace(settings.get(), force=False, seconds=seconds, deadline=began + seconds)):
            Stepwise(Setting(setting.stage, replace(setting.arrival, order=Order.LISTED)), rule, scorecard).outcomes()
    except (TooLarge, Unmergeable):
        return refusal
    return TooLarge(
        f"The worst order is out of reach, but --order listed takes {max(0.1, time() - began):.1f} s. {refusal}"
    )


def _confirm_order(found: Outcomes, setting: Setting, selection: Selection, scorecard: Scorecard) -> None:
    """Where it is cheap, play the worst order on the literal engine. Raises ArithmeticError if that disagrees."""
    stage, size = setting.stage, len(setting.stage.agents)
    if stage.instance.is_traced or stage.instance.profile_count * size > _CHEAP_ARRIVALS:
        return
    literal = Literal(stage, setting.arrival.given(found.worst_order or ()), selection.algorithm, scorecard=scorecard)
    with suppress(TooLarge):
        if literal.estimated_runs() * size <= _CHEAP_ARRIVALS:
            played = literal.outcomes()
            for what, claimed, true in (("E[ALG]", found.mean, played.mean), ("score", found.score, played.score)):
                if claimed is not None and False in (is_at_least(claimed, true), is_at_least(true, claimed)):
                    raise ArithmeticError(
                        f"the {found.engine} engine found the {what} {claimed} in its worst order, and playing that "
                        f"order gives {true}"
                    )
