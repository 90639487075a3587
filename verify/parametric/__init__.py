"""Results for every value of a parameter: the general code, run on numbers that record their comparisons."""
