"""What follows from a list of hypotheses by algebra alone: that a term is defined, and how it compares with another."""

from __future__ import annotations

from functools import cache, cached_property, lru_cache, reduce
from inspect import signature
from itertools import count
from typing import Any

from sympy import (
    Abs,
    Add,
    Dummy,
    E,
    Expr,
    Integral,
    Max,
    Min,
    Mul,
    Product,
    S,
    Sum,
    Symbol,
    binomial,
    cancel,
    exp,
    factorial,
    log,
)
from sympy.core.relational import Relational

from proofs_check.kernel.laws import LONGEST, Laws
from proofs_check.kernel.terms import (
    BINDERS,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    Recursion,
    Signs,
    Unproved,
    Where,
    between,
    built,
    free,
    is_rational,
    is_variable,
    is_whole,
    opened,
    put,
    relate,
    require,
    signs_of,
    term,
)


@lru_cache(maxsize=2000)
def domain(where: Where) -> Domain:
    """Each hypothesis must be defined where those before it hold."""
    if where:
        domain(where[:-1]).require_relation(where[-1])
    return Domain(where)


@cache
def _index(place: int, whole: bool) -> Symbol:
    return Dummy(f"i{place}", integer=True) if whole else Dummy(f"u{place}", real=True)


@cache
def definition(function: Any) -> tuple[list[Symbol], Expr, Expr]:
    """A recursion's arguments (n, …) and its values at 0 and n + 1, once they are seen to define it everywhere."""
    n, *rest = symbols = [Dummy(name, integer=True) for name in signature(function.step).parameters]
    base, step = term(function.base(*rest)), term(function.step(*symbols))
    naturals, calls = domain(tuple(relate(own, NONNEGATIVE) for own in symbols)), step.atoms(Recursion)
    plain = free([base]) <= set(rest) and free([step]) <= set(symbols) and not base.has(Recursion)
    require(plain and not step.has(*BINDERS), "{} is no plain recursion", function)
    for call in calls:
        nested = any(part.has(Recursion) for part in call.args)
        earlier = call.func is function and len(call.args) == len(symbols) and call.args[0] == n
        require(earlier and not nested, "{} may not end", call)
        for part in call.args:
            naturals.require_natural(part)
    naturals.require_defined(base)
    naturals.require_defined(step.xreplace({call: Dummy(real=True) for call in calls}))
    return symbols, base, step


class Domain:
    """The points at which all the hypotheses hold. `implies` may be asked only about terms that are defined there."""

    def __init__(self, where: Where) -> None:
        self._where = where
        self._normal: dict[Expr, Expr] = {}
        self._defined: set[Expr] = set()
        self._narrower: dict[Where, Domain] = {}
        self._laws = Laws()
        self._loaded = False

    @cached_property
    def _renamed(self) -> dict[Symbol, Expr]:
        """Equations between rational functions are solved first, so that they also reach into the atoms."""
        for relation in filter(is_rational, self._where):
            self._laws.knowledge.add(relation.lhs - relation.rhs, signs_of(relation))
        return dict(self._laws.knowledge.solved)

    def _is_empty(self) -> bool:
        if not self._loaded:
            self._loaded, _ = True, self._renamed
            for relation in self._where:
                if not is_rational(relation) and not self._laws.knowledge.absurd:
                    self._laws.knowledge.add(self._difference(relation), signs_of(relation))
        return self._laws.knowledge.absurd

    def _difference(self, relation: Relational) -> Expr:
        return self.normal(relation.lhs) - self.normal(relation.rhs)

    def implies(self, relation: Relational, hard: bool = True) -> bool:
        if relation in self._where or self._is_empty():
            return True
        difference, signs = self._difference(relation), signs_of(relation)
        return self._laws.has(difference, signs) or (hard and self._laws.knowledge.signs(difference, True) <= signs)

    def _inside(self, whole: Expr) -> tuple[Domain, Expr, Symbol]:
        """The domain of a binder's body, the body, and its index, which gets a standard name that is not in use."""
        body, index, low, high = opened(whole)
        taken = free([whole, body, *self._where])
        own = next(own for place in count() if (own := _index(place, bool(index.is_integer))) not in taken)
        span = between(low, own, high)
        if not is_rational(low) and self._has(low, POSITIVE):
            span += (relate(own, POSITIVE),)
        if span not in self._narrower:
            self._narrower[span] = Domain((*(known for known in self._where if not known.has(*BINDERS)), *span))
        return self._narrower[span], put(body, {index: own}, evaluate=False), own

    # Being defined.

    def _has(self, value: Expr, signs: Signs) -> bool:
        return self.implies(relate(value, signs))

    def require_relation(self, relation: Relational) -> None:
        signs_of(relation)
        self.require_defined(relation.lhs)
        self.require_defined(relation.rhs)

    def require_natural(self, value: Expr) -> None:
        self.require_defined(value)
        require(is_whole(value) and self._has(value, NONNEGATIVE), "{} may not be a natural number", value)

    def require_defined(self, value: Expr) -> None:
        """Raise Unproved unless the term has a real value at every point. 0^0 is 1."""
        if (
            value in self._defined
            or is_variable(value)
            or value is E
            or (isinstance(value, Expr) and value.is_Rational)
        ):
            return
        if isinstance(value, BINDERS):
            self._require_range(value)
        else:
            known = (Add, Mul, Max, Min, Abs, exp, log, binomial, factorial)
            require(value.func in known or value.is_Pow or isinstance(value, Recursion), "no rule knows {}", value)
            for part in value.args:
                self.require_defined(part)
            self._require_arguments(value)
        self._defined.add(value)

    def _require_arguments(self, value: Expr) -> None:
        if value.is_Pow:
            base, power = value.args
            if is_whole(power):
                fine = (power.is_Integer and power >= 0) or self._has(power, NONNEGATIVE) or self._has(base, NONZERO)
                require(fine, "{} may divide by 0", value)
            else:
                fine = self._has(base, POSITIVE) or (self._has(base, NONNEGATIVE) and self._has(power, POSITIVE))
                require(fine, "the base of {} may not be positive", value)
        elif value.func is log:
            require(len(value.args) == 1 and self._has(value.args[0], POSITIVE), "{} may not be defined", value)
        elif value.func is binomial:
            require(is_whole(value), "{} may not be of integers", value)
        elif value.func is factorial or isinstance(value, Recursion):
            for part in value.args:
                self.require_natural(part)
            if isinstance(value, Recursion):
                require(len(value.args) == len(definition(value.func)[0]), "{} has the wrong arguments", value)

    def _require_range(self, whole: Expr) -> None:
        _, index, low, high = opened(whole)
        discrete = whole.func is not Integral
        require(is_variable(index) and bool(index.is_integer) == discrete, "{} is the wrong sort of index", index)
        self.require_defined(low)
        self.require_defined(high)
        require(not discrete or (is_whole(low) and is_whole(high)), "the ends of {} may not be integers", whole)
        require(
            self.implies(relate(built(Add, high, int(discrete)), NONNEGATIVE, low)),
            "the range of {} may run backwards",
            whole,
        )
        inside, body, index = self._inside(whole)
        inside.require_defined(body)
        if not discrete:
            inside.require_continuous(body, index)

    def require_continuous(self, value: Expr, variable: Symbol, smooth: bool = False) -> None:
        """Raise Unproved unless the shape of this defined term makes it continuous, or `smooth`: differentiable."""
        if variable not in free([value]) or value == variable:
            return
        if value.func is Sum:
            require(variable not in free(opened(value)[2:]), "an end of {} depends on {}", value, variable)
            inside, body, _ = self._inside(value)
            return inside.require_continuous(body, variable, smooth)
        if value.is_Pow and (variable in free([value.exp]) or (smooth and not is_whole(value.exp))):
            require(self._has(value.base, POSITIVE), "the base of {} may not be positive", value)
        kinds = (Add, Mul, exp, log) if smooth else (Add, Mul, exp, log, Max, Min, Abs)
        require(value.is_Pow or value.func in kinds, "{} may jump or bend with {}", value, variable)
        for part in value.args:
            self.require_continuous(part, variable, smooth)

    # The normal form: a rational function of symbols and atoms that has the term's value at every point.

    def normal(self, value: Expr) -> Expr:
        if value not in self._normal:
            self._normal[value] = self._normalised(value)
        return self._normal[value]

    def _normalised(self, value: Expr) -> Expr:
        laws = self._laws
        if value.is_Rational or value.is_Symbol:
            return self._renamed.get(value, value)
        if isinstance(value, BINDERS):
            return self._bound(value)
        parts = [self.normal(part) for part in value.args]
        if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
            return value.func(*parts)
        parts = [cancel(part) for part in parts]
        if value is E or value.func is exp:
            return laws.exp(parts[0] if parts else S.One)
        if value.is_Pow:
            return laws.power(parts[0], parts[1], is_whole(value.exp))
        if value.func is Min:
            return -reduce(laws.larger, [-part for part in parts])
        if value.func in (Max, Abs):
            return reduce(laws.larger, parts if value.func is Max else [parts[0], -parts[0]])
        if isinstance(value, Recursion):
            return laws.atom(None, value.func, *parts)
        named: dict[Any, Any] = {log: laws.log, factorial: laws.factorial, binomial: laws.binomial}
        require(value.func in named, "no rule knows {}", value)
        return named[value.func](*parts)

    def _bound(self, whole: Expr) -> Expr:
        body, index, low, high = opened(whole)
        first, last = cancel(self.normal(low)), cancel(self.normal(high))
        length = cancel(last - first + int(whole.func is not Integral))
        if whole.func is not Integral and length.is_Integer and length <= LONGEST:
            terms = [self.normal(put(body, {index: low + n})) for n in range(length)]
            return Add(*terms) if whole.func is Sum else Mul(*terms)
        inside, body, index = self._inside(whole)
        if inside._is_empty():
            return S.One if whole.func is Product else S.Zero

        def closed(part: Expr) -> Expr:
            if whole.func is not Product:
                fixed = [own for own in Mul.make_args(part) if index not in free([own])]
                # The factors are tested singly, since their product may cancel a pole.
                fixed = [own for own in fixed if self._is_defined(own)]
                rest = built(Mul, *(own for own in Mul.make_args(part) if own not in fixed))
                if part.is_Add:
                    return Add(*map(closed, part.args))
                if fixed and part != 1:
                    return Mul(*map(self.normal, fixed)) * closed(rest)
            value = cancel(inside.normal(part))
            if value == 1 or (value.is_Rational and whole.func is not Product):
                return value if whole.func is Product else value * length
            signs = NONNEGATIVE if inside._laws.has(value, NONNEGATIVE) else None
            signs = POSITIVE if whole.func is Product and inside._laws.has(value, POSITIVE) else signs
            return self._laws.atom(signs, whole.func, value, index, first, last)

        return closed(body)

    def _is_defined(self, value: Expr) -> bool:
        try:
            self.require_defined(value)
        except Unproved:
            return False
        return True
