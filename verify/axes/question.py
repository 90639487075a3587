"""A question, and the one table of the questions that can be answered."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, TypeAlias

from instances.errors import InputError
from instances.instance import Instance
from verify.axes.arrival import MODELS, Arrival
from verify.axes.choices import Arithmetic, Benchmark, Knowledge, Numbers, Objective

Command: TypeAlias = Literal["value", "best", "simulate"]


class Question(NamedTuple):
    """One value on each of the five axes."""

    arrival: Arrival
    knowledge: Knowledge = Knowledge.INSTANCE
    objective: Objective = Objective.WEIGHT
    benchmark: Benchmark = Benchmark.PROPHET
    numbers: Numbers = Numbers()


def question_about(
    instance: Instance, arrival: Arrival, objective: str = "weight", against: str = "prophet", digits: int | None = None
) -> Question:
    """The question that a user's arguments ask. The instance says what is unknown, and which numbers it needs."""
    knowledge = Knowledge.INSTANCE
    if instance.scenarios:
        knowledge = Knowledge.CORRELATED if instance.probabilities else Knowledge.SCENARIOS
    numbers = numbers_for(instance, digits)
    return Question(arrival, knowledge, Objective.named(objective), Benchmark.named(against), numbers)


def numbers_for(instance: Instance, digits: int | None = None) -> Numbers:
    """The arithmetic that the instance needs, at this precision."""
    if instance.is_traced:
        if instance.is_continuous:
            raise InputError('with a continuous "scale", the parameter needs a value. Give one with --at.')
        if digits is not None:
            raise InputError("a formula in a parameter is exact, so it has no digits. Give the parameter a value.")
        return Numbers(Arithmetic.PARAMETRIC)
    if instance.is_continuous:
        return Numbers(Arithmetic.CONTINUOUS, digits)
    return Numbers(Arithmetic.EXACT if digits is None else Arithmetic.ROUNDED, digits)


class Built(NamedTuple):
    """A row of the table: each combination of these choices can be asked."""

    commands: Sequence[Command]
    knowledge: Sequence[Knowledge]
    arithmetics: Sequence[Arithmetic]
    models: Sequence[str]
    objectives: Sequence[Objective]
    benchmarks: Sequence[Benchmark]


_VALUE: Sequence[Command] = ("value",)
_BEST: Sequence[Command] = ("best",)
_SIMULATE: Sequence[Command] = ("simulate",)
_INSTANCE, _SCENARIOS = (Knowledge.INSTANCE,), (Knowledge.CORRELATED, Knowledge.SCENARIOS)
_EXACT, _CONTINUOUS = (Arithmetic.EXACT,), (Arithmetic.CONTINUOUS,)
_FINITE = (Arithmetic.EXACT, Arithmetic.ROUNDED)
_FAMILY = (*_FINITE, Arithmetic.PARAMETRIC)
_MODELS, _OBJECTIVES, _BENCHMARKS = tuple(MODELS), tuple(Objective), tuple(Benchmark)
_WEIGHT, _PROPHET, _OFFLINE = (Objective.WEIGHT,), (Benchmark.PROPHET,), (Benchmark.PROPHET, Benchmark.EX_ANTE)
_WITHOUT_EACH = tuple(objective for objective in Objective if objective is not Objective.EACH)
# An adversary who has seen the weights picks the order there, so no policy faces "the same order".
_OBLIVIOUS = ("order-oblivious",)
_ORDERED = tuple(model for model in MODELS if model not in _OBLIVIOUS)

TABLE = (
    Built(_VALUE, _INSTANCE, _FAMILY, _ORDERED, _OBJECTIVES, _BENCHMARKS),
    Built(_VALUE, _INSTANCE, _FAMILY, _OBLIVIOUS, _OBJECTIVES, _OFFLINE),
    Built(_VALUE, _SCENARIOS, _FINITE, _ORDERED, _OBJECTIVES, _BENCHMARKS),
    Built(_VALUE, _SCENARIOS, _FINITE, _OBLIVIOUS, _OBJECTIVES, _OFFLINE),
    Built((*_VALUE, *_SIMULATE), _INSTANCE, _CONTINUOUS, _ORDERED, _WITHOUT_EACH, _BENCHMARKS),
    Built((*_VALUE, *_SIMULATE), _INSTANCE, _CONTINUOUS, _OBLIVIOUS, _WITHOUT_EACH, _OFFLINE),
    Built(_SIMULATE, _INSTANCE + _SCENARIOS, _EXACT, _ORDERED, _OBJECTIVES, _BENCHMARKS),
    Built(_SIMULATE, _INSTANCE + _SCENARIOS, _EXACT, _OBLIVIOUS, _OBJECTIVES, _OFFLINE),
    Built(_SIMULATE, _SCENARIOS, _CONTINUOUS, _MODELS, _WITHOUT_EACH, _PROPHET),
    Built(_BEST, _INSTANCE, _FAMILY + _CONTINUOUS, _ORDERED, _WEIGHT, _BENCHMARKS),
    Built(_BEST, _INSTANCE, _FAMILY, _ORDERED, _OBJECTIVES, _PROPHET),
    Built(_BEST, _SCENARIOS, _FINITE, _ORDERED, _WEIGHT, _BENCHMARKS),
    Built(_BEST, _INSTANCE + _SCENARIOS, _FINITE, _MODELS, _WEIGHT, _OFFLINE),
    Built(_BEST, _INSTANCE + _SCENARIOS, _FINITE, _MODELS, _OBJECTIVES, _PROPHET),
    Built((*_VALUE, *_BEST), (Knowledge.ALL_WEIGHTS,), _EXACT, ("secretary",), (*_WEIGHT, Objective.EACH), _PROPHET),
    Built((*_VALUE, *_BEST), (Knowledge.ALL_DISTRIBUTIONS,), _EXACT, ("iid",), _WEIGHT, _PROPHET),
)


def require_built(command: Command, question: Question) -> None:
    """Raise InputError unless the table has this question. It names the first choice that no row is left for."""
    rows = [row for row in TABLE if command in row.commands and question.knowledge in row.knowledge]
    asked = f"`{command}` on {question.knowledge}"
    if not rows:
        raise InputError(f"{asked} is not available.")
    for column, choice, wording in (
        ("arithmetics", question.numbers.arithmetic, "with {}"),
        ("models", question.arrival.model, "in the {} model"),
        ("objectives", question.objective, "for the objective {}"),
        ("benchmarks", question.benchmark, "against {}"),
    ):
        offered = dict.fromkeys(own for row in rows for own in getattr(row, column))
        if choice not in offered:
            instead = wording.format(_alternatives(offered))
            raise InputError(f"{asked} is not available {wording.format(choice)}, only {instead}.")
        narrowed = [row for row in rows if choice in getattr(row, column)]
        if len(narrowed) < len(rows) and choice is not Arithmetic.EXACT:
            asked = f"{asked} {wording.format(choice)}"
        rows = narrowed


def _alternatives(choices: Iterable[str]) -> str:
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last
