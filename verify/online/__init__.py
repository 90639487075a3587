"""Arrival models, the source of chance, and the online algorithms."""
