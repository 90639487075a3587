"""Sequences that a claim defines by recursion, as functions that the kernel knows."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from sympy import Eq, Expr, Limit, Symbol
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from instances.errors import InputError
from proofs_check.kernel.enclosures import Enclosures, possible_signs
from proofs_check.kernel.terms import (
    BINDERS,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    Recursion,
    Signs,
    Unproved,
    Where,
    bound,
    equations_of,
    free,
    put,
    rebuilt,
    relate,
    replaced,
)
from proofs_check.tactics.automatic import searching
from proofs_check.tactics.steps import STEPS

_EXAMPLE = "Write it as [Eq(V(1), 1), Eq(V(n + 1), V(n) + 1/V(n))]."


def _renamed(value: Any, old: Any, new: Any, more: Sequence[Symbol]) -> Any:
    """With calls of the new function, which takes more arguments, for those of the old."""
    if not value.has(old):
        return value
    if isinstance(value, (*BINDERS, Limit)) and set(more) & set(
        value.args[1:2] if isinstance(value, Limit) else value.variables
    ):
        raise InputError(f"a parameter of {old} is also the variable of {value}.")
    parts = [_renamed(part, old, new, more) for part in value.args]
    if value.func == old:
        return new(*parts, *more)
    if isinstance(value, BINDERS):
        return bound(value.func, *parts)
    plain = value.is_Add or value.is_Mul or value.is_Pow or value.is_Function or value.is_Relational
    return rebuilt(value, parts, False) if plain else value.func(*parts)


def _read(function: Any, equations: list[Eq]) -> tuple[int, list[Expr], Symbol, Expr]:
    """The first index, the initial values, the step's variable n, and the value at n + 1."""
    initial = {int(own.lhs.args[0]): own.rhs for own in equations if own.lhs.args[0].is_Integer}
    steps = [own for own in equations if not own.lhs.args[0].is_Integer]
    if len(steps) != 1 or not initial or sorted(initial) != [*range(min(initial), min(initial) + len(equations) - 1)]:
        raise InputError(f"{function} needs its first values, each once and in a row, and one step. {_EXAMPLE}")
    ahead, n = steps[0].lhs.args[0].as_coeff_Add()
    if not (ahead.is_Integer and n.is_Symbol and n.is_integer):
        raise InputError(f"the step of {function} must give its value at an integer symbol plus a number. {_EXAMPLE}")
    rest = steps[0].lhs.args[1:]
    if any(own.lhs.args[1:] != rest for own in equations) or not all(own.is_Symbol for own in rest):
        raise InputError(f"the further arguments of {function} must be the same symbols in each of its equations.")
    step = put(steps[0].rhs, {n: n + 1 - ahead}, evaluate=False) if ahead != 1 else steps[0].rhs
    step = replaced(step, {call: call.func(call.args[0].expand(), *call.args[1:]) for call in step.atoms(AppliedUndef)})
    return min(initial), [initial[at] for at in sorted(initial)], n, step


def _recursion(name: str, old: Any, equations: list[Eq], where: Where) -> tuple[Any, list[Symbol]]:
    first, values, n, formula = _read(old, equations)
    stated = equations[0].lhs.args[1:]
    more = sorted(free([*values, formula]) - {n, *stated}, key=str)
    rest = (*stated, *more)
    needed = tuple(own for own in where if free([own]) and free([own]) <= set(rest) and not own.has(AppliedUndef))

    def with_bounds(bounds: Any) -> Any:
        def moved(value: Any, symbols: Sequence[Symbol], arguments: Sequence[Expr]) -> Any:
            changes = {own: new for own, new in zip(symbols, arguments, strict=True) if own != new}
            value = put(_renamed(value, old, function, more), changes, evaluate=False)
            calls = value.atoms(Recursion)
            return replaced(value, {call: function(call.args[0].doit(), *call.args[1:]) for call in calls})

        members = {
            "start": first,
            "variables": staticmethod(lambda: (n, *rest)),
            "initial": staticmethod(lambda *own: tuple(moved(value, rest, own) for value in values)),
            "base": staticmethod(lambda *own: moved(values[0], rest, own)),
            "step": staticmethod(lambda *own: moved(formula, (n, *rest), own)),
            "conditions": staticmethod(lambda *own: tuple(moved(relation, rest, own) for relation in needed)),
            "invariant": staticmethod(lambda value: tuple(relate(value, signs, end) for signs, end in bounds())),
        }
        function = type(name, (Recursion,), members)
        return function

    def keeps(bounds: list[tuple[Signs, Expr]]) -> bool:
        given = searching(needed)
        with suppress(Unproved), given.steps.at_most(STEPS // 20):
            given.domain.require_defined(with_bounds(lambda: bounds)(first, *rest))
            return True
        return False

    @cache
    def invariant() -> list[tuple[Signs, Expr]]:
        """The first of some usual bounds from below and above that the step is seen to keep."""
        numbers = sorted(values) if all(own.is_Rational for own in values) else []
        lower = [*((NONNEGATIVE, own) for own in numbers[:1]), (POSITIVE, 0), (NONNEGATIVE, 0)]
        upper = [*((NONPOSITIVE, own) for own in numbers[-1:]), (NEGATIVE, 1), (NONPOSITIVE, 1), (NONPOSITIVE, 2)]
        options = [*([a, b] for a in lower for b in upper), *([own] for own in lower + upper)]
        likely = (own for own in options if _keeps_at_first(with_bounds(list), rest, own))
        return next(filter(keeps, likely), [])

    function = with_bounds(invariant)
    try:
        equations_of(function)
    except Unproved:
        raise InputError(
            f"the step of {old} may use only its own last {len(values)} value(s), one for each that is given, "
            f"and no sum, product, integral or limit. {_EXAMPLE}"
        ) from None
    if formula.atoms(AppliedUndef) - formula.atoms(old):
        raise InputError(f"the step of {old} uses another function, which is not supported.")
    return function, more


def _keeps_at_first(function: Any, rest: Sequence[Symbol], bounds: list[tuple[Signs, Expr]]) -> bool:
    """Whether the first values leave the bounds possible, which is quicker to see than a proof."""
    numbers = Enclosures({}, lambda _: None)
    calls = [] if rest else [function(function.start + at) for at in (0, 1, 2, 12)]
    return all(possible_signs(numbers.value(call - end)) & signs for call in calls for signs, end in bounds)


def with_definitions(relation: Relational, where: Where, equations: Sequence[Any]) -> tuple[Relational, Where]:
    """The relation and its hypotheses, with each function that the equations define as a `Recursion`.

    Other symbols in a definition become further arguments, and the hypotheses on them alone say where it is defined.
    """
    for own in equations:
        if not isinstance(own, Eq) or not isinstance(own.lhs, AppliedUndef) or not own.lhs.args:
            raise InputError(f"{own} is no equation with a function's value on its left. {_EXAMPLE}")
    parts = [relation, *where]
    for old in dict.fromkeys(own.lhs.func for own in equations):
        new, more = _recursion(old.__name__, old, [own for own in equations if own.lhs.func == old], tuple(where))
        parts = [_renamed(own, old, new, more) for own in parts]
    return parts[0], tuple(parts[1:])
