"""The stand-in for a number of which an algorithm may learn only how it compares with others.

One stand-in serves for all weights, for draws of continuous laws and for `chance.uniform()`. What differs is its
`Comparer`, which answers its comparisons and refuses every other use.
"""

from __future__ import annotations

import math
import numbers
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from typing import Any, NoReturn, Self

from sympy import Expr, Rational, S, SympifyError
from sympy.core.sympify import CantSympify

from instances.numbers import Traced, exact
from instances.weights import Weights
from verify.exact.signs import sign
from verify.online.errors import AlgorithmError
from verify.online.readonly_values import HandedWeights, plain, quick

_BY_SYMPY = "passing it to a sympy function"
_OPERATORS = "add sub mul truediv floordiv mod pow divmod"
_ARITHMETIC = (*_OPERATORS.split(), *(f"r{name}" for name in _OPERATORS.split()), "neg", "pos", "abs")
_CONVERSIONS = ("float", "int", "index", "complex", "round", "trunc", "floor", "ceil")


class Comparer(ABC):
    """Answers the comparisons of some stand-ins.

    `was_inspected` says that code has looked at the type or the text of one. It got another answer than a real number
    would give, so what it did must be confirmed on real numbers. `salt` keeps the hashes of two comparers apart.
    """

    was_inspected = False
    salt = 0
    _refusal: BaseException | None = None
    # A stand-in that sympy has declined. An operator then hands it back for comparison, while `sympy.Ge` just goes on.
    _declined: Ordinal | None = None

    @abstractmethod
    def between(self, left: Ordinal, right: Ordinal) -> int:
        """The sign of left - right."""

    @abstractmethod
    def against(self, left: Ordinal, constant: Expr) -> int:
        """The sign of left - constant, for a positive and finite constant."""

    @abstractmethod
    def error(self, use: str) -> BaseException:
        """What to raise for this use of a stand-in."""

    def across(self, left: Ordinal, right: Ordinal) -> int | None:
        """The sign of left - right where right has another comparer, if the two can be compared."""
        return None

    def text(self) -> str:
        self.was_inspected = True
        return "<a number that can only be compared>"

    def hash_of(self, own: Ordinal) -> int:
        # A set of fixed numbers finds a real number by its hash, and would miss the stand-in without any comparison.
        self.refuse("using it in a set, or as a key of a dict or a cache")

    def refuse(self, use: str) -> NoReturn:
        self.stop(self.error(use))

    def stop(self, error: BaseException) -> NoReturn:
        self._refusal = self._refusal or error
        raise self._refusal

    def require_no_refusal(self) -> None:
        """Raise what was refused, even if the algorithm caught it: on real numbers it would have gone another way."""
        if self._refusal is not None:
            raise self._refusal
        if self._declined is not None:
            self.refuse(_BY_SYMPY)


def refuse_sympy_function(error: BaseException) -> None:
    """If this is the error of a sympy function that was given a stand-in, refuse that by name like any other use."""
    if isinstance(error, SympifyError) and type(error.expr) is Ordinal:
        error.expr._comparer.refuse(_BY_SYMPY)


def _constant(value: Any) -> Any:
    """A number of any type as an exact one, or None for what is no real number."""
    if type(value) is int or isinstance(value, Traced):
        return value
    if isinstance(value, Expr):
        if not (value.is_number and value.is_extended_real):
            return None
        return Rational(value) if value.is_Float else plain(value)
    if isinstance(value, numbers.Rational):
        return int(value) if isinstance(value, bool) else exact(value)
    if not hasattr(type(value), "as_integer_ratio") or value != value:
        return None
    if value in (math.inf, -math.inf):
        return S.Infinity if value == math.inf else 0
    return Rational(*value.as_integer_ratio())


def _comparison(holds: Callable[[int, int], bool]) -> Callable[[Ordinal, Any], Any]:
    def compare(self: Ordinal, other: Any) -> Any:
        comparer = self._comparer
        if comparer._declined is not None:
            if comparer._declined is not self or not issubclass(type(other), Expr):
                comparer.refuse(_BY_SYMPY)
            # It could still be a comparison of the algorithm's own that happens to follow.
            comparer._declined, comparer.was_inspected = None, True
        if type(other) is Ordinal:
            if other._comparer is comparer:
                return holds(comparer.between(self, other), 0)
            if (side := comparer.across(self, other)) is not None:
                return holds(side, 0)
            if holds in (operator.eq, operator.ne) and None not in (self._point, other._point):
                # A cache looks through the keys that earlier runs left in it.
                return holds(1, 0)
            culprit = other if other._point is None else self
            culprit._comparer.refuse("a comparison with a number of another kind, or from another run")
        constant = _constant(other)
        if constant is None:
            return NotImplemented
        if constant is S.Infinity:
            return holds(-1, 0)
        try:
            if constant is S.NegativeInfinity or sign(constant) <= 0:
                return holds(1, 0)
        except TypeError:
            comparer.refuse(f"a comparison with {constant}, which is not made of rationals, roots, exp and log,")
        return holds(comparer.against(self, S(constant) if type(constant) is int else constant), 0)

    return compare


def _refusal(use: str) -> Callable[..., NoReturn]:
    def refuse(self: Ordinal, *_: Any) -> NoReturn:
        self._comparer.refuse(use)

    return refuse


class StandIn:
    """Something that an algorithm is handed in place of a real value. It cannot change, so it is its own copy.

    A true copy would take its answers from a copy of the engine's state, where the engine never hears of them.
    """

    __slots__ = ()

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, _: object) -> Self:
        return self

    def __reduce_ex__(self, _: object) -> NoReturn:
        raise AlgorithmError("a weight or a draw that can only be compared cannot be pickled.")


class Ordinal(StandIn, CantSympify):  # type: ignore[misc]
    """A positive number that can only be compared: `_factor` times the one that its comparer knows as `_point`.

    A sum of stand-ins has no point. There is no public attribute, and the base class makes sympy's numbers leave
    a comparison to the methods here.
    """

    __slots__ = ("_comparer", "_factor", "_point")

    def __init__(self, comparer: Comparer, point: Any, factor: Rational | int = 1) -> None:
        self._comparer, self._point, self._factor = comparer, point, factor

    __lt__, __le__, __gt__, __ge__ = map(_comparison, (operator.lt, operator.le, operator.gt, operator.ge))
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __str__ = __format__ = _refusal("turning it into text, other than by `repr`")

    def __hash__(self) -> int:
        return self._comparer.hash_of(self)

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        return self._comparer.text()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # `isinstance` reads this where the type itself does not match.
        self._comparer.was_inspected = True
        return Ordinal

    def __getattr__(self, name: str) -> NoReturn:
        if name == "__sympy__" and self._comparer._declined is None:
            self._comparer._declined = self
        if name.startswith("_"):
            raise AttributeError(name)
        self._comparer.refuse(f"reading its `{name}`")


for _name in _ARITHMETIC:
    setattr(Ordinal, f"__{_name}__", _refusal("arithmetic"))
for _name in _CONVERSIONS:
    setattr(Ordinal, f"__{_name}__", _refusal("converting or rounding it"))
numbers.Number.register(Ordinal)


class OrdinalWeights(StandIn, HandedWeights):
    """The weights of one agent, each a multiple of one stand-in. It equals no other agent's, so caches stay right."""

    __slots__ = ("_unit",)

    def __init__(self, multiples: Weights, unit: Ordinal) -> None:
        for slot in Weights.__slots__:
            setattr(self, slot, getattr(multiples, slot))
        self._source, self._unit, self._zero = multiples, unit, _ZERO
        self._hash = hash((self._hash, unit._comparer.salt, unit._point))
        self._positive = {e: Ordinal(unit._comparer, unit._point, factor) for e, factor in multiples.items()}

    def _unreadable(self) -> NoReturn:
        self._unit._comparer.refuse("reading its digits")

    def scaled(self, scale: int) -> NoReturn:
        self._unreadable()

    to_data = _unreadable
    written = denominator = property(_unreadable)

    def __eq__(self, other: object) -> bool:
        if type(other) is OrdinalWeights:
            return self._source == other._source and self._unit == other._unit
        return self._positive == (dict(other) if isinstance(other, Weights) else other)

    def __hash__(self) -> int:
        return self._hash


_ZERO = quick(S.Zero)


def identity_of(own: Ordinal) -> Hashable:
    """What two stand-ins share exactly when they are the same number."""
    return Ordinal, own._comparer, own._point, own._factor
