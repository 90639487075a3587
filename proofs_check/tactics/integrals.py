"""Integrals in closed form. A primitive is suggested here, and the kernel differentiates it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    Integral,
    Pow,
    S,
    Sum,
    Symbol,
    apart,
    exp,
    expand_mul,
    log,
    powsimp,
)
from sympy.core.relational import Relational

from proofs_check.kernel import axioms, calculus, rules
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    ZERO,
    Unproved,
    between,
    bound,
    free_in,
    opened,
    put,
    relate,
    replaced,
    require,
)
from proofs_check.tactics.forms import straightened
from proofs_check.tactics.given import Given, NeedsCases, outermost, turning_points
from proofs_check.tactics.ranges import as_line, masked, sampled_signs
from proofs_check.tactics.summation import simple_roots, suggested

_MOST_PARTS, _LONGEST = 12, 60


def _slope(value: Expr, t: Symbol) -> Expr | None:
    """If it is linear in t."""
    slope = value.diff(t)
    return slope if slope != 0 and not slope.has(t) else None


def _product_primitive(value: Expr, t: Symbol, parts: int) -> Expr | None:
    """Of t^p, t^p log(t)^k, or t^k e^(ct) with a whole k, by parts."""
    power, logs, rate, scale = S.Zero, 0, S.Zero, S.One
    for factor in value.as_ordered_factors():
        base, exponent = factor.as_base_exp()
        if not factor.has(t):
            scale *= factor
        elif not exponent.has(t) and (base == log(t) and exponent.is_Integer and exponent > 0):
            logs += int(exponent)
        elif (
            not exponent.has(t)
            and not (ratio := base.as_independent(t, as_Add=False))[1].has(log, exp)
            and ratio[1].as_base_exp()[0] == t
        ):
            scale, power = scale * ratio[0] ** exponent, power + exponent * ratio[1].as_base_exp()[1]
        elif not base.has(t) and (slope := _slope(exponent, t)) is not None:
            rate, scale = rate + slope * log(base), scale * factor
        else:
            return None
    power = power.expand()
    if rate != 0:
        if logs or not (power.is_Integer and 0 <= power <= parts):
            return None
        return scale * Add(*((-1) ** k * (t**power).diff(t, k) / rate ** (k + 1) for k in range(power + 1)))
    if power == -1:
        return scale * log(t) ** (logs + 1) / (logs + 1)
    u = Dummy()
    terms = ((-1) ** k * (u**logs).diff(u, k).subs(u, log(t)) / (power + 1) ** (k + 1) for k in range(logs + 1))
    return scale * t ** (power + 1) * Add(*terms)


def _moved_primitive(value: Expr, t: Symbol) -> Expr | None:
    """With the linear term under a power or a logarithm as the variable."""
    awkward = (
        own for own in outermost(value, (log, Pow)) if own.func is log or not (own.exp.is_Integer and own.exp > 0)
    )
    lines = {own.args[0] for own in awkward if own.args[0].is_Add and _slope(own.args[0], t) is not None}
    if len(lines) != 1:
        return None
    line, u = lines.pop(), Dummy("u", positive=True)
    slope = _slope(line, t)
    moved = value.xreplace({line: u}).xreplace({t: (u - line.subs(t, 0)) / slope})
    found = _elementary(moved / slope, u, may_move=False)
    return None if found is None else found.xreplace({u: line})


def _elementary(value: Expr, t: Symbol, may_move: bool = True) -> Expr | None:
    """Term by term."""
    total, expanded = S.Zero, value.expand(power_base=False, power_exp=False, log=False, mul=False)
    for part in map(powsimp, Add.make_args(expand_mul(expanded))):
        found = _product_primitive(part, t, _MOST_PARTS) or (_moved_primitive(part, t) if may_move else None)
        if found is None and part != 0:
            return None
        total += found or 0
    return total


def _by_substitution(value: Expr, t: Symbol) -> Expr | None:
    """Of g(u) u', for a part u of the term."""
    u = Dummy("u", positive=True)
    for part in sorted(
        (own for own in set(outermost(value, Expr)) if own.has(t) and own != t and own != value),
        key=lambda own: (own.count_ops(), str(own)),
    ):
        quotients = [value / slope, (value / slope).factor()] if (slope := part.diff(t)) != 0 else []
        for rest in (own for quotient in quotients if not (own := powsimp(quotient).subs(part, u)).has(t)):
            rest = apart(rest, u) if rest.is_rational_function() else rest
            if (found := _elementary(rest, u)) is not None:
                return found.xreplace({u: part})
    return None


def primitives(given: Given, body: Expr, t: Symbol) -> Iterator[Expr]:
    """Candidates, each with its logarithms turned so that they seem defined."""
    require(body.count_ops() <= 4 * _LONGEST, "the integrand is too long")

    def partial_fractions(body: Expr, t: Symbol) -> Expr | None:
        names: dict[Expr, Symbol] = {}
        plain = masked(body, names)
        if any(own.has(t) for own in names) or body.is_polynomial(t):
            return None
        return _elementary(apart(plain, t).xreplace({name: own for own, name in names.items()}), t)

    def termwise(body: Expr, t: Symbol) -> Expr:
        return Add(*(_elementary(own, t) or _by_substitution(own, t) for own in Add.make_args(expand_mul(body))))

    for method in (partial_fractions, _elementary, _by_substitution, termwise):
        given.steps.spend(5000)
        with suppress(Unproved):
            found = suggested(method, body, t)
            turned = {
                own: log(-own.args[0]) for own in found.atoms(log) if sampled_signs(given, own.args[0]) == NEGATIVE
            }
            yield found.xreplace(turned)


def breakpoint_of(given: Given, whole: Expr) -> Expr | None:
    """A value of the index at which the body changes its formula, inside the range."""
    body, t, low, high = opened(whole)
    inside = given.over((t, low, high), strictly=whole.func is Integral)
    for condition in turning_points(body, powers=False):
        if inside.is_open(condition):
            if t not in free_in(condition):
                raise NeedsCases(condition)
            line, gap = as_line(condition, t), condition.lhs - condition.rhs
            roots = [line[1]] if line else simple_roots(gap, t) if gap.count(t) == 1 or gap.is_polynomial(t) else []
            for root in roots:
                sides = between(low, root, high, POSITIVE if whole.func is Integral else NONNEGATIVE)
                if all(map(given.shows, sides)):
                    return root
                if (
                    (undecided := next(filter(given.is_open, sides), None)) is not None
                    and len(sampled_signs(given, undecided.lhs - undecided.rhs)) > 0
                    and free_in(undecided)
                ):
                    raise NeedsCases(undecided)
            raise Unproved(f"it is not known where {body} changes its formula")
    return None


def _by_euler(given: Given, whole: Integral) -> Fact:
    """A multiple of the beta or the gamma integral."""
    body, t, low, high = opened(whole)
    powers = powsimp(body).as_powers_dict()
    if (low, high) == (0, 1):
        name, values = axioms.BETA, {"a": powers[t], "b": powers[1 - t]}
    else:
        require((low, high) == (0, S.Infinity), "{} is no integral of Euler's", whole)
        name, values = axioms.GAMMA, {"n": powers[t], "x": -(S.One * powers[S.Exp1]).diff(t)}
    known = given.at(axioms.axiom(name), **values)
    known = given.so(known.relation, known)
    other, u, *_ = opened(known.relation.lhs)
    scale = powsimp(body / put(other, {u: t}))
    require(t not in free_in(scale), "{} is no integral of Euler's", whole)
    return calculus.multiple(given.domain, whole, scale, known, given.equal(0, 0))


def closed_integral(given: Given, whole: Integral) -> Fact:
    """An equation between the integral and a term without it."""
    body, t, low, high = opened(whole)
    given.domain.defined.require_range(whole)
    if (point := breakpoint_of(given, whole)) is not None:
        parts = [given.value_of(bound(Integral, body, span)) for span in ((t, low, point), (t, point, high))]
        halves = given.knowing(*parts).split(whole, point)
        total = relate(whole, ZERO, parts[0].relation.rhs + parts[1].relation.rhs)
        return given.so(total, *parts, halves)
    inside = given.over((t, low, high), strictly=True)
    inner = [inside.value_of(own) for own in dict.fromkeys(outermost(body, (Integral, Sum)))]
    plain = replaced(body, {own.relation.lhs: own.relation.rhs for own in inner})
    inside.domain.require_defined(plain)
    plain = straightened(inside, plain, inside.shows)
    for primitive in primitives(inside, plain.doit(deep=True) if not plain.has(Integral) else plain, t):
        with suppress(Unproved):
            same = relate(body, ZERO, calculus.derivative(primitive, t))
            fact = rules.rewrite(
                inside.domain,
                same,
                inside.so(replaced(same, {own.relation.lhs: own.relation.rhs for own in inner})),
                *inner,
            )
            return calculus.integration(given.domain, whole, primitive, fact)
    return _by_euler(given, whole)


def majorants(whole: Expr) -> Iterator[Expr]:
    """Terms with a simple primitive that may bound the size of the body: constants, and powers near the ends."""
    _, t, low, high = opened(whole)
    if whole.func is Sum:
        shapes = [1 / ((t - low + 1) * (t - low + 2))] * (high is S.Infinity)
    elif high is S.Infinity and low.is_finite:
        shapes = [exp(low - t), (t - low + 1) ** -2, (t - low + 1) ** (-3 * S.Half)]
    else:
        poles = [(t - low) ** -S.Half, (high - t) ** -S.Half]
        shapes = [*poles, Add(*poles), S.One] if (high - low).is_finite else []
    yield from (size * shape for size in (16, 2**20) for shape in shapes)


def dominated(given: Given, whole: Expr, majorant: Expr) -> tuple[Fact, Fact]:
    """The integral or series converges, since the size of its terms is at most that of a convergent one's."""
    body, *span = opened(whole)
    inside = given.over(tuple(span), strictly=whole.func is Integral)
    lowest: Relational = relate(body, NONNEGATIVE, -majorant if -1 in sampled_signs(inside, body) else 0)
    require(1 not in sampled_signs(inside, Abs(body, evaluate=False) - majorant), "{} is no bound", majorant)
    return calculus.comparison(
        given.domain, whole, inside.prove(lowest), inside.prove(relate(body, NONPOSITIVE, majorant))
    )
