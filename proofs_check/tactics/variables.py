"""Changes of the variables of a goal: dropping one, fixing one, or putting a new one for a term."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product

from sympy import Expr, Symbol
from sympy.core.relational import Relational

from proofs_check.kernel import rules
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import (
    NONNEGATIVE,
    NONPOSITIVE,
    ZERO,
    Unproved,
    free,
    free_in,
    is_whole,
    put,
    relate,
    replaced,
)
from proofs_check.tactics.given import Given, Proof
from proofs_check.tactics.ranges import bounds, hull, variables, without


def on_its_variables(given: Given, goal: Relational) -> Given:
    """Without the variables that do not matter to the goal, and without bounds that others make needless."""
    used = set(free_in(goal))
    for _ in range(2):
        # A variable that stands between two of the goal's, or in an equation, may tie them.
        for x in set(variables(given)) - used:
            ties = [own for own in given.where if x in free_in(own) and free_in(own) & used]
            used |= (
                {x}
                if len(free(ties) & used) > 1 or len(ties) > len([own for own in bounds(given, x) if free_in(own.end)])
                else set()
            )
    with suppress(Unproved):
        given = without(given, *unused) if (unused := [x for x in variables(given) if x not in used]) else given
        given = given.under(own for own in given.where if free_in(own) or not given.under([]).knows(own))
    return given


def rewritten(given: Given, goal: Relational, equations: Sequence[Fact], prove: Proof) -> Fact:
    """Prove the goal with the right side of each equation in place of its left."""
    simpler = replaced(goal, {own.relation.lhs: own.relation.rhs for own in equations})
    return rules.rewrite(given.domain, goal, prove(given, simpler), *equations)


def _only_value(given: Given, x: Symbol) -> Expr | None:
    low, high = hull(given)[x]
    if low == high:
        return low
    for first, second in product(bounds(given, x), repeat=2):
        meet = (
            first.lower
            and not second.lower
            and first.closed
            and second.closed
            and (first.end - second.end).expand() == 0
        )
        if meet and (is_whole(first.end) or not x.is_integer):
            return first.end
    return None


def fixed_variable(given: Given, goal: Relational, prove: Proof) -> Callable[[], Fact] | None:
    """If the hypotheses leave a variable just one value, the proof that puts the value in."""
    for x in variables(given)[::-1]:
        if (value := _only_value(given, x)) is not None:

            def proof(x: Symbol = x, value: Expr = value) -> Fact:
                equation, rest = given.equal(x, value), given.under([])
                for own in sorted(
                    (put(own, {x: value}) for own in given.where), key=lambda own: own not in given.where
                ):
                    rest = rest if rest.knows(own) else rest.also(own)
                return rules.rewrite(given.domain, goal, prove(rest, put(goal, {x: value})), equation)

            return proof
    return None


def generalised(
    given: Given, goal: Relational, names: Mapping[Expr, Symbol], facts: Sequence[Fact], prove: Proof
) -> Fact:
    """Prove the goal with a new variable for each of some terms, of which only the hypotheses and facts are known."""
    general = given.under(replaced(own, names) for own in (*given.where, *(fact.relation for fact in facts)))
    fact = rules.require_proof(general.domain, aim := replaced(goal, names), prove(general, aim))
    values = {name: value for value, name in names.items()}
    return given.so(goal, *facts, rules.substitute(given.domain, general.so(aim, fact), values, evaluate=False))


def edges(given: Given, goal: Relational) -> Iterator[Relational]:
    """Conditions that put a variable of the goal at a closed end of its range, where a formula may be special."""
    for lower, x in product((True, False), variables(given, goal)):
        for end, own_side, closed in reversed(bounds(given, x)) if x in free_in(goal) else ():
            edge = relate(x, NONPOSITIVE if lower else NONNEGATIVE, end)
            if closed and own_side == lower and given.is_open(edge) and not given.knows(relate(x, ZERO, end)):
                yield edge
                break
