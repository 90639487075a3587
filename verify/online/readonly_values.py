"""The numbers and mappings that an algorithm is handed: read-only, hashable, and quick to compare."""

from __future__ import annotations

import operator
from collections.abc import Callable, ItemsView, ValuesView
from functools import lru_cache
from math import gcd
from typing import Any, NoReturn, TypeVar

from sympy import Basic, Expr, Integer, Rational, S

from instances.numbers import Traced
from instances.weights import Weights
from verify.exact.signs import enclosure

K = TypeVar("K")
V = TypeVar("V")


@lru_cache(maxsize=4096)
def _bounds(constant: Expr) -> tuple[Rational, Rational] | None:
    """Rationals around an irrational constant, such as a quantile, which sympy would evaluate at each comparison."""
    try:
        return enclosure(constant)
    except (TypeError, ArithmeticError):
        return None


def _comparison(name: str) -> Callable[[Any, Any], Any]:
    holds = getattr(operator, name)

    def compare(self: Any, other: Any) -> Any:
        if type(other) in _RATIONALS:
            return holds(self.p * other.q, other.p * self.q)
        if type(other) is int:
            return holds(self.p, other * self.q)
        if issubclass(type(other), Expr) and (bounds := _bounds(other)):
            low, high = (self.p * end.q - end.p * self.q for end in bounds)
            if low < 0 or high > 0:
                return holds(low, 0)
        answer = holds(self._sympy_(), other)
        return True if answer is S.true else False if answer is S.false else answer

    return compare


def _arithmetic(name: str, combine: Callable[[int, int, int, int], tuple[int, int]] | None = None) -> tuple[Any, Any]:
    """An operator and its reflection. `combine` gives the result's numerator and denominator."""
    slowly = getattr(operator, name)

    def apply(left: Any, right: Any) -> Any:
        if combine and type(left) in _EXACT and type(right) in _EXACT:
            p, q = combine(left.numerator, left.denominator, right.numerator, right.denominator)
            if q > 0:
                return _reduced(p, q)
        return quick(slowly(plain(left), plain(right)))

    return apply, lambda right, left: apply(left, right)


class _Quick:
    """A sympy rational whose comparisons give a bool, as do those of whatever arithmetic makes of it."""

    __slots__ = ()
    p: int
    q: int
    # sympy's own functions expect its own booleans, so they must convert this number before they use it.
    __sympy__ = None

    def _sympy_(self) -> Rational:
        return Rational(self.p, self.q)

    __lt__, __le__, __gt__, __ge__, __eq__, __ne__ = map(_comparison, ("lt", "le", "gt", "ge", "eq", "ne"))
    __add__, __radd__ = _arithmetic("add", lambda a, b, c, d: (a * d + c * b, b * d))
    __sub__, __rsub__ = _arithmetic("sub", lambda a, b, c, d: (a * d - c * b, b * d))
    __mul__, __rmul__ = _arithmetic("mul", lambda a, b, c, d: (a * c, b * d))
    __truediv__, __rtruediv__ = _arithmetic("truediv", lambda a, b, c, d: (a * d, b * c))
    __floordiv__, __rfloordiv__ = _arithmetic("floordiv")
    __mod__, __rmod__ = _arithmetic("mod")
    __pow__, __rpow__ = _arithmetic("pow")

    def __neg__(self) -> Rational:
        return _reduced(-self.p, self.q)

    def __abs__(self) -> Rational:
        return _reduced(abs(self.p), self.q)

    def __bool__(self) -> bool:
        return self.p != 0

    def __hash__(self) -> int:
        return hash(self.p if self.q == 1 else self._sympy_())

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return _reduced, (self.p, self.q)

    # sympy's printers and orderings go by the class's name.
    def _sympyrepr(self, printer: Any) -> Any:
        return printer._print(self._sympy_())


class _Whole(_Quick, Integer):  # type: ignore[misc]
    __slots__ = ()


class _Fraction(_Quick, Rational):  # type: ignore[misc]
    __slots__ = ()


QUICK = frozenset({_Whole, _Fraction})
_RATIONALS = QUICK | {Rational, Integer, *map(type, (S.Zero, S.One, S.NegativeOne, S.Half))}
_EXACT = _RATIONALS | {int}


def _reduced(p: int, q: int) -> Rational:
    common = gcd(p, q)
    kind: Any = _Whole if q == common else _Fraction
    # `Rational`'s own constructor would return one of sympy's classes.
    number = Basic.__new__(kind)
    number.p = p // common
    if kind is _Fraction:
        number.q = q // common
    return number


def quick(value: Any) -> Any:
    """A rational in the form that algorithms get. Any other constant stays as it is.

    >>> half = quick(Rational(1, 2))
    >>> sum(half * n > 1 for n in range(5)), half == S.Half, half.q
    (2, True, 2)
    """
    if type(value) in _EXACT:
        return _reduced(value.numerator, value.denominator)
    return value.with_constants(quick) if isinstance(value, Traced) else value


def plain(value: Any) -> Any:
    """The way back from `quick`, for what goes into a result."""
    if type(value) in QUICK:
        return value._sympy_()
    return value.with_constants(None) if isinstance(value, Traced) else value


class HandedWeights(Weights):
    """Weights whose values have passed through `number`."""

    __slots__ = ("_number", "_source", "_zero")

    def __init__(self, source: Weights, number: Callable[[Rational], Any] = quick) -> None:
        for slot in Weights.__slots__:
            setattr(self, slot, getattr(source, slot))
        self._source, self._number, self._zero = source, number, number(S.Zero)
        self._positive = {element: number(weight) for element, weight in source.items()}

    def __getitem__(self, element: str) -> Rational:
        return self._positive.get(element, self._zero)

    def get(self, element: str, default: Any = None) -> Rational:
        return self._positive.get(element, self._zero)

    def values(self) -> ValuesView[Rational]:
        return self._positive.values()

    def items(self) -> ItemsView[str, Rational]:
        return self._positive.items()

    def __reduce__(self) -> tuple[Any, ...]:
        return HandedWeights, (self._source, self._number)


class Frozen(dict[K, V]):
    """A dict that cannot be changed, and so can be hashed. `|` makes another.

    >>> prices = Frozen(a=1)
    >>> prices | {"b": 2}, {prices: "kept"}[Frozen(a=1)]
    ({'a': 1, 'b': 2}, 'kept')
    """

    __slots__ = ()

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("this mapping cannot be changed. `dict(mapping)` is a copy that can.")

    __setitem__ = __delitem__ = clear = pop = popitem = setdefault = update = _refuse

    def __or__(self, other: Any) -> Frozen[K, V]:  # type: ignore[override]
        return Frozen({**self, **other})

    __ior__ = __or__

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return Frozen, (dict(self),)
