"""Which engine values an algorithm, and the work of the general ones with the checks that follow it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from math import factorial

from instances.errors import InputError, unknown
from verify.engines.by_rank.one_cell import outcomes_by_rank
from verify.engines.literal import Literal
from verify.engines.steps import Unmergeable
from verify.engines.stepwise import Stepwise
from verify.engines.sums import Engine, Outcomes
from verify.exact.signs import sign
from verify.online.classics import CLASSICS
from verify.online.guard import Guard
from verify.online.objectives import Scorecard
from verify.online.rules import Rule
from verify.online.selection import Selection
from verify.online.worlds import Setting
from verify.work.budget import TooLarge

# Up to this many orders times profiles, the shipped rules always give the weight's distribution.
_ALWAYS_DISTRIBUTED = 10**7
# A worst order is played out run by run where that takes at most about this many arrivals.
_CHEAP_ARRIVALS = 2000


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
) -> Callable[[], Outcomes]:
    """The work of any engine but the merged one. The stepwise engine hands over to another where that is better.

    `distribution` asks for the weight's, and `bare` for nothing that is optional.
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
    if engine is Engine.STEPWISE and rule in CLASSICS.values() and len(stage.agents) < 12 and not bare:
        distribution |= factorial(len(stage.agents)) * stage.instance.profile_count <= _ALWAYS_DISTRIBUTED

    def by_steps() -> Outcomes:
        try:
            outcomes = stepwise.outcomes(distribution or (False if bare else None))
        except Unmergeable as reason:
            try:
                return literal_work(None)()
            except TooLarge as refusal:
                raise TooLarge(f"{refusal} This rule's runs cannot be merged, since {reason}.") from None
        if guard and distrust:
            stepwise.steps.repeat()
            guard.probe(None if template else stepwise.steps.as_remembered)
        if outcomes.worst_order and not bare:
            _confirm_order(outcomes, setting, selection, scorecard)
        return outcomes

    if engine is Engine.BY_RANK:
        if template or distribution:
            raise InputError(
                "the by-rank engine knows neither Algorithms 1-3 on finite weights nor their distribution."
            )
        return lambda: outcomes_by_rank(rule, setting, scorecard, guard, None)
    if template or distribution:
        return by_steps
    return lambda: outcomes_by_rank(rule, setting, scorecard, guard, by_steps)


def _confirm_order(found: Outcomes, setting: Setting, selection: Selection, scorecard: Scorecard) -> None:
    """Where it is cheap, play the worst order on the literal engine. Raises ArithmeticError if that disagrees."""
    stage, size = setting.stage, len(setting.stage.agents)
    if stage.instance.is_traced or stage.instance.profile_count * size > _CHEAP_ARRIVALS:
        return
    literal = Literal(stage, setting.arrival.given(found.worst_order or ()), selection.algorithm, scorecard=scorecard)
    with suppress(TooLarge):
        if literal.estimated_runs() * size <= _CHEAP_ARRIVALS:
            played = literal.outcomes()
            if sign(played.mean - found.mean) or sign((played.score or 0) - (found.score or 0)):
                raise ArithmeticError(
                    f"the stepwise engine found E[ALG] {found.mean} and the score {found.score} in its worst order, "
                    f"and playing that order gives {played.mean} and {played.score}"
                )
