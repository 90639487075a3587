"""Whether what sympy made of an operation is what was written: the same values, and defined at the same points."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import sympy
from sympy import Abs, Dummy, Expr, Heaviside, Integer, Limit, Max, Min, Mod, Piecewise, Rational, S, Symbol, exp, log
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.enclosing import Effort, Encloser
from proofs_check.evaluation.functions import ELEMENTARY, KNOWN
from proofs_check.evaluation.reals import Real, Undefined, Unknown
from proofs_check.evaluation.shapes import ALLOWED_SIGNS, BINDERS, replaced, symbols_of, unevaluated

_EFFORT = Effort(bits=128, tolerance=0, pieces=0, terms=0, operations=50_000)
_POINTS = 60
_WHOLE = [Integer(n) for n in (0, 1, 2, 3, -1, 4, 5, -2, 6, 7, 12, -5, 31, 100, 1001, -1001, 10**6 + 1, 10**30)]
_BROKEN = [Rational(p, q) for p, q in ((1, 2), (1, 3), (-1, 2), (9, 10), (7, 2), (-5, 3), (1, 1000), (1, 10**30))]
_OPAQUE = (*BINDERS, Limit, AppliedUndef)
_BY_SIGNS = (Max, Min, Abs, Heaviside, sympy.sign, Relational)
_ASSUMPTIONS = ("positive", "negative", "nonnegative", "nonpositive", "nonzero", "zero", "even", "odd")


def _is_ring(term: Any) -> bool:
    return bool(term.is_Add or term.is_Mul or (term.is_Pow and term.exp.is_Integer))


@lru_cache(maxsize=20_000)
def _generators(term: Any) -> frozenset[Any]:
    """The parts, other than symbols and numbers, of which it is a rational function."""
    if _is_ring(term):
        return frozenset().union(*map(_generators, term.args))
    return frozenset() if term.is_Atom else frozenset([term])


def _needs(kind: str, term: Any) -> Iterator[tuple[str, Any]]:
    """That the term be "nonzero", "nonnegative" or "positive", in a form that sympy's tidying does not change."""
    if not symbols_of(term) or term.func is exp:
        return
    if kind == "nonzero" and (term.is_Mul or term.is_Pow):
        for part in term.args if term.is_Mul else [term.base]:
            yield from _needs(kind, part)
    elif term.is_Mul and len(varying := [own for own in term.args if symbols_of(own) or not own.is_positive]) == 1:
        yield from _needs(kind, varying[0])
    else:
        yield kind, term


@lru_cache(maxsize=20_000)
def _conditions(term: Any) -> frozenset[tuple[str, Any]]:
    """What must hold for the term to have a value."""
    if isinstance(term, _OPAQUE) or term is S.ComplexInfinity:
        return frozenset([("defined", term)])
    found = set().union(*map(_conditions, term.args))
    if term.is_Pow:
        if not (term.exp.is_Rational and term.exp > 0):
            found.update(_needs("nonzero", term.base))
        if not term.exp.is_integer:
            found.update(_needs("nonnegative", term.base))
    elif term.func is log or term.func is Mod:
        found.update(_needs("positive", term.args[0]) if term.func is log else _needs("nonzero", term.args[1]))
    elif term.is_Function and symbols_of(term) and term.func not in (*ELEMENTARY, Piecewise):
        found.update([] if term.func is sympy.binomial and term.args[1].is_integer else [("defined", term)])
    return frozenset(found)


def _hides_a_gap(written: Any, result: Any, assuming: bool) -> bool:
    lost = _conditions(written) - _conditions(result) - {("defined", written)}
    return any(
        kind == "defined" or not assuming or _generators(term) or not getattr(term, f"is_{kind}") for kind, term in lost
    )


def _operands(term: Any, head: Any) -> Iterator[Any]:
    for part in term.args if term.func is head else [term]:
        yield from _operands(part, head) if part.func is head else [part]


def _differing(written: Any, result: Any) -> tuple[Any, Any]:
    """Both without the terms or factors that they share."""
    if not (written.is_Add or written.is_Mul):
        return written, result
    before, after = (Counter(_operands(own, written.func)) for own in (written, result))
    return tuple(unevaluated(written.func, *own.elements()) for own in (before - after, after - before))


def _points(term: Any, symbols: list[Symbol], assuming: bool) -> Iterator[dict[Symbol, Rational]]:
    numbers = sorted({abs(own) for own in term.atoms(Rational) if own})[-6:]
    near = [side * (own + step) for own in numbers for side in (1, -1) for step in (-1, 0, 1, own + 5)]
    choices, rng = [], random.Random(0)
    for symbol in symbols:
        facts = [f"is_{name}" for name in (*_ASSUMPTIONS[: 8 * assuming], "integer") if getattr(symbol, f"is_{name}")]
        values = dict.fromkeys([*_WHOLE[:5], *_BROKEN, *_WHOLE, *near, *(1 / own for own in numbers)])
        choices.append([own for own in values if all(getattr(own, fact) for fact in facts)] or [S.Zero])
    longest = max(map(len, choices), default=1)
    for turn in range(longest):
        yield {symbol: own[turn % len(own)] for symbol, own in zip(symbols, choices, strict=True)}
    for turn in range(_POINTS * (len(symbols) > 1)):
        yield {symbol: rng.choice(own[: 6 + turn]) for symbol, own in zip(symbols, choices, strict=True)}


def _outcome(term: Any, point: dict[Symbol, Real]) -> Real | None:
    """Its value, with 1 and 0 for true and false, or None if it has none."""
    try:
        if term is S.true or term is S.false:
            return Real.of(int(bool(term)))
        if not isinstance(term, Relational):
            return Encloser(_EFFORT).enclose(term, point)
        left, right = (Encloser(_EFFORT).enclose(side, point) for side in term.args)
        return Real.of(int((left - right).sign() in ALLOWED_SIGNS[term.rel_op]))
    except Undefined:
        return None


def agrees(written: Any, result: Any, assuming: bool) -> bool | None:
    """Whether the two agree at every point that is tried, or None if they could be compared at none.

    Unless `assuming`, a symbol is only taken to be an integer or a real. Sums and the like count as further symbols.
    """
    opaque = {own: Dummy(real=True) for term in (written, result) for own in sympy.ordered(term.atoms(*_OPAQUE))}
    written, result = replaced(written, opaque), replaced(result, opaque)
    compared = None
    for point in _points(written, [*sympy.ordered(symbols_of(written) | symbols_of(result))], assuming):
        values = {symbol: constant(number, _EFFORT.bits) for symbol, number in point.items()}
        try:
            before, after = _outcome(written, values), _outcome(result, values)
        except Unknown:
            continue
        if (before is None) != (after is None) or (before is not None and 0 not in (before - after).signs()):
            return False
        compared = True
    return compared


def is_unchanged(written: Any, result: Any) -> bool:
    return bool(written == result or (isinstance(written, Relational) and written.reversed == result))


@lru_cache(maxsize=20_000)
def is_faithful(written: Any, result: Any, assuming: bool) -> bool:
    """Whether `result`, which sympy made of the top operation of `written`, can stand for it.

    With `assuming`, it need only do so where the symbols' assumptions hold. Those of a sum's index may not.

    >>> n = Symbol("n", integer=True)
    >>> written = Max(0, sympy.binomial(n, 3), evaluate=False)
    >>> is_faithful(written, S.Zero, assuming=True), is_faithful(Max(n, n + 1, evaluate=False), n + 1, assuming=True)
    (False, True)
    """
    if is_unchanged(written, result):
        return True
    if _hides_a_gap(written, result, assuming):
        return False
    before, after = _differing(written, result)
    if _is_ring(written) and _generators(before) == _generators(after):
        return True
    # Points can miss where a sign changes, so sympy's word is taken only on the sign of a rational function.
    if symbols_of(written) and isinstance(written, _BY_SIGNS) and any(map(_generators, written.args)):
        return False
    if isinstance(written, Piecewise):
        return False
    verdict = agrees(before, after, assuming)
    return written.is_Function and written.func not in KNOWN if verdict is None else verdict


class Settling:
    """Lets sympy do what was put off because it rests on assumptions, now that it is known which of them hold.

    With `everything`, sympy may evaluate every part where it does so faithfully. `kept` lists the changes refused.
    """

    def __init__(self, everything: bool) -> None:
        self._everything = everything
        self.kept: list[str] = []

    def settled(self, term: Any) -> Any:
        if term.is_Atom:
            return term
        noted = len(self.kept)
        parts = tuple(map(self.settled, term.args))
        written = term if parts == term.args else unevaluated(term.func, *parts)
        if not isinstance(written, Expr) or isinstance(written, _OPAQUE) or written.func is not term.func:
            return written
        try:
            result = written.func(*written.args)
        except (TypeError, ValueError, ArithmeticError, RecursionError):
            return written
        if is_faithful(written, result, True):
            is_due = self._everything or written is not term or not is_faithful(written, result, False)
            return result if is_due else written
        if len(self.kept) == noted and (_hides_a_gap(written, result, True) or agrees(written, result, True) is False):
            self.kept.append(f"sympy would turn {written} into {result}")
        return written

    @staticmethod
    def is_assumed(hypothesis: Relational) -> bool:
        """Whether it only repeats the sign that a symbol is assumed to have."""
        sides = hypothesis.args
        is_simple = any(own.is_Symbol for own in sides) and any(own.is_Rational for own in sides)
        return is_simple and hypothesis.func(*sides) is S.true
