"""Inequalities between polynomials and roots in several variables, where equality holds along whole lines."""

from __future__ import annotations

from itertools import combinations, pairwise

from sympy import Add, Dummy, Expr, Poly, Pow, Symbol
from sympy.core.relational import Relational

from proofs_check.kernel import rules
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.identities import Atom
from proofs_check.kernel.terms import NONNEGATIVE, NONPOSITIVE, POSITIVE, free_in, put, relate, require, signs_of
from proofs_check.tactics.forms import meaning
from proofs_check.tactics.given import Given, Proof
from proofs_check.tactics.ranges import bounds, sampled_signs, seems_zero, variables

# The same symbols serve in every order, so a symmetric inequality is proved only once.
_GAPS = [Dummy(f"gap{place}", real=True) for place in range(4)]


def _by_gaps(given: Given, goal: Relational, order: list[Symbol], prove: Proof) -> Fact:
    """With each variable as the one before it plus a gap, which often leaves no negative coefficient."""
    values = {x: Add(*_GAPS[: place + 1]) for place, x in enumerate(order)}
    general = given.under(relate(own, NONNEGATIVE) for own in _GAPS[1 : len(order)])
    for own in sorted((put(own, values) for own in given.where), key=lambda own: (len(free_in(own)), own.count_ops())):
        general = general if general.knows(own) else general.also(own)
    aim = put(goal, values)
    fact = general.so(aim, prove(general, aim))
    back = {gap: later - earlier for gap, (earlier, later) in zip(_GAPS, pairwise([0, *order]), strict=False)}
    return given.so(goal, rules.substitute(given.domain, fact, back))


def by_ordering(given: Given, goal: Relational, prove: Proof) -> Fact:
    """Each order of the variables is a case, if the two sides are equal where all variables are."""
    symbols = [x for x in variables(given, goal) if x in free_in(goal)]
    require(2 <= len(symbols) <= 4 and not set(_GAPS) & set(variables(given)), "it has too many variables to order")
    require(all(not free_in(own.end) for x in symbols for own in bounds(given, x)), "the variables are tied")
    require(
        seems_zero(given, put(goal.lhs - goal.rhs, dict.fromkeys(symbols, symbols[0]))), "no equality where all agree"
    )

    def sorting(here: Given, _: Relational) -> Fact:
        for x, y in combinations(symbols, 2):
            if not (here.knows(relate(x, NONPOSITIVE, y)) or here.knows(relate(y, NONPOSITIVE, x))):
                return here.cases(goal, relate(x, NONPOSITIVE, y), sorting)
        order = sorted(symbols, key=lambda x: sum(here.knows(relate(y, NONPOSITIVE, x)) for y in symbols))
        return _by_gaps(given.also(*(relate(x, NONPOSITIVE, y) for x, y in pairwise(order))), goal, order, prove)

    return sorting(given, goal)


def without_a_root(given: Given, core: Relational, polynomial: Expr, prove: Proof) -> Fact:
    """a + b·r ≥ 0 for a root r, by raising the two terms to the root's degree."""
    roots = [own for own in sorted(polynomial.atoms(Atom), key=str) if own.meaning[0] is Pow]
    roots.sort(key=lambda own: own.value is None)
    require(roots and len(terms := Poly(polynomial, roots[-1]).terms()) == 2, "it is not two terms in a root")
    degree = roots[-1].meaning[2].q
    require(degree <= 5, "the root is too high")
    sides = [meaning(own * roots[-1] ** power) for (power,), own in terms]
    seen = [sampled_signs(given, own) for own in sides]
    require(POSITIVE in seen, "neither term stays positive")
    larger, smaller = (sides[0], -sides[1]) if seen[0] == POSITIVE else (sides[1], -sides[0])
    signs, a, b = signs_of(core), Dummy("a", real=True), Dummy("b", real=True)

    def both_positive(here: Given, _: Relational) -> Fact:
        general = here.under([relate(a, NONNEGATIVE), relate(b, POSITIVE), relate(a**degree, signs, b**degree)])
        lemma = general.so(relate(a, signs, b))
        instance = rules.substitute(here.domain, lemma, {a: larger, b: smaller}, evaluate=False)
        powers = relate(((larger**degree).expand() - (smaller**degree).expand()), signs)
        shown = (
            prove(given, relate(larger, NONNEGATIVE)),
            prove(given if len(seen[0] | seen[1]) == 2 and all(len(own) == 1 for own in seen) else here, powers),
        )
        return here.so(core, here.so(instance.relation, *shown, instance))

    def otherwise(here: Given, _: Relational) -> Fact:
        return here.so(core, prove(given, relate(larger, signs)))

    return given.cases(core, relate(smaller, POSITIVE), both_positive, otherwise)
