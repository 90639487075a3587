"""A user's code, written against the second release."""

from sympy import Eq, Sum, symbols

import verify
from proofs_check import Checked, Cited, Claim, at_least, formula, scores


@verify.rule(start=0)
def beat_the_first(arrivals, agent, weights, record, chance):
    element = max(filter(arrivals.fits, weights), key=weights.get, default=None)
    take = arrivals.time >= 1 and weights[element] > record
    return (element if take else None), max([record, *weights.values()])


def _mean(arrivals, agent):
    return sum(p * max(weights.values(), default=0) for weights, p in arrivals.distributions[agent].items())


@verify.rule
def half_the_mean(arrivals, agent, weights, memory, chance):
    element = max(filter(arrivals.fits, weights), key=weights.get, default=None)
    worth_it = weights[element] >= arrivals.once(_mean, agent) / 2 and chance.coin("2/3")
    return (element if worth_it else None), None


def squares(bench):
    """The first five."""
    for n in range(1, 6):
        yield at_least("squares", n * n, n, f"n = {n}")


n, i = symbols("n i", integer=True, positive=True)
CLAIMS = [
    formula("gauss", Eq(Sum(i, (i, 1, n)), n * (n + 1) / 2)),
    Claim("squares", "A square is no smaller.", Checked(squares)),
    Claim("folklore", "Everybody knows this.", Cited("A textbook")),
    scores("greedy", "greedy", "1/4", model="secretary", kind="partition", agents=2, tries=5),
]
