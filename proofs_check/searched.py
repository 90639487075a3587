"""`scores`: the claim that an algorithm reaches a score on a kind of system, which a seeded search tries to refute."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from inspect import signature
from typing import Any

from sympy import Expr, Float

from instances.errors import InputError, at, unknown
from instances.numbers import nonnegative, whole
from proofs_check.cases import at_least
from proofs_check.evidence import Bench, Claim, Finding, Support, explained
from proofs_check.typeset import latex
from verify import search
from verify.display.numbers import decimal_text
from verify.display.sheet import as_data
from verify.work.budget import TooLarge

# A limit in seconds would let the verdict depend on the machine.
_OURS = ("model", "kind", "agents", "algorithm", "below", "tries", "seconds", "conjecture")


@dataclass(frozen=True)
class Searched(Support):
    """`arguments` are those of `verify.search`."""

    arguments: Mapping[str, Any]
    expected = "checked"

    def run(self, bench: Bench, key: str) -> Finding:
        tries, bound = self.arguments["tries"], self.arguments["below"]
        try:
            found = search(**{**self.arguments, "tries": bench.size(tries, 10 * tries)})
        except TooLarge:
            raise
        except Exception as stop:
            file = getattr(getattr(self.arguments["algorithm"], "__code__", None), "co_filename", None)
            crashed = {"instance": as_data(stop.instance)} if hasattr(stop, "instance") else {}
            return Finding("failed", {"summary": f"the search did not finish: {explained(stop, file)}", **crashed})
        if found.refusal:
            raise TooLarge(found.refusal)
        if found.interrupted:
            raise KeyboardInterrupt
        if found.score is None:
            return Finding("failed", {"summary": f"the check is empty: none of {found.tried:,} instances has a score"})
        worst = at_least(key, found.score, bound, "the score on the worst instance met", found.instance)
        family = f"A search with seed {found.seed} that steers toward low scores. It skipped {found.skipped:,}."
        evidence = {"family": family, "cases": found.tried - found.skipped, "tightest": str(worst)}
        if not worst.is_true:
            witness = {"summary": str(worst), **worst.to_data()}
            return Finding("refuted", {"summary": f"false within {found.tried:,} instances", "family": family}, witness)
        summary = f"{evidence['cases']:,} instances, worst score {decimal_text(found.score, 4)}"
        more = {"smallest_slack": as_data(worst.slack), "instance": as_data(found.instance)}
        return Finding("checked", {"summary": summary, **evidence, **more})


def scores(
    id: str, algorithm: Any, at_least: Any, *, model: str, kind: str, agents: int = 3, tries: int = 300, **options: Any
) -> Claim:
    """The claim that the algorithm scores at least this much on this kind. It is checked, and never proved.

    The algorithm and the `options`, such as `objective`, `k` and `seed`, are those of `verify.search`.
    """
    with at(id):
        for name in options:
            if name in _OURS or name not in signature(search).parameters:
                raise unknown("option", name, set(signature(search).parameters) - set(_OURS))
        bound = at_least if isinstance(at_least, Expr) else nonnegative(at_least)
        if bound.has(Float) or not bound.is_positive or bound.free_symbols:
            raise InputError(f"the score must be an exact positive number, and not {bound}.")
        sizes = {"model": model, "kind": kind, "agents": agents, "tries": whole(tries, least=1)}
    name = "The model's own algorithm" if algorithm is None else getattr(algorithm, "__name__", algorithm)
    details = "".join(f", {option} = {value}" for option, value in options.items() if option not in ("seed", "start"))
    text = f"{name} scores at least ${latex(bound)}$ on {kind} systems ({model} model, agents = {agents}{details})."
    return Claim(id, text, Searched({**sizes, "algorithm": algorithm, "below": bound, **options}))
