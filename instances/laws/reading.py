"""A law from what a file or a caller gives as `scale`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, TypeAlias

from sympy import Expr, Interval, Piecewise, Rational, S, cancel, expand_func
from sympy.integrals.rationaltools import ratint

from instances import names
from instances.errors import InputError, at, clipped, shown, unknown
from instances.laws.base import Law
from instances.laws.named import Exponential, Pareto
from instances.laws.rational import RationalLaw, UniformLaw, X
from instances.numbers import exact

Scale: TypeAlias = Mapping[str, Any] | Expr | Law

_KINDS = ("uniform", "exponential", "pareto", "cdf")
_FORMS = '{"uniform": [a, b]}, {"exponential": rate}, {"pareto": shape} or {"cdf": "x^2", "from": 0, "to": 1}'


def read_law(given: Scale) -> Law:
    """The law that a table, as in a file, or a `sympy.stats` variable stands for.

    >>> from sympy.stats import Beta
    >>> read_law({"uniform": [0, "1/2"]}), read_law(Beta("X", 2, 1))
    (uniform(0, 1/2), cdf(x**2 from 0 to 1))
    """
    if isinstance(given, Law):
        return given
    if isinstance(given, Expr) and any(hasattr(symbol, "pspace") for symbol in given.free_symbols | given.atoms()):
        return _from_variable(given)
    if not isinstance(given, Mapping):
        raise InputError(f"expected a law, found {shown(given)}. A law is {_FORMS}.")
    table = {str(key).strip().casefold(): value for key, value in given.items()}
    for key in table:
        if key not in (*_KINDS, "from", "to"):
            raise InputError(f"{unknown('law', key, _KINDS).cause} A law is {_FORMS}.")
    kinds = [kind for kind in _KINDS if kind in table]
    if len(kinds) != 1 or len(table) != len(given) or (kinds != ["cdf"] and len(table) > 1):
        raise InputError(f"a law is exactly one of {_FORMS}.")
    if kinds == ["cdf"]:
        if "from" not in table:
            raise InputError('the key "from" is missing.')
        return RationalLaw(table["cdf"], table["from"], table.get("to"))
    with at(kinds[0]):
        if kinds != ["uniform"]:
            return (Exponential if kinds == ["exponential"] else Pareto)(table[kinds[0]])
        if len(ends := names.each(table["uniform"], exact)) != 2:
            raise InputError(f"expected the two ends of an interval, found {len(ends)}.")
        return UniformLaw(*ends)


def law_schema(number_pattern: str) -> dict[str, Any]:
    """The JSON Schema of a `scale`, in which a number written as text matches the pattern."""
    number = {"type": ["number", "string"], "pattern": number_pattern}
    tables: list[dict[str, Any]] = [
        {"uniform": {"type": "array", "items": number, "minItems": 2, "maxItems": 2}},
        {"exponential": number},
        {"pareto": number},
        {"cdf": {"type": "string"}, "from": number, "to": number},
    ]
    return {
        "oneOf": [
            {"type": "object", "properties": keys, "required": list(keys)[:2], "additionalProperties": False}
            for keys in tables
        ]
    }


def _from_variable(variable: Expr) -> Law:
    # Only a caller who has such a variable pays for this import.
    from sympy.stats import crv_types

    if not hasattr(variable, "pspace") or not hasattr(variable.pspace, "distribution"):
        raise InputError(
            f"{clipped(str(variable))} is not one random variable. Give the variable alone, and put a factor in the "
            "weights."
        )
    own = variable.pspace.distribution
    if isinstance(own, crv_types.UniformDistribution):
        return UniformLaw(own.left, own.right)
    if isinstance(own, crv_types.ExponentialDistribution):
        return Exponential(own.rate)
    if isinstance(own, crv_types.ParetoDistribution) and own.xm == 1:
        return Pareto(own.alpha)
    if isinstance(own, crv_types.ParetoDistribution) and not own.alpha.is_Integer:
        raise InputError(f"a Pareto law starts at 1. Give it xm = 1, and multiply the weights by {shown(own.xm)}.")
    if variable.pspace.is_Continuous and isinstance(own.set, Interval) and isinstance(own.set.start, Rational):
        density = expand_func(_inside(own.pdf(X), own.set))
        if density.free_symbols <= {X} and density.is_rational_function(X):
            integral = ratint(density, X)
            if integral.is_rational_function(X):
                cdf = cancel(integral - integral.xreplace({X: own.set.start}))
                return RationalLaw(cdf, own.set.start, None if own.set.end is S.Infinity else own.set.end)
    raise InputError(
        f"the law of {clipped(str(variable))} is not uniform, exponential or Pareto, and its distribution function is "
        "no quotient of polynomials. `instances.grid` approximates it by finitely many outcomes."
    )


def _inside(density: Expr, support: Interval) -> Expr:
    """The density's formula, without a case that only says that it is 0 outside the support."""
    if isinstance(density, Piecewise) and support.interior.is_subset(density.args[0].cond.as_set()):
        return density.args[0].expr
    return density
