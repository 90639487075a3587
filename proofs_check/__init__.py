"""What is judged: the ledger of the paper's statements, each with how far it is verified."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from proofs_check.ledger import check, claim_ids

__all__ = ["check", "claim_ids"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that --help starts without sympy.
    if name in __all__:
        from proofs_check import ledger

        return getattr(ledger, name)
    raise AttributeError(f"module 'proofs_check' has no attribute {name!r}")
