"""Limits, from expansions in powers of a small y > 0 whose coefficients may depend on L = log(1/y).

A coefficient grows and falls more slowly than every power of y. Its own sign and limit are found in the same way, with
1/L for y. Each step checks that its term is defined for all small y, and refuses a sign that it cannot prove.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial, reduce
from typing import Any, NamedTuple

import sympy
from sympy import Abs, Dummy, Expr, Max, Min, Pow, Rational, S, Sum, Symbol, binomial, cancel, factorial

from proofs_check.kernel.domain import Domain
from proofs_check.kernel.terms import (
    NEGATIVE,
    POSITIVE,
    ZERO,
    Unproved,
    built,
    free_in,
    is_whole,
    minus,
    opened,
    put,
    relate,
    require,
)

_LENGTHS, _DEEPEST = (2, 4, 8), 4


class _Expansion(NamedTuple):
    """The sum of c·y^p over the `terms` {p: c}, with an error of O(y^(order + ε)) for some ε > 0."""

    terms: dict[Expr, Expr]
    order: Expr = S.Infinity

    @property
    def size(self) -> Expr:
        return min(self.terms, default=self.order)


class _TooShort(Unproved):
    """More terms might decide it."""


class _TooFast(Unproved):
    """A term outgrows every power of 1/y."""


_BOUNDED = _Expansion({}, Rational(-1, 100))


def _number(value: Any) -> _Expansion:
    return _Expansion({S.Zero: S.One * value} if value != 0 else {})


def _collected(pairs: list[tuple[Expr, Expr]], order: Expr) -> _Expansion:
    sums: dict[Expr, Expr] = {}
    for power, coefficient in pairs:
        if power <= order:
            sums[power] = sums.get(power, S.Zero) + coefficient
    terms = {power: own if own.is_Atom else cancel(own) for power, own in sums.items()}
    return _Expansion({power: own for power, own in terms.items() if own != 0}, order)


def _add(*parts: _Expansion) -> _Expansion:
    return _collected([pair for own in parts for pair in own.terms.items()], min(own.order for own in parts))


class _Expander:
    """Expansions of terms in x. A coefficient is a rational function of symbols, some of which name other terms."""

    def __init__(self, domain: Domain, x: Symbol, length: int, depth: int) -> None:
        self._domain, self._x, self._length, self._depth = domain, x, length, depth
        self.log_scale, self.variable = Dummy("L", real=True), _number(0)
        self._names: dict[Expr, Symbol] = {}

    def name(self, value: Expr) -> Expr:
        return value if value.is_Rational or value.is_Symbol else self._names.setdefault(value, Dummy(real=True))

    def meaning(self, coefficient: Expr) -> Expr:
        return put(coefficient, {name: value for value, name in self._names.items()})

    def _sign(self, coefficient: Expr) -> int:
        value = self.meaning(coefficient)
        if self.log_scale in free_in(value):
            return _analysed(self._domain, value, self.log_scale, S.Infinity, 1, _Expander.sign, self._depth + 1)  # type: ignore[no-any-return]
        for ask in (partial(self._domain.implies, hard=False), self._domain.shows):
            for sign, signs in ((0, ZERO), (1, POSITIVE), (-1, NEGATIVE)):
                if ask(relate(value, signs)):
                    return sign
        raise Unproved(f"the sign of {value} is not known")

    def _trimmed(self, f: _Expansion, below: Expr = S.Infinity) -> _Expansion:
        """Without leading terms that are 0, as far as the power `below`."""
        while f.terms and f.size < below and not self._sign(f.terms[f.size]):
            f = _Expansion({power: own for power, own in f.terms.items() if power != f.size}, f.order)
        return f

    def sign(self, f: _Expansion) -> int:
        """For all small y."""
        if not (f := self._trimmed(f)).terms and f.order is not S.Infinity:
            raise _TooShort("its leading term was not found")
        return self._sign(f.terms[f.size]) if f.terms else 0

    def limit(self, f: _Expansion) -> Expr:
        if (f := self._trimmed(f, S.Zero)).size < 0 or f.order < 0:
            return self.sign(f) * S.Infinity
        value = self.meaning(f.terms.get(S.Zero, S.Zero))
        if self.log_scale in free_in(value):
            return _analysed(self._domain, value, self.log_scale, S.Infinity, 1, _Expander.limit, self._depth + 1)
        return value

    def _times(self, f: _Expansion, g: _Expansion) -> _Expansion:
        self._domain.proposer.spend(30 + 150 * len(f.terms) * len(g.terms))
        order = min(f.order + g.size, g.order + f.size)
        pairs = [(p + q, a * b) for p, a in f.terms.items() for q, b in g.terms.items()]
        far = f.size + g.size + self._length
        return _collected(pairs, min(order, far) if any(power > far for power, _ in pairs) else order)

    def _power_series(self, weight: Callable[[int], Expr], small: _Expansion) -> _Expansion:
        """The sum of weight(k)·small^k, where `small` tends to 0 like a power of y."""
        order = min(small.order, small.size * self._length) if small.terms else small.order
        total, power = _Expansion(_number(weight(0)).terms, order), _number(1)
        for k in range(1, self._length + 1):
            power = _add(self._times(power, small), _Expansion({}, order))
            total = _add(total, self._times(_number(weight(k)), power))
        return total

    def _factored(self, f: _Expansion, signs: tuple[int, ...]) -> tuple[Expr, Expr, _Expansion]:
        """p, c and s such that f = c·y^p·(1 + s), where f must have one of these signs."""
        require(self.sign(f) in signs, "a term may not be defined near the point")
        f = self._trimmed(f)
        p, c = f.size, f.terms[f.size]
        return p, c, _collected([(q - p, own / c) for q, own in f.terms.items() if q != p], f.order - p)

    def _power(self, f: _Expansion, r: Rational) -> _Expansion:
        if r.is_Integer and 0 <= r <= 16:
            return reduce(self._times, [f] * int(r), _number(1))
        p, c, small = self._factored(f, (1, -1) if r.is_Integer else (1,))
        leading = c**r if r.is_Integer or c == 1 else self.name(built(Pow, self.meaning(c), r))
        return self._times(_Expansion({p * r: leading}), self._power_series(lambda k: binomial(r, k), small))

    def _log(self, f: _Expansion) -> _Expansion:
        p, c, small = self._factored(f, (1,))
        leading = (self.name(built(sympy.log, self.meaning(c))) if c != 1 else 0) - p * self.log_scale
        return _add(_number(leading), self._power_series(lambda k: Rational(-((-1) ** k), k) if k else S.Zero, small))

    def _exp(self, f: _Expansion) -> _Expansion:
        rate = self.limit(self._times(f, _number(1 / self.log_scale)))
        if rate is S.Infinity:
            raise _TooFast("a term grows too fast")
        if rate is S.NegativeInfinity:
            return _Expansion({}, S.One * 8 * self._length)
        if not rate.is_Rational and not self._domain.implies(relate(rate, ZERO), hard=False):
            # Of y^-rate, only a bound is kept.
            orders = (own for own in (8, 4, 2, 1, 0) if self._domain.implies(relate(rate, NEGATIVE, -own)))
            require((order := next(orders, None)) is not None, "the sign of {} is not known", rate)
            return _Expansion({}, S.One * order)
        rate = rate if rate.is_Rational else S.Zero
        rest = cancel(f.terms.get(S.Zero, S.Zero) - rate * self.log_scale)
        small = _Expansion({power: own for power, own in f.terms.items() if power > 0}, f.order)
        leading = _Expansion({-rate: self.name(built(sympy.exp, self.meaning(rest))) if rest != 0 else S.One})
        return self._times(leading, self._power_series(lambda k: Rational(1, math.factorial(k)), small))

    def _large(self, n: Expr) -> tuple[_Expansion, _Expansion, _Expansion]:
        """An integer that grows like a power of 1/y, its logarithm, and its inverse."""
        f = self._trimmed(self.of(n))
        require(is_whole(n) and self.sign(f) > 0 and f.size < 0, "{} may not grow", n)
        return f, self._log(f), self._power(f, S.NegativeOne)

    def _logarithm(self, value: Expr) -> _Expansion:
        """Of a term that must be positive. Products and powers are taken apart, since they may be too large."""
        if self._x not in free_in(value):
            return self._log(self.of(value))
        if value.func is sympy.exp:
            return self.of(value.args[0])
        with suppress(Unproved):
            if value.is_Pow:
                return self._times(self.of(value.exp), self._logarithm(value.base))
            if value.is_Mul:
                return _add(*map(self._logarithm, value.args))
        if value.func is binomial:
            top, *rest = (self._logarithm(built(factorial, own)) for own in (*value.args, minus(*value.args)))
            return _add(top, self._times(_number(-1), _add(*rest)))
        if value.func is factorial:
            # Stirling: log n! = (n + 1/2) log n - n + log(2π)/2 + 1/(12n) + O(1/n³).
            n, log_n, inverse = self._large(value.args[0])
            main = self._times(_add(n, _number(S.Half)), log_n), self._times(_number(-1), n)
            rest = [_number(self.name(sympy.log(2 * S.Pi)) / 2), self._times(_number(Rational(1, 12)), inverse)]
            return _add(*main, *rest, _Expansion({}, 2 * inverse.size))
        require(not value.is_Pow or value.exp.is_Rational, "the base of {} may not be positive", value)
        return self._log(self.of(value))

    def _harmonic(self, n: Expr) -> _Expansion:
        """1 + 1/2 + … + 1/n = log n + γ + 1/(2n) + O(1/n²)."""
        if self._x not in free_in(n):
            j = Dummy("j", integer=True)
            return self.of(Sum(1 / j, (j, 1, n)))
        _, log_n, inverse = self._large(n)
        half = self._times(_number(S.Half), inverse)
        return _add(log_n, _number(self.name(S.EulerGamma)), half, _Expansion({}, inverse.size * 3 / 2))

    def _product(self, parts: tuple[Expr, ...]) -> _Expansion:
        """The factors that may be exponentially large or small are multiplied as one."""
        exponents, factors = [], []
        for part in parts:
            head = part.base if part.is_Pow and part.exp.is_Rational else part
            fast = head.func in (sympy.exp, factorial, binomial) or (head.is_Pow and not head.exp.is_Rational)
            if self._x not in free_in(part):
                factors.append(self.of(part))
            elif not fast:
                factors.append(self._power(self.of(part.base), part.exp) if head is not part else self.of(part))
            elif part.is_Pow and head is part and is_whole(part.exp) and self.sign(self.of(part.base)) < 0:
                factors.append(_BOUNDED)
                exponents.append(self._times(self.of(part.exp), self._logarithm(minus(0, part.base))))
            else:
                exponents.append(self._logarithm(part))
        return reduce(self._times, factors, self._exp(_add(*exponents)) if exponents else _number(1))

    def of(self, value: Expr) -> _Expansion:
        if self._x not in free_in(value):
            self._domain.require_defined(value)
            if not (value.is_Add or value.is_Mul):
                return _number(self.name(value))
        if value == self._x:
            return self.variable
        if value.is_Add:
            return _add(*map(self.of, value.args))
        if value.is_Mul or value.is_Pow or value.func in (sympy.exp, factorial, binomial):
            return self._product(value.args if value.is_Mul else (value,))
        if value.func is sympy.log and len(value.args) == 1:
            return self._logarithm(value.args[0])
        if value.func in (sympy.floor, sympy.ceiling):
            return _add(self.of(value.args[0]), _BOUNDED)
        if value.func in (Max, Min, Abs):
            # Each argument must have a value, and in a difference sympy may cancel what has none.
            for part in value.args:
                self.of(part)
            parts = [*value.args, minus(0, value.args[0])] if value.func is Abs else value.args
            side = -1 if value.func is Min else 1
            return self.of(reduce(lambda a, b: a if self.sign(self.of(minus(a, b))) == side else b, parts))
        require(value.func is Sum, "no rule expands {}", value)
        body, index, low, high = opened(value)
        self.of(low)
        harmonic = index.is_integer and body == 1 / index and self.sign(self.of(minus(high, low))) >= 0
        require(harmonic, "no rule expands {}", value)
        return _add(self._harmonic(high), self._times(_number(-1), self._harmonic(minus(low, 1))))


def _analysed(domain: Domain, value: Expr, x: Symbol, point: Expr, side: int, ask: Any, depth: int) -> Any:
    """What `ask` reads from the term's expansion. The distance from the point is y, or 1/L if a term is too fast."""
    require(depth < _DEEPEST, "the logarithms in {} are nested too deeply", value)
    for slowly in (False, True):
        for length in _LENGTHS:
            expander = _Expander(domain, x, length, depth)
            far = _number(expander.log_scale) if slowly else _Expansion({S.NegativeOne: S.One})
            if point in (S.Infinity, S.NegativeInfinity):
                expander.variable = expander._times(_number(1 if point is S.Infinity else -1), far)
            else:
                step = expander._times(_number(side), expander._power(far, S.NegativeOne))
                expander.variable = _add(expander.of(point), step)
            try:
                return ask(expander, expander.of(value))
            except _TooFast:
                break
            except _TooShort:
                continue
    raise Unproved(f"the leading term of {value} was not found")


def finite_limit(domain: Domain, value: Expr, x: Symbol, point: Expr, side: int) -> Expr:
    """The limit of a term as x tends to ±∞, or to a point from above (`side` 1) or below (-1), all over the domain."""
    require(all(x not in free_in(own) for own in (point, *domain.where)), "the variable {} is in use", x)
    require(not x.is_integer or point is S.Infinity, "the integer {} cannot approach {}", x, point)
    found = _analysed(domain, value, x, point, side, _Expander.limit, 0)
    require(found not in (S.Infinity, S.NegativeInfinity), "{} tends to {}", value, found)
    domain.require_defined(found)
    return found
