"""Other forms of an inequality: without the factors of known sign, with a logarithm on its own, or in logarithms."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    Integral,
    Max,
    Min,
    Mul,
    Piecewise,
    Poly,
    Pow,
    S,
    Symbol,
    binomial,
    exp,
    floor,
    log,
)
from sympy.core.relational import Relational

from proofs_check.kernel import rules
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.identities import Atom
from proofs_check.kernel.terms import (
    BINDERS,
    NEGATIVE,
    NONNEGATIVE,
    NONZERO,
    POSITIVE,
    Signs,
    Unproved,
    free_in,
    minus,
    opposite,
    relate,
    replaced,
    require,
    signs_of,
)
from proofs_check.tactics.given import BENT, Given, Proof, outermost, remembered
from proofs_check.tactics.ranges import sampled_signs

_LARGER, _SMALLER = Dummy("a", real=True), Dummy("b", real=True)


class Form(NamedTuple):
    """A goal `term ≥ 0` or `term > 0`. `finish` turns its proof into one of the original goal."""

    goal: Relational
    finish: Callable[[Fact], Fact]


def meaning(normal: Expr) -> Expr:
    """The term that a normal form stands for."""

    def of(head: Any, *parts: Expr) -> Expr:
        if head in ("constant", "whole"):
            return parts[0]
        first, *rest = map(meaning, parts)
        if head in BINDERS:
            return head(first, tuple(rest))
        if head == "positive part":
            return Max(0, first, evaluate=False)
        return Pow(first, *rest) if head == "power" else head(first, *rest, evaluate=head not in (binomial, floor))

    return normal.xreplace({atom: of(*atom.meaning) for atom in normal.atoms(Atom)})


def straightened(given: Given, value: Any, holds: Callable[[Relational], bool]) -> Any:
    """With each maximum, minimum, absolute value and set of pieces as the part that applies all over the domain."""
    for part in outermost(value, BENT):
        if isinstance(part, Piecewise):
            options = [given.domain.piece(part)]
        else:
            sides = [part.args[0], -part.args[0]] if isinstance(part, Abs) else part.args
            signs = opposite(NONNEGATIVE) if isinstance(part, Min) else NONNEGATIVE
            options = [a for a in sides if all(a == b or holds(relate(a, signs, b)) for b in sides)]
        if options and not options[0].is_Relational:
            return straightened(given, replaced(value, {part: options[0]}), holds)
    return value


def slack(goal: Relational) -> tuple[Expr, Signs]:
    """A term, and whether the goal says that it is positive or nonnegative."""
    signs, (left, right) = signs_of(goal), goal.args
    left, right, signs = (left, right, signs) if signs <= NONNEGATIVE else (right, left, opposite(signs))
    return left if right == 0 else minus(left, right) if left != 0 else minus(0, right), signs


def factored(given: Given, value: Expr) -> tuple[Expr, tuple[tuple[Expr, int], ...]]:
    """A number and polynomials in atoms with their powers, as the kernel takes this defined term apart."""
    given.steps.spend(2000)
    normal_form = given.domain.normal_form
    normal = normal_form.of(value)
    return normal_form.identities.conditions.factored(normal)


def _known_signs(given: Given, factor: Expr) -> Signs:
    return given.domain.normal_form.identities.conditions.signs(factor)


def open_factors(given: Given, goal: Relational) -> list[tuple[Expr, Signs]]:
    """Polynomials in atoms whose being positive or nonnegative would give the goal by algebra. The longest is last."""
    value, signs = slack(goal)
    number, parts = factored(given, value)
    found, mixed = [], S.One * (1 if number > 0 else -1)
    for factor, power in sorted(parts, key=lambda own: len(Add.make_args(own[0]))):
        needed, known = signs if power > 0 else NONNEGATIVE, _known_signs(given, factor)
        if power % 2 == 0 and (needed == NONNEGATIVE or 0 not in known):
            continue
        seen = known - {0} if not known >= NONZERO else sampled_signs(given, meaning(factor))
        if len(seen) != 1:
            mixed *= factor
            continue
        mixed *= min(seen) ** (power % 2)
        if not (known <= needed or known <= opposite(needed)):
            found.append((min(seen) * factor, needed))
    require(mixed != -1, "{} has the wrong sign", value)
    return found + [(mixed.expand(), signs)] * (mixed != 1)


def _isolated(given: Given, core: Relational, polynomial: Expr, prove: Proof) -> Iterator[Form]:
    """Divided by the coefficient of a logarithm or integral, which one derivative then removes."""
    for atom in sorted(polynomial.atoms(Atom), key=str, reverse=True):
        if atom.meaning[0] in (log, Integral) and atom.value is None:
            line = Poly(polynomial, atom)
            scale = meaning(line.LC())
            if free_in(scale) and len(seen := sampled_signs(given, scale)) == 1:
                scale *= min(seen)
                value = Add(*(meaning(own) / scale * meaning(atom) ** power for (power,), own in line.terms()[1:]))
                goal = relate(min(seen) * meaning(atom) ** line.degree() + value, signs_of(core))

                def finish(fact: Fact, scale: Expr = scale) -> Fact:
                    parts = open_factors(given, positive := relate(scale, POSITIVE))
                    shown = [prove(given, relate(meaning(own), signs)) for own, signs in parts]
                    return given.so(core, *shown, given.so(positive, *shown), fact)

                yield Form(goal, finish)
                return


def _logarithm(given: Given, value: Expr) -> tuple[Expr, list[Expr]]:
    """Of a term that seems positive, taken apart, and the factors that must be positive for it."""
    number, parts = factored(given, value)
    total, needed = log(abs(number)), []
    for factor, power in parts:
        seen = sampled_signs(given, own := meaning(factor))
        require(len(seen) == 1, "{} changes its sign", own)
        own = meaning(factor * min(seen))
        total += power * (
            own.args[0]
            if own.func is exp
            else 1
            if own is S.Exp1
            else own.exp * log(own.base)
            if own.is_Pow
            else log(own)
        )
        needed.append(own)
    return total, needed


@remembered
def _from_logarithms(given: Given, signs: Signs) -> Fact:
    """Of two positive numbers, the one with the larger logarithm is larger."""
    a, b = _LARGER, _SMALLER
    here = given.also(relate(a, POSITIVE), relate(b, POSITIVE), relate(log(a), signs, log(b)))
    return here.so(relate(a, signs, b), here.so(relate(a / b, signs, 1), here.tangent(log(a) - log(b))))


def _in_logarithms(given: Given, goal: Relational, larger: Expr, smaller: Expr, prove: Proof) -> Form:
    """larger ≥ smaller, from the logarithms of the two sides, both of which are positive."""
    require(sampled_signs(given, larger) == sampled_signs(given, smaller) == POSITIVE, "a side is not positive")
    (first, needed), (second, more) = _logarithm(given, larger), _logarithm(given, smaller)
    signs, difference = slack(goal)[1], first - second

    def finish(fact: Fact) -> Fact:
        shown = [prove(given, relate(own, POSITIVE)) for own in needed + more]
        known = given.knowing(*shown)
        lemma = _from_logarithms(given.under([]), signs)
        instance = rules.substitute(given.domain, lemma, {_LARGER: larger, _SMALLER: smaller}, evaluate=False)
        ordered = known.so(relate(log(larger, evaluate=False), signs, log(smaller, evaluate=False)), fact)
        return given.so(goal, *shown, given.so(instance.relation, *shown, ordered, instance))

    return Form(relate(difference, signs), finish)


def _has_steep_power(atom: Symbol) -> bool:
    """Whether it is e to more than a polynomial, so that derivatives never get rid of the exponent."""
    head, *parts = getattr(atom, "meaning", [None])
    return (
        head is exp
        and atom.value is None
        and not (parts[0].is_polynomial() and not any(own.value is None for own in parts[0].atoms(Atom)))
    )


def other_forms(given: Given, goal: Relational, polynomial: Expr, prove: Proof) -> tuple[list[Form], list[Form]]:
    """Forms to try before and after the goal as it stands, whose longest open factor is this polynomial."""
    core = relate(meaning(polynomial), slack(goal)[1])

    def from_core(fact: Fact) -> Fact:
        others = [prove(given, relate(meaning(own), signs)) for own, signs in open_factors(given, goal)[:-1]]
        return given.so(goal, *others, fact)

    def through_core(form: Form) -> Form:
        return Form(form.goal, lambda fact: from_core(form.finish(fact)))

    logarithms = []
    powers = [own for own in sorted(polynomial.atoms(Atom), key=str) if own.meaning[0] is exp and own.value is None]
    steep = [own for own in powers if _has_steep_power(own)]
    for atom in (steep or powers)[-2:]:
        with suppress(Unproved):
            terms = Poly(polynomial, atom).terms()
            require(len(terms) == 2, "it has more than two terms")
            sides = [meaning(own * atom**power) for (power,), own in terms]
            larger, smaller = sides[::-1] if sampled_signs(given, sides[0]) == NEGATIVE else sides
            logarithms.append(through_core(_in_logarithms(given, core, larger, -smaller, prove)))
            break
    isolated = [through_core(own) for own in _isolated(given, core, polynomial, prove)]
    plain = Form(core, from_core)
    return ([*logarithms, *isolated], [plain]) if steep or len(powers) > 1 else ([*isolated, plain], logarithms)


def in_parts(value: Expr, x: Symbol) -> tuple[Expr, Expr]:
    """The terms of a sum that hold x, and the others."""
    terms = [own for part in Add.make_args(value) for own in Add.make_args(Mul(*Mul.make_args(part)))]
    return Add(*(own for own in terms if x in free_in(own))), Add(*(own for own in terms if x not in free_in(own)))
