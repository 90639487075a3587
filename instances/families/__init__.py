"""Instances and systems that come in families."""
