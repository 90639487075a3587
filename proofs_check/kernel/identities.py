"""The identities of powers, logarithms, factorials, floors and maxima. Each checks its side condition first.

They take and give rational functions of symbols and atoms. An atom stands for a term that no identity can take apart.
"""

from __future__ import annotations

from functools import lru_cache
from itertools import count
from typing import Any

from sympy import (
    Add,
    Expr,
    Mul,
    Pow,
    Rational,
    S,
    Symbol,
    binomial,
    cancel,
    exp,
    expand,
    factorial,
    factorrat,
    floor,
    fraction,
    log,
    reduced,
)

from proofs_check.kernel.enclosures import Enclosures
from proofs_check.kernel.facts import Proposer
from proofs_check.kernel.intervals import BITS, UNIT, is_bounded
from proofs_check.kernel.signs import SignConditions, factors
from proofs_check.kernel.terms import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Signs,
    free,
    is_whole,
    put,
)

# Beyond these lengths, a sum or product is not written out.
LONGEST, _LONGEST_FALL = 64, 10
# The equation of a higher root would take too long to factor.
_HIGHEST_ROOT = 32
_numbers = count()


class Atom(Symbol):  # type: ignore[misc]
    """Stands for `meaning`, a head and its arguments in normal form. `value` is the number, if it is one."""

    meaning: tuple[Any, ...]
    value: Expr | None


@lru_cache(maxsize=100_000)
def _atom(head: Any, *parts: Any) -> Atom:
    atom = Atom(f"#{next(_numbers):09}", **({"integer": True} if head is floor else {}))
    atom.meaning, atom.value = (head, *parts), parts[0] if head == "constant" else None
    if head in (exp, log, Pow) and all(getattr(own, "value", None) is not None for own in free(parts)):
        # sympy would take the signs of irrational numbers from floats.
        values = {own: own.value for own in free(parts)}
        atom.value = head(*(put(part, values, evaluate=False) for part in parts), evaluate=False)
    return atom


class Identities:
    """Each method may assume that the term it is asked for is defined, and adds what it knows of a new atom."""

    def __init__(self, proposer: Proposer) -> None:
        self.conditions = SignConditions(proposer)
        self._numbers, self._enclosed = Enclosures({}, proposer.spend), set[Atom]()

    def has(self, value: Expr, signs: Signs) -> bool:
        return self.conditions.signs(value) <= signs

    def atom(self, signs: Signs | None, *meaning: Any) -> Atom:
        atom = _atom(*meaning)
        if (
            atom.value is not None
            and atom not in self._enclosed
            and is_bounded(ends := self._numbers.value(atom.value))
        ):
            # Short numbers keep the search quick: about 64 bits are kept.
            cut = max(min(max(map(abs, ends)).bit_length(), BITS) - 64, 0)
            low, high = Rational(ends[0] >> cut << cut, UNIT), Rational((ends[1] >> cut) + 1 << cut, UNIT)
            self.conditions.add(atom - low, NONNEGATIVE)
            self.conditions.add(high - atom, NONNEGATIVE)
            self._enclosed.add(atom)
        if signs:
            self.conditions.add(atom, signs)
        return atom

    def larger(self, first: Expr, second: Expr) -> Expr:
        if self.has(first - second, NONNEGATIVE) or self.has(first - second, NONPOSITIVE):
            return first if self.has(first - second, NONNEGATIVE) else second
        excess = self.atom(NONNEGATIVE, "positive part", cancel(first - second))
        self.conditions.add(excess - first + second, NONNEGATIVE)
        return second + excess

    def floor(self, value: Expr) -> Expr:
        """The terms that are plainly integers are taken out."""
        terms = Add.make_args(expand(value)) if value.is_polynomial() else (value,)
        whole = Add(*(floor(own) if own.is_Rational else own for own in terms if own.is_Rational or is_whole(own)))
        if (rest := cancel(value - whole)).is_Rational:
            return whole + floor(rest)
        atom = self.atom(None, floor, rest)
        self.conditions.add(rest - atom, NONNEGATIVE)
        self.conditions.add(atom + 1 - rest, POSITIVE)
        for least in (1, 0):
            if self.has(rest - least, NONNEGATIVE):
                self.conditions.add(atom - least, NONNEGATIVE)
        return whole + atom

    def log(self, value: Expr) -> Expr:
        number, parts = factors(value)
        signed = [(-own if self.has(own, NEGATIVE) else own, power) for own, power in parts]
        if not number or max(abs(number.p), number.q) > 2**64 or not all(self.has(own, POSITIVE) for own, _ in signed):
            return self.atom(None, log, value)
        total = S.Zero
        for own, power in [*signed, *factorrat(abs(number)).items()]:
            head, *inner = getattr(own, "meaning", [None])
            if head is Pow:
                total += power * self.log(inner[0]) * inner[1]
            else:
                total += power * (inner[0] if head is exp else self.atom(None, log, S.One * own))
        return total

    def exp(self, value: Expr) -> Expr:
        """A product with one factor for each term of the value's polynomial part, and of what is left over."""
        top, bottom = fraction(cancel(value))
        content, bottom = bottom.primitive()
        quotients, left = ([top / bottom], S.Zero) if bottom.is_Rational else reduced(top, [bottom], domain="QQ")
        result = S.One
        for part, below in ((Add(*quotients), S.One), (left, bottom)):
            for monomial, weight in expand(part / content).as_coefficients_dict().items() if part else ():
                weight = Rational(weight)
                head, *inner = getattr(monomial / below, "meaning", [None])
                if head is not log and monomial / below != 1 and max(abs(weight.p), weight.q) > _HIGHEST_ROOT:
                    result *= self.atom(POSITIVE, exp, abs(weight) * monomial / below) ** (1 if weight > 0 else -1)
                    continue
                base = inner[0] if head is log else self.atom(POSITIVE, exp, monomial / below)
                result *= self._root(base, weight, POSITIVE)
        return result

    def _root(self, base: Expr, power: Rational, signs: Signs) -> Expr:
        if power.q == 1 or base == 0:
            return base**power
        if power.q > _HIGHEST_ROOT:
            return self.atom(signs, Pow, base, abs(power)) ** (1 if power > 0 else -1)
        root = self.atom(signs, Pow, base, Rational(1, power.q))
        self.conditions.add(root**power.q - base, ZERO)
        return root**power.p

    def _least(self, value: Expr, depth: int) -> tuple[Expr, int]:
        """A natural number as a + n, for the least a of its shape that is known to be natural, within `depth`."""
        constant, rest = expand(value).as_coeff_Add()
        steps = range(min(int(constant) + depth, LONGEST), 0, -1)
        shift = next((n for n in steps if self.has(value - n, NONNEGATIVE)), 0)
        return rest + constant - shift, shift

    def power(self, base: Expr, power: Expr, whole: bool) -> Expr:
        if power.is_Integer:
            return base**power
        if self.has(base, POSITIVE):
            return self.exp(power * self.log(base))
        signs = NONNEGATIVE if self.has(base, NONNEGATIVE) else None
        if power.is_Rational and signs:
            return self._root(base, power, signs)
        terms = expand(power).as_coefficients_dict()
        if self.has(base, NONZERO) and all(map(is_whole, [*terms, *map(Rational, terms.values())])):
            number, parts = factors(base)
            result = S.One
            for own, times in [(number, 1), *parts]:
                if self.has(own, NEGATIVE):
                    result *= self._monomial_powers(S.NegativeOne, terms) ** times
                    own = -own
                positive = self.has(own, POSITIVE)
                result *= (self.exp(power * self.log(own)) if positive else self._monomial_powers(own, terms)) ** times
            return result
        least, shift = self._least(power, 2) if whole else (power, 0)
        return self.atom(signs, "power", base, least) * base**shift

    def _monomial_powers(self, base: Expr, terms: dict[Expr, Expr]) -> Expr:
        result = S.One
        for monomial, times in terms.items():
            own = base if monomial == 1 else self.atom(NONZERO, "power", base, monomial)
            if base == -1:
                self.conditions.add(own**2 - 1, ZERO)
            result *= own**times
        return result

    def factorial(self, value: Expr) -> Expr:
        if value.is_Integer:
            return factorial(value)
        constant = expand(value).as_coeff_Add()[0]
        if constant.is_Integer and -LONGEST <= constant < 0:
            return self.factorial(value - constant) / Mul(*(value + n + 1 for n in range(-constant)))
        least, shift = self._least(value, 0)
        atom = self.atom(None, factorial, least)
        self.conditions.add(atom - 1, NONNEGATIVE)
        return atom * Mul(*(least + n + 1 for n in range(shift)))

    def binomial(self, top: Expr, bottom: Expr) -> Expr:
        """The falling power over the factorial, which is 0 for a negative bottom."""
        if self.has(bottom, NEGATIVE):
            return S.Zero
        if bottom.is_Integer and bottom <= _LONGEST_FALL:
            return Mul(*(top - n for n in range(bottom))) / factorial(bottom)
        natural = self.has(top, NONNEGATIVE)
        if natural and self.has(top - bottom, NEGATIVE):
            return S.Zero
        if self.has(bottom, NONNEGATIVE) and self.has(top - bottom, NONNEGATIVE):
            return self.factorial(top) / (self.factorial(bottom) * self.factorial(cancel(top - bottom)))
        return self.atom(NONNEGATIVE if natural else None, binomial, top, bottom)
