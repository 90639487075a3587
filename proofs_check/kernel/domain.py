"""A list of hypotheses, and what follows from it by algebra: that a term is defined, and its sign."""

from __future__ import annotations

from functools import cache
from itertools import count
from typing import Any

from sympy import And, Dummy, Expr, Or, S, Symbol
from sympy.core.relational import Relational

from proofs_check.kernel.definedness import Definedness
from proofs_check.kernel.facts import Fact, Proposer
from proofs_check.kernel.normal_form import NormalForm
from proofs_check.kernel.terms import (
    BINDERS,
    POSITIVE,
    Where,
    between,
    free,
    is_polynomial,
    is_rational,
    negation,
    opened,
    put,
    relate,
    require,
    signs_of,
)


@cache
def _index(place: int, whole: bool) -> Symbol:
    return Dummy(f"i{place}", integer=True) if whole else Dummy(f"u{place}", real=True)


class Domain:
    """The points at which some hypotheses hold. Each hypothesis is defined where those before it hold.

    `Domain(proposer)` has no hypotheses, and `also` adds some. Every rule takes a domain first, and so is handed the
    proposer that it may consult.
    """

    def __init__(self, proposer: Proposer) -> None:
        self.proposer, self.root = proposer, self
        self.where: Where = ()
        self.parent: Domain | None = None
        self.defined, self.normal_form = Definedness(self), NormalForm(self)
        self._family: dict[Where, Domain] = {(): self}
        self._assumed: frozenset[Relational] = frozenset()

    def _narrowed(self, more: Where) -> Domain:
        """With more hypotheses, which are known to be defined."""
        where = (*self.where, *(own for own in dict.fromkeys(more) if own not in self._assumed))
        if where not in self._family:
            child = self._family[where] = Domain(self.proposer)
            child.where, child.parent, child.root, child._family = where, self, self.root, self._family
            child._assumed = frozenset(where)
        return self._family[where]

    def also(self, *more: Relational) -> Domain:
        """The part of the domain where these hold too."""
        domain, start = self, 0
        for place, relation in enumerate(more):
            signs_of(relation)
            if not is_polynomial(relation):
                domain, start = domain._narrowed(more[start:place]), place
                domain.require_relation(relation)
        return domain._narrowed(more[start:])

    def under(self, where: Where) -> Domain:
        """The domain of other hypotheses, with the same proposer."""
        return self._family.get(where) or self.root.also(*where)

    def knowing(self, *facts: Fact) -> Domain:
        """The same points, with the facts among the hypotheses. Each fact's own hypotheses must follow."""
        domain = self
        for fact in facts:
            require(type(fact) is Fact, "{!r} is no fact", fact)
            for needed in fact.where:
                require(domain.shows(needed), "{} is needed, and does not follow", needed)
            domain.defined.terms.update(fact.relation.args)
            self.defined.terms.update(fact.relation.args)
            domain = domain._narrowed((fact.relation,))
        return domain

    def require_relation(self, relation: Relational) -> None:
        signs_of(relation)
        self.require_defined(relation.lhs)
        self.require_defined(relation.rhs)

    def require_defined(self, value: Expr) -> None:
        """Raise Unproved unless the term has a real value at every point."""
        self.defined.require(value)

    def implies(self, relation: Relational, hard: bool = True) -> bool:
        """Whether algebra gives the relation, whose sides must be defined. Unless `hard`, the search is short."""
        return relation in self._assumed or self.normal_form.implies(relation, hard)

    def shows(self, relation: Relational) -> bool:
        """Whether algebra gives the relation, or else the proposer has a proof of it."""
        if self.implies(relation, hard=False):
            return True
        fact = self.proposer.side_condition(self, relation)
        if fact is None:
            return False
        self.knowing(fact)
        return bool(fact.relation == relation)

    def truth(self, condition: Any) -> bool | Relational:
        """The truth value of a piece's condition all over the domain, or else a relation on which it depends."""
        if condition in (S.true, S.false):
            return bool(condition)
        if isinstance(condition, And | Or):
            truths, decisive = [self.truth(own) for own in condition.args], isinstance(condition, Or)
            if any(own is decisive for own in truths):
                return decisive
            return next((own for own in truths if not isinstance(own, bool)), not decisive)
        self.require_relation(condition)
        return self.implies(condition, False) or (False if self.implies(negation(condition), False) else condition)

    def piece(self, pieces: Expr) -> Expr | Relational:
        """The piece of a `Piecewise` that applies all over the domain, or else a relation on which that depends."""
        truths = ((value, self.truth(condition)) for value, condition in pieces.args)
        value, truth = next((own for own in truths if own[1] is not False), (None, False))
        require(truth is not False, "no piece of {} may apply", pieces)
        return value if truth is True else truth

    def inside(self, whole: Expr) -> tuple[Domain, Expr, Symbol]:
        """The domain of the body of a sum, product or integral whose ends are defined, the body, and its index.

        The index gets a standard name that is not in use, so that equal sums have equal normal forms.
        """
        body, index, low, high = opened(whole)
        taken = free([whole, body, *self.where])
        own = next(own for place in count() if (own := _index(place, bool(index.is_integer))) not in taken)
        span = between(low, own, high)
        if not is_rational(low) and self.implies(relate(low, POSITIVE)):
            span += (relate(own, POSITIVE),)
        # Hypotheses on sums are left out, since their normal forms would lead back here.
        plain = tuple(known for known in self.where if not known.has(*BINDERS))
        return self.under(plain).also(*span), put(body, {index: own}, evaluate=False), own
