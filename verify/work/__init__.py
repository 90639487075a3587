"""How much work is allowed, and where it runs."""
