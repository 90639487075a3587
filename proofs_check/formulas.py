"""`formula`: a sympy relation as a claim, which is proved, refuted or only checked."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from sympy import And, Dummy, Expr, Float, I, Integral, S, Sum, Symbol, harmonic
from sympy.core.relational import Relational

from instances.errors import InputError, InputWarning, shown
from proofs_check.evidence import Bench, Claim, Finding
from proofs_check.kernel.terms import (
    ANY,
    BINDERS,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    built,
    free,
    relate,
)
from proofs_check.proved import Proved, refutation
from proofs_check.tactics.automatic import automatically
from proofs_check.tactics.given import Theorem
from proofs_check.typeset import latex
from proofs_check.values import try_values

_SIGNS = {
    "positive": POSITIVE,
    "negative": NEGATIVE,
    "nonnegative": NONNEGATIVE,
    "nonpositive": NONPOSITIVE,
    "nonzero": NONZERO,
}
_VERDICTS = ("proved", "checked", "refuted")
_DECIDED = "sympy reduced it to {} before it got here. Write it as Eq, Ge, Gt, Le or Lt(left, right, evaluate=False)"


def _plain(symbol: Symbol, whole: bool, name: str | None = None) -> Symbol:
    return (Dummy if symbol.is_Dummy else Symbol)(name or symbol.name, **{"integer" if whole else "real": True})


def _assumed(symbol: Symbol, plain: Symbol) -> Iterator[Relational]:
    """Its assumptions as hypotheses. One that has none is real."""
    stated = {name: True for name in (*_SIGNS, "integer", "even", "odd") if getattr(symbol, f"is_{name}")}
    understood = Symbol("x", real=True, **stated).assumptions0
    if lost := [
        name for name, truth in symbol.assumptions0.items() if understood.get(name) != truth and name != "algebraic"
    ]:
        raise InputError(
            f"{symbol} is assumed {', '.join(sorted(lost))}. A formula knows integer, real, even, odd and signs."
        )
    if symbol.is_complex and not symbol.is_real:
        raise InputError(f"{symbol} is assumed complex, and a formula is about real numbers.")
    if symbol.is_even or symbol.is_odd:
        yield relate((-1) ** plain, ZERO, 1 if symbol.is_even else -1)
    if (signs := ANY.intersection(*(signs for name, signs in _SIGNS.items() if name in stated))) != ANY:
        yield relate(plain, NONNEGATIVE, 1) if signs == POSITIVE and plain.is_integer else relate(plain, signs)


def _check_index(index: Symbol, ends: list[Expr], whole: Expr) -> None:
    """sympy has already used the index's assumptions on the body, though they may be false on the range."""
    sparse = index.is_even or index.is_odd or index.is_prime or index.is_composite or index.is_irrational
    if sparse or (index.is_integer and isinstance(whole, Integral)):
        raise InputError(f"{index} is assumed to skip values of its range in {whole}. Use a plain symbol.")
    nearest = {"positive": 0, "nonnegative": 0, "negative": -1, "nonpositive": -1}
    for name, end in nearest.items():
        if ends and getattr(index, f"is_{name}") and not getattr(ends[end], f"is_{name}"):
            return warnings.warn(
                f"{index} is assumed {name}, which its range in {whole} may not be. sympy may have changed the terms "
                "on that assumption, so read the printed statement, or use a plain symbol as the index.",
                InputWarning,
                stacklevel=1,
            )


def _rebuilt(term: Any, symbols: Mapping[Symbol, Symbol]) -> Any:
    """The same term on plain symbols. Nothing is evaluated any further, since that may hide a division by 0."""
    if term.is_Atom:
        return symbols.get(term, term)
    if isinstance(term, harmonic) and len(term.args) == 1:
        index = Dummy("j")
        return _rebuilt(Sum(1 / index, (index, 1, term.args[0])), symbols)
    if isinstance(term, BINDERS):
        spans = []
        for index, *ends in reversed(term.limits):
            _check_index(index, ends, term)
            ends = [_rebuilt(end, symbols) for end in ends]
            # An index that shares its name with another symbol gets a prime.
            name = index.name
            while latex(Symbol(name)) in map(latex, symbols.values()):
                name += "'"
            symbols = {**symbols, index: _plain(index, not isinstance(term, Integral), name)}
            spans.append((symbols[index], *ends))
        return term.func(_rebuilt(term.function, symbols), *reversed(spans))
    parts = [_rebuilt(part, symbols) for part in term.args]
    if isinstance(term, Relational) or term.is_Function:
        return term.func(*parts, evaluate=False)
    if not (term.is_Add or term.is_Mul or term.is_Pow):
        return term.func(*parts)
    tidy = built(term.func, *parts)
    return tidy if (tidy.func, Counter(tidy.args)) == (term.func, Counter(parts)) else term.func(*parts, evaluate=False)


def _hypotheses(where: Any) -> Iterator[Any]:
    for own in where.args if isinstance(where, And) else where if isinstance(where, Iterable) else [where]:
        if isinstance(own, And):
            yield from _hypotheses(own)
        elif own is S.false:
            raise InputError(f"a hypothesis cannot be used: {_DECIDED.format(own)}.")
        else:
            yield own


def _theorem(relation: Any, where: list[Any]) -> Theorem:
    for own in (relation, *where):
        if not isinstance(own, Relational):
            raise InputError(
                f"{shown(own)} is no sympy relation. For == and != write Eq(left, right) and Ne(left, right)."
            )
        if own.has(Float):
            raise InputError(f"{own} holds a float. Write Rational(1, 3) for 1/3.")
        if own.has(I):
            raise InputError(f"{own} holds the imaginary unit, and a formula is about real numbers.")
    given = sorted(free([relation, *where]), key=str)
    if not all(isinstance(symbol, Symbol) for symbol in given):
        raise InputError("only plain symbols can stand in a formula.")
    symbols = {symbol: _plain(symbol, bool(symbol.is_integer)) for symbol in given}
    for name, count in Counter(map(latex, given)).items():
        if count > 1:
            raise InputError(f"two different symbols are called {name}.")
    assumed = [own for symbol in given for own in _assumed(symbol, symbols[symbol])]
    return Theorem(_rebuilt(relation, symbols), (*assumed, *(_rebuilt(own, symbols) for own in where)), automatically)


class Formula(Proved):
    """`decided` is a truth value that sympy left in place of the relation, if `theorem` is None, or of a hypothesis."""

    def __init__(self, theorem: Theorem | None, expected: str, decided: Any = None) -> None:
        self.expected, self._theorem, self._decided = expected, theorem, decided
        super().__init__(*([] if theorem is None else [lambda: theorem]))

    def run(self, bench: Bench, key: str) -> Finding:
        if self._theorem is None:
            return Finding("failed", {"summary": f"not judged: {_DECIDED.format(self._decided)}"})
        found = self._judged(self._theorem, bench, key)
        if found.verdict == "refuted" and self._decided is not None:
            found.evidence["summary"] += f", without one hypothesis: {_DECIDED.format(self._decided)}"
        return found

    def _judged(self, theorem: Theorem, bench: Bench, key: str) -> Finding:
        found = super().run(bench, key)
        if found.verdict != "failed":
            return found
        trial = try_values(theorem.relation, theorem.where, bench.size(400, 4000))
        if trial.failure:
            return refutation(trial.failure)
        reason = found.evidence["summary"].removeprefix("not proved: ")
        if not trial.points:
            return Finding("failed", {"summary": f"neither proved nor evaluated at any point: {reason}"})
        summary = f"checked, not proved: true at {trial.points:,} point{'s' * (trial.points > 1)}, but {reason}"
        return Finding("checked", {"summary": summary, "cases": trial.points, "reason": reason})


def formula(id: str, relation: Any, where: Any = (), *, expected: str = "proved", text: str = "") -> Claim:
    """The claim that a sympy relation holds for all values that its symbols' assumptions and `where` allow.

    A symbol that is not an integer is real. `text` goes before the formula. If no proof is found, the verdict is
    "refuted" with a counterexample, or else "checked"; either passes only if it is `expected`.

    >>> from sympy import Eq, symbols
    >>> i, n = symbols("i n", integer=True, positive=True)
    >>> formula("odd", Eq(Sum(2 * i - 1, (i, 1, n)), n**2)).support.run(Bench(False), "odd").verdict
    'proved'
    """
    try:
        if expected not in _VERDICTS:
            raise InputError(f"it can be expected to be {', '.join(_VERDICTS)}, and not {shown(expected)}.")
        if relation is S.true or relation is S.false:
            return Claim(id, text, Formula(None, expected, relation))
        given = list(_hypotheses(where))
        kept = [own for own in given if own is not S.true]
        return Claim(id, text, Formula(_theorem(relation, kept), expected, S.true if kept != given else None))
    except InputError as error:
        raise InputError(f"the formula {shown(id)}: {error}") from None
