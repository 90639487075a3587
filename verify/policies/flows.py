"""A game as one linear program on the mass that takes each move. Floats propose, and the game's own bounds judge."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from verify.exact.elimination import solve_equations
from verify.offline.linear import FloatSolution, Row, maximize_in_floats
from verify.policies.game import Game, Ratio, Solution, in_proportion

_ZOOM = 2**14
_NOISE = 1e-11
_GRID = 10**10
_EFFORT = 20_000_000


class _Constraint(NamedTuple):
    """A `Row` in integers, with the size that its two sides can have."""

    terms: Mapping[int, int]
    limit: int
    equal: bool
    unit: int


class _Program:
    """Variable 0 is the score, and the goals' constraints come first. A situation's first move takes what is left."""

    def __init__(self, game: Game) -> None:
        self.game, self.units = game, [1]
        live = dict.fromkeys(situation.state for situation in game.situations)
        # Each mass is measured against the most that it could be, so that a rare state is not lost in the noise.
        most = [1] + [0] * len(game.units)
        for state, ways, moves, _ in game.situations:
            for following in {move.state for move in moves}:
                most[following] = min(game.units[following], most[following] + ways * most[state])
        self.masses = {state: self._variable(most[state]) for state in live}
        self.flows: list[list[int]] = []
        inflows = {state: defaultdict(int, {mass: 1}) for state, mass in self.masses.items()}
        winnings: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        others: list[_Constraint] = []
        for state, ways, moves, _ in game.situations:
            unit = ways * most[state]
            self.flows.append(flows := [self._variable(unit) for _ in moves[1:]])
            left = {self.masses[state]: ways} | dict.fromkeys(flows, -1)
            if flows:
                others.append(_Constraint({variable: -a for variable, a in left.items()}, 0, False, unit))
            for (following, prize), terms in zip(moves, [left, *({flow: 1} for flow in flows)], strict=True):
                for variable, a in terms.items():
                    if following in live:
                        inflows[following][variable] -= a
                    if prize:
                        winnings[prize][variable] -= a
        others += [_Constraint(terms, int(not state), True, most[state]) for state, terms in inflows.items()]
        # Each goal's score is at least a variable: the game's score, or the least in the goal's group.
        floors = [0] * len(game.demands)
        for bundle in game.bundles:
            total_of_groups = {0: 1}
            for group in bundle:
                total_of_groups[floor := self._variable(1)] = -1
                for goal in group:
                    floors[goal] = floor
            others.append(_Constraint(total_of_groups, 0, False, 1))
        goals = [{floor: demand} for floor, demand in zip(floors, game.demands, strict=True)]
        for prize, won in winnings.items():
            total = self._variable(max(self.units[variable] for variable in won))
            others.append(_Constraint({total: 1} | won, 0, True, self.units[total]))
            for goal, gain in game.prizes[prize].items():
                goals[goal][total] = -gain
        self.constraints = [_Constraint(terms, 0, False, terms[z]) for terms, z in zip(goals, floors, strict=True)]
        self.constraints += others
        self.rows = [
            Row({variable: a * self.units[variable] / unit for variable, a in terms.items()}, limit / unit, equal)
            for terms, limit, equal, unit in self.constraints
        ]

    def _variable(self, unit: int) -> int:
        self.units.append(unit)
        return len(self.units) - 1

    def propose(self) -> FloatSolution:
        """The solver's tolerances are absolute, so it gets the objective and the limits magnified."""
        rows = [row._replace(limit=row.limit * _ZOOM) for row in self.rows]
        found = maximize_in_floats([_ZOOM] + [0] * (len(self.units) - 1), rows)
        if found is None:
            raise ArithmeticError("the solver found no optimum of a program that has one")
        return FloatSolution(found.value / _ZOOM**2, [x / _ZOOM for x in found.primal], [y / _ZOOM for y in found.dual])

    def _policy(self, values: Mapping[int, Ratio]) -> list[list[Ratio]]:
        policy = []
        for situation, flows in zip(self.game.situations, self.flows, strict=True):
            later = [max(0, values.get(flow, 0)) for flow in flows]
            left = values.get(self.masses[situation.state], 0) * situation.ways - sum(later)
            policy.append(in_proportion([max(0, left), *later]))
        return policy

    def policies(self, found: FloatSolution, effort: int = _EFFORT) -> Iterator[list[list[Ratio]]]:
        """The solver's policy on a grid; and the exact vertex with the same variables 0 and the same rows tight."""
        values = {variable: _on_grid(x) * self.units[variable] for variable, x in enumerate(found.primal)}
        rounded = self._policy(values)
        yield [in_proportion(_whole_parts(chances)) for chances in rounded]
        tight = (
            ({variable: a for variable, a in terms.items() if found.primal[variable] > _NOISE}, limit)
            for (terms, limit, *_), row in zip(self.constraints, self.rows, strict=True)
            if row.limit - sum(a * found.primal[variable] for variable, a in row.terms.items()) < _NOISE
        )
        if vertex := solve_equations(tight, effort):
            yield self._policy(vertex)

    def mixtures(self, found: FloatSolution, effort: int = _EFFORT) -> Iterator[list[Ratio]]:
        """The same two for the dual."""
        demands = self.game.demands
        yield in_proportion([_on_grid(price) for price in found.dual[: len(demands)]])
        columns: list[dict[int, int]] = [{} for _ in self.units]
        slacks = [-1.0] + [0.0] * (len(self.units) - 1)
        for number, price in enumerate(found.dual):
            if abs(price) > _NOISE / 10:
                for variable, a in self.constraints[number].terms.items():
                    columns[variable][number] = a
                    slacks[variable] += price * self.rows[number].terms[variable]
        tight = (
            (column, int(not variable))
            for variable, column in enumerate(columns)
            if found.primal[variable] > _NOISE or abs(slacks[variable]) < _NOISE / 100
        )
        if vertex := solve_equations(tight, effort):
            yield in_proportion([max(0, vertex.get(goal, 0)) * demand for goal, demand in enumerate(demands)])


def _on_grid(value: float) -> int:
    return max(0, round(value * _GRID))


def _whole_parts(chances: Sequence[Ratio]) -> list[int]:
    """Shares of the grid, so that the chances along a run keep short denominators."""
    later = [chance.numerator * _GRID // chance.denominator for chance in chances[1:]]
    return [_GRID - sum(later), *later]


def solve_by_flows(game: Game, effort: int = _EFFORT) -> Solution:
    """A policy and a mixture whose bounds meet, or else nearly meet. `effort` limits the work on an exact vertex."""
    program = _Program(game)
    found = program.propose()
    return Solution(
        max(reversed(list(program.policies(found, effort))), key=game.lower_bound),
        min(reversed(list(program.mixtures(found, effort))), key=game.upper_bound),
    )
