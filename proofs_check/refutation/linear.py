"""Where a linear claim is closest to false: a solver proposes the vertex, and its rows are solved again exactly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sympy import QQ, Expr, Max, Min, Mul, Rational, S, Symbol, default_sort_key
from sympy.core.relational import Relational
from sympy.polys.matrices import DomainMatrix

from proofs_check.evaluation.constants import constant
from proofs_check.evaluation.exact import Point
from proofs_check.evaluation.reals import Undefined, Unknown
from proofs_check.evaluation.shapes import symbols_of
from verify.offline.linear import Row, maximize_in_floats

_TIGHT = 1e-8
# The coefficient of each symbol, and under the key 1 the constant.
Form = dict[Any, Expr]


class _Constraint(NamedTuple):
    """The form is at least 0, or `equal` to it. A point must keep clear of a `strict` one."""

    form: Form
    equal: bool
    strict: bool


def _add(term: Expr, factor: Expr, form: Form) -> None:
    varying = [part for part in term.args if symbols_of(part)] if term.is_Mul else []
    if term.is_Symbol:
        form[term] = form[term] + factor if term in form else factor
    elif term.is_Add:
        for part in term.args:
            _add(part, factor, form)
    elif len(varying) == 1:
        _add(varying[0], factor * Mul(*(part for part in term.args if part is not varying[0])), form)
    elif symbols_of(term):
        raise Unknown
    else:
        form[1] = form.get(1, S.Zero) + factor * term


def _constraints(sides: Sequence[Expr], equal: bool, strict: bool) -> Iterator[_Constraint]:
    """Min(a, b) ≥ Max(c, d) is four of them. The larger side comes first."""
    larger, smaller = sides
    for high in larger.args if isinstance(larger, Min) and not equal else [larger]:
        for low in smaller.args if isinstance(smaller, Max) and not equal else [smaller]:
            form: Form = {}
            _add(high, S.One, form)
            _add(low, S.NegativeOne, form)
            yield _Constraint(form, equal, strict or not all(own.is_Rational for own in form.values()))


def _float(number: Expr) -> float:
    return float(number.p / number.q if number.is_Rational else constant(number))


class LinearClaim:
    """A claim whose sides and hypotheses are linear. Raises Unknown for any other."""

    def __init__(self, relation: Relational, where: Sequence[Relational]) -> None:
        self._symbols = sorted(frozenset().union(*map(symbols_of, (relation, *where))), key=default_sort_key)
        self._rows = [
            row
            for own in where
            if own.rel_op != "!="
            for row in _constraints(
                own.args[:: -1 if own.rel_op[0] == "<" else 1], own.rel_op == "==", "=" not in own.rel_op
            )
        ]
        if relation.rel_op == "!=":
            raise Unknown
        orders = {"<": [1], ">": [-1], "=": [1, -1]}[relation.rel_op[0]]
        self._failures = [[*_constraints(relation.args[::order], False, False)] for order in orders]
        try:
            self._floats = {
                id(row): {key: _float(own) for key, own in row.form.items()}
                for rows in (self._rows, *self._failures)
                for row in rows
            }
        except Undefined:
            raise Unknown from None

    def points(self) -> Iterator[Point]:
        """Candidates: for each way to fail, a point that comes closest."""
        for failure in self._failures:
            if (found := self._solved(failure, [], 0)) is None:
                continue
            worst, values = found
            if strict := [row for row in self._rows if row.strict and not row.equal]:
                found = self._solved(strict, failure, worst / 2 if worst > 0 else 2 * worst - 1e-6)
                values = values if found is None else found[1]
            yield self._vertex(values)

    def _solved(
        self, raised: list[_Constraint], kept: list[_Constraint], floor: float
    ) -> tuple[float, dict[Symbol, float]] | None:
        """The least `raised` form, made as large as can be up to 1, while the `kept` ones stay above `floor`."""
        # Each symbol, and that least value, is the difference of two variables that are not negative.
        places = {symbol: 2 * place + 2 for place, symbol in enumerate(self._symbols)}
        signed = {
            key
            for row in self._rows
            if len(row.form) == 2 and row.form.get(1) == 0
            for key in row.form
            if self._floats[id(row)][key] > 0
        }
        rows = [Row({0: 1, 1: -1}, 1)]
        for group, extra, least in ((self._rows, {}, 0.0), (raised, {0: 1.0, 1: -1.0}, 0.0), (kept, {}, floor)):
            for row in group:
                terms, form = dict(extra), self._floats[id(row)]
                for symbol, weight in form.items():
                    if symbol in places and weight:
                        terms[places[symbol]] = -weight
                        if symbol not in signed:
                            terms[places[symbol] + 1] = weight
                rows.append(Row(terms, form.get(1, 0) - least, row.equal))
        solution = maximize_in_floats([1, -1, *[0] * (2 * len(places))], rows)
        if solution is None:
            return None
        return solution.value, {x: solution.primal[place] - solution.primal[place + 1] for x, place in places.items()}

    def _vertex(self, values: dict[Symbol, float]) -> Point:
        """The exact solution of the rows that are tight there. The symbols that they leave free are rounded."""
        columns = {key: place for place, key in enumerate([*self._symbols, 1])}
        tight: dict[int, dict[int, Any]] = defaultdict(dict)
        for row in self._rows:
            slack = sum(weight * values.get(key, 1) for key, weight in self._floats[id(row)].items())
            if (row.equal or abs(slack) < _TIGHT) and not row.strict and any(row.form.values()):
                tight[len(tight)] = {columns[key]: QQ(own.p, own.q) for key, own in row.form.items() if own}
        reduced, pivots = DomainMatrix(dict(tight), (len(tight), len(columns)), QQ).rref(method="GJ")
        point = [
            *(
                Rational(round(values[x]) if x.is_integer else values[x]).limit_denominator(10**9)
                for x in self._symbols
            ),
            S.One,
        ]
        for place, row in reduced.to_dod().items():
            point[pivots[place]] = -sum(QQ.to_sympy(own) * point[at] for at, own in row.items() if at != pivots[place])
        return {x: S.One * value for x, value in zip(self._symbols, point, strict=False)}
