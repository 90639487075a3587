"""The search for a proof on its own, without the spot checks of `formula`, which could hide a fault of the kernel."""

from typing import NamedTuple

from sympy import Dummy, Limit, Sum, Symbol, harmonic

from proofs_check.kernel import identities, intervals, signs, terms
from proofs_check.kernel.domain import Domain
from proofs_check.kernel.rules import require_proof
from proofs_check.kernel.terms import BINDERS, NONNEGATIVE, POSITIVE, Unproved, free, rebuilt, relate
from proofs_check.tactics.automatic import STEPS, automatically, searching
from proofs_check.tactics.proposer import Proposals, Searches
from proofs_check.tactics.sequences import with_definitions


class Attack(NamedTuple):
    """A false derivation, and a fault that lets it through: `old` becomes `new` in the function, or else `True`."""

    derive: object
    function: object
    old: str
    new: str | None = None


def forget():
    """Empty the caches that a planted fault may have filled."""
    for cached in (terms.equations_of, signs.factors, signs._sign_of_sum, identities._atom, intervals._exp):
        cached.cache_clear()


def _no_search(domain, question):
    raise Unproved("there is no search")


def on(*where):
    """A domain whose proposer offers sums of squares only."""
    return Domain(Proposals(Searches(*[_no_search] * 4))).also(*where)


def plain(value):
    """The term on symbols that are just integers or just reals."""
    if value.is_Symbol and value.name not in ("+", "-", "+-") and not value.is_Dummy:
        return Symbol(value.name, **{"integer" if value.is_integer else "real": True})
    if value.is_Atom:
        return value
    if isinstance(value, harmonic):
        j = Dummy("j", integer=True)
        return Sum(1 / j, (j, 1, plain(value.args[0])))
    parts = [plain(own) for own in value.args]
    simple = value.is_Add or value.is_Mul or value.is_Pow or value.is_Function or value.is_Relational
    return rebuilt(value, parts, False) if simple and not isinstance(value, (*BINDERS, Limit)) else value.func(*parts)


def statement(relation, where=(), define=()):
    signed = [own for own in sorted(free([relation, *where]), key=str) if own.is_nonnegative]
    assumed = [
        relate(plain(own), NONNEGATIVE, int(bool(own.is_positive)))
        if own.is_integer or not own.is_positive
        else relate(plain(own), POSITIVE)
        for own in signed
    ]
    return with_definitions(plain(relation), (*assumed, *map(plain, where)), [plain(own) for own in define])


def prove(relation, where=(), define=(), steps=STEPS):
    relation, where = statement(relation, where, define)
    given = searching(where)
    return require_proof(given.domain, relation, automatically(given, relation, steps))


def is_proved(*arguments, **options):
    try:
        prove(*arguments, **options)
    except Unproved:
        return False
    return True
