"""Exact expectations: the literal and merged engines, and the best online policy."""
