"""Families of functions of one draw that contain the laws' densities, and all their products and antiderivatives."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any, NamedTuple, TypeAlias

from sympy import Expr, Rational, S, Symbol, exp, log

from instances.laws.base import Law
from instances.memo import Memo
from verify.engines.by_rank.coefficients import Coefficient, Coefficients
from verify.online.draw_order import Cuts

# A linear combination of a family's functions, each of which is known by its number.
Combination: TypeAlias = list[tuple[int, Coefficient]]
ONE = 0

_X = Symbol("x", positive=True)


class NoClosedForm(Exception):
    """A density or an antiderivative is not in the family."""


class Scaled(NamedTuple):
    """The law of `factor` times a draw of `law`."""

    law: Law
    factor: Rational

    @property
    def ends(self) -> tuple[Expr, Expr]:
        return self.factor * self.law.low, S.Infinity if self.law.high is None else self.factor * self.law.high


class Functions(ABC):
    """A family of functions. A subclass describes each by a form of its own; the others see only its number."""

    def __init__(self, arithmetic: Coefficients, cuts: Cuts, one: Hashable, identity: Hashable) -> None:
        self.arithmetic, self.cuts = arithmetic, cuts
        self._forms: list[Any] = []
        self._numbers: dict[Hashable, int] = {}
        self._number(one)
        # The function x.
        self.identity = self._number(identity)
        self.density: Memo[Scaled, Combination] = Memo(self._density)
        self.product: Memo[tuple[int, int], int] = Memo(
            lambda pair: self._number(self._product(self._forms[pair[0]], self._forms[pair[1]]))
        )
        self.antiderivative: Memo[int, Combination] = Memo(lambda own: self._antiderivative(self._forms[own]))
        self.antiderivative_at: Memo[tuple[int, int], Coefficient] = Memo(self._antiderivative_at)
        self._at: Memo[tuple[int, int], Coefficient] = Memo(lambda key: self._value(self._forms[key[0]], key[1]))

    @abstractmethod
    def _density(self, law: Scaled) -> Combination: ...

    @abstractmethod
    def _product(self, left: Any, right: Any) -> Hashable: ...

    @abstractmethod
    def _antiderivative(self, form: Any) -> Combination: ...

    @abstractmethod
    def _value(self, form: Any, cut: int) -> Coefficient:
        """The value, or at infinity the limit, of a function that occurs in an antiderivative."""

    def _number(self, form: Hashable) -> int:
        number = self._numbers.setdefault(form, len(self._forms))
        if number == len(self._forms):
            self._forms.append(form)
        return number

    def _antiderivative_at(self, key: tuple[int, int]) -> Coefficient:
        values = (factor * self._at[own, key[1]] for own, factor in self.antiderivative[key[0]])
        return sum(values, self.arithmetic.fraction(0))


class _Term(NamedTuple):
    """x^power * exp(-rate * x) * log(x)^logs."""

    power: Rational = S.Zero
    rate: Rational = S.Zero
    logs: int = 0


class Elementary(Functions):
    """Powers, exponentials and logarithms: enough for uniform, polynomial, exponential and Pareto laws.

    The antiderivative of a negative or fractional power times an exponential is missing, which arises only where an
    exponential draw is compared with a Pareto one.
    """

    def __init__(self, arithmetic: Coefficients, cuts: Cuts) -> None:
        super().__init__(arithmetic, cuts, _Term(), _Term(S.One))

    def degree(self, function: int) -> int:
        """The power of a function that is a whole power of x."""
        return int(self._forms[function].power)

    def _density(self, law: Scaled) -> Combination:
        found = []
        for term in (-law.law.tail_formula(_X / law.factor).diff(_X)).expand().as_ordered_terms():
            factor, varying = term.as_independent(_X, as_Add=False)
            # The logarithmic derivative of x^power * exp(-rate * x) is power/x - rate.
            slope = (varying.diff(_X) / varying).expand()
            power, rate = slope.coeff(_X, -1), -slope.coeff(_X, 0)
            if not (power.is_Rational and rate.is_Rational) or varying != _X**power * exp(-rate * _X):
                raise NoClosedForm
            found.append((self._number(_Term(power, rate)), self.arithmetic.of(factor)))
        return found

    def _product(self, left: _Term, right: _Term) -> _Term:
        return _Term(left.power + right.power, left.rate + right.rate, left.logs + right.logs)

    def _antiderivative(self, form: _Term) -> Combination:
        (power, rate, logs), terms = form, []
        if rate and (logs or not power.is_Integer or power < 0):
            raise NoClosedForm
        # The first two cases integrate by parts, again and again.
        if rate:
            factor = -1 / rate
            for lower in range(int(power), -1, -1):
                terms.append((_Term(S(lower), rate), factor))
                factor *= lower / rate
        elif power != -1:
            factor = 1 / (power + 1)
            for fewer in range(logs, -1, -1):
                terms.append((_Term(power + 1, rate, fewer), factor))
                factor *= -fewer / (power + 1)
        else:
            terms.append((_Term(logs=logs + 1), Rational(1, logs + 1)))
        return [(self._number(term), self.arithmetic.of(factor)) for term, factor in terms]

    def _value(self, form: _Term, cut: int) -> Coefficient:
        x = self.cuts.values[cut]
        if x is not S.Infinity:
            return self.arithmetic.of(x**form.power * exp(-form.rate * x) * (log(x) ** form.logs if form.logs else 1))
        if not form.rate and form.power >= 0:
            raise ArithmeticError("an integral over a law with a finite mean diverges")
        return self.arithmetic.fraction(0)
