"""Continuous probability laws, which multiply an agent's weights."""
