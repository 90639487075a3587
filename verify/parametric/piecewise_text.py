"""A piecewise result as text, and as LaTeX cases."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from sympy import CRootOf, Expr, Poly, Symbol, latex, oo

from instances.advice import worded
from instances.limits import digit_limit
from verify.axes import Benchmark
from verify.display.latex import for_latex, formula_for_latex
from verify.display.numbers import WIDTH, decimal_text, exact_text, short_text
from verify.display.sheet import Line, Result, Sheet
from verify.parametric.extremes import Extreme
from verify.parametric.fields import named
from verify.parametric.pieces import Pieces
from verify.parametric.roots import RootBetween

LABELS = {"alg": "E[ALG]", "best": "best", "opt": "E[OPT]", "lp": "LP relaxation", "benchmark": "benchmark"}
LABELS |= {"ratio": "ratio", "score": "score", "value": "value"}
_LONGEST_FORMULA = 400


class _Case(NamedTuple):
    """A piece with the ends at which it holds too, less its exceptions; or one point, if `high` is None."""

    result: Any
    low: Expr
    high: Expr | None = None
    closed: tuple[bool, bool] = (False, False)
    exceptions: tuple[Expr, ...] = ()
    reason: str | None = None

    def condition(self, name: str, show: Callable[[Expr], str], at_most: str, unequal: str) -> str:
        if self.high is None:
            return f"{name} = {show(self.low)}"
        before, after = (at_most if closed else "<" for closed in self.closed)
        interval = f"{show(self.low)} {before} {name}" + ("" if self.high is oo else f" {after} {show(self.high)}")
        return ", ".join([interval, *(f"{name} {unequal} {show(point)}" for point in self.exceptions)])


def _cases(found: Pieces) -> Iterator[_Case]:
    points, closed_below = list(found.breakpoints), False
    for low, high, result in found.pieces:
        inside = []
        while points and points[0].at != high:
            inside.append(points.pop(0))
        end = points.pop(0) if points else None
        yield _Case(result, low, high, (closed_below, bool(end and end.as_below)), tuple(own.at for own in inside))
        closed_below = bool(end and end.as_above and not end.as_below)
        alone = [*inside, end] if end and not (end.as_below or end.as_above) else inside
        yield from (_Case(own.result, own.at, reason=own.reason) for own in alone)


def _shown_names(found: Pieces) -> list[str]:
    tables = [named(result) for result in found.results]
    names = [name for name in LABELS if any(table.get(name) is not None for table in tables)]
    # The score repeats the ratio where the objective is the weight, and `best` repeats the score where it is not.
    repeated = {"best" if "score" in found.summaries else "score"}
    if tables[0].get("against") == "prophet":
        repeated.add("benchmark")
    return [name for name in names if name not in repeated] or ["score"]


def _label(found: Pieces, name: str) -> str:
    first = named(found.pieces[0].result)
    if name == "lp" and all(getattr(own, "assignment", None) is None for own in found.results):
        return "mean LP relaxation"
    return Benchmark(first["against"]).label if name == "benchmark" else LABELS[name]


class _Roots:
    """Short names for the roots that have no short formula, in the order in which they are met."""

    def __init__(self, parameter: str) -> None:
        self._letter = "s" if parameter.startswith("r") else "r"
        self.names: dict[Expr, Symbol] = {}

    def shortened(self, value: Expr) -> Expr:
        for root in value.atoms(CRootOf, RootBetween):
            self.names.setdefault(root, Symbol(f"{self._letter}{len(self.names) + 1}"))
        return value.xreplace(self.names)

    def definitions(self) -> Iterator[tuple[Symbol, Expr, Expr]]:
        """Each name, its root, and the polynomial in x that vanishes there."""
        for root, name in self.names.items():
            coefficients = root.poly.all_coeffs() if isinstance(root, CRootOf) else root.args[:1:-1]
            yield name, root, Poly.from_list(list(coefficients), Symbol("x"), domain="EX").as_expr()


def sheet(found: Pieces) -> Sheet:
    name, first = found.parameter.name, found.pieces[0].result
    roots, shown = _Roots(name), _shown_names(found)

    def text(value: Expr) -> str:
        whole = exact_text(short := roots.shortened(value))
        return (
            "∞"
            if value is oo
            else whole
            if len(whole) <= _LONGEST_FORMULA
            else short_text(short) + worded(" (see --json)")
        )

    def line(label: str, value: Any, note: str = "") -> Line:
        if not isinstance(value, Expr):
            return Line(label, "none" if value is None else value, note)
        if value.free_symbols or value.is_infinite:
            return Line(label, text(value), note)
        if roots.shortened(value) != value:
            # Notes line up after the longest value that has one.
            both = f"{text(value)}  ≈ {decimal_text(value)}"
            return Line(label, f"{both}  {note}".strip()) if len(both) > WIDTH else Line(label, both, note)
        return Line(label, value, note)

    lines = [Line("instance", found.title)] if found.title else []
    for case in _cases(found):
        table = named(case.result)
        lines.append(Line("for", case.condition(name, text, "≤", "≠")))
        lines += (
            [Line("  no result", case.reason)]
            if case.reason
            else [line(f"  {_label(found, n)}", table[n]) for n in shown]
        )
        for detail in ("worst_order", "best_order", "assignment"):
            if listed := table.get(detail):
                items = [f"{a}: {b}" for a, b in listed.items()] if isinstance(listed, Mapping) else listed
                lines.append(Line(f"  {detail.replace('_', ' ')}", ", ".join(items)))
        for won, chance in (table.get("distribution") or {}).items() if found.shows_distribution else ():
            lines.append(line(f"  P[weight = {text(won)}]", chance))
        if table.get("holds") is False:
            lines.append(Line("  guarantee", table["guarantee"], f"{table['basis']}: FAILS"))
        elif table.get("k") and table.get("guarantee", 0) is None:
            lines.append(Line("  guarantee", f"none: {table['basis']}"))
    if all(getattr(result, "holds", None) for result in found.results):
        lines.append(Line("guarantee", first.guarantee, f"{first.basis}: holds for every {name}"))
    for measure, (limits, infimum, supremum) in found.summaries.items():
        for end, limit in zip((found.pieces[0].low, found.pieces[-1].high), limits, strict=True):
            lines.append(line(f"{LABELS[measure]} as {name} → {text(end)}", limit))
        for label, extreme in (("infimum", infimum), ("supremum", supremum)):
            if extreme:
                lines.append(line(f"{label} of {LABELS[measure]}", extreme.value, _where(extreme, name, text)))
    for symbol, root, polynomial in list(roots.definitions()):
        lines.append(Line(str(symbol), f"≈ {decimal_text(root, 10)}, a root of {text(polynomial)}"))
    title = first._sheet().title if isinstance(first, Result) else "The result"
    return Sheet(f"{title}, for {found.parameter}", lines)


def _where(extreme: Extreme, name: str, text: Callable[[Expr], str]) -> str:
    if not extreme.attained:
        return "approached as " + " and as ".join(f"{name} → {text(point)}" for point in extreme.at)
    points, intervals = list(extreme.at), list[tuple[Expr, Expr]]()
    for low, high in extreme.throughout:
        if intervals and intervals[-1][1] == low and low in points:
            points.remove(low)
            low = intervals.pop()[0]
        intervals.append((low, high))
    places = [_Case(None, low, high, (low in points, high in points)) for low, high in intervals]
    places += [_Case(None, point) for point in points if not any(point in ends for ends in intervals)]
    return "attained for " + " and ".join(place.condition(name, text, "≤", "≠") for place in places)


@digit_limit(0)
def cases(found: Pieces) -> str:
    symbol, roots, rows = found.parameter.symbol, _Roots(found.parameter.name), []
    name = formula_for_latex(symbol).strip("$")

    def typeset(value: Any) -> str:
        if not isinstance(value, Expr):
            return rf"\text{{{for_latex('none' if value is None else str(value))}}}"
        return str(latex(roots.shortened(value), symbol_names={symbol: name}))

    def label(field: str) -> str:
        return rf"\text{{{_label(found, field)}}}"

    for field in _shown_names(found):
        entries = [
            f"    {typeset(named(case.result).get(field))} & " + case.condition(name, typeset, r"\le", r"\ne")
            for case in _cases(found)
        ]
        rows.append(f"  {label(field)} &= \\begin{{cases}}\n" + " \\\\\n".join(entries) + "\n  \\end{cases}")
    for field, summary in found.summaries.items():
        for end, limit in zip((found.pieces[0].low, found.pieces[-1].high), summary.limits, strict=True):
            rows.append(rf"  \lim_{{{name} \to {typeset(end)}}} {label(field)} &= {typeset(limit)}")
        for operator, extreme in ((r"\inf", summary.infimum), (r"\sup", summary.supremum)):
            rows += [f"  {operator} {label(field)} &= {typeset(extreme.value)}"] if extreme else []
    for short, root, polynomial in list(roots.definitions()):
        rows.append(rf"  {latex(short)} &\approx {decimal_text(root, 10)}, \text{{ a root of }} {latex(polynomial)}")
    return "\\begin{align*}\n" + " \\\\\n".join(rows) + "\n\\end{align*}"
