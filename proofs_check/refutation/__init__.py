"""The search for a counterexample to a formula. Floats propose points, and `proofs_check.evaluation` decides."""
