"""The ledger as one HTML page, with nothing to fetch."""

from proofs_check.report.document import page

__all__ = ["page"]
