"""Statements for every n: as statements on real numbers, with bounds for what only integers have, or by induction."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

from sympy import (
    Add,
    Dummy,
    EulerGamma,
    Expr,
    Mul,
    Pow,
    Product,
    Sum,
    Symbol,
    binomial,
    ceiling,
    exp,
    factorial,
    floor,
    log,
)
from sympy.core.relational import Relational

from proofs_check.kernel import axioms, rules
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import (
    NEGATIVE,
    NONNEGATIVE,
    NONPOSITIVE,
    POSITIVE,
    Recursion,
    Unproved,
    equations_of,
    free_in,
    invariant_of,
    opened,
    put,
    relate,
    replaced,
    require,
)
from proofs_check.tactics.given import DISCRETE, Given, Proof, outermost
from proofs_check.tactics.inequalities import inequality
from proofs_check.tactics.ranges import variables
from proofs_check.tactics.series import harmonic
from proofs_check.tactics.summation import ratio, suggested
from proofs_check.tactics.variables import generalised, rewritten


def discrete_parts(goal: Relational, kinds: tuple[type, ...] = (*DISCRETE, floor, ceiling)) -> list[Expr]:
    """The parts that vary, and that have no meaning between integers or jump there."""
    return [own for own in dict.fromkeys(outermost(goal, kinds)) if free_in(own)]


def over_the_reals(given: Given, goal: Relational) -> Fact:
    """An inequality, with each integer as a real number."""
    names = {n: Dummy(n.name, real=True) for n in variables(given, goal) if n.is_integer}
    if not names:
        return inequality(given, goal)
    # An integer that is above a bound is at least the next integer.
    plain = given.under(own for own in given.where if not discrete_parts(own))
    strict = [own for own in plain.where if own.rel_op in "<>" and all(n.is_integer for n in free_in(own))]
    rounded = filter(given.knows, (relate(own.gts, NONNEGATIVE, own.lts + 1) for own in strict))
    real = given.under(put(own, names, evaluate=False) for own in (*plain.where, *rounded))
    fact = real.so(aim := put(goal, names, evaluate=False), inequality(real, aim))
    return given.so(goal, rules.substitute(given.domain, fact, {x: n for n, x in names.items()}, evaluate=False))


def _bounds_on(given: Given, part: Expr) -> list[Fact]:
    options = [[relate(part, POSITIVE), relate(part, NONNEGATIVE)]]
    if part.func in (floor, ceiling):
        inner = part.args[0]
        signs, gap = (NONPOSITIVE, inner - part) if part.func is floor else (NONNEGATIVE, part - inner)
        # A fraction with the denominator q is within 1 - 1/q of its floor.
        near = [relate(gap, NONPOSITIVE, 1 - 1 / inner.as_numer_denom()[1]), relate(gap, NEGATIVE, 1)]
        options = [[relate(part, NONNEGATIVE, 1), relate(part, NONNEGATIVE)], [relate(part, signs, inner)], near]
    elif isinstance(part, Recursion):
        options = [[own] for own in invariant_of(part.func, part)]
    return [given.so(own) for relations in options for own in islice(filter(given.knows, relations), 1)]


def by_bounds(given: Given, goal: Relational) -> Fact:
    """With a variable for each floor, sum and so on, of which only simple bounds and the hypotheses are kept."""
    parts = discrete_parts(goal)[::-1]
    require(parts, "nothing in {} is discrete", goal)
    names = {own: given.fresh(f"part{place}_", own.func in (floor, ceiling)) for place, own in enumerate(parts)}
    return generalised(given, goal, names, [fact for own in parts for fact in _bounds_on(given, own)], Given.prove)


def _by_remainder(given: Given, goal: Relational, part: Expr) -> Fact:
    """A factorial or harmonic number is its main term with a remainder, which becomes a variable between bounds."""
    n, names = (part.args[0], axioms.STIRLING) if part.func is factorial else (opened(part)[3], axioms.HARMONIC)
    require(given.knows(relate(n, NONNEGATIVE, 1)), "{} may be 0", n)
    low, high = [given.so((own := given.at(axioms.axiom(name), n=n)).relation, own) for name in names]
    main = Add(*(own for own in Add.make_args(high.relation.rhs) if own.has(log, EulerGamma) or own.is_polynomial()))
    remainder, exact = given.fresh("remainder"), low.relation.lhs - main
    between = [given.so(own.relation.func(exact, own.relation.rhs - main, evaluate=False), own) for own in (low, high)]
    shape = exp(main + remainder, evaluate=False) if part.func is factorial else main + remainder
    value = replaced(shape, {remainder: exact})
    general = partial(generalised, names={exact: remainder}, facts=between, prove=_with_remainders)
    return rewritten(given, goal, [given.equal(part, value)], general)


def _with_remainders(given: Given, goal: Relational) -> Fact:
    return by_asymptotic_series(given, goal) if _with_a_series(goal) else given.prove(goal)


def _with_a_series(goal: Relational) -> list[Expr]:
    parts = discrete_parts(goal, (binomial, factorial, Sum))
    return [own for own in parts if own.func is not Sum or own == harmonic(opened(own)[3])]


def by_asymptotic_series(given: Given, goal: Relational) -> Fact:
    """With Stirling's series for a factorial or binomial, and Euler's for a harmonic number."""
    for part in _with_a_series(goal):
        if part.func is binomial:
            n, k = part.args
            quotient = given.equal(part, factorial(n) / (factorial(k) * factorial(n - k)))
            return rewritten(given, goal, [quotient], by_asymptotic_series)
        return _by_remainder(given, goal, part)
    raise Unproved("it holds no factorial or harmonic number")


def by_parity(given: Given, goal: Relational, n: Symbol, modulus: int) -> Fact:
    """With n = modulus·q + r, for each remainder r."""
    quotient, q = floor(n / modulus), given.fresh("quotient", whole=True)

    def from_remainder(here: Given, _: Relational, r: int) -> Fact:
        def exactly(here: Given, _: Relational) -> Fact:
            values = {n: modulus * q + r}
            general = given.under(put(own, values) for own in given.where)
            aim = put(goal, values)
            known = [
                general.equal(own, own.func(own.args[0].expand())) for own in discrete_parts(aim, (floor, ceiling))
            ]
            fact = general.so(aim, rewritten(general, aim, known, Given.prove))
            instance = rules.substitute(here.domain, fact, {q: quotient})
            same = here.equal(n, modulus * quotient + r)
            return rules.rewrite(here.domain, goal, here.so(put(goal, {n: same.relation.rhs}), instance), same)

        if r == modulus - 1:
            return exactly(here, goal)
        return here.cases(
            goal, relate(n, NONPOSITIVE, modulus * quotient + r), exactly, partial(from_remainder, r=r + 1)
        )

    return from_remainder(given, goal, 0)


def moduli(goal: Relational) -> Iterator[tuple[Symbol, int]]:
    """Integers whose remainder decides a floor, or the sign of a power."""
    for part in outermost(goal, (floor, ceiling, Pow)):
        inner = part.exp / 2 if part.is_Pow else part.args[0]
        slope, n = inner.expand().as_coeff_Add()[1].as_coeff_Mul()
        if (
            n.is_Symbol
            and n.is_integer
            and 1 < slope.q <= 6
            and (not part.is_Pow or (part.base.is_Rational and part.base < 0))
        ):
            yield n, int(slope.q)


def unfolded(given: Given, goal: Relational, prove: Proof, floor_at: Expr | None = None) -> Fact:
    """With each value of a recursion written by the earliest ones that the goal needs."""
    calls = list(dict.fromkeys(outermost(goal, Recursion)))
    for call in calls:
        depth, n = len(equations_of(call.func)[1]), call.args[0]
        earlier = [own.args[0] for own in calls if own.func is call.func] + ([] if floor_at is None else [floor_at])
        gaps = [(n - own).expand() for own in earlier]
        if (n.is_Integer and n < call.start + 12) or any(gap.is_Integer and depth <= gap <= 12 for gap in gaps):
            with suppress(Unproved):
                step = given.unfold(call)
                return rewritten(given, goal, [step], partial(unfolded, prove=prove, floor_at=floor_at))
    return prove(given, goal)


def _grown(given: Given, whole: Expr, n: Symbol) -> Fact:
    """A sum or product at n + 1, by its value at n."""
    body, i, low, high = opened(whole)
    later, combine = put(whole, {n: n + 1}), Add if whole.func is Sum else Mul
    first, last = ((put(end, {n: n + 1}) - end).expand() for end in (low, high))
    require(
        n not in free_in(body) and first == 0 and last.is_Integer and 0 < last < 9, "{} does not grow by a term", whole
    )
    value = combine(whole, *(put(body, {i: high + more + 1}) for more in range(last)))
    return given.equal(later, value, given.split(later, high))


def _rescaled(given: Given, part: Expr, n: Symbol) -> Fact:
    """A factorial or binomial at n + 1, as a rational multiple of its value at n."""
    later = put(part, {n: n + 1})
    return given.equal(later, suggested(ratio, later, part) * part)


def _with_variables(given: Given, goal: Relational) -> Fact:
    return by_bounds(given, goal) if discrete_parts(goal) else given.prove(goal)


def by_induction(given: Given, goal: Relational, n: Symbol, start: Expr, depth: int = 1) -> Fact:
    """In the step, the sums and the values of recursions at n are variables, which only the hypothesis bounds."""

    def step(here: Given, later: Relational) -> Fact:
        moving = [own for own in discrete_parts(goal, (Sum, Product, factorial, binomial)) if n in free_in(own)]
        equations = [(_grown if own.func in (Sum, Product) else _rescaled)(here, own, n) for own in moving]
        simpler = replaced(later, {own.relation.lhs: own.relation.rhs for own in equations})
        places = [own.args[0] for own in discrete_parts(goal, (Recursion,))]
        lowest = min(places, key=lambda own: own.as_coeff_Add()[0], default=None)
        return rules.rewrite(here.domain, later, unfolded(here, simpler, _with_variables, lowest), *equations)

    return given.induction(goal, n, start, Given.prove, step, depth=depth)
