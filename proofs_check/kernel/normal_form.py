"""The normal form of a term: a rational function of symbols and atoms that has the term's value all over a domain."""

from __future__ import annotations

from functools import reduce
from typing import TYPE_CHECKING, Any

from sympy import (
    Abs,
    Add,
    E,
    Expr,
    Integral,
    Limit,
    Max,
    Min,
    Mul,
    Piecewise,
    Product,
    S,
    Sum,
    Symbol,
    binomial,
    cancel,
    ceiling,
    exp,
    factorial,
    floor,
    log,
)
from sympy.core.relational import Relational

from proofs_check.kernel.identities import LONGEST, Identities
from proofs_check.kernel.terms import (
    BINDERS,
    CONSTANTS,
    NONNEGATIVE,
    POSITIVE,
    Recursion,
    Unproved,
    built,
    free_in,
    invariant_of,
    is_rational,
    is_whole,
    opened,
    put,
    require,
    signs_of,
)

if TYPE_CHECKING:
    from proofs_check.kernel.domain import Domain


class NormalForm:
    """Normal forms and their signs on one domain. It may be asked only about terms that are defined there."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self.identities = Identities(domain.proposer)
        self._found: dict[Expr, Expr] = {}
        self._solved: dict[Symbol, Expr] = {}
        self._loaded = False

    def is_empty(self) -> bool:
        """Whether the hypotheses are seen to contradict each other. The first call reads them in."""
        conditions, where = self.identities.conditions, self._domain.where
        if not self._loaded:
            self._loaded = True
            try:
                # Equations between rational functions are solved first, so that they also reach into the atoms.
                for relation in filter(is_rational, where):
                    conditions.add(relation.lhs - relation.rhs, signs_of(relation))
                self._solved = dict(conditions.solved)
                for relation in where:
                    if not is_rational(relation) and not conditions.absurd:
                        conditions.add(self.of(relation.lhs) - self.of(relation.rhs), signs_of(relation))
            except BaseException:
                self.identities, self._found, self._loaded = Identities(self._domain.proposer), {}, False
                raise
        return conditions.absurd

    def implies(self, relation: Relational, hard: bool) -> bool:
        if self.is_empty():
            return True
        difference, signs = self.of(relation.lhs) - self.of(relation.rhs), signs_of(relation)
        conditions = self.identities.conditions
        return conditions.signs(difference) <= signs or (hard and conditions.signs(difference, True) <= signs)

    def of(self, value: Expr) -> Expr:
        if value not in self._found:
            self._found[value] = S.Zero if self.is_empty() else self._normalised(value)
        return self._found[value]

    def _normalised(self, value: Expr) -> Expr:
        identities = self.identities
        if value.is_Rational or value.is_Symbol:
            return self._solved.get(value, value)
        if value in CONSTANTS:
            return identities.exp(S.One) if value is E else identities.atom(None, "constant", value)
        if isinstance(value, (*BINDERS, Limit)):
            # The terms of a series or an improper integral may diverge when they are taken apart.
            return identities.atom(None, "whole", value) if self._domain.defined.flaw(value) else self._bound(value)
        if isinstance(value, Piecewise):
            piece = self._domain.piece(value)
            return identities.atom(None, "whole", value) if piece.is_Relational else self.of(piece)
        self._domain.proposer.spend(20)
        parts = [self.of(part) for part in value.args]
        if value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Integer):
            return value.func(*parts)
        parts = [part if part.is_Atom else cancel(part) for part in parts]
        if value.is_Pow:
            return identities.power(parts[0], parts[1], is_whole(value.exp))
        if value.func is Min:
            return -reduce(identities.larger, [-part for part in parts])
        if value.func in (Max, Abs):
            return reduce(identities.larger, parts if value.func is Max else [parts[0], -parts[0]])
        if value.func is ceiling:
            return -identities.floor(-parts[0])
        if isinstance(value, Recursion):
            atom = identities.atom(None, value.func, *parts)
            for bound in invariant_of(value.func, atom):
                identities.conditions.add(bound.lhs - bound.rhs, signs_of(bound))
            return atom
        named: dict[Any, Any] = {
            exp: identities.exp,
            log: identities.log,
            floor: identities.floor,
            factorial: identities.factorial,
            binomial: identities.binomial,
        }
        require(value.func in named, "no rule knows {}", value)
        return named[value.func](*parts)

    def _bound(self, whole: Expr) -> Expr:
        body, index, low, high = opened(whole)
        first, last = cancel(self.of(low)), cancel(self.of(high))
        length = cancel(last - first + int(whole.func is not Integral))
        if whole.func is not Integral and length.is_Integer and length <= LONGEST:
            terms = [self.of(put(body, {index: built(Add, low, n)})) for n in range(length)]
            return Add(*terms) if whole.func is Sum else Mul(*terms)
        domain, body, index = self._domain.inside(whole)
        inside = domain.normal_form
        if inside.is_empty() or length == 0:
            return S.One if whole.func is Product else S.Zero

        def closed(part: Expr) -> Expr:
            if whole.func is not Product:
                fixed = [own for own in Mul.make_args(part) if index not in free_in(own)]
                # The factors are tested singly, since their product may cancel a pole.
                fixed = [own for own in fixed if self._is_defined(own)]
                rest = built(Mul, *(own for own in Mul.make_args(part) if own not in fixed))
                if part.is_Add:
                    return Add(*map(closed, part.args))
                if fixed and part != 1:
                    return Mul(*map(self.of, fixed)) * closed(rest)
            value = cancel(inside.of(part))
            if value == 1 or (value.is_Rational and whole.func is not Product):
                return value if whole.func is Product else value * length
            signs = NONNEGATIVE if inside.identities.has(value, NONNEGATIVE) else None
            signs = POSITIVE if whole.func is Product and inside.identities.has(value, POSITIVE) else signs
            return self.identities.atom(signs, whole.func, value, index, first, last)

        return closed(body)

    def _is_defined(self, value: Expr) -> bool:
        try:
            self._domain.require_defined(value)
        except Unproved:
            return False
        return True
