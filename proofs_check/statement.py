"""From what a user hands to `formula` to the statement that is printed and judged, on symbols without assumptions."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from sympy import And, Dummy, Expr, Float, I, Indexed, Integral, Limit, S, Sum, Symbol, harmonic
from sympy.core.relational import Relational

from instances.errors import InputError, InputWarning, shown
from proofs_check.evaluation.shapes import BINDERS, bound, symbols_of, unevaluated
from proofs_check.kernel.terms import ANY, NEGATIVE, NONNEGATIVE, NONPOSITIVE, NONZERO, POSITIVE, ZERO, built, relate
from proofs_check.tactics.given import Proof, Theorem
from proofs_check.tactics.sequences import with_definitions
from proofs_check.typeset import latex
from proofs_check.written.faithful import Settling

_SIGNS = {
    "positive": POSITIVE,
    "negative": NEGATIVE,
    "nonnegative": NONNEGATIVE,
    "nonpositive": NONPOSITIVE,
    "nonzero": NONZERO,
}
DECIDED = "sympy reduced it to {} before it got here. Write it as Eq, Ge, Gt, Le or Lt(left, right, evaluate=False)"


class Statement:
    """A relation, its hypotheses, and the definitions of its functions. A call gives them to the kernel as a Theorem.

    It is pickled as plain lists, since sympy would evaluate each term anew in the process that loads it.

    Attributes
    ----------
    kept : tuple of str
        What sympy would have changed.
    lost : bool
        Whether sympy had reduced a hypothesis to True.
    """

    def __init__(self, terms: tuple[Any, Any, Any], kept: tuple[str, ...], lost: bool, proof: Proof) -> None:
        self._terms, self.kept, self.lost, self._proof = terms, kept, lost, proof
        self._packed: Any = None
        self._theorem: Theorem | None = None

    def __call__(self) -> Theorem:
        if self._theorem is None:
            relation, where, equations = self._terms or _unpacked(self._packed)
            self._theorem = Theorem(*with_definitions(relation, where, equations), self._proof)
        return self._theorem

    def __getstate__(self) -> dict[str, Any]:
        self._packed = self._packed or _packed(self._terms)
        return vars(self) | {"_terms": None, "_theorem": None}


def _packed(term: Any) -> Any:
    if isinstance(term, tuple):
        return [None, *map(_packed, term)]
    return [term.func, *map(_packed, term.args)] if term.args else term


def _unpacked(data: Any) -> Any:
    if not isinstance(data, list):
        return data
    head, *parts = data[0], *map(_unpacked, data[1:])
    return tuple(parts) if head is None else unevaluated(head, *parts)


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


def _check_index(index: Symbol, ends: list[Expr], whole: Expr, watched: bool) -> None:
    """Unless `watched`, sympy has used the index's assumptions on the body, though they may be false on the range."""
    sparse = index.is_even or index.is_odd or index.is_prime or index.is_composite or index.is_irrational
    if sparse or (index.is_integer and isinstance(whole, Integral)):
        raise InputError(f"{index} is assumed to skip values of its range in {whole}. Use a plain symbol.")
    nearest = {"positive": 0, "nonnegative": 0, "negative": -1, "nonpositive": -1}
    for name, end in nearest.items():
        if ends and not watched and getattr(index, f"is_{name}") and not getattr(ends[end], f"is_{name}"):
            return warnings.warn(
                f"{index} is assumed {name}, which its range in {whole} may not be. sympy may have changed the terms "
                "on that assumption, so read the printed statement, or use a plain symbol as the index.",
                InputWarning,
                stacklevel=1,
            )


def _rebuilt(term: Any, symbols: Mapping[Symbol, Symbol], watched: bool) -> Any:
    """The same term with these symbols, and plain ones as indices. Nothing is evaluated, since that may hide a pole."""
    if term.is_Atom:
        return symbols.get(term, term)
    if isinstance(term, harmonic):
        index, power = Dummy("j"), term.args[1] if len(term.args) > 1 else 1
        return _rebuilt(bound(Sum, index**-power, (index, 1, term.args[0])), symbols, watched)
    if isinstance(term, Limit):
        body, variable, end, sides = term.args
        inner = _with_index(symbols, variable, bool(variable.is_integer))
        return Limit(_rebuilt(body, inner, watched), inner[variable], _rebuilt(end, symbols, watched), sides)
    if isinstance(term, BINDERS):
        spans = []
        for index, *ends in reversed(term.limits):
            _check_index(index, ends, term, watched)
            ends = [_rebuilt(end, symbols, watched) for end in ends]
            symbols = _with_index(symbols, index, not isinstance(term, Integral))
            spans.append((symbols[index], *ends))
        return bound(term.func, _rebuilt(term.function, symbols, watched), *reversed(spans))
    parts = [_rebuilt(part, symbols, watched) for part in term.args]
    if term.is_Add or term.is_Mul or term.is_Pow:
        tidy = built(term.func, *parts)
        if (tidy.func, Counter(tidy.args)) == (term.func, Counter(parts)):
            return tidy
    return unevaluated(term.func, *parts)


def _with_index(symbols: Mapping[Symbol, Symbol], index: Symbol, whole: bool) -> dict[Symbol, Symbol]:
    """An index that shares its name with another symbol gets a prime."""
    name, taken = index.name, {*map(latex, symbols.values())}
    while latex(Symbol(name)) in taken:
        name += "'"
    return {**symbols, index: _plain(index, whole, name)}


def _hypotheses(where: Any) -> Iterator[Any]:
    for own in where.args if isinstance(where, And) else where if isinstance(where, Iterable) else [where]:
        if isinstance(own, And):
            yield from _hypotheses(own)
        elif own is S.false:
            raise InputError(f"a hypothesis cannot be used: {DECIDED.format(own)}.")
        else:
            yield own


def _require_relation(given: Any) -> None:
    if not isinstance(given, Relational):
        raise InputError(
            f"{shown(given)} is no sympy relation. For == and != write Eq(left, right) and Ne(left, right)."
        )
    if given.has(Float):
        raise InputError(f"{given} holds a float. Write Rational(1, 3) for 1/3.")
    if given.has(I):
        raise InputError(f"{given} holds the imaginary unit, and a formula is about real numbers.")
    if given.has(Indexed) or not all(isinstance(symbol, Symbol) for symbol in symbols_of(given)):
        raise InputError("only plain symbols can stand in a formula.")


def read_statement(
    relation: Any, where: Any, define: Any, proof: Proof, *, watched: bool, evaluated: bool
) -> Statement:
    """Raises InputError for what no formula may hold.

    `watched` says that the terms come from a claims file, and `evaluated` that sympy's evaluation was on.
    """
    given = list(_hypotheses(where))
    hypotheses = [own for own in given if own is not S.true]
    equations = list(define) if isinstance(define, Iterable) and not isinstance(define, str) else [define]
    for own in (relation, *hypotheses, *equations):
        _require_relation(own)
    parameters = (symbols_of(own.rhs) - symbols_of(own.lhs) for own in equations)
    named = sorted(frozenset().union(*map(symbols_of, (relation, *hypotheses)), *parameters), key=str)
    everything = frozenset(named).union(*map(symbols_of, equations))
    for name, count in Counter(map(latex, everything)).items():
        if count > 1:
            raise InputError(f"two different symbols are called {name}.")
    symbols = {symbol: _plain(symbol, bool(symbol.is_integer)) for symbol in everything}
    assumed = [own for symbol in named for own in _assumed(symbol, symbols[symbol])]
    settling = Settling(everything=not evaluated)

    def plain(term: Any, trusted: list[Symbol]) -> Any:
        # First the indices lose their assumptions, so that only those which are hypotheses are used.
        if not trusted or term.has(*BINDERS, Limit, harmonic):
            term = _rebuilt(term, symbols | {symbol: symbol for symbol in trusted}, watched or not evaluated)
        return _rebuilt(settling.settled(term), symbols, True)

    claim = plain(relation, named)
    stated = [plain(own, named) for own in hypotheses if not settling.is_assumed(own)]
    terms = claim, (*assumed, *stated), tuple(plain(own, []) for own in equations)
    statement = Statement(terms, tuple(settling.kept), len(given) > len(hypotheses), proof)
    statement()  # A definition that cannot be read is an error now.
    return statement
