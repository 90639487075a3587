"""The symbols of the formal statements. What else is known of one is among a statement's hypotheses."""

from sympy import symbols

i, k, m, n, s, t, tau = symbols("i k m n s t tau", integer=True)
p, q, u, x, y = symbols("p q u x y", real=True)
