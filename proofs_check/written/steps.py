"""What a claims file calls in place of each operator and function, once `source.py` has compiled it.

sympy does each operation as usual. If its result is not faithful, the operation is returned unevaluated. Operations on
anything else than sympy's terms are left alone.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from types import MethodType
from typing import Any

import sympy
from sympy import Add, Basic, Expr, Float, Integer, Lambda, Limit, Max, Min, Mul, Piecewise, Pow, Rational, S
from sympy.core.relational import Relational

from proofs_check.evaluation.shapes import BINDERS, bound, symbols_of, unevaluated
from proofs_check.formulas import formula, watched_formula
from proofs_check.written.faithful import agrees, is_faithful

# Where a result goes: into a term, into the test of an `if`, or straight into `formula`.
TERM, TEST, CLAIM = range(3)
_LONGEST = 12
_RELATIONS = {"lt": sympy.Lt, "le": sympy.Le, "gt": sympy.Gt, "ge": sympy.Ge}
_HEADS = {"add": Add, "mul": Mul, "pow": Pow, "mod": sympy.Mod, "abs": sympy.Abs, **_RELATIONS}
_ARITHMETIC = ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow")


def _is_term(value: Any) -> bool:
    return issubclass(type(value), Expr)


def _is_symbolic(value: Any) -> bool:
    return _is_term(value) and not value.is_Number


def _is_heavy(value: Any) -> bool:
    """Whether sympy had better not compare it: it would integrate in floats, or take seconds over a long row."""
    return _is_term(value) and (len(value.args) > _LONGEST or value.has(*BINDERS, Limit))


def _kept(written: Any, result: Any, use: int) -> Any:
    if not isinstance(result, Basic) or not isinstance(written, Basic) or written == result:
        return result
    if use == CLAIM and isinstance(written, Relational) and not isinstance(result, Relational):
        return written
    if use == TEST:
        return written if agrees(written, result, assuming=True) is False else result
    return result if is_faithful(written, result, False) or written.has(Float, S.ImaginaryUnit) else written


def _written(name: str, *parts: Any) -> Any:
    if name == "neg":
        return unevaluated(Mul, S.NegativeOne, *parts)
    if name == "sub":
        return unevaluated(Add, parts[0], operate("neg", TERM, parts[1]))
    if name == "truediv":
        return unevaluated(Mul, parts[0], operate("pow", TERM, parts[1], S.NegativeOne))
    if name == "floordiv":
        return unevaluated(sympy.floor, operate("truediv", TERM, *parts))
    return unevaluated(_HEADS[name], *parts)


def operate(name: str, use: int, *operands: Any) -> Any:
    """The function of this name in the module `operator`."""
    if name in _RELATIONS and use != TEST and any(map(_is_heavy, operands)):
        return _RELATIONS[name](*operands, evaluate=False)
    result = getattr(operator, name)(*operands)
    if not issubclass(type(result), Basic) or not (use == CLAIM or any(map(_is_symbolic, operands))):
        return result
    parts = [own if _is_term(own) else S.One * own for own in operands]
    if not all(_is_term(own) and not own.is_Matrix for own in parts):
        return result
    return _kept(_written(name.removeprefix("i"), *parts), result, use)


class _Link:
    """A term in a chain of comparisons, as in `0 <= x <= 1`, where Python tests each link but the last."""

    def __init__(self, term: Expr) -> None:
        self.term = term

    def _compared(self, name: str, other: Any) -> Any:
        return operate(name, TEST, self.term, other.term if type(other) is _Link else other)

    def __lt__(self, other: Any) -> Any:
        return self._compared("lt", other)

    def __le__(self, other: Any) -> Any:
        return self._compared("le", other)

    def __gt__(self, other: Any) -> Any:
        return self._compared("gt", other)

    def __ge__(self, other: Any) -> Any:
        return self._compared("ge", other)


def link(value: Any) -> Any:
    return _Link(value) if _is_symbolic(value) else value


def _construct(head: Any, use: int, *parts: Any, **options: Any) -> Any:
    if head in (sympy.Eq, sympy.Ne, *_RELATIONS.values()) and use != TEST and any(map(_is_heavy, parts)):
        options = {"evaluate": False, **options}
    result = head(*parts, **options)
    if options or not parts or (use != CLAIM and all(type(own) is int or isinstance(own, Rational) for own in parts)):
        return result
    if head in BINDERS:
        # Only a Piecewise makes sympy build the body anew.
        if type(result) is not head or not _is_term(body := parts[0]) or not body.has(Piecewise):
            return result
        return bound(head, body.function if type(body) is head else body, *result.limits)
    return _kept(head(*parts, evaluate=False), result, use)


def _substituted(term: Any, values: Mapping[Any, Any]) -> Any:
    if term in values:
        return values[term]
    if not symbols_of(term) & values.keys():
        return term
    if isinstance(term, BINDERS):
        *inner, (index, *ends) = term.limits
        body = bound(term.func, term.function, *inner) if inner else term.function
        others = {symbol: value for symbol, value in values.items() if symbol != index}
        return bound(term.func, _substituted(body, others), (index, *(_substituted(end, values) for end in ends)))
    if isinstance(term, Limit):
        values = {symbol: value for symbol, value in values.items() if symbol != term.args[1]}
    return watch(term.func, TERM)(*(_substituted(part, values) for part in term.args))


def _substitute(method: Any, *given: Any, **options: Any) -> Any:
    """`subs`, `xreplace` or a Lambda, where numbers or terms are put for symbols."""
    is_lambda = isinstance(method, Lambda)
    given = tuple(
        own if isinstance(own, Mapping | Basic | str) or not isinstance(own, Iterable) else [*own] for own in given
    )
    result, term = method(*given, **options), method.expr if is_lambda else method.__self__
    if is_lambda:
        pairs = [*zip(method.variables, given, strict=False)]
    else:
        pairs = [given] if len(given) == 2 else [*(given[0].items() if hasattr(given[0], "items") else given[0])]
    pairs = [(old, Integer(new) if type(new) is int else new) for old, new in pairs]
    if term.has(sympy.Derivative, sympy.Subs, sympy.Indexed, Lambda) or not isinstance(term, Expr | Relational):
        return result
    if not all(isinstance(old, sympy.Symbol) and _is_term(new) for old, new in pairs):
        return result
    if is_lambda or method.__name__ == "xreplace" or options.get("simultaneous"):
        return _substituted(term, dict(pairs))
    if hasattr(given[0], "items") and len(pairs) > 1 and any(symbols_of(new) & dict(pairs).keys() for _, new in pairs):
        return result  # It depends on sympy's order.
    return functools.reduce(lambda whole, pair: _substituted(whole, dict([pair])), pairs, term)


def _fold(plain: Any, name: str, empty: int, items: Iterable[Any], /, *start: Any, **options: Any) -> Any:
    items = list(items)
    if not any(map(_is_symbolic, items)):
        return plain(items, *start, **options)
    return functools.reduce(partial(operate, name, TERM), items, next(iter([*start, *options.values()]), empty))


def _extreme(plain: Any, head: Any, use: int, *given: Any, **options: Any) -> Any:
    """Python's max or min, which asks sympy to compare."""
    if "key" in options or not given:
        return plain(*given, **options)
    items = list(given[0]) if len(given) == 1 else list(given)
    result = plain(items, **options)
    if not any(map(_is_symbolic, items)) or not all(_is_term(own) or type(own) is int for own in items):
        return result
    chosen = S.One * result
    kept = _kept(head(*items, evaluate=False), chosen, use)
    return result if kept is chosen else kept


def _passing(higher: Any, *given: Any, **options: Any) -> Any:
    """A function such as `reduce`, which calls the one that it is handed."""
    return higher(*(watch(own, TERM) for own in given), **options)


_STAND_INS: dict[int, Callable[[int], Any]] = {
    id(formula): lambda use: watched_formula,
    id(abs): lambda use: partial(operate, "abs", use),
    id(max): lambda use: partial(_extreme, max, Max, use),
    id(min): lambda use: partial(_extreme, min, Min, use),
    id(sum): lambda use: partial(_fold, sum, "add", 0),
    id(math.prod): lambda use: partial(_fold, math.prod, "mul", 1),
    id(sympy.prod): lambda use: partial(_fold, sympy.prod, "mul", 1),
    id(pow): lambda use: _power,
}
_NAMED = {id(getattr(operator, name)): name for name in (*_ARITHMETIC, *_RELATIONS, "neg", "abs")}
_HIGHER = {id(own) for own in (map, partial, functools.reduce, itertools.starmap, itertools.accumulate)}
_CONSTRUCTORS = {id(own) for own in (Add, Mul, Pow, Max, Min, Piecewise, sympy.sqrt, sympy.cbrt, sympy.root, *BINDERS)}


def _power(*given: Any, **options: Any) -> Any:
    return operate("pow", TERM, *given) if len(given) == 2 and not options else pow(*given, **options)


def _is_sympy_function(callee: Any) -> bool:
    """A user's own subclass is left out: what its `eval` returns is its definition."""
    is_class = issubclass(type(callee), type) and issubclass(callee, sympy.Function | Relational)
    return is_class and (callee.__module__ or "").startswith("sympy.") and callee not in (sympy.Function, Relational)


def watch(callee: Any, use: int) -> Any:
    """What to call in place of `callee`, which for most is itself."""
    if id(callee) in _STAND_INS:
        return _STAND_INS[id(callee)](use)
    if id(callee) in _NAMED:
        return partial(operate, _NAMED[id(callee)], use)
    if id(callee) in _HIGHER:
        return partial(_passing, callee)
    if id(callee) in _CONSTRUCTORS or _is_sympy_function(callee):
        return partial(_construct, callee, use)
    is_method = type(callee) is MethodType and issubclass(type(callee.__self__), Basic)
    if type(callee) is Lambda or (is_method and callee.__name__ in ("subs", "xreplace")):
        return partial(_substitute, callee)
    return callee
