"""Judging a paper's claims: each is proved, checked on finitely many cases, refuted or cited.

A claims file lists them, made by `formula`, `scores` and `Claim`. `check` judges the file, as `proofs-check` does.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from proofs_check.cases import at_least, at_most, equal
    from proofs_check.evidence import Checked, Cited, Claim, Placeholder
    from proofs_check.formulas import formula
    from proofs_check.ledger import check, claim_ids
    from proofs_check.results import Ledger
    from proofs_check.searched import scores

__all__ = [
    "Checked",
    "Cited",
    "Claim",
    "Ledger",
    "Placeholder",
    "at_least",
    "at_most",
    "check",
    "claim_ids",
    "equal",
    "formula",
    "scores",
]
_HOMES = {
    "cases": ("at_least", "at_most", "equal"),
    "evidence": ("Checked", "Cited", "Claim", "Placeholder"),
    "formulas": ("formula",),
    "ledger": ("check", "claim_ids"),
    "results": ("Ledger",),
    "searched": ("scores",),
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that --help starts without sympy.
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"proofs_check.{module}"), name)
    raise AttributeError(f"module 'proofs_check' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
