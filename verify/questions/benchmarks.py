"""The denominators of a ratio, and the check that best online ≤ E[OPT] ≤ ex-ante."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations
from typing import Any, TypeAlias, TypeVar

from sympy import Expr

from instances.instance import Instance
from verify.axes import Benchmark, Objective, Question, Shown
from verify.engines.number_lines import number_of
from verify.engines.result import Value
from verify.exact.enclosure import DEFAULT_DIGITS, Enclosure, bits_for
from verify.exact.signs import sign
from verify.offline.ex_ante import ex_ante_value
from verify.policies.result import Best
from verify.questions.known_distributions import best_value

Amount: TypeAlias = Expr | Enclosure
_Result = TypeVar("_Result", Value, Best)


def online_value(instance: Instance, question: Question) -> Amount:
    """The expected weight of the best online policy that knows the distributions, in the question's order."""
    informed = replace(question.arrival, shown=Shown.DISTRIBUTIONS)
    return number_of(best_value(instance, informed, Objective.WEIGHT, question.numbers, opt=False), "best")


def other_benchmark(instance: Instance, question: Question) -> Amount | None:
    """The value of the question's benchmark. None for the prophet's, which the engines give themselves."""
    if question.benchmark is Benchmark.PROPHET:
        return None
    return online_value(instance, question) if question.benchmark is Benchmark.ONLINE else ex_ante_value(instance)


def measured(result: _Result, question: Question, benchmark: Amount | None) -> _Result:
    """The result with its ratio taken against this benchmark, or against E[OPT] if there is none.

    Raises ArithmeticError if the numbers at hand are not in the order that they must have.
    """
    result = replace(result, against=question.benchmark.value, digits=question.numbers.digits)
    is_weight = question.objective is Objective.WEIGHT
    won = number_of(result, "alg") if isinstance(result, Value) else number_of(result, "best") if is_weight else None
    online, ex_ante = (benchmark, None) if question.benchmark is Benchmark.ONLINE else (None, benchmark)
    optimum = number_of(result, "opt")
    _require_ascending({"the weight won": won, "the best online": online, "E[OPT]": optimum, "ex-ante": ex_ante})
    if benchmark is None:
        return _with_numbers(result, benchmark=optimum)
    ratio = None if won is None else _ratio(won, benchmark, question.numbers.digits or DEFAULT_DIGITS)
    left_out = [name for name in getattr(result, "left_out", None) or () if name != "ratio"]
    if isinstance(result, Value):
        result = replace(result, left_out=tuple(left_out) or None)
    return _with_numbers(result, benchmark=benchmark, ratio=ratio, **({"score": ratio} if is_weight else {}))


def _ratio(won: Amount, benchmark: Amount, digits: int) -> Amount | None:
    if not isinstance(won, Enclosure) and not isinstance(benchmark, Enclosure):
        return won / benchmark if sign(benchmark) else None
    above, below = (Enclosure.of(own, 2 * bits_for(digits)) for own in (won, benchmark))
    return (above / below).rounded(2 * bits_for(digits)) if below.high else None


def _with_numbers(result: _Result, **numbers: Amount | None) -> _Result:
    """An exact number goes to its field, and an enclosure under that name to `enclosures`."""
    enclosures = {name: own for name, own in (result.enclosures or {}).items() if name not in numbers}
    enclosures |= {name: own for name, own in numbers.items() if isinstance(own, Enclosure)}
    exact: dict[str, Any] = {name: None if name in enclosures else own for name, own in numbers.items()}
    return replace(result, enclosures=enclosures or None, **exact)


def _require_ascending(amounts: dict[str, Amount | None]) -> None:
    known = [(name, amount) for name, amount in amounts.items() if amount is not None]
    for (lower, small), (upper, large) in combinations(known, 2):
        least = small.low if isinstance(small, Enclosure) else small
        most = large.high if isinstance(large, Enclosure) else large
        if sign(most - least) < 0:
            raise ArithmeticError(f"{lower} came out above {upper}")
