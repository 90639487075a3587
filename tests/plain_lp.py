"""A textbook tableau simplex on Fractions: the plain twin of the integer one, and the benchmarks' baseline."""

from fractions import Fraction
from itertools import count


def fraction(number):
    return Fraction(int(number.numerator), int(number.denominator))


def maximize(columns, costs, limits):
    """An optimal x for a packing program whose columns are lists of rows."""
    n, height = len(columns), len(limits)
    rows = [
        [Fraction(i in column) for column in columns] + [Fraction(i == j) for j in range(height)] + [Fraction(limit)]
        for i, limit in enumerate(limits)
    ]
    gains = [Fraction(cost) for cost in costs] + [Fraction(0)] * (height + 1)
    basis = list(range(n, n + height))
    for pivots in count():
        improving = [j for j in range(n + height) if gains[j] > 0]
        if not improving:
            break
        # Dantzig's rule is quick, and Bland's cannot cycle.
        entering = max(improving, key=gains.__getitem__) if pivots < 5 * n else improving[0]
        candidates = (i for i in range(height) if rows[i][entering] > 0)
        leaving = min(candidates, key=lambda i: (rows[i][-1] / rows[i][entering], basis[i]))
        pivot = [(j, entry / rows[leaving][entering]) for j, entry in enumerate(rows[leaving]) if entry]
        for row in [*rows, gains]:
            if row is not rows[leaving] and (factor := row[entering]):
                for j, entry in pivot:
                    row[j] -= factor * entry
        for j, entry in pivot:
            rows[leaving][j] = entry
        basis[leaving] = entering
    solution = {j: row[-1] for j, row in zip(basis, rows, strict=True)}
    return [solution.get(j, Fraction(0)) for j in range(n)]


def lexicographic_maximum(columns, costs, limits, base=2**40):
    """The tie rule by explicit perturbation, for integer costs."""
    n = len(columns)
    return maximize(columns, [cost * base ** (n + 1) + base ** (n - 1 - j) for j, cost in enumerate(costs)], limits)
