"""The value of a term at a point: exact, enclosed, or estimated. It shares no rule with the kernel, and so tests it."""
