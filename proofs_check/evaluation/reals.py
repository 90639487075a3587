"""A real number that is known exactly, as a ratio of integers, or by two binary bounds that are rounded outward."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from mpmath import libmp
from mpmath.libmp import finf, fninf, fzero, mpf_cmp, mpf_sign
from sympy import Rational

Ends = tuple[Any, Any]
BITS = 96
# A ratio with more bits than this many times the precision is rounded.
_EXACT_SHARE = 6
_LARGEST_EXPONENT = libmp.from_man_exp(1, 300)


class Undefined(Exception):
    """The term has no real value at this point."""


class Unknown(Exception):
    """Its value there is out of reach, or a matter of convention."""


def _least(first: Any, second: Any) -> Any:
    return first if mpf_cmp(first, second) <= 0 else second


def _most(first: Any, second: Any) -> Any:
    return first if mpf_cmp(first, second) >= 0 else second


class OutOfEffort(Exception):
    """The work allowed for one value is spent. Unlike Unknown, it is not met by trying another way."""


class Real:
    """A set of reals, and mostly a narrow one. The result of an operation holds the result for each member.

    An operation raises Undefined if it has a value for no member, and Unknown if it may lack one for some.

    >>> third = Real.of(1, 3)
    >>> (third * 3).ratio, (third.exp() - Real.of(1395, 1000)).sign()
    ((1, 1), 1)
    """

    __slots__ = ("_ends", "bits", "ratio")

    def __init__(self, ratio: tuple[int, int] | None, ends: Ends | None, bits: int) -> None:
        self.ratio, self._ends, self.bits = ratio, ends, bits

    @staticmethod
    def of(p: int, q: int = 1, bits: int = BITS) -> Real:
        """The number p/q, for a positive q."""
        if q != 1:
            shared = math.gcd(p, q)
            p, q = p // shared, q // shared
        return Real((p, q), None, bits)

    @staticmethod
    def infinity(bits: int = BITS) -> Real:
        """It stands for a limit that grows without bound, and exceeds every number that can be computed."""
        return Real(None, (libmp.from_man_exp(1, 2**4000), finf), bits)

    @staticmethod
    def constant(rounded: Callable[..., Any], bits: int) -> Real:
        """One of mpmath's constants, such as `mpf_pi`."""
        return Real(None, (rounded(bits, "f"), rounded(bits, "c")), bits)._widened()

    @property
    def ends(self) -> Ends:
        if self._ends is None:
            assert self.ratio is not None
            self._ends = (
                libmp.from_rational(*self.ratio, self.bits, "f"),
                libmp.from_rational(*self.ratio, self.bits, "c"),
            )
        return self._ends

    @property
    def key(self) -> Any:
        return self.ratio or self._ends

    @property
    def integer(self) -> int | None:
        return self.ratio[0] if self.ratio and self.ratio[1] == 1 else None

    @property
    def is_finite(self) -> bool:
        return self.ratio is not None or not {finf, fninf} & {*self.ends}

    @property
    def width(self) -> float:
        return 0.0 if self.ratio else float(libmp.to_float(libmp.mpf_sub(self.ends[1], self.ends[0], 53, "c")))

    @property
    def lower(self) -> Real:
        """The finite lower bound, as a number."""
        return self._between(self.ends[0], self.ends[0])

    @property
    def upper(self) -> Real:
        return self._between(self.ends[1], self.ends[1])

    def __float__(self) -> float:
        return float(libmp.to_float(libmp.mpi_mid(self.ends, 53)))

    def bounds(self) -> tuple[Rational, Rational]:
        """Rationals below and above it."""
        if self.ratio:
            return Rational(*self.ratio), Rational(*self.ratio)
        if not self.is_finite or any(abs(end[2]) > 10**5 for end in self.ends):
            raise Unknown
        low, high = (Rational(*map(int, libmp.to_rational(end))) for end in self.ends)
        return low, high

    def _between(self, low: Any, high: Any) -> Real:
        return Real(None, (low, high), self.bits)

    def _exactly(self, p: int, q: int) -> Real:
        number = Real.of(p, q, self.bits)
        is_long = q != 1 and number.ratio and number.ratio[1].bit_length() > _EXACT_SHARE * self.bits
        return self._between(*number.ends) if is_long or p.bit_length() > 100 * self.bits else number

    def _widened(self) -> Real:
        """mpmath rounds its functions outward from guard digits alone, which can miss by a unit."""
        room = libmp.from_man_exp(1, 4 - self.bits)
        factor = libmp.mpf_sub(libmp.fone, room), libmp.mpf_add(libmp.fone, room)
        return self._between(*libmp.mpi_mul(self.ends, factor, self.bits))

    def __add__(self, other: Any) -> Real:
        if type(other) is int:
            other = Real((other, 1), None, self.bits)
        elif type(other) is not Real:
            return NotImplemented
        if self.ratio and other.ratio:
            (p, q), (r, s) = self.ratio, other.ratio
            return self._exactly(p * s + r * q, q * s)
        return Real(None, libmp.mpi_add(self.ends, other.ends, self.bits), self.bits)

    def __mul__(self, other: Any) -> Real:
        if type(other) is int:
            other = Real((other, 1), None, self.bits)
        elif type(other) is not Real:
            return NotImplemented
        if self.ratio and other.ratio:
            return self._exactly(self.ratio[0] * other.ratio[0], self.ratio[1] * other.ratio[1])
        if (0, 1) in (self.ratio, other.ratio):
            return Real((0, 1), None, self.bits)
        return Real(None, libmp.mpi_mul(self.ends, other.ends, self.bits), self.bits)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Real:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __abs__(self) -> Real:
        if self.ratio:
            return Real((abs(self.ratio[0]), self.ratio[1]), None, self.bits)
        return self._between(*libmp.libmpi.mpi_abs(self.ends, self.bits))

    def over(self, divisor: int) -> Real:
        return self * Real.of(1, divisor, self.bits)

    def signs(self) -> range:
        """The signs of its members."""
        if self.ratio:
            sign = (self.ratio[0] > 0) - (self.ratio[0] < 0)
            return range(sign, sign + 1)
        return range(mpf_sign(self.ends[0]), mpf_sign(self.ends[1]) + 1)

    def sign(self) -> int:
        if len(signs := self.signs()) > 1:
            raise Unknown
        return signs[0]

    def hull(self, other: Real) -> Real:
        if self.ratio and self.ratio == other.ratio:
            return self
        return self._between(_least(self.ends[0], other.ends[0]), _most(self.ends[1], other.ends[1]))

    def max(self, other: Real) -> Real:
        if self.ratio or other.ratio:
            signs = (self - other).signs()
            if signs[0] >= 0 or signs[-1] <= 0:
                return self if signs[0] >= 0 else other
        return self._between(*map(_most, self.ends, other.ends))

    def floor(self) -> Real:
        if self.ratio:
            return Real.of(self.ratio[0] // self.ratio[1], 1, self.bits)
        low, high = (libmp.mpf_floor(end) for end in self.ends)
        if low == high and self.is_finite and low[2] < 100 * self.bits:
            return Real.of(int(libmp.to_int(low)), 1, self.bits)
        return self._between(low, high)

    def reciprocal(self) -> Real:
        if not (sign := self.sign()):
            raise Undefined
        if self.ratio:
            return Real((sign * self.ratio[1], abs(self.ratio[0])), None, self.bits)
        return self._between(*libmp.mpi_div((libmp.fone, libmp.fone), self.ends, self.bits))

    def whole_power(self, n: int) -> Real:
        """0 to the power 0 is 1."""
        if n < 0:
            return self.reciprocal().whole_power(-n)
        if not n:
            return Real.of(1, 1, self.bits)
        if self.ratio and (max(map(abs, self.ratio)).bit_length() - 1) * n <= 100 * self.bits:
            return self._exactly(self.ratio[0] ** n, self.ratio[1] ** n)
        if n.bit_length() > 300:
            raise Unknown
        return self._between(*libmp.libmpi.mpi_pow_int(self.ends, n, self.bits))._widened()

    def power(self, exponent: Real) -> Real:
        """To a power that is not known to be an integer."""
        signs = self.signs()
        if signs[0] > 0:
            if self.ratio and exponent.ratio and exponent.ratio[1] == 2:
                p, q = map(math.isqrt, self.ratio)
                if (p * p, q * q) == self.ratio:
                    return Real.of(p, q, self.bits).whole_power(exponent.ratio[0])
            return (self.log() * exponent).exp()
        if signs[-1] < 0 and (exponent.floor() - exponent).signs()[-1] < 0:
            raise Undefined
        if signs[0] < 0:
            raise Unknown
        if signs[-1] == 0 and exponent.sign() < 0:
            raise Undefined
        if exponent.sign() <= 0 or not self.is_finite:
            raise Unknown
        zero = Real.of(0, 1, self.bits)
        return zero.hull(self.upper.power(exponent)) if signs[-1] else zero

    def exp(self) -> Real:
        if self.ratio == (0, 1):
            return Real.of(1, 1, self.bits)
        (low, high), far = self.ends, _LARGEST_EXPONENT
        back = libmp.mpf_neg(far)
        low = fzero if mpf_cmp(low, back) < 0 else libmp.mpf_exp(_least(low, far), self.bits, "f")
        high = finf if mpf_cmp(high, far) > 0 else libmp.mpf_exp(_most(high, back), self.bits, "c")
        return self._between(low, high)._widened()

    def log(self) -> Real:
        if (signs := self.signs())[0] <= 0:
            raise Undefined if signs[-1] <= 0 else Unknown
        if self.ratio == (1, 1):
            return Real.of(0, 1, self.bits)
        return self._between(*libmp.mpi_log(self.ends, self.bits))._widened()

    def sin_cos(self) -> tuple[Real, Real]:
        if self.ratio == (0, 1):
            return self, self + 1
        if not self.is_finite or any(end[2] > 1000 for end in self.ends):
            return (Real.of(-1, 1, self.bits).hull(Real.of(1)),) * 2
        cos, sin = (self._between(*own)._widened() for own in libmp.libmpi.mpi_cos_sin(self.ends, self.bits))
        return sin, cos

    def atan(self) -> Real:
        return self._between(*libmp.libmpi.mpi_atan(self.ends, self.bits))._widened()

    def log_gamma(self) -> Real:
        """For positive members. From 2 on, the function rises."""
        if self.signs()[0] <= 0 or not self.is_finite or any(end[2] > 1000 for end in self.ends):
            raise Unknown
        if (self - 3).signs()[0] < 0:
            return (self + 1).log_gamma() - self.log()  # type: ignore[no-any-return]
        low, high = self.ends
        return self._between(
            libmp.mpf_loggamma(low, self.bits, "f"), libmp.mpf_loggamma(high, self.bits, "c")
        )._widened()
