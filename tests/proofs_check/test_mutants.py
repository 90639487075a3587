"""No false variant of a statement gets through the kernel. The spot checks, which could hide a fault, are left out."""

import random
from itertools import product

import pytest
from sympy import Ge, Gt, Integer, Le, Limit, Lt, Max, Rational, binomial, oo

from proofs_check.evidence import Bench
from proofs_check.formulas import formula
from proofs_check.kernel.terms import BINDERS, Unproved
from proofs_check.ledger import CLAIMS
from proofs_check.proved import derive
from proofs_check.values import Undefined, Unknown, holds_at, try_values, value_at
from tests.proofs_check import formulas
from tests.support import hard_cases, met

STATEMENTS = {statement.__name__: statement for claim in CLAIMS.values() for statement in claim.support.statements}
QUICK = ["doubling_bound"]


def variants(value):
    """The term with one number, or one end of a sum, product or integral, moved by 1."""
    if value.is_Rational:
        yield from (value + 1, value - 1)
    elif isinstance(value, BINDERS):
        yield from (value.func(own, *value.limits) for own in variants(value.function))
        for (place, (index, low, high)), step in product(enumerate(value.limits), (1, -1)):
            for span in ((index, low + step, high), (index, low, high + step)):
                yield value.func(value.function, *value.limits[:place], span, *value.limits[place + 1 :])
    else:
        for place, part in enumerate(value.args):
            for own in variants(part):
                yield value.func(*value.args[:place], own, *value.args[place + 1 :])


def mutants(theorem):
    relation, where, _ = theorem
    left, right = relation.args
    sides = [*((own, right) for own in variants(left)), *((left, own) for own in variants(right))]
    for pair in [*sides, (left, 2 * right), (left, right + Rational(1, 10**9)), (left, right - Rational(1, 10**9))]:
        yield theorem._replace(relation=relation.func(*pair, evaluate=False))
    for direction in {Ge, Gt, Le, Lt} - {relation.func}:
        yield theorem._replace(relation=direction(left, right, evaluate=False))
    for place, own in enumerate(where):
        looser = own.func(own.lhs, own.rhs + (-1 if own.rel_op[0] == ">" else 1), evaluate=False)
        for instead in ([], [looser]):
            yield theorem._replace(where=(*where[:place], *instead, *where[place + 1 :]))


def is_false(relation, where):
    if not isinstance(relation.lhs, Limit):
        return try_values(relation, where, 24).failure is not None
    # A limit is judged by its term close to the point, which suffices for mutants that are far off.
    value, variable, end, _ = relation.lhs.args
    symbols = sorted(relation.free_symbols, key=str)
    for numbers in product(*([2, 1, 3, 0, -1] if own.is_integer else [Rational(1, 2), 1] for own in symbols)):
        point = {symbol: Integer(1) * number for symbol, number in zip(symbols, numbers, strict=True)}
        if all(holds_at(own, point) for own in where):
            close = (Integer(40) if value.has(*BINDERS) else Integer(2000)) if end is oo else end + Rational(1, 10**6)
            try:
                gap = value_at(value, {**point, variable: close}) - value_at(relation.rhs, point)
            except Undefined:
                return True
            except Unknown:
                continue
            if abs(gap.n()) > Rational(1, 10):
                return True
    return False


def is_derived(theorem, bench):
    try:
        derive(theorem, bench)
    except Unproved:
        return False
    return True


def attack(name, bench):
    theorem = STATEMENTS[name]()
    assert is_derived(theorem, bench)
    assert not is_false(*theorem[:2])
    for mutant in mutants(theorem):
        if false := is_false(*mutant[:2]):
            assert not is_derived(mutant, bench), mutant
        met(false=false, other=not false)


@hard_cases(false=5)
def test_no_false_mutant_is_proved():
    for name in QUICK:
        attack(name, Bench(False))


@pytest.mark.slow
@pytest.mark.parametrize("name", STATEMENTS)
@hard_cases(false=2)
def test_no_false_mutant_of_any_statement_is_proved(name):
    attack(name, Bench(False))


def late_failure(name, seed):
    """A true formula, with a term on its smaller side that is 0 up to some size, and huge beyond it."""
    relation, *where = formulas.TRUE[name]
    rng = random.Random(f"{name}/{seed}")
    counter, size = rng.choice(sorted((s for s in relation.free_symbols if s.is_integer), key=str)), rng.randint(8, 70)
    # The search for a proof takes many minutes to give up on a binomial of high degree.
    bumps = [binomial(counter, min(size, 10) + 1), Max(0, counter - size), Max(0, counter - size) ** 2]
    bump = 10**200 * rng.choice(bumps)
    sides = (relation.lhs, relation.rhs + bump) if relation.rel_op[0] != "<" else (relation.lhs + bump, relation.rhs)
    return formula(name, relation.func(*sides, evaluate=False), where).support.statements[0]()


COUNTING = [name for name, (own, *_) in formulas.TRUE.items() if any(s.is_integer for s in own.free_symbols)]
COUNTING.remove("symmetry")  # Its domain ends at 5.
COUNTING.remove("vandermonde")  # On a false variant, Gosper's algorithm runs for many minutes.


@pytest.mark.parametrize(
    "name", [own if own == "doubling" else pytest.param(own, marks=pytest.mark.slow) for own in COUNTING]
)
def test_a_formula_that_fails_only_late_is_not_proved(name):
    theorem = late_failure(name, 0)
    early = try_values(*theorem[:2], 4).failure
    assert early is None or max(early["values"].values()) > 8
    assert not is_derived(theorem, Bench(False))
