"""The hardest instance for the best online policy: annealing in floats, reported in exact arithmetic."""
