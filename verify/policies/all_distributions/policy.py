"""Quantile thresholds as a rule, which runs and is valued like any other."""

from __future__ import annotations

from typing import Any

from sympy import Expr, Rational, S

from instances.agent import Outcome
from instances.weights import Weights
from verify.online.arrivals import AlgorithmError, Arrivals
from verify.online.chance import Chance
from verify.online.readonly_values import plain
from verify.online.rules import Rule
from verify.policies.all_distributions.checker import Seats, Thresholds
from verify.policies.saved.fields import as_rational


class _Policy:
    """Its memory is the number of agents who have passed their threshold."""

    def __init__(self, seats: Seats, thresholds: Thresholds) -> None:
        self._seats = seats
        self._quantiles = {state: as_rational(quantile) for state, quantile in thresholds.items()}

    def start(self, arrivals: Arrivals, chance: Chance) -> int:
        if len(arrivals) != self._seats.agents:
            raise AlgorithmError(f"this policy is for {self._seats.agents} agents, and here are {len(arrivals)}.")
        return 0

    def best_policy(self, arrivals: Arrivals, agent: str, weights: Weights, taken: int, chance: Chance) -> Any:
        """The best policy for all distributions. An agent who passes gets its heaviest element that fits."""
        if taken == self._seats.rank or not _passes(arrivals, weights, self._quantiles[arrivals.time, taken], chance):
            return None, taken
        return max(filter(arrivals.fits, weights), key=weights.__getitem__, default=None), taken + 1


def _passes(arrivals: Arrivals, weights: Weights, quantile: Rational, chance: Chance) -> bool:
    if quantile in (0, 1):
        return bool(quantile == 0)
    weight, threshold = max(weights.values(), default=0), arrivals.quantile(quantile)
    if weight != threshold:
        return bool(weight > threshold)
    # Only a distribution with atoms ties. A coin then keeps the chance of passing at exactly 1 - quantile.
    below, tied = _below_and_at(arrivals, plain(threshold))
    return not tied or chance.coin((below + tied - quantile) / tied)


def _below_and_at(arrivals: Arrivals, level: Expr) -> tuple[Expr, Expr]:
    below = tied = S.Zero
    for shown, chance in arrivals.distributions[arrivals.agents[0]].items():
        weights, law = shown if isinstance(shown, Outcome) else (shown, None)
        top = plain(max(weights.values(), default=S.Zero))
        below += chance * (int(bool(top < level)) if law is None else law.cdf(level / top))
        tied += chance * int(law is None and top == level)
    return below, tied


def as_rule(seats: Seats, thresholds: Thresholds) -> Rule:
    policy = _Policy(seats, thresholds)
    return Rule(policy.best_policy, policy.start)
