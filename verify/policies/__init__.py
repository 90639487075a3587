"""The best algorithm: backward induction, the gap, and the export for model checkers."""
