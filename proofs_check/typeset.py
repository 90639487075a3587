"""A formal statement as text with LaTeX, made from the very object that the kernel judges."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from sympy import Expr, Limit, Max, Mul, Symbol, fraction
from sympy.core.relational import Relational
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE

from proofs_check.kernel.terms import BINDERS, Recursion, equations_of, free, opened

_MOST_SHOWN = 40


class _Printer(LatexPrinter):  # type: ignore[misc]
    """Writes 1 - x for -x + 1, (x)₊ for max(0, x), and a sum of sums with one sign for each."""

    def _as_ordered_terms(self, expr: Expr, order: Any = None) -> list[Expr]:
        return sorted(super()._as_ordered_terms(expr, order), key=lambda term: term.could_extract_minus_sign())

    def _print_Add(self, expr: Expr, order: Any = None) -> str:
        if len(expr.args) <= _MOST_SHOWN:
            return str(super()._print_Add(expr, order))
        terms = sorted(expr.args, key=lambda term: sorted(map(by_name, term.atoms(Symbol))))
        first, second, last = (self.parenthesize(term, PRECEDENCE["Add"]) for term in (*terms[:2], terms[-1]))
        return rf"{first} + {second} + \cdots + {last}"

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        """A symbol called e must not pass for the number."""
        return r"\hat{e}" if symbol.name == "e" else str(super()._print_Symbol(symbol, style))

    def _print_Dummy(self, symbol: Symbol) -> str:
        return str(self._print_Symbol(symbol))

    def _print_Max(self, expr: Max, exp: str | None = None) -> str:
        if len(expr.args) != 2 or 0 not in expr.args:
            return str(super()._print_Max(expr, exp))
        return rf"\left({self._print(sum(expr.args))}\right)_+" + (f"^{{{exp}}}" if exp else "")

    def _print_Mod(self, expr: Expr, exp: str | None = None) -> str:
        return rf"\left({super()._print_Mod(expr)}\right)" + (f"^{{{exp}}}" if exp else "")

    def _print_Mul(self, expr: Expr) -> str:
        """A sum stands after its factor, and not on top of a fraction."""
        wholes = [part for part in expr.args if isinstance(part, BINDERS)]
        rest = Mul(*(part for part in expr.args if part not in wholes))
        if len(wholes) != 1 or fraction(rest)[1] == 1 or expr.could_extract_minus_sign() or rest * wholes[0] != expr:
            return str(super()._print_Mul(expr))
        return f"{self.parenthesize(rest, PRECEDENCE['Mul'], strict=True)} {self._print(wholes[0])}"

    def _print_Sum(self, expr: Expr) -> str:
        body, index, low, high = opened(expr)
        inner = self._print(body)
        inner = rf"\left({inner}\right)" if body.is_Add or body.could_extract_minus_sign() else inner
        sign = r"\sum" if isinstance(expr, BINDERS[0]) else r"\prod"
        return f"{sign}_{{{self._print(index)}={self._print(low)}}}^{{{self._print(high)}}} {inner}"

    _print_Product = _print_Sum


def latex(value: Any) -> str:
    return str(_Printer({"ln_notation": True}).doprint(value))


def _listed(items: Sequence[Any]) -> str:
    """Of a long list, such as the rows of a linear program, only the ends and the count."""
    if len(items) > _MOST_SHOWN:
        return f"{_listed(items[:3])}, …, {_listed(items[-1:])} ({len(items):,} in all)"
    return ", ".join(f"${latex(item)}$" for item in items)


def by_name(symbol: Symbol) -> str:
    """So that p2 comes before p10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), symbol.name)


def statement_text(relation: Relational, where: Sequence[Relational]) -> str:
    """The relation, the sort of each symbol, and the hypotheses."""
    symbols = sorted(free([relation, *where]), key=by_name)
    sorts = {"integer": [s for s in symbols if s.is_integer], "real": [s for s in symbols if not s.is_integer]}
    domain = " and ".join(f"{sort} {_listed(own)}" for sort, own in sorts.items() if own)
    counted = [own.args[1] for own in relation.atoms(Limit) if own.args[1].is_integer]
    text = f"${latex(relation)}$" + f" (with {_listed(counted)} an integer)" * bool(counted)
    return text + f" for {domain}" * bool(domain) + f" with {_listed(where)}" * bool(where) + "."


def definitions_text(relations: Sequence[Relational]) -> Iterator[str]:
    """A sentence for each recursion that they call."""
    for function in sorted({call.func for own in relations for call in own.atoms(Recursion)}, key=str):
        (n, *rest), initial, step = equations_of(function)
        values = [*enumerate(initial, function.start), (n + 1, step)]
        *first, last = (f"${latex(function(place, *rest))} = {latex(value)}$" for place, value in values)
        yield f"Here {', '.join(first)} and {last}."
