"""The sign of a rational function, given the signs of others.

A polynomial is nonnegative when it is a sum of products of squares and known nonnegative polynomials, with positive
coefficients. The search for that sum is outside the kernel, and the sum is multiplied out here.
"""

from __future__ import annotations

from functools import lru_cache

from sympy import Expr, Mul, Poly, S, Symbol, cancel, ceiling, expand, factor_list, floor, fraction, rem, together

from proofs_check.kernel.facts import Inequality, Proposer, Summand
from proofs_check.kernel.terms import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Signs,
    opposite,
    require,
)

_HIGHEST_DEGREE = 16


def _factored(polynomial: Expr) -> tuple[Expr, list[tuple[Expr, int]]]:
    content, rest = polynomial.primitive()
    # Factoring takes seconds where the coefficients are long, and nothing depends on its being complete.
    long = any(abs(own) > 2**200 for own in rest.as_coefficients_dict().values())
    return (content, [(rest, 1)]) if long else factor_list(polynomial)


@lru_cache(maxsize=20_000)
def factors(value: Expr) -> tuple[Expr, tuple[tuple[Expr, int], ...]]:
    """A rational number, and polynomials with their powers, whose product is the value."""
    require(not value.has(S.ComplexInfinity, S.NaN), "a term is divided by 0")
    number, powers = S.One, dict[Expr, int]()
    for part in Mul.make_args(together(value)):
        base, power = part.as_base_exp() if part.is_Pow else (part, 1)
        base = expand(base)
        require(base.is_polynomial(), "{} is no polynomial", base)
        content, own = (base, []) if base.is_Rational else _factored(base)
        require(content != 0 or power > 0, "a term is divided by 0")
        number *= content**power
        for factor, count in own:
            powers[factor] = powers.get(factor, 0) + count * int(power)
    return number, tuple((factor, power) for factor, power in powers.items() if power and number)


@lru_cache(maxsize=50_000)
def _sign_of_sum(target: Expr, known: tuple[Inequality, ...], terms: tuple[Summand, ...]) -> Signs:
    total, strict = S.Zero, False
    for weight, chosen, root in terms:
        require(weight.is_Rational and weight > 0, "a sum of squares has the weight {}", weight)
        require(_is_polynomial(root), "a sum of squares has the root {}", root)
        total += weight * root**2 * Mul(*(known[place].polynomial for place in chosen))
        strict |= root == 1 and all(known[place].strict for place in chosen)
    require(expand(total - target) == 0, "a sum of squares does not add up")
    return POSITIVE if strict else NONNEGATIVE


def _is_polynomial(value: Expr) -> bool:
    whole_power = value.is_Pow and value.exp.is_Integer and value.exp >= 0
    compound = value.is_Add or value.is_Mul or whole_power
    return bool(value.is_Rational or value.is_Symbol or (compound and all(map(_is_polynomial, value.args))))


def _misses_zero(polynomial: Expr) -> bool:
    """Whether it is never 0 for want of divisibility, as 2k - 1 for an integer k."""
    constant, rest = polynomial.as_coeff_Add()
    return (
        rest != 0
        and all(own.is_integer for own in rest.free_symbols)
        and not (constant / rest.primitive()[0]).is_Integer
    )


def _times(first: Signs, second: Signs) -> Signs:
    return frozenset(a * b for a in first for b in second)


def _sign(number: Expr) -> Signs:
    return POSITIVE if number > 0 else NEGATIVE if number < 0 else ZERO


class SignConditions:
    """Sign conditions on rational functions. Every function that it is given must be defined where they all hold."""

    def __init__(self, proposer: Proposer) -> None:
        self._proposer = proposer
        self.absurd = False
        self.solved: dict[Symbol, Expr] = {}
        self._roots: list[tuple[Expr, Symbol]] = []
        self._known: tuple[Inequality, ...] = ()
        self._nonzero: set[Expr] = set()
        # The positive denominators that were cleared from the conditions. A goal may need the same factor.
        self._cleared: list[Expr] = []

    def factored(self, value: Expr) -> tuple[Expr, tuple[tuple[Expr, int], ...]]:
        value = value.xreplace(self.solved)
        for polynomial, symbol in reversed(self._roots):
            if value.has(symbol):
                top, bottom = (rem(part, polynomial, symbol) for part in fraction(cancel(value)))
                value = top / bottom
                self._proposer.spend(300 + 50 * len(top.args))
        number, parts = factors(value)
        self._proposer.spend(20 + sum(20 * len(own.args) for own, _ in parts))
        return number, parts

    def signs(self, value: Expr, hard: bool = False) -> Signs:
        """The signs that it may have: none, if the conditions contradict each other."""
        if self.absurd:
            return frozenset()
        number, parts = self.factored(value)
        found, undecided, nonzero = _sign(number), [], True
        for factor, power in parts:
            own = self._polynomial(factor, False) & (NONZERO if power < 0 else ANY)
            if hard and power % 2 and len(own) > 1:
                own &= self._polynomial(factor, True)
            if power % 2 and own >= NONZERO:
                undecided.append(factor)
                nonzero = nonzero and 0 not in own
            else:
                found = _times(found, own if power % 2 else frozenset(map(abs, own)))
        if not undecided:
            return found
        rest = self._polynomial(expand(Mul(*undecided)), hard) if len(undecided) > 1 else ANY
        return _times(found, rest & NONZERO if nonzero else rest)

    def _by_squares(self, polynomial: Expr, hard: bool) -> Signs:
        terms = self._proposer.sum_of_squares(polynomial, self._known, hard)
        return ANY if terms is None else _sign_of_sum(polynomial, self._known, terms)

    def _polynomial(self, polynomial: Expr, hard: bool) -> Signs:
        nonzero = polynomial in self._nonzero or _misses_zero(polynomial)
        found = self._by_squares(polynomial, hard) & (NONZERO if nonzero else ANY)
        if len(found) > 1:
            found &= opposite(self._by_squares(-polynomial, hard))
        for scale in self._cleared[-2:] if hard else ():
            if len(found) > 1:
                scaled = expand(scale * polynomial)
                found &= self._by_squares(scaled, False) & opposite(self._by_squares(-scaled, False))
        if len(found) > 1 and len(polynomial.free_symbols) == 1:
            found &= self._without_roots(Poly(polynomial))
        return found

    def _without_roots(self, polynomial: Poly) -> Signs:
        """By Sturm's theorem, on the interval that the linear conditions leave its variable."""
        lines = [Poly(own) for own, _ in self._known if own.free_symbols == {polynomial.gen}]
        ends = [(line.LC() > 0, -line.TC() / line.LC()) for line in lines if line.degree() == 1]
        low = max((end for rising, end in ends if rising), default=None)
        high = min((end for rising, end in ends if not rising), default=None)
        if not 2 <= polynomial.degree() <= _HIGHEST_DEGREE or polynomial.count_roots(low, high):
            return ANY
        return _sign(polynomial.eval(low if low is not None else high if high is not None else 0))

    def add(self, value: Expr, signs: Signs) -> None:
        before = self.signs(value)
        if not signs & before:
            self.absurd = True
        if self.absurd or (before <= signs and before != ZERO):
            return
        number, parts = self.factored(value)
        signs, rest = _times(signs & before, _sign(number)), S.One
        for factor, power in parts:
            own = self._polynomial(factor, False)
            if own in (POSITIVE, NEGATIVE):
                signs = _times(signs, own) if power % 2 else signs
                self._cleared += [factor**-power] if power < 0 and own == POSITIVE else []
            elif signs != ZERO or power > 0:
                rest *= factor if power % 2 or signs == ZERO else factor**2
                self._nonzero |= {factor} if 0 not in signs or power < 0 else set()
        if rest != 1 and signs == ZERO:
            self._solve(expand(rest))
        elif rest != 1 and signs != NONZERO:
            self._bound(expand(-rest if signs <= NONPOSITIVE else rest), strict=0 not in signs)

    def _bound(self, polynomial: Expr, strict: bool) -> None:
        if all(symbol.is_integer for symbol in polynomial.free_symbols):
            constant, rest = polynomial.as_coeff_Add()
            content, rest = rest.primitive()
            # The rest is a whole number, so the constant can be rounded.
            polynomial = rest + (ceiling(constant / content) - 1 if strict else floor(constant / content))
            strict = False
            if self.signs(polynomial) <= NONPOSITIVE:
                return self.add(polynomial, ZERO)
        self._known += (Inequality(polynomial, strict),)

    def _solve(self, polynomial: Expr) -> None:
        """Eliminate a variable with this equation, or else a power of one. Atoms go before the statement's symbols."""
        options = [Poly(polynomial, symbol) for symbol in sorted(polynomial.free_symbols, key=str, reverse=True)]
        options = [own for own in options if 0 not in self.signs(own.LC())]
        options.sort(key=lambda own: (own.degree(), own.gen.name[0] != "#", not own.LC().is_Rational))
        if options and options[0].degree() == 1:
            symbol, value = options[0].gen, cancel(-options[0].TC() / options[0].LC())
            self.solved = {other: own.xreplace({symbol: value}) for other, own in self.solved.items()} | {symbol: value}
            old = [(own, POSITIVE if strict else NONNEGATIVE) for own, strict in self._known if own.has(symbol)]
            old += [(own, NONZERO) for own in sorted(self._nonzero, key=str) if own.has(symbol)]
            old += [(own, ZERO) for own, _ in self._roots if own.has(symbol)]
            self._known = tuple(own for own in self._known if not own.polynomial.has(symbol))
            self._nonzero = {own for own in self._nonzero if not own.has(symbol)}
            self._roots = [own for own in self._roots if not own[0].has(symbol)]
            for condition in old:
                self.add(*condition)
            return
        self._known += (Inequality(polynomial, False), Inequality(-polynomial, False))
        self._roots += [(polynomial, own.gen) for own in options if own.LC().is_Rational][:1]
