"""The search for a proof on its own, without the spot checks of `formula`, which could hide a fault of the kernel."""

from sympy import Dummy, Limit, Sum, Symbol, harmonic

from proofs_check.kernel.rules import require_proof
from proofs_check.kernel.terms import BINDERS, NONNEGATIVE, POSITIVE, Unproved, free, rebuilt, relate
from proofs_check.tactics.automatic import STEPS, automatically, searching
from proofs_check.tactics.sequences import with_definitions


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
