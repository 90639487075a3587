"""The value of a listed policy, found by playing its rows forward. It checks the induction and the linear programs.

It uses the system's own test of independence, and none of the merged states that the policy was found with.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from sympy import QQ, Rational

from instances.instance import Instance
from instances.weights import Weights
from verify.policies.rows import Choice, Decision

Memory = tuple[Weights, ...]


class _Run(NamedTuple):
    """The last three fields are followed only for the objective `optimal`."""

    came: frozenset[str] = frozenset()
    assigned: frozenset[str] = frozenset()
    seen: Memory | None = None
    won: Any = None
    profile: frozenset[tuple[str, Weights]] = frozenset()


class ForwardPlay:
    """Plays the rows in this order of the agents, or in random order.

    For the objective `optimal`, `remember` gives the policy's `seen` after one more arrival. A run for which the
    policy has no row is one that it has given up. Raises ArithmeticError if a row is infeasible.
    """

    def __init__(
        self,
        instance: Instance,
        rows: Sequence[Decision] | Sequence[Choice],
        order: Sequence[str] | None,
        remember: Callable[[Memory, Weights], Memory] | None = None,
    ) -> None:
        self._instance, self._remember = instance, remember
        self._rows: dict[tuple[Any, ...], list[tuple[str | None, Any]]] = defaultdict(list)
        for row in rows:
            chance, seen, won = row[5:] or (Rational(1), None, None)
            key = (frozenset(row.arrived), row.assigned, seen, won, row.agent, row.weights)
            self._rows[key].append((row.element, _fraction(chance)))
        self._weight, self._served = QQ(0), dict.fromkeys(instance.agents, QQ(0))
        self._runs = {_Run() if remember is None else _Run(seen=(), won=Rational(0)): QQ(1)}
        for step in range(len(instance.agents)):
            reached: dict[_Run, Any] = defaultdict(lambda: QQ(0))
            for run, mass in self._runs.items():
                waiting = [order[step]] if order else [agent for agent in instance.agents if agent not in run.came]
                for agent in waiting:
                    for after, moved in self._arrive(run, mass / len(waiting), agent):
                        reached[after] += moved
            self._runs = reached

    def _arrive(self, run: _Run, mass: Any, agent: str) -> Iterator[tuple[_Run, Any]]:
        distribution, came = self._instance.distributions[agent], run.came | {agent}
        for weights, share in distribution.weighted():
            options = self._rows.get((*run[:4], agent, weights), ())
            if options and (sum(chance for _, chance in options) != 1 or any(chance < 0 for _, chance in options)):
                raise ArithmeticError("the chances of a policy's decisions do not sum to 1")
            for element, chance in options:
                moved, after = mass * chance * QQ(share, distribution.total), run._replace(came=came)
                if element is not None:
                    if not self._instance.system.is_independent([*run.assigned, element]):
                        raise ArithmeticError("the best policy assigns an element that does not fit")
                    after = after._replace(assigned=run.assigned | {element})
                    self._weight += moved * _fraction(weights[element])
                    self._served[agent] += moved if element in weights else 0
                if self._remember is not None:
                    won = run.won + (0 if element is None else weights[element])
                    seen = self._remember(run.seen or (), weights)
                    after = after._replace(seen=seen, won=won, profile=run.profile | {(agent, weights)})
                yield after, moved

    def weight(self) -> Rational:
        """The expected weight."""
        return _rational(self._weight)

    def least_selection(self) -> Rational:
        """The least chance that an agent who bids is served."""
        laws = self._instance.distributions
        bidding = {agent: sum(share for weights, share in own.weighted() if weights) for agent, own in laws.items()}
        return _rational(min(self._served[a] * QQ(laws[a].total, share) for a, share in bidding.items() if share))

    def chance_of_optimum(self, optimum: Callable[[dict[str, Weights]], Rational]) -> Rational:
        """The chance that the weight won is the optimum of the whole profile."""
        return _rational(sum((m for run, m in self._runs.items() if run.won == optimum(dict(run.profile))), QQ(0)))


def _fraction(number: Rational) -> Any:
    return QQ(number.p, number.q)


def _rational(fraction: Any) -> Rational:
    return Rational(int(fraction.numerator), int(fraction.denominator))
