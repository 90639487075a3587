"""Facts, and the rules that make them. A rule checks its own side conditions, or raises Unproved.

A fact says: at every point where its hypotheses hold, both sides of its relation are defined, and the relation holds.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from sympy import Expr, Integral, Limit, Mul, Product, Sum, Symbol
from sympy.core.relational import Relational

from proofs_check.kernel.domain import Domain, definition, domain
from proofs_check.kernel.terms import (
    BINDERS,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    ZERO,
    Recursion,
    Where,
    between,
    built,
    free,
    is_variable,
    is_whole,
    minus,
    negation,
    opened,
    put,
    relate,
    require,
    signs_of,
    term,
)

Span = tuple[Symbol, Any, Any]


@dataclass(frozen=True, init=False, eq=False)
class Fact:
    where: Where
    relation: Relational
    rule: str
    premises: tuple[Fact, ...]
    source: Any

    def __init__(self, *arguments: Any, **options: Any) -> None:
        raise TypeError("only the kernel's rules make a fact")


Prover = Callable[[Where, Relational], Fact]


def _made(where: Where, relation: Relational, rule: str, *premises: Fact, source: Any = None) -> Fact:
    fact = object.__new__(Fact)
    vars(fact).update(where=where, relation=relation, rule=rule, premises=premises, source=source)
    return fact


def _defined(where: Where, relation: Relational, rule: str, *premises: Fact, source: Any = None) -> Fact:
    domain(where).require_relation(relation)
    return _made(where, relation, rule, *premises, source=source)


def _applied(where: Where, *facts: Fact) -> Where:
    """The hypotheses, and then the facts' relations. A fact's own hypotheses must follow from what comes before it."""
    domain(where)
    for fact in facts:
        require(type(fact) is Fact, "{!r} is no fact", fact)
        for needed in fact.where:
            require(domain(where).implies(needed), "{} is needed, and does not follow", needed)
        where = where if fact.relation in where or fact.relation.has(Limit) else (*where, fact.relation)
    return where


def require_proof(where: Where, goal: Relational, fact: Fact) -> Fact:
    """Raise Unproved unless the fact is this very relation, under these hypotheses or weaker ones."""
    _applied(where, fact)
    require(fact.relation == goal, "{} is proved, and not {}", fact.relation, goal)
    return fact


def algebra(where: Where, goal: Relational, *facts: Fact, hard: bool = True) -> Fact:
    """The goal follows from the hypotheses and the facts as an identity of rational functions, or by signs."""
    known = domain(_applied(where, *facts))
    known.require_relation(goal)
    require(known.implies(goal, hard), "{} does not follow", goal)
    return _made(where, goal, "algebra", *facts)


def cite(fact: Fact, source: Any) -> Fact:
    """The same fact, with a note of where it came from."""
    _applied(fact.where, fact)
    return _made(fact.where, fact.relation, "citation", fact, source=source)


def _require_values(known: Domain, values: Mapping[Symbol, Any]) -> None:
    for symbol, value in values.items():
        known.require_defined(term(value))
        require(is_variable(symbol), "{} is no variable", symbol)
        require(is_whole(term(value)) or not symbol.is_integer, "{} may not be an integer, as {} is", value, symbol)


def substitute(where: Where, fact: Fact, values: Mapping[Symbol, Any]) -> Fact:
    """An instance of the fact, with terms that are defined under `where`. Its hypotheses remain to be shown."""
    require(type(fact) is Fact, "{!r} is no fact", fact)
    _require_values(domain(where), values)
    needed = (put(own, values) for own in fact.where)
    return _made(tuple(dict.fromkeys([*where, *needed])), put(fact.relation, values), "substitution", fact)


def cases(where: Where, goal: Relational, condition: Relational, holding: Prover, failing: Prover) -> Fact:
    """The goal holds where the condition does, and where it does not."""
    branches = ((*where, condition), holding), ((*where, negation(condition)), failing)
    return _made(where, goal, "cases", *(require_proof(own, goal, prove(own, goal)) for own, prove in branches))


def chain(where: Where, *links: Fact) -> Fact:
    """a ≥ b and b ≥ c give a ≥ c, and likewise for other relations of one direction."""
    _applied(where, *links)
    for first, second in pairwise(links):
        algebra(where, relate(first.relation.rhs, ZERO, second.relation.lhs))
    allowed = [signs_of(link.relation) for link in links]
    signs = ZERO.union(*allowed) - (ZERO if any(0 not in own for own in allowed) else set())
    require(links and not signs >= NONZERO, "the links of a chain point both ways")
    return _defined(where, relate(links[0].relation.lhs, signs, links[-1].relation.rhs), "chain", *links)


def induction(
    where: Where,
    goal: Relational,
    n: Symbol,
    start: Any,
    base: Prover,
    step: Prover,
    instances: Sequence[Mapping[Symbol, Any]] = ({},),
) -> Fact:
    """From n = start upward. The step may assume the goal at n, with each of these substitutions for other symbols."""
    start = term(start)
    require(is_variable(n) and n.is_integer and n not in free([start]), "no induction runs on {}", n)
    _require_values(domain(()), {n: start})
    above = relate(n, NONNEGATIVE, start)
    require(domain(where).implies(above), "{} may be below {}", n, start)
    first, later = tuple(put(own, {n: start}) for own in where), (above, *(put(own, {n: n + 1}) for own in where))
    for values in instances:
        require(not free([n, start]) & set(values), "the hypothesis of an induction may not move {} or its start", n)
        _require_values(domain(later), values)
        for needed in (put(own, values) for own in where):
            require(domain(later).implies(needed), "the hypothesis of the induction needs {}", needed)
    later += tuple(put(goal, values) for values in instances)
    parts = (first, put(goal, {n: start}), base), (later, put(goal, {n: n + 1}), step)
    return _defined(where, goal, "induction", *(require_proof(own, aim, prove(own, aim)) for own, aim, prove in parts))


def _span(where: Where, span: Span) -> Span:
    index, low, high = span[0], term(span[1]), term(span[2])
    require(is_variable(index) and index not in free([*where, low, high]), "the index {} is in use", index)
    return index, low, high


def termwise(where: Where, kind: Any, span: Span, fact: Fact) -> Fact:
    """A relation that holds for each index carries over to the sums or integrals, and an equation to the products."""
    index, low, high = span = _span(where, span)
    _applied((*where, *between(low, index, high)), fact)
    signs = signs_of(fact.relation)
    require(kind in BINDERS and signs != NONZERO and (kind is not Product or signs == ZERO), "it is lost in a {}", kind)
    # Over an empty range, both sides are equal.
    left, right = (kind(side, span) for side in fact.relation.args)
    return _defined(where, relate(left, signs | ZERO, right), "termwise", fact)


def telescoping_sum(where: Where, whole: Sum, primitive: Expr, fact: Fact) -> Fact:
    """If each term f(i) is at least, at most or exactly F(i + 1) - F(i), the sum is so against F's whole change."""
    body, index, low, high = _telescope(where, whole, Sum, primitive)
    signs = signs_of(fact.relation) | ZERO
    each = relate(body, signs, minus(put(primitive, {index: index + 1}), primitive))
    shown = algebra((*where, *between(low, index, high)), each, fact)
    change = minus(put(primitive, {index: high + 1}), put(primitive, {index: low}))
    return _defined(where, relate(whole, signs, change), "telescoping", shown)


def telescoping_product(where: Where, whole: Product, partial: Expr, *facts: Fact) -> Fact:
    """If F(i) f(i) = F(i + 1) for each factor f(i), then the first F times the product is the last F."""
    body, index, low, high = _telescope(where, whole, Product, partial)
    each = relate(built(Mul, partial, body), ZERO, put(partial, {index: index + 1}))
    shown = algebra((*where, *between(low, index, high)), each, *facts)
    first, last = put(partial, {index: low}), put(partial, {index: high + 1})
    return _defined(where, relate(built(Mul, first, whole), ZERO, last), "telescoping", shown)


def _telescope(where: Where, whole: Expr, kind: Any, primitive: Expr) -> tuple[Expr, Symbol, Expr, Expr]:
    require(type(whole) is kind, "{} is no {}", whole, kind.__name__)
    domain(where).require_defined(whole)
    body, index, low, high = opened(whole)
    _span(where, (index, low, high))
    domain((*where, *between(low, index, high + 1))).require_defined(primitive)
    return body, index, low, high


def split(where: Where, whole: Expr, last: Any) -> Fact:
    """A sum or product is its part up to the index `last`, with the rest."""
    require(isinstance(whole, BINDERS) and type(whole) is not Integral, "{} is no sum or product", whole)
    body, index, low, high = opened(whole)
    parts = whole.func(body, (index, low, term(last))), whole.func(body, (index, term(last) + 1, high))
    for part in parts:
        domain(where).require_defined(part)
    return _defined(where, relate(whole, ZERO, sum(parts) if whole.func is Sum else parts[0] * parts[1]), "split")


def shift(where: Where, whole: Expr, by: Any, backwards: bool = False) -> Fact:
    """A sum or product keeps its value when its index i becomes i + by, or `backwards`, by - i."""
    require(isinstance(whole, BINDERS) and type(whole) is not Integral, "{} is no sum or product", whole)
    body, index, low, high = opened(whole)
    by = term(by)
    require(index not in free([by]), "the index {} is in use", index)
    _require_values(domain(where), {index: by})
    old, span = (by - index, (by - high, by - low)) if backwards else (index + by, (low - by, high - by))
    return _defined(where, relate(whole, ZERO, whole.func(put(body, {index: old}), (index, *span))), "shift")


def unfold(where: Where, call: Recursion) -> Fact:
    """One step of a recursion's definition."""
    require(isinstance(call, Recursion), "{} is no recursion", call)
    domain(where).require_defined(call)
    (symbols, base, step), (first, *rest) = definition(call.func), call.args
    at_base = domain(where).implies(relate(first, ZERO))
    require(at_base or domain(where).implies(relate(first, POSITIVE)), "{} may be 0 or not", first)
    value = put(base if at_base else step, dict(zip(symbols, [first - 1, *rest], strict=True)))
    return _defined(where, relate(call, ZERO, value), "definition")
