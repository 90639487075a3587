"""The gap between online and offline on the table hypergraph (Theorem 1).

By symmetry only the number s of assigned edges matters: an arrival can be served with probability (m - s)/(m·2^s).
"""

from __future__ import annotations

from dataclasses import dataclass

from sympy import Expr, Integer, Rational, exp, log

from instances.errors import at
from instances.families.table import Table
from instances.laws.intervals import Interval
from instances.numbers import whole
from verify.display.numbers import decimal_text
from verify.display.sheet import Line, Result, Sheet
from verify.exact.enclosure import Enclosure as Enclosure
from verify.exact.markov import expected_reward
from verify.exact.signs import sign

EXACT_UP_TO = 300
# The ratio lies between these multiples of ln k / k for every m from 2 to 10^6 (`theorem-1/rate`).
LOG_CONSTANTS = (Rational(9, 4), Rational(23, 5))
_GUARD_BITS = 80


@dataclass(frozen=True, repr=False)
class Gap(Result):
    """The best online value and the offline optimum on the table hypergraph, as `gap` returns them.

    Attributes
    ----------
    m, k, n : int
        The number of agents, the size of an edge, and the number of nodes.
    best, opt, ratio : Rational or None
        The best online policy's expected weight, the expected optimum, and their quotient. None beyond m = 300.
    enclosures : dict
        Rigorous rational bounds `low` and `high` on each of those three. They are equal up to m = 300.
    bounds : dict
        The paper's bounds on the best value and the optimum, and what they give for the ratio in m, k and n.
    holds : bool
        Whether all of those bounds hold.
    """

    m: int
    k: int
    n: int
    best: Rational | None
    opt: Rational | None
    ratio: Rational | None
    enclosures: dict[str, Enclosure]
    bounds: dict[str, Expr]
    holds: bool

    def _sheet(self) -> Sheet:
        lines = []
        for label, name in (("best online", "best"), ("E[OPT]", "opt"), ("ratio", "ratio")):
            low, high = self.enclosures[name]
            width = f"rigorously enclosed within {decimal_text(high - low, 2)}"
            lines.append(Line(label, low) if low == high else Line(label, decimal_text(low, 15), width))
        lines += [
            Line("best ≤", self.bounds["best"], "Lemma 1"),
            Line("E[OPT] ≥", self.bounds["opt"], "Theorem 1's proof"),
            *(Line("ratio ≤", self.bounds[f"ratio_in_{name}"], f"their quotient, in {name}") for name in "mkn"),
            Line("all hold", "yes" if self.holds else "NO"),
        ]
        if self.k > 1:
            scaled = self.enclosures["ratio"].low * self.k / log(self.k)
            lines.append(Line("ratio · k / ln k", decimal_text(scaled)))
        return Sheet(f"The table hypergraph, m = {self.m}, k = {self.k}, n = {self.n}", lines)


def service_probability(m: int, assigned: int) -> Rational:
    """The label is new, and in each assigned row the arrival demands the node that is still free."""
    return Rational(m - assigned, m << assigned)


def best_value(m: int) -> Rational:
    """Backward induction on s, which may also decline.

    >>> best_value(3)
    19/12
    """
    chances = [service_probability(m, assigned) for assigned in range(m)]
    values, unit = [0] * (m + 1), 1
    for arrived in reversed(range(m)):
        step = m << arrived
        values = [
            values[s] * step + chances[s].p * (step // chances[s].q) * max(0, unit + values[s + 1] - values[s])
            for s in range(arrived + 1)
        ]
        unit *= step
    return Rational(values[0], unit)


def optimum_value(m: int) -> Rational:
    """E[L], the expected number of distinct labels."""
    return m * (1 - Rational(m - 1, m) ** m)


def enclose_best(m: int) -> Enclosure:
    """Accepting whenever possible is optimal (`theorem-1/greedy-is-optimal`), so s is a pure birth chain.

    It earns the chance of serving in each step. The values of s that are all but never reached are left out.
    """
    size, bits = min(m, m.bit_length() + 16) + 1, 2 * m.bit_length() + _GUARD_BITS
    chances = [Interval.of(own.p, own.q, bits) for own in (service_probability(m, s) for s in range(size))]
    rows = [{s: (1 - own).low} | ({s + 1: own.low} if s + 1 < size else {}) for s, own in enumerate(chances)]
    return Enclosure.of(expected_reward(rows, chances, m, "The enclosure", "Try a smaller m."))


def enclose_optimum(m: int) -> Enclosure:
    """Bounds on `optimum_value`."""
    return Enclosure.of(m * (1 - Interval.of(m - 1, m, 2 * m.bit_length() + _GUARD_BITS) ** m))


def gap(m: int) -> Gap:
    """The best online value and E[OPT] on the table hypergraph with m agents, beside the paper's bounds.

    The table hypergraph is the paper's instance on which no online policy wins more than O(log k / k) of the optimum.

    Parameters
    ----------
    m : int
        The number of agents, at least 1. An edge has k = 2m - 1 nodes.

    Returns
    -------
    Gap

    Raises
    ------
    InputError
        If `m` is not a positive whole number.
    TooLarge
        If `m` has hundreds of digits.

    Examples
    --------
    >>> gap(3).ratio
    3/4
    """
    with at("m"):
        table = Table(whole(m, least=1))
    m, exact = table.m, table.m <= EXACT_UP_TO
    best = Enclosure(*[best_value(m)] * 2) if exact else enclose_best(m)
    opt = Enclosure(*[optimum_value(m)] * 2) if exact else enclose_optimum(m)
    ratio = best / opt
    share, k, root_n = 1 - exp(-1), table.k, Integer(table.n) ** Rational(1, 2)
    bounds = {
        "best": log(m + 1, 2),
        "opt": m * share,
        "ratio_in_m": log(m + 1, 2) / (m * share),
        # These use (k + 1)/2 = m, and sqrt(n/2) ≤ m ≤ sqrt(n).
        "ratio_in_k": 2 * log(k + 1, 2) / (k * share),
        "ratio_in_n": Integer(2) ** Rational(1, 2) * log(root_n + 1, 2) / (root_n * share),
    }
    slacks = [
        bounds["best"] - best.high,
        opt.low - bounds["opt"],
        *(bounds[f"ratio_in_{x}"] - ratio.high for x in "mkn"),
    ]
    values = [enclosed.low if exact else None for enclosed in (best, opt, ratio)]
    holds = all(sign(slack) >= 0 for slack in slacks)
    return Gap(
        m, k, table.n, values[0], values[1], values[2], {"best": best, "opt": opt, "ratio": ratio}, bounds, holds
    )
