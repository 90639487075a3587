"""How a proof is written: the kernel's rules under a list of hypotheses, with case splits found by trial."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import wraps
from itertools import combinations, pairwise
from typing import Any, NamedTuple, TypeVar, cast

from sympy import (
    Abs,
    Dummy,
    Expr,
    Integral,
    Max,
    Min,
    Piecewise,
    Product,
    S,
    Sum,
    Symbol,
    binomial,
    factorial,
    preorder_traversal,
)
from sympy.core.relational import Relational

from proofs_check.kernel import axioms, calculus, rules
from proofs_check.kernel.domain import Domain
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.rules import Span
from proofs_check.kernel.terms import (
    BINDERS,
    NONNEGATIVE,
    POSITIVE,
    ZERO,
    Recursion,
    Unproved,
    Where,
    between,
    negation,
    opened,
    put,
    relate,
)
from proofs_check.tactics.proposer import Proposals
from proofs_check.tactics.steps import Steps

Proof = Callable[["Given", Relational], Fact]
DISCRETE = (Sum, Product, factorial, binomial, Recursion)
Plan = Callable[[], Fact]
BENT = (Max, Min, Abs, Piecewise)
_DEEPEST_SPLIT = 5
Found = TypeVar("Found")


class NeedsCases(Unproved):
    """A closed form depends on whether `condition` holds."""

    def __init__(self, condition: Relational) -> None:
        super().__init__(f"it depends on whether {condition}")
        self.condition = condition


class Theorem(NamedTuple):
    """A statement together with its proof.

    Attributes
    ----------
    relation : sympy relation
        What is claimed.
    where : tuple of sympy relations
        The hypotheses. Each must be defined where those before it hold.
    proof : callable
        Takes a `Given` for the hypotheses and the relation, and returns the kernel's `Fact` of it.
    """

    relation: Relational
    where: Where
    proof: Proof


# A theorem is built when it is asked for, so that it reads the closed forms as they are then.
Statement = Callable[[], Theorem]


def outermost(value: Any, kinds: Any) -> Iterator[Any]:
    """The parts of these kinds that lie in no sum, product or integral, from the outside in."""
    walk = preorder_traversal(value)
    for part in walk:
        if isinstance(part, kinds):
            yield part
        if isinstance(part, BINDERS):
            walk.skip()


def turning_points(relation: Any, powers: bool = True) -> Iterator[Relational]:
    """Conditions that decide the formula of each maximum and piece, and also of `powers` and binomials."""
    for part in reversed(list(outermost(relation, Expr))):
        if isinstance(part, Max | Min | Abs):
            sides = [*part.args, 0] if isinstance(part, Abs) else part.args
            yield from (relate(first, NONNEGATIVE, second) for first, second in combinations(sides, 2))
        elif isinstance(part, Piecewise):
            yield from (own for piece in part.args for own in sorted(piece.cond.atoms(Relational), key=str))
        elif powers and isinstance(part, binomial) and not part.args[1].is_Integer:
            yield from between(0, part.args[1], part.args[0])
        elif powers and part.is_Pow and not part.exp.is_Integer:
            yield relate(part.base, ZERO)


@dataclass(frozen=True)
class Given:
    """The kernel's rules on one domain. `library` proves another statement, once for all who use it."""

    domain: Domain
    library: Callable[[Statement], Fact] | None = None

    @property
    def where(self) -> Where:
        return self.domain.where

    @property
    def proposals(self) -> Proposals:
        return cast(Proposals, self.domain.proposer)

    @property
    def steps(self) -> Steps:
        return self.proposals.steps

    def under(self, where: Iterable[Relational]) -> Given:
        """With other hypotheses in place of these."""
        return replace(self, domain=self.domain.under(tuple(where)))

    def also(self, *more: Relational) -> Given:
        return replace(self, domain=self.domain.also(*(own for own in more if own is not S.true)))

    def over(self, span: Span, strictly: bool = False) -> Given:
        index, low, high = span
        return self.also(*between(low, index, high, POSITIVE if strictly else NONNEGATIVE))

    def knowing(self, *facts: Fact) -> Given:
        return replace(self, domain=self.domain.knowing(*facts))

    def fresh(self, name: str, whole: bool = False) -> Symbol:
        """A new variable. Its name is new too, since the search orders variables by name."""
        return Dummy(f"{name}{len(self.where)}", **{"integer" if whole else "real": True})

    def note(self, *facts: Fact) -> None:
        """Show these facts to the kernel, which then knows that their sides have values."""
        self.domain.knowing(*facts)

    def once(self, question: Any, search: Callable[[], Found]) -> Found:
        """The result of a search under these hypotheses, or its failure, which is remembered."""
        key, known = (self.domain, question), self.proposals.proofs
        if key not in known:
            known[key] = Unproved("the search came back to where it began")
            try:
                known[key] = search()
            except Unproved as failure:
                known[key] = failure
            except BaseException:
                del known[key]
                raise
        if isinstance(known[key], Unproved):
            raise known[key]
        return cast(Found, known[key])

    def prove(self, goal: Relational) -> Fact:
        """By the whole automatic search."""
        return self.proposals.searches.prove(self.domain, goal)

    def value_of(self, whole: Expr) -> Fact:
        """An equation between a sum, product, integral or limit and its closed form."""
        return self.proposals.searches.value_of(self.domain, whole)

    def shows(self, relation: Relational) -> bool:
        """Whether it is defined, and follows as a side condition would."""
        try:
            self.domain.require_relation(relation)
            return self.domain.shows(relation)
        except Unproved:
            return False

    def knows(self, relation: Relational) -> bool:
        try:
            self.domain.require_relation(relation)
            return self.domain.implies(relation, hard=False)
        except Unproved:
            return False

    def is_open(self, condition: Relational) -> bool:
        try:
            self.domain.require_relation(condition)
        except Unproved:
            return False
        return not self.knows(condition) and not self.knows(negation(condition))

    def so(self, goal: Relational, *facts: Fact, depth: int = _DEEPEST_SPLIT) -> Fact:
        """By algebra, after splitting into the cases of each maximum, binomial and power that needs it."""
        if facts and facts[-1].relation == goal:
            return rules.algebra(self.domain, goal, *facts)
        self.steps.spend(1000)
        with suppress(Unproved):
            return rules.algebra(self.domain, goal, *facts, hard=False)
        turning = (own for relation in (goal, *(f.relation for f in facts)) for own in turning_points(relation))
        undecided = (own for own in turning if self.is_open(own))
        if not depth or (condition := next(undecided, None)) is None:
            return rules.algebra(self.domain, goal, *facts)
        return self.cases(goal, condition, lambda given, _: given.so(goal, *facts, depth=depth - 1))

    def equal(self, left: Any, right: Any, *facts: Fact) -> Fact:
        return self.so(relate(left, ZERO, right), *facts)

    def at_least(self, left: Any, right: Any, *facts: Fact) -> Fact:
        return self.so(relate(left, NONNEGATIVE, right), *facts)

    def _prover(self, proof: Proof) -> rules.Prover:
        return lambda domain, goal: proof(replace(self, domain=domain), goal)

    def cases(self, goal: Relational, condition: Relational, holding: Proof, failing: Proof | None = None) -> Fact:
        return rules.cases(self.domain, goal, condition, self._prover(holding), self._prover(failing or holding))

    def induction(
        self,
        goal: Relational,
        n: Symbol,
        start: Any,
        base: Proof,
        step: Proof,
        instances: Sequence[Mapping[Symbol, Any]] = ({},),
        depth: int = 1,
    ) -> Fact:
        return rules.induction(self.domain, goal, n, start, self._prover(base), self._prover(step), instances, depth)

    def chain(self, *links: Fact) -> Fact:
        return rules.chain(self.domain, *links)

    def descending(self, *terms: Any, by: Sequence[Fact] = ()) -> Fact:
        """The first term is at least the last, since each is at least the next."""
        return self.chain(*(self.at_least(high, low, *by) for high, low in pairwise(terms)))

    def at(self, fact: Fact, **values: Any) -> Fact:
        """An instance of the fact. Its symbols are called by their names."""
        symbols = {symbol.name: symbol for own in (fact.relation, *fact.where) for symbol in own.free_symbols}
        return rules.substitute(self.domain, fact, {symbols[name]: value for name, value in values.items()})

    def use(self, statement: Statement, /, **values: Any) -> Fact:
        if self.library:
            fact = self.library(statement)
        else:
            relation, where, proof = statement()
            fact = proof(self.under(where), relation)
        return self.at(fact, **values) if values else fact

    def tangent(self, z: Any) -> Fact:
        """1 + z ≤ e^z."""
        return self.at(axioms.axiom(axioms.TANGENT), z=z)

    def binomial_theorem(self, n: Any, x: Any, y: Any) -> Fact:
        return self.at(axioms.axiom(axioms.BINOMIAL_THEOREM), n=n, x=x, y=y)

    def vandermonde(self, a: Any, b: Any, n: Any) -> Fact:
        return self.at(axioms.axiom(axioms.VANDERMONDE), a=a, b=b, n=n)

    def termwise(self, kind: Any, span: Span, fact: Fact) -> Fact:
        return rules.termwise(self.domain, kind, span, fact)

    def split(self, whole: Expr, last: Any) -> Fact:
        return rules.split(self.domain, whole, last)

    def shift(self, whole: Expr, by: Any, backwards: bool = False) -> Fact:
        return rules.shift(self.domain, whole, by, backwards)

    def unfold(self, call: Any) -> Fact:
        return rules.unfold(self.domain, call)

    def telescope(self, whole: Sum | Product | Integral, primitive: Expr, *facts: Fact, signs: Any = ZERO) -> Fact:
        """The whole against the change in the primitive, or in a partial product, from one end to the other."""
        body, *span = opened(whole)
        index, inside = span[0], self.over(tuple(span), strictly=isinstance(whole, Integral))
        later = put(primitive, {index: index + 1})
        if isinstance(whole, Product):
            return rules.telescoping_product(
                self.domain, whole, primitive, inside.equal(primitive * body, later, *facts)
            )
        if isinstance(whole, Sum):
            each = inside.so(relate(body, signs, later - primitive), *facts)
            return rules.telescoping_sum(self.domain, whole, primitive, each)
        each = inside.so(relate(body, signs, calculus.derivative(primitive, index)), *facts)
        return calculus.integration(self.domain, whole, primitive, each)

    def near(self, goal: Relational, within: Any) -> Given:
        """The variable of the goal's limit is within this distance of its point."""
        return self.also(*calculus.approach(goal.lhs, within)[1])

    def squeeze(self, goal: Relational, y: Symbol, within: Any, lower: Any, upper: Any, *facts: Fact) -> Fact:
        return calculus.squeeze(self.domain, goal, y, within, lower, upper, *facts)


def remembered(search: Callable[..., Found]) -> Callable[..., Found]:
    """A function of a `Given` and other arguments, which is worked out once for each."""

    @wraps(search)
    def lookup(given: Given, *arguments: Any) -> Found:
        return given.once((search, *arguments), lambda: search(given, *arguments))

    return lookup


def by_algebra(given: Given, goal: Relational) -> Fact:
    return given.so(goal)
