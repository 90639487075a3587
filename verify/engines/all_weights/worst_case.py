"""The ranking and the prefix on which an algorithm that only compares scores least.

Weights that keep a ranking are sums of steps, each of which is 1 on a prefix and 0 on the rest. E[ALG] and E[OPT] are
linear in them, so the least ratio is that of one prefix: the expected number taken from it, over its rank.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial, reduce
from itertools import permutations
from math import factorial
from typing import Any, NamedTuple

from sympy import Expr, Rational, expand

from instances.errors import InputError
from instances.instance import Instance
from instances.systems.base import Matroid
from verify.axes import MODELS, Objective
from verify.certificates.sampler import Sampler
from verify.engines.all_weights.algorithm_3 import Algorithm3, Ranking
from verify.engines.by_rank.one_cell import OneCell, by_rank_or
from verify.engines.choice import prepare
from verify.engines.sums import Engine
from verify.engines.value import finite_value, require_greedy_sampler
from verify.exact.purity import generator_states
from verify.exact.signs import sign
from verify.offline.summands import is_uniform
from verify.online.arrivals import Algorithm
from verify.online.comparable import RankedStage, one_agent_each
from verify.online.guard import Guard
from verify.online.objectives import BY_WEIGHT
from verify.online.rules import Rule
from verify.online.scripts import Impure, RecordedRun, Replay
from verify.online.selection import Selection, Template
from verify.online.stage import Stage
from verify.online.worlds import Setting
from verify.work.budget import Task, about, require_time

_SECRETARY = MODELS["secretary"]
_ADVICE = "Try fewer elements, or one instance without --all-weights."
_INSPECTION = "a test of its type (mark a missing weight with None) or of its text"
# The worst weights of the by-rank engine are valued by the general one up to this many elements.
_CHEAP_ELEMENTS = 7


class _Case(NamedTuple):
    """A score, and the ranking and place that give it. `served` has each place's chance, as far as it is known."""

    score: Expr
    ranking: Ranking
    place: int
    served: Sequence[Expr] = ()
    covered: str = ""
    engine: Engine = Engine.MERGED


def _shares(
    matroid: Matroid, objective: str, ranking: Ranking, served: Sequence[Any]
) -> Iterator[tuple[Any, int, int]]:
    """For each place in the optimum: what counts for it, what that is divided by, and the place."""
    optimum, total, rank = matroid.greedy(ranking), 0, 0
    for place, (element, own) in enumerate(zip(ranking, served, strict=False)):
        total += own
        if optimum >> element & 1:
            rank += 1
            yield (own, 1, place) if objective == "each" else (total, rank, place)


def _lower(first: _Case, second: _Case) -> _Case:
    return second if second.score != first.score and sign(second.score - first.score) < 0 else first


def _worst(matroid: Matroid, objective: str, ranking: Ranking, served: Sequence[Expr]) -> _Case:
    shares = _shares(matroid, objective, ranking, served)
    return reduce(_lower, (_Case(expand(won / rank), ranking, place, served) for won, rank, place in shares))


def _of_algorithm_3(matroid: Matroid, objective: str, template: Template) -> _Case:
    engine, found = Algorithm3(matroid, template.sampler.certifier, template.p), dict[tuple[int, int], Any]()
    for ranking, served in engine.served():
        for counts, rank, place in _shares(matroid, objective, ranking, served):
            found.setdefault((counts, rank), (ranking, place))
    ends = {key: engine.enclosure(*key) for key in found}
    ceiling = min(high for _, high in ends.values())
    close = (key for key, (low, _) in ends.items() if low <= ceiling)
    worst = reduce(_lower, (_Case(expand(engine.chance(n) / rank), *found[n, rank]) for n, rank in close))
    covered = f"all {about(factorial(len(matroid.elements)))} rankings, each in every order and with every threshold"
    return worst._replace(covered=covered)


def _by_rank(matroid: Matroid, objective: str, rule: Rule) -> _Case:
    ranking = tuple(range(len(matroid.elements)))
    setting = Setting(Stage(weights_for(matroid, ranking, -1)), _SECRETARY)
    guard, engine = Guard(rule, setting), OneCell(rule, setting, matroid.rank, allows_caches=True)
    sums = engine.sums(matroid.rank)
    try:
        guard.probe(engine.as_remembered)
    except Impure as error:
        raise Impure(f"{error} Over all weights, `type` or `is` on a name or a weight has this effect too.") from None
    served = [sums["place", place] for place in range(matroid.rank)]
    return _worst(matroid, objective, ranking, served)._replace(covered=engine.covered, engine=Engine.BY_RANK)


@contextmanager
def _only_comparing(stage: Stage) -> Iterator[None]:
    """Raise what the stand-ins refused inside, even if the algorithm caught it."""
    yield
    if isinstance(stage, RankedStage):
        stage.comparer.require_no_refusal()


def _served(stage: Stage, ranking: Ranking, selection: Selection, engine: Engine, guarded: bool) -> list[Expr]:
    setting = Setting(stage, _SECRETARY)
    with _only_comparing(stage):
        guard = Guard(selection.algorithm, setting) if guarded else None
        served = prepare(engine, setting, selection, BY_WEIGHT, guard=guard, bare=True)().served or {}
    return [served[stage.agents[element]] for element in ranking]


def _differ(first: Sequence[Expr], second: Sequence[Expr]) -> bool:
    return any(sign(own - other) for own, other in zip(first, second, strict=True))


def _try_once(algorithm: Algorithm, stage: RankedStage, real: Instance) -> None:
    """Play one run, so that an algorithm that does more than compare hears of that, and not of the work's size."""
    with _only_comparing(stage):
        (probe := RecordedRun(0)).play(algorithm, Setting(stage, _SECRETARY))
    if stage.comparer.was_inspected:
        try:
            Replay(probe.script).play(algorithm, Setting(Stage(real), _SECRETARY))
        except Impure:
            stage.comparer.refuse(_INSPECTION)


def _one_by_one(matroid: Matroid, objective: str, selection: Selection, engine: Engine) -> _Case:
    size, flat = len(matroid.elements), one_agent_each(matroid, [1] * len(matroid.elements))
    what, count = f"Going through the rankings of {size} elements", factorial(size)

    def stage_for(ranking: Ranking) -> Stage:
        if selection.template:
            return Stage(weights_for(matroid, ranking, -1))
        return RankedStage(flat, [matroid.elements[element] for element in ranking])

    if not selection.template:
        _try_once(
            selection.algorithm, RankedStage(flat, matroid.elements), weights_for(matroid, tuple(range(size)), -1)
        )
    each = 5000 * size * (count // 4 if engine is Engine.LITERAL else 2**size)

    def served_on(ranking: Ranking, guarded: bool) -> list[Expr]:
        generators, stage = generator_states(), stage_for(ranking)
        served = _served(stage, ranking, selection, engine, False)
        if isinstance(stage, RankedStage) and stage.comparer.was_inspected:
            real = _served(Stage(weights_for(matroid, ranking, -1)), ranking, selection, engine, False)
            if _differ(served, real):
                stage.comparer.refuse(_INSPECTION)
        if guarded or generator_states() != generators:
            _served(stage, ranking, selection, engine, True)
        return served

    def cases() -> Iterator[_Case]:
        for number, ranking in enumerate(permutations(range(size))):
            yield _worst(matroid, objective, ranking, served_on(ranking, number in (count // 3, count - 1)))
            task.advance()

    require_time(what, count, "rankings", each, _ADVICE)
    with Task(what, count, _ADVICE, unit="rankings") as task:
        worst = reduce(_lower, cases())
    witness = Stage(weights_for(matroid, worst.ranking, worst.place if objective == "weight" else -1))
    if _differ(_served(witness, worst.ranking, selection, engine, True), worst.served):
        raise ArithmeticError(
            "the algorithm serves other agents on the worst weights than on their ranking. If it uses `type` or `is` "
            "on a weight, that is the cause"
        )
    return worst._replace(covered=f"all {about(count)} rankings, each with every branch of chance", engine=engine)


def confirm(worst: _Case, instance: Instance, objective: str, selection: Selection, sampler: Sampler | None) -> None:
    """Value the worst weights as any instance is valued. Raises ArithmeticError unless they come close."""
    template, is_by_rank = selection.template, worst.engine is Engine.BY_RANK
    if is_by_rank and len(instance.agents) > _CHEAP_ELEMENTS:
        return
    options: dict[str, Any] = {"sampler": sampler, "p": template.p} if template else {"algorithm": selection.algorithm}
    reached = finite_value(instance, _SECRETARY, Objective(objective), bare=True, **options).score
    if sign(reached - worst.score) < 0 or sign(reached - worst.score - Rational(1, 10**6)) > 0:
        raise ArithmeticError(f"the infimum came out as {worst.score}, and its own worst weights score {reached}")


def weights_for(matroid: Matroid, ranking: Ranking, last_heavy: int) -> Instance:
    """Weights n, n − 1, …, with so much added down to a place that the rest moves the ratio by less than 1e-6."""
    size, places = len(ranking), {element: place for place, element in enumerate(ranking)}
    heavy = 10 ** (6 + len(str(size * matroid.rank)))
    return one_agent_each(matroid, [size - places[e] + heavy * (places[e] <= last_heavy) for e in range(size)])


def worst_case(matroid: Matroid, objective: str, selection: Selection, engine: Engine) -> _Case:
    one_by_one, rule = partial(_one_by_one, matroid, objective, selection, engine), selection.algorithm
    if engine is Engine.BY_RANK and (selection.template or not is_uniform(matroid)):
        raise InputError("over all weights, the by-rank engine needs a rule of your own and a uniform matroid.")
    if selection.template:
        require_greedy_sampler(selection.template.sampler, matroid)
        return _of_algorithm_3(matroid, objective, selection.template) if engine is Engine.MERGED else one_by_one()
    if engine is not Engine.LITERAL and isinstance(rule, Rule) and is_uniform(matroid):
        general = None if engine is Engine.BY_RANK else one_by_one
        return by_rank_or(partial(_by_rank, matroid, objective, rule), general)
    return one_by_one()
