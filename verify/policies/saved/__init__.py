"""Saved certificates: what their files have in common, and the one reader of all kinds."""
