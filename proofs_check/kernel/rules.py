"""The rules of logic, sums and products. A rule checks its own side conditions, or raises Unproved."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise, product
from typing import Any

from sympy import Add, Expr, Integral, Mul, Product, Sum, Symbol
from sympy.core.relational import Relational

from proofs_check.kernel.domain import Domain
from proofs_check.kernel.facts import Fact, _made
from proofs_check.kernel.terms import (
    BINDERS,
    NONNEGATIVE,
    NONZERO,
    ZERO,
    Recursion,
    between,
    bound,
    built,
    equations_of,
    free,
    is_variable,
    is_whole,
    minus,
    negation,
    opened,
    put,
    relate,
    replaced,
    require,
    signs_of,
    term,
)

Span = tuple[Symbol, Any, Any]


Prover = Callable[[Domain, Relational], Fact]


def _defined(domain: Domain, relation: Relational, rule: str, *premises: Fact, source: Any = None) -> Fact:
    domain.require_relation(relation)
    return _made(domain.where, relation, rule, *premises, source=source)


def require_proof(domain: Domain, goal: Relational, fact: Fact) -> Fact:
    """Raise Unproved unless the fact is this very relation, under these hypotheses or weaker ones."""
    domain.knowing(fact)
    require(fact.relation == goal, "{} is proved, and not {}", fact.relation, goal)
    return fact


def algebra(domain: Domain, goal: Relational, *facts: Fact, hard: bool = True) -> Fact:
    """The goal follows from the hypotheses and the facts as an identity of rational functions, or by signs."""
    known = domain.knowing(*facts)
    known.require_relation(goal)
    require(known.implies(goal, hard), "{} does not follow", goal)
    return _made(domain.where, goal, "algebra", *facts)


def cite(fact: Fact, source: Any) -> Fact:
    """The same fact, with a note of where it came from."""
    require(type(fact) is Fact, "{!r} is no fact", fact)
    return _made(fact.where, fact.relation, "citation", fact, source=source)


def _require_values(known: Domain, values: Mapping[Symbol, Any]) -> None:
    for symbol, value in values.items():
        known.require_defined(term(value))
        require(is_variable(symbol), "{} is no variable", symbol)
        require(is_whole(term(value)) or not symbol.is_integer, "{} may not be an integer, as {} is", value, symbol)


def substitute(domain: Domain, fact: Fact, values: Mapping[Symbol, Any], evaluate: bool = True) -> Fact:
    """An instance of the fact, with terms that are defined on the domain. Its hypotheses remain to be shown."""
    require(type(fact) is Fact, "{!r} is no fact", fact)
    _require_values(domain, values)
    needed = (put(own, values, evaluate) for own in fact.where)
    return _made(
        tuple(dict.fromkeys([*domain.where, *needed])), put(fact.relation, values, evaluate), "substitution", fact
    )


def rewrite(domain: Domain, goal: Relational, fact: Fact, *equations: Fact) -> Fact:
    """The fact is the goal with each equation's right side in place of its left, which is a variable or a term."""
    known = domain.knowing(*equations)
    require(all(signs_of(own.relation) == ZERO for own in equations), "only an equation rewrites")
    terms = {own.relation.lhs: own.relation.rhs for own in equations}
    known.require_relation(goal)
    require_proof(domain, put(goal, terms) if all(map(is_variable, terms)) else replaced(goal, terms), fact)
    return _made(domain.where, goal, "rewriting", *equations, fact)


def cases(domain: Domain, goal: Relational, condition: Relational, holding: Prover, failing: Prover) -> Fact:
    """The goal holds where the condition does, and where it does not."""
    branches = (domain.also(condition), holding), (domain.also(negation(condition)), failing)
    shown = (require_proof(own, goal, prove(own, goal)) for own, prove in branches)
    return _made(domain.where, goal, "cases", *shown)


def chain(domain: Domain, *links: Fact) -> Fact:
    """a ≥ b and b ≥ c give a ≥ c, and likewise for other relations of one direction."""
    domain.knowing(*links)
    for first, second in pairwise(links):
        algebra(domain, relate(first.relation.rhs, ZERO, second.relation.lhs))
    allowed = [signs_of(link.relation) for link in links]
    signs = ZERO.union(*allowed) - (ZERO if any(0 not in own for own in allowed) else set())
    require(links and not signs >= NONZERO, "the links of a chain point both ways")
    return _defined(domain, relate(links[0].relation.lhs, signs, links[-1].relation.rhs), "chain", *links)


def induction(
    domain: Domain,
    goal: Relational,
    n: Symbol,
    start: Any,
    base: Prover,
    step: Prover,
    instances: Sequence[Mapping[Symbol, Any]] = ({},),
    depth: int = 1,
) -> Fact:
    """From n = start upward, with `depth` base cases.

    The step may assume the goal at n, …, n + depth - 1, with each of these substitutions for other symbols.
    """
    start, where = term(start), domain.where
    require(is_variable(n) and n.is_integer and n not in free([start]) and depth >= 1, "no induction runs on {}", n)
    _require_values(domain.root, {n: start})
    above = relate(n, NONNEGATIVE, start)
    require(domain.implies(above), "{} may be below {}", n, start)
    later, assumed = domain.under((above, *(put(own, {n: n + depth}) for own in where))), []
    for values, ahead in product(instances, range(depth)):
        require(not free([n, start]) & set(values), "the hypothesis of an induction may not move {} or its start", n)
        _require_values(later, values)
        moved = {**values, n: n + ahead} if ahead else values
        for needed in (put(own, moved) for own in where):
            require(later.implies(needed), "the hypothesis of the induction needs {}", needed)
        assumed.append(put(goal, moved))
    firsts = [{n: start + ahead} for ahead in range(depth)]
    parts = [(domain.under(tuple(put(own, first) for own in where)), put(goal, first), base) for first in firsts]
    parts.append((later.also(*assumed), put(goal, {n: n + depth}), step))
    return _defined(domain, goal, "induction", *(require_proof(own, aim, prove(own, aim)) for own, aim, prove in parts))


def _span(domain: Domain, span: Span) -> Span:
    index, low, high = span[0], term(span[1]), term(span[2])
    require(is_variable(index) and index not in free([*domain.where, low, high]), "the index {} is in use", index)
    return index, low, high


def termwise(domain: Domain, kind: Any, span: Span, fact: Fact) -> Fact:
    """A relation that holds for each index carries over to the sums or integrals, and an equation to the products."""
    index, low, high = span = _span(domain, span)
    domain.also(*between(low, index, high)).knowing(fact)
    signs = signs_of(fact.relation)
    require(kind in BINDERS and signs != NONZERO and (kind is not Product or signs == ZERO), "it is lost in a {}", kind)
    # Over an empty range, both sides are equal.
    left, right = (bound(kind, side, span) for side in fact.relation.args)
    return _defined(domain, relate(left, signs | ZERO, right), "termwise", fact)


def telescoping_sum(domain: Domain, whole: Sum, primitive: Expr, fact: Fact) -> Fact:
    """If each term f(i) is at least, at most or exactly F(i + 1) - F(i), the sum is so against F's whole change."""
    body, index, low, high = _telescope(domain, whole, Sum, primitive)
    signs = signs_of(fact.relation) | ZERO
    each = relate(body, signs, minus(put(primitive, {index: index + 1}), primitive))
    shown = algebra(domain.also(*between(low, index, high)), each, fact)
    change = minus(put(primitive, {index: high + 1}), put(primitive, {index: low}))
    return _defined(domain, relate(whole, signs, change), "telescoping", shown)


def telescoping_product(domain: Domain, whole: Product, partial: Expr, *facts: Fact) -> Fact:
    """If F(i) f(i) = F(i + 1) for each factor f(i), then the first F times the product is the last F."""
    body, index, low, high = _telescope(domain, whole, Product, partial)
    each = relate(built(Mul, partial, body), ZERO, put(partial, {index: index + 1}))
    shown = algebra(domain.also(*between(low, index, high)), each, *facts)
    first, last = put(partial, {index: low}), put(partial, {index: high + 1})
    return _defined(domain, relate(built(Mul, first, whole), ZERO, last), "telescoping", shown)


def _telescope(domain: Domain, whole: Expr, kind: Any, primitive: Expr) -> tuple[Expr, Symbol, Expr, Expr]:
    require(type(whole) is kind, "{} is no {}", whole, kind.__name__)
    if flaw := domain.defined.flaw(whole):
        raise flaw
    body, index, low, high = opened(whole)
    _span(domain, (index, low, high))
    domain.also(*between(low, index, high + 1)).require_defined(primitive)
    return body, index, low, high


def split(domain: Domain, whole: Expr, last: Any) -> Fact:
    """A sum, product or integral is its part up to `last`, with the rest. It converges if the two parts do."""
    require(isinstance(whole, BINDERS), "{} is no sum, product or integral", whole)
    (body, index, low, high), last = opened(whole), term(last)
    domain.require_defined(last)
    following = last if whole.func is Integral else built(Add, last, 1)
    parts = bound(whole.func, body, (index, low, last)), bound(whole.func, body, (index, following, high))
    for part in parts:
        domain.require_defined(part)
    return _made(domain.where, relate(whole, ZERO, built(Mul if whole.func is Product else Add, *parts)), "split")


def shift(domain: Domain, whole: Expr, by: Any, backwards: bool = False) -> Fact:
    """A sum or product keeps its value when its index i becomes i + by, or `backwards`, by - i."""
    require(isinstance(whole, BINDERS) and type(whole) is not Integral, "{} is no sum or product", whole)
    body, index, low, high = opened(whole)
    by = term(by)
    require(index not in free([by]), "the index {} is in use", index)
    _require_values(domain, {index: by})
    domain.defined.require_range(whole)
    inside, own_body, _ = domain.inside(whole)
    inside.require_defined(own_body)
    old, span = (by - index, (by - high, by - low)) if backwards else (index + by, (low - by, high - by))
    domain.require_defined(moved := bound(whole.func, put(body, {index: old}), (index, *span)))
    return _made(domain.where, relate(whole, ZERO, moved), "shift")


def unfold(domain: Domain, call: Recursion) -> Fact:
    """One step of a recursion's definition."""
    require(isinstance(call, Recursion), "{} is no recursion", call)
    domain.require_defined(call)
    (symbols, initial, step), (n, *rest) = equations_of(call.func), call.args
    values = [own for at, own in enumerate(initial, call.start) if domain.implies(relate(n, ZERO, at))]
    later = relate(n, NONNEGATIVE, call.start + len(initial))
    require(values or domain.implies(later), "{} may be an initial value or not", call)
    value = put([*values, step][0], dict(zip(symbols, [n - 1, *rest], strict=True)))
    return _defined(domain, relate(call, ZERO, value), "definition")
