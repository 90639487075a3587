"""The best policy's value in a known order. Its steps are many and small, so they are plain loops."""

from __future__ import annotations

from collections.abc import Sequence

from verify.counterexamples.floats.numbering import Numbering, Row


class ListedOrder:
    """A long shot that is still to come pays its weight if its element fits, and in the limit changes no state."""

    def __init__(self, numbered: Numbering) -> None:
        self._numbered = numbered
        self._long_shots = [number for own, _ in numbered.groups for number, role, _ in own if role == "long shot"]
        # For each agent, the last first: (bid, cell after waiting, cell after accepting) of its ties, and its rows.
        self._agents: list[tuple[list[tuple[int, int, int]], list[Row]]] = []
        for _, rows in reversed(numbered.steps[:-1]):
            # The first row is that of the runs with nothing taken.
            _, _, waiting, options = rows[0]
            ties = [(bid, waiting, accepting) for _, role, bids in options if role == "tied" for bid, accepting in bids]
            options[:] = [option for option in options if option[1] != "tied"]
            self._agents.append((ties, rows))

    def value(self, chances: Sequence[float], weights: list[float]) -> float:
        """It also fills in the tied weights."""
        self._odds = odds = list(chances)
        for number in self._long_shots:
            odds[number] = 1
        values = [0.0] * len(self._numbered.states)
        self._accepted = list[list[tuple[int, int, int, int, int, float]]]()
        for ties, rows in self._agents:
            accepted = []
            for bid, waiting, accepting in ties:
                weights[bid] = values[waiting] - values[accepting]
            for cell, _, waiting, options in rows:
                total = base = values[waiting]
                for outcome, _, bids in options:
                    most = base
                    for bid, accepting in bids:
                        if (worth := weights[bid] + values[accepting]) > most:
                            most, chosen, reached = worth, bid, accepting
                    if most is not base:
                        total += odds[outcome] * (most - base)
                        accepted.append((cell, waiting, reached, outcome, chosen, most - base))
                values[cell] = total
            self._accepted.append(accepted)
        return values[0]

    def add_slopes(self, factor: float, by_chance: list[float], by_weight: list[float]) -> None:
        """Add `factor` times the slopes of the last value, and pass those of tied weights on to what sets them."""
        masses, odds = [0.0] * len(self._numbered.states), self._odds
        masses[0] = factor
        for (ties, rows), accepted in zip(reversed(self._agents), reversed(self._accepted), strict=True):
            for cell, _, waiting, _ in rows:
                masses[waiting] += masses[cell]
            for cell, waiting, reached, outcome, bid, gain in accepted:
                mass = masses[cell]
                by_chance[outcome] += mass * gain
                mass *= odds[outcome]
                by_weight[bid] += mass
                masses[reached] += mass
                masses[waiting] -= mass
            for bid, waiting, accepting in ties:
                masses[waiting] += by_weight[bid]
                masses[accepting] -= by_weight[bid]
