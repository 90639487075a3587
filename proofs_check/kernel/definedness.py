"""Where a term has a real value, and where its shape makes it continuous or differentiable."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    Integral,
    Limit,
    Max,
    Min,
    Mul,
    Piecewise,
    S,
    Sum,
    Symbol,
    binomial,
    ceiling,
    exp,
    factorial,
    floor,
    log,
)

from proofs_check.kernel.terms import (
    BINDERS,
    CONSTANTS,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    Recursion,
    Signs,
    Unproved,
    built,
    equations_of,
    free,
    free_in,
    invariant_of,
    is_polynomial,
    is_variable,
    is_whole,
    negation,
    opened,
    put,
    relate,
    replaced,
    require,
)

if TYPE_CHECKING:
    from proofs_check.kernel.domain import Domain

_FUNCTIONS = (Add, Mul, Max, Min, Abs, exp, log, binomial, factorial, floor, ceiling)


class Definedness:
    """The side conditions of terms on one domain. `terms` are those known to have a value all over it."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self.terms: set[Any] = set()
        self._proper: dict[Expr, Unproved | None] = {}

    def _has(self, value: Expr, signs: Signs, cheaply: bool = False) -> bool:
        relation = relate(value, signs)
        return self._domain.implies(relation, hard=False) if cheaply else self._domain.shows(relation)

    def _is_known(self, value: Any) -> bool:
        parent = self._domain.parent
        return value in self.terms or (parent is not None and parent.defined._is_known(value))

    def require(self, value: Expr) -> None:
        """Raise Unproved unless the term has a real value at every point. 0^0 is 1."""
        require(isinstance(value, Expr), "{} is no term", value)
        if is_polynomial(value) or value in CONSTANTS or self._is_known(value):
            return
        if isinstance(value, (*BINDERS, Limit)):
            if flaw := self.flaw(value):
                fact = self._domain.proposer.convergence(self._domain, value)
                if fact is None or fact.relation.lhs != value:
                    raise Unproved(
                        f"{value} was not shown to have a value: {flaw}" if value.func is Integral else str(flaw)
                    )
                self._domain.knowing(fact)
        elif isinstance(value, Piecewise):
            if (piece := self._domain.piece(value)).is_Relational:
                for condition in (piece, negation(piece)):
                    self._domain.also(condition).require_defined(value)
            else:
                self.require(piece)
        else:
            require(value.func in _FUNCTIONS or value.is_Pow or isinstance(value, Recursion), "no rule knows {}", value)
            for part in value.args:
                self.require(part)
            self._require_arguments(value)
        self.terms.add(value)

    def _require_arguments(self, value: Expr) -> None:
        if value.is_Pow:
            base, power = value.args
            if is_whole(power):
                fine = (
                    power >= 0 if power.is_Integer else self._has(base, NONZERO, True) or self._has(power, NONNEGATIVE)
                )
                require(fine or self._has(base, NONZERO), "{} may divide by 0", value)
            else:
                rising = not self._has(base, POSITIVE, cheaply=True) and self._has(power, POSITIVE)
                require(
                    self._has(base, NONNEGATIVE if rising else POSITIVE), "the base of {} may not be positive", value
                )
        elif value.func is log:
            require(len(value.args) == 1 and self._has(value.args[0], POSITIVE), "{} may not be defined", value)
        elif value.func is binomial:
            require(is_whole(value), "{} may not be of integers", value)
        elif value.func is factorial:
            natural = is_whole(value) and self._has(value.args[0], NONNEGATIVE)
            require(natural, "{} may not be a natural number", value.args[0])
        elif isinstance(value, Recursion):
            self._domain.root.defined._require_recursion(value.func)
            self._require_call(value)

    def _require_call(self, call: Recursion) -> None:
        n, *rest = symbols = equations_of(call.func)[0]
        require(len(call.args) == len(symbols), "{} has the wrong arguments", call)
        values = dict(zip(symbols, call.args, strict=True))
        for symbol, part in values.items():
            self.require(part)
            require(is_whole(part) or not symbol.is_integer, "{} may not be an integer", part)
        for needed in (relate(n, NONNEGATIVE, call.start), *call.conditions(*rest)):
            require(self._domain.shows(put(needed, values)), "{} may lie outside the definition", call)

    def _require_recursion(self, function: Any) -> None:
        """By induction, each value is defined and meets the invariant."""
        if function in self.terms:
            return
        (n, *rest), initial, step = equations_of(function)
        first = self._domain.also(*function.conditions(*rest))
        later = first.also(relate(n, NONNEGATIVE, function.start + len(initial) - 1))
        earlier = {call: Dummy(function.__name__, real=True) for call in step.atoms(Recursion)}
        for call in earlier:
            later.defined._require_call(call)
        later = later.also(*(bound for own in earlier.values() for bound in invariant_of(function, own)))
        for domain, value in (*((first, own) for own in initial), (later, replaced(step, earlier))):
            domain.require_defined(value)
            for bound in invariant_of(function, value):
                domain.require_relation(bound)
                require(domain.shows(bound), "{} may leave its bounds", function)
        self.terms.add(function)

    def flaw(self, whole: Expr) -> Unproved | None:
        """Why this is not a finite sum or product, or an integral of a continuous function over a closed interval."""
        if whole not in self._proper:
            try:
                self._require_proper(whole)
                self._proper[whole] = None
            except Unproved as flaw:
                self._proper[whole] = flaw
        return self._proper[whole]

    def _require_proper(self, whole: Expr) -> None:
        finite = not isinstance(whole, Limit) and not {S.Infinity, S.NegativeInfinity} & set(opened(whole)[2:])
        require(finite, "{} may not converge", whole)
        self.require_range(whole)
        inside, body, index = self._domain.inside(whole)
        try:
            inside.require_defined(body)
            if whole.func is Integral:
                inside.defined.require_continuous(body, index)
        except Unproved as flaw:
            raise Unproved(str(flaw).replace(str(index), opened(whole)[1].name)) from None

    def require_range(self, whole: Expr) -> None:
        """The index is of the right sort, the ends are defined or infinite, and the range does not run backwards."""
        _, index, low, high = opened(whole)
        discrete = whole.func is not Integral
        require(is_variable(index) and bool(index.is_integer) == discrete, "{} is the wrong sort of index", index)
        ends = [low] * (discrete or low is not S.NegativeInfinity) + [high] * (high is not S.Infinity)
        for end in ends:
            self.require(end)
            require(not discrete or is_whole(end), "the ends of {} may not be integers", whole)
        forwards = len(ends) < 2 or self._domain.shows(relate(built(Add, high, int(discrete)), NONNEGATIVE, low))
        require(forwards, "the range of {} may run backwards", whole)

    def require_continuous(self, value: Expr, variable: Symbol, smooth: bool = False) -> None:
        """Raise Unproved unless the shape of this defined term makes it continuous, or `smooth`: differentiable."""
        if variable not in free_in(value) or value == variable:
            return
        if value.func in (Sum, Integral):
            require(not self.flaw(value), "{} may jump or bend with {}", value, variable)
            inside, body, _ = self._domain.inside(value)
            ends = opened(value)[2:]
            if value.func is Sum:
                require(variable not in free(ends), "an end of {} depends on {}", value, variable)
                return inside.defined.require_continuous(body, variable, smooth)
            require(variable not in free_in(body), "the integrand of {} depends on {}", value, variable)
            for end in ends:
                self.require_continuous(end, variable, smooth)
            return None
        if value.is_Pow and (variable in free_in(value.exp) or (smooth and not is_whole(value.exp))):
            require(self._has(value.base, POSITIVE), "the base of {} may not be positive", value)
        kinds = (Add, Mul, exp, log) if smooth else (Add, Mul, exp, log, Max, Min, Abs)
        require(value.is_Pow or value.func in kinds, "{} may jump or bend with {}", value, variable)
        for part in value.args:
            self.require_continuous(part, variable, smooth)
