"""Each side condition of the kernel stops a false fact, and lets it through once a fault is planted there."""

from typing import NamedTuple

import mpmath
import pytest
from sympy import (
    Abs,
    Eq,
    Ge,
    Gt,
    Integral,
    Le,
    Limit,
    Lt,
    Max,
    Mul,
    Product,
    Rational,
    S,
    Sum,
    Symbol,
    binomial,
    exp,
    factorial,
    lambdify,
    log,
    oo,
    sqrt,
    symbols,
)

from proofs_check.kernel import axioms, calculus, rules, signs, terms
from proofs_check.kernel.definedness import Definedness
from proofs_check.kernel.domain import Domain
from proofs_check.kernel.facts import Fact, Summand
from proofs_check.kernel.identities import Identities
from proofs_check.kernel.normal_form import NormalForm
from proofs_check.kernel.rules import algebra
from proofs_check.kernel.signs import SignConditions
from proofs_check.kernel.terms import Recursion, Unproved
from proofs_check.values import try_values
from tests.proofs_check.kernel_support import Attack, forget, on
from tests.proofs_check.test_planted_faults import plant

a, i, k, n = symbols("a i k n", integer=True)
x, y = symbols("x y", real=True)


def eq(left, right):
    return Eq(left, right, evaluate=False)


def ge(left, right):
    return Ge(left, right, evaluate=False)


def plainly(goal, *where):
    return lambda: algebra(on(*where), goal)


def truth(where, goal):
    return algebra(on(), ge(1, 0))


@pytest.fixture(autouse=True)
def _no_fault_outlives_its_test():
    yield
    forget()


def self_loop():
    class Loop(Recursion):
        base = staticmethod(lambda: 0)
        step = staticmethod(lambda n: Loop(n + 1) + 1)

    return algebra(on(), eq(0, 1), rules.unfold(on(), Loop(1)))


class Count(Recursion):
    base = staticmethod(lambda: 0)
    step = staticmethod(lambda n: Count(n) + 1)


def drifting_start():
    """The hypothesis at (n, a - 1) is no nearer to its start."""
    goal = Le(n, a)
    return rules.induction(on(n >= a), goal, n, a, algebra, algebra, [{a: a - 1}])


def squeezed(value, limit, lower, upper, *where, within=1):
    return lambda: calculus.squeeze(on(*where), eq(Limit(value, x, 0), limit), y, within, S.One * lower, S.One * upper)


def integrated(body, primitive, low=-1):
    return lambda: calculus.integration(on(), Integral(body, (x, low, 1)), primitive, algebra(on(), eq(0, 0)))


SUM = Sum(i, (i, 1, n))
HIDDEN_POLE = Mul(k - 1, 1 / (k - 1), evaluate=False)
ATTACKS = {
    "a goal that does not follow": Attack(plainly(x >= 0), algebra, "known.implies(goal, hard)"),
    "(k - 1)/(k - 1) at k = 1": Attack(
        plainly(eq(HIDDEN_POLE, 1), k >= 1), Definedness._require_arguments, "fine or self._has(base, NONZERO)"
    ),
    "the root of a negative": Attack(
        plainly(eq(sqrt(x), sqrt(x))),
        Definedness._require_arguments,
        "self._has(base, NONNEGATIVE if rising else POSITIVE)",
    ),
    "the logarithm of 0": Attack(
        plainly(eq(log(x), log(x)), x >= 0), Definedness._require_arguments, "self._has(value.args[0], POSITIVE)"
    ),
    "the factorial of -1": Attack(
        plainly(ge(factorial(n), 1)), Definedness._require_arguments, "self._has(value.args[0], NONNEGATIVE)"
    ),
    "a binomial beyond its row": Attack(
        plainly(binomial(n, k) > 0, n >= 0, k >= 0),
        Identities.binomial,
        "self.has(bottom, NONNEGATIVE) and self.has(top - bottom, NONNEGATIVE)",
    ),
    "a binomial of a negative": Attack(
        plainly(eq(binomial(n, k), 0), k > n), Identities.binomial, "self.has(top, NONNEGATIVE)"
    ),
    "a power of a negative": Attack(plainly(ge(x**n, 0), n >= 0), Identities.power, "self.has(base, NONNEGATIVE)"),
    "0^0 = 0": Attack(plainly(eq(x**n, 0), n >= 0, eq(x, 0)), Identities._least, "self.has(value - n, NONNEGATIVE)"),
    "the smaller as the maximum": Attack(
        plainly(eq(Max(x, y), y)), Identities.larger, "self.has(first - second, NONPOSITIVE)"
    ),
    "e below its enclosure": Attack(
        plainly(ge(Rational(27, 10), exp(1))), Identities.atom, "high - atom", "low - atom - 1"
    ),
    "a sum of unknown sign": Attack(
        plainly(ge(Sum((i - 3) ** 3, (i, 1, n)), 0), n >= 0),
        NormalForm._bound,
        "inside.identities.has(value, NONNEGATIVE)",
    ),
    "a product with a factor 0": Attack(
        plainly(Gt(Product(i, (i, 0, n)), 0, evaluate=False), n >= 0),
        NormalForm._bound,
        "inside.identities.has(value, POSITIVE)",
    ),
    "sympy's sign of a binomial": Attack(
        plainly(eq(Sum(sqrt(binomial(a, i) ** 2 + i - 3), (i, 3, 3)), -binomial(a, 3)), a >= 3),
        terms.built,
        "_may_evaluate(head, terms)",
    ),
    "sympy's value of an empty product": Attack(
        plainly(eq(Sum(exp(Product(i, (k, 1, a))), (i, 0, 0)), 1), a >= 0), terms.built, "_may_evaluate(head, terms)"
    ),
    "a pole that cancels in a sum": Attack(
        plainly(eq(Sum(Mul(i + a, 1 / (i + a), evaluate=False), (i, 0, 1)), 2)),
        Domain.inside,
        "evaluate=False",
        "evaluate=True",
    ),
    "rounding a real": Attack(plainly(x >= 1, x > 0), SignConditions._bound, "symbol.is_integer"),
    "a root in the interval": Attack(
        plainly(x**2 >= 2, x >= -2), SignConditions._without_roots, "polynomial.count_roots(low, high)", "False"
    ),
    "solving with a coefficient 0": Attack(
        plainly(eq(y, a), eq(x * y, x * a), x >= 0, x <= 1), SignConditions._solve, "0 not in self.signs(own.LC())"
    ),
    "weak as strict": Attack(plainly(x > 0, x >= 0), signs._sign_of_sum.__wrapped__, "known[place].strict"),
    "a fact out of its domain": Attack(
        lambda: algebra(on(), x >= 0, algebra(on(x >= 1), x >= 0)), Domain.knowing, "domain.shows(needed)"
    ),
    "a real for an integer": Attack(
        lambda: rules.substitute(on(), algebra(on(n > 0), n >= 1), {n: x}),
        rules._require_values,
        "is_whole(term(value))",
    ),
    "a pole for a real": Attack(
        lambda: rules.substitute(on(), algebra(on(), ge(x**2, 0)), {x: 1 / y}),
        rules._require_values,
        "known.require_defined(term(value))",
        "pass",
    ),
    "capture": Attack(
        lambda: algebra(
            on(n >= 0),
            eq(SUM, i * n),
            rules.substitute(on(), algebra(on(n >= 0), eq(Sum(k, (i, 1, n)), k * n)), {k: i}),
        ),
        terms.put,
        "fresh(index) if index in free(values.values())",
        "index if True",
    ),
    "another case's goal": Attack(
        lambda: rules.cases(on(), x >= 0, x >= 0, algebra, truth), rules.require_proof, "fact.relation == goal"
    ),
    "a forgotten case": Attack(
        lambda: rules.cases(on(), x >= 0, x >= 0, algebra, algebra), rules.cases, "negation(condition)", "condition"
    ),
    "a broken chain": Attack(
        lambda: rules.chain(on(), algebra(on(), ge(0, 0)), algebra(on(), ge(1, 1))),
        rules.chain,
        "pairwise(links)",
        "()",
    ),
    "a weak chain as strict": Attack(
        lambda: require_strict(rules.chain(on(), algebra(on(), ge(x**2, 0)))), rules.chain, "0 not in own"
    ),
    "induction from too high": Attack(
        lambda: rules.induction(on(n >= 0), n >= 1, n, 1, algebra, algebra),
        rules.induction,
        "domain.implies(above)",
    ),
    "induction without a base": Attack(
        lambda: rules.induction(on(n >= 0), n >= 1, n, 0, algebra, algebra),
        rules.induction,
        "put(goal, first)",
        "put(goal, {n: start + 1})",
    ),
    "two steps back with one base": Attack(
        lambda: rules.induction(on(n >= 0), eq((-1) ** n, 1), n, 0, algebra, algebra, depth=2),
        rules.induction,
        "[{n: start + ahead} for ahead in range(depth)]",
        "[{n: start}]",
    ),
    "induction on itself": Attack(
        lambda: rules.induction(on(n >= 0), n <= 0, n, 0, algebra, algebra, [{n: n + 1}]),
        rules.induction,
        "not free([n, start]) & set(values)",
    ),
    "induction with a drifting start": Attack(drifting_start, rules.induction, "not free([n, start]) & set(values)"),
    "a hypothesis out of its domain": Attack(
        lambda: rules.induction(on(n >= 0, k >= 0), k >= n, n, 0, algebra, algebra, [{k: k - 1}]),
        rules.induction,
        "later.implies(needed)",
    ),
    "an index that is in use": Attack(
        lambda: rules.termwise(on(i >= 5), Sum, (i, 0, 1), algebra(on(i >= 5), i >= 5)),
        rules._span,
        "index not in free([*domain.where, low, high])",
    ),
    "a bound on some terms": Attack(
        lambda: rules.termwise(on(), Sum, (i, 0, 1), algebra(on(i >= 1), i >= 1)),
        rules.termwise,
        "between(low, index, high)",
        "between(low + 1, index, high)",
    ),
    "a strict empty sum": Attack(
        lambda: require_strict(rules.termwise(on(n >= 0), Sum, (i, 1, n), algebra(on(i >= 1), i > 0))),
        rules.termwise,
        "signs | ZERO",
        "signs",
    ),
    "a product of bounds": Attack(
        lambda: rules.termwise(on(), Product, (i, 1, 2), algebra(on(i >= 1), i >= -3)),
        rules.termwise,
        "kind is not Product",
    ),
    "a wrong primitive": Attack(
        lambda: rules.telescoping_sum(on(n >= 0), SUM, i**2, algebra(on(), eq(0, 0))),
        rules.telescoping_sum,
        "relate(body, signs,",
        "relate(2 * body + 1, signs,",
    ),
    "a wrong partial product": Attack(
        lambda: rules.telescoping_product(on(n >= 0), Product(i + 1, (i, 1, n)), i),
        rules.telescoping_product,
        "built(Mul, partial, body)",
        "body",
    ),
    "a split beyond the end": Attack(
        lambda: algebra(
            on(), eq(1, 0), rules.split(on(), Sum(1, (i, 1, 1)), 2), rules.split(on(), Sum(i, (i, 1, 1)), 3)
        ),
        Definedness.require_range,
        "self._domain.shows(relate(built(Add, high, int(discrete)), NONNEGATIVE, low))",
    ),
    "a shift by the index": Attack(lambda: rules.shift(on(n >= 0), SUM, i), rules.shift, "index not in free([by])"),
    "a recursion without end": Attack(
        self_loop, terms.equations_of.__wrapped__, "call.args[0] in [n - back for back in range(len(initial))]"
    ),
    "a recursion at an unknown place": Attack(
        lambda: algebra(on(n >= 0), eq(Count(n), 0), rules.unfold(on(n >= 0), Count(n))),
        rules.unfold,
        "domain.implies(relate(n, ZERO, at))",
    ),
    "a wrong derivative": Attack(integrated(x, x**2, 0), calculus.derivative, "Mul, parts[1], built", "Mul, built"),
    "x/(a + x) at a = 0": Attack(
        squeezed(x / (a + x), 0, 0, y / (a + y), a >= 0),
        calculus.end_value,
        "_require_continuous(domain, value, span, (not upper, upper))",
        "pass",
    ),
    "bounds that do not meet": Attack(
        squeezed(x + 1, 0, 0, y + 1),
        calculus.squeeze,
        "relate(end_value(domain, side, (y, S.Zero, within), False), ZERO, goal.rhs)",
        "relate(0, ZERO)",
    ),
    "no room to approach": Attack(
        squeezed(x + 1, 0, 0, 0, within=0), calculus.squeeze, "relate(within, POSITIVE)", "relate(0, ZERO)"
    ),
}


def require_strict(fact):
    terms.require(isinstance(fact.relation, Gt), "it is rightly weak")
    return fact


def is_false(fact):
    if isinstance(fact.relation.lhs, Limit):
        return fact.relation.lhs.subs(a, 0).doit() != fact.relation.rhs
    return try_values(fact.relation, fact.where, 60).failure is not None


@pytest.mark.parametrize("name", ATTACKS)
def test_a_side_condition_is_all_that_stops_a_false_fact(name, monkeypatch):
    derive, function, old, new = ATTACKS[name]
    with pytest.raises(Unproved):
        derive()
    forget()
    plant(monkeypatch, function, old, new or "True")
    assert is_false(derive())


@pytest.mark.parametrize(
    "goal",
    [
        ge(0.6, Rational(1, 2)),
        ge(x**2 + 0.5, 0),
        ge(Symbol("p", positive=True), 0),
        ge(Symbol("z") ** 2, 0),
        ge(oo, 0),
        eq(Limit(1 / x, x, 0), Limit(1 / x, x, 0)),
        eq(Sum(1, (x, 0, 1)), 2),
        eq(Sum(1, (i, 0, x)), x + 1),
        eq(Sum(1, (i, 1, n)), n),
        ge(Integral(1 / x**2, (x, -1, 1)), 0),
        ge(binomial(x**2, 2) ** 2, 0),
        S.true,
    ],
    ids=str,
)
def test_what_is_no_statement_of_the_kernel(goal):
    with pytest.raises(Unproved):
        algebra(on(), goal)


def test_symmetry_ends_with_the_row():
    with pytest.raises(Unproved):
        algebra(on(a >= 0), eq(binomial(5 - a, 2), binomial(5 - a, 3 - a)))


def test_a_hypothesis_must_be_defined():
    with pytest.raises(Unproved, match="divide by 0"):
        algebra(on(1 / x > 0), x > 0)


def test_a_primitive_must_be_smooth():
    with pytest.raises(Unproved, match="jump or bend"):
        integrated(S.One, Abs(x))()


def test_a_chain_has_one_direction():
    with pytest.raises(Unproved, match="both ways"):
        rules.chain(on(), algebra(on(), ge(1, 0)), algebra(on(), Lt(0, 2, evaluate=False)))


def test_only_a_rule_makes_a_fact():
    with pytest.raises(TypeError):
        Fact((), ge(0, 1))
    with pytest.raises(AttributeError):
        truth((), None).relation = ge(0, 1)

    class Lookalike(NamedTuple):
        where: tuple = ()
        relation: object = ge(0, 1)

    with pytest.raises(Unproved, match="no fact"):
        algebra(on(), ge(0, 1), Lookalike())


@pytest.mark.parametrize("weight", [S.One, -S.One, S.One * 1.0])
def test_a_lying_search_is_caught(weight, monkeypatch):
    domain = on()
    monkeypatch.setattr(domain.proposer, "sum_of_squares", lambda *_: (Summand(weight, (), x),))
    with pytest.raises(Unproved, match="a sum of squares"):
        algebra(domain, ge(x - 1, 0))


def _in_floats(value):
    """By mpmath's quadrature and extrapolation, with 25 digits."""
    if not isinstance(value, Sum | Integral):
        return mpmath.mpf(value.evalf(25))
    ((index, low, high),) = value.limits
    body, ends = lambdify(index, value.function, "mpmath"), [int(low), mpmath.inf if high is oo else int(high)]
    return (mpmath.nsum if isinstance(value, Sum) else mpmath.quad)(body, ends)


@pytest.mark.parametrize("name", axioms.AXIOMS)
def test_an_axiom_holds_at_several_values(name):
    fact, tried = axioms.axiom(name), 0
    for whole, real in [(1, Rational(1, 2)), (2, Rational(-2, 3)), (7, Rational(4, 5)), (0, Rational(1, 3)), (30, 3)]:
        point = {own: S(whole if own.is_integer else real) for own in fact.relation.free_symbols}
        if all(own.subs(point) for own in fact.where):
            with mpmath.workdps(25):
                left, right = (_in_floats(side.subs(point)) for side in fact.relation.args)
                equal = fact.relation.rel_op == "=="
                assert mpmath.almosteq(left, right, 1e-15) if equal else fact.relation.func(left - right, 0)
            tried += 1
    assert tried >= 3
