"""`scores`: the claim that an algorithm reaches a score on a kind of system, which a seeded search tries to refute."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from inspect import signature
from typing import Any

from sympy import Expr, Float

from instances.errors import InputError, at, unknown
from instances.numbers import exact, whole
from proofs_check.cases import at_least
from proofs_check.evidence import Bench, Claim, Judgement, Support, explained
from proofs_check.typeset import latex
from verify import search
from verify.display.numbers import decimal_text
from verify.display.sheet import as_data
from verify.work.budget import TooLarge

# A limit in seconds would let the verdict depend on the machine.
_OURS = ("model", "kind", "agents", "algorithm", "below", "tries", "seconds", "conjecture", "out")


@dataclass(frozen=True)
class Searched(Support):
    """`arguments` are those of `verify.search`."""

    arguments: Mapping[str, Any]
    expected = "checked"

    def run(self, bench: Bench, key: str) -> Judgement:
        tries, bound = self.arguments["tries"], self.arguments["below"]
        try:
            found = search(**{**self.arguments, "tries": bench.size(tries, 10 * tries)})
        except TooLarge:
            raise
        except Exception as stop:
            own = (getattr(self.arguments.get(name), "__code__", None) for name in ("algorithm", "score", "where"))
            file = next((code.co_filename for code in own if code), None)
            crashed = {"instance": as_data(stop.instance)} if hasattr(stop, "instance") else {}
            return Judgement("failed", {"summary": f"the search did not finish: {explained(stop, file)}", **crashed})
        if found.refusal:
            raise TooLarge(found.refusal)
        if found.interrupted:
            raise KeyboardInterrupt
        if found.score is None:
            return Judgement(
                "failed", {"summary": f"the check is empty: none of {found.tried:,} instances has a score"}
            )
        worst = at_least(key, found.score, bound, "the score on the worst instance met", found.instance)
        family = f"A search with seed {found.seed} that steers toward low scores. It skipped {found.skipped:,}."
        evidence = {"family": family, "cases": found.tried - found.skipped, "tightest": str(worst)}
        if not worst.is_true:
            witness = {"summary": str(worst), **worst.to_data()}
            return Judgement(
                "refuted", {"summary": f"false within {found.tried:,} instances", "family": family}, witness
            )
        summary = f"{evidence['cases']:,} instances, worst score {decimal_text(found.score, 4)}"
        more = {"smallest_slack": as_data(worst.slack), "instance": as_data(found.instance)}
        return Judgement("checked", {"summary": summary, **evidence, **more})


def scores(
    id: str, algorithm: Any, at_least: Any, *, model: str, kind: str, agents: int = 3, tries: int = 300, **options: Any
) -> Claim:
    """The claim that an algorithm scores at least this much on a kind of system. It is checked, and never proved.

    A seeded search looks for an instance with a lower score.

    Parameters
    ----------
    id : str
        The claim's name in the ledger.
    algorithm : callable, str or None
        As in `verify.search`. None is the paper's algorithm for the model, or goes with a `score` of your own.
    at_least : number
        The bound, which is exact. It must be positive unless the `score` is your own.
    model, kind : str
        The model of arrival, and the kind of system.
    agents : int
        The number of agents.
    tries : int
        How many candidates the search tries; ten times as many in a thorough run.
    **options
        Other arguments of `verify.search`, such as `objective`, `against`, `score`, `where`, `k` and `seed`.

    Returns
    -------
    Claim

    Raises
    ------
    InputError
        If an option is unknown, or the bound is not an exact number.

    Examples
    --------
    >>> scores("half", "largest-sample", "1/2", model="single-sample", kind="partition", elements=1).id
    'half'
    """
    own = options.get("score")
    with at(id):
        for name in options:
            if name in _OURS or name not in signature(search).parameters:
                raise unknown("option", name, set(signature(search).parameters) - set(_OURS))
        bound = at_least if isinstance(at_least, Expr) else exact(at_least)
        if bound.has(Float) or bound.free_symbols or not (bound.is_real if own else bound.is_positive):
            raise InputError(f"the score must be an exact {'real' if own else 'positive'} number, and not {bound}.")
        sizes = {"model": model, "kind": kind, "agents": agents, "tries": whole(tries, least=1)}
    subject = "The model's own algorithm scores" if algorithm is None else f"{_name(algorithm)} scores"
    shown = ((option, value) for option, value in options.items() if option not in ("seed", "start", "score"))
    details = "".join(f", {option} = {_name(value)}" for option, value in shown)
    setting = f"on {kind} systems ({model} model, agents = {agents}{details})"
    text = f"{f'{_name(own)} is' if own else subject} at least ${latex(bound)}$ {setting}."
    return Claim(id, text, Searched({**sizes, "algorithm": algorithm, "below": bound, **options}))


def _name(value: object) -> object:
    return getattr(value, "__name__", value)
