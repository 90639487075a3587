"""Rigorous bounds on what a Markov chain earns in many equal steps, from chances that are rounded down."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from operator import mul

from instances.laws.intervals import Interval
from verify.work.budget import Task, require_time


def expected_reward(
    rows: Sequence[Mapping[int, int]], rewards: Sequence[Interval], steps: int, what: str, advice: str
) -> Interval:
    """Bounds on the sum of the rewards of the first `steps` states of a chain that starts in state 0.

    `rows[i][j]` is a lower bound on the chance of a step from i to j ≥ i, in the units of the rewards, which are not
    negative. The chance that is left over may lead anywhere, also to states that are not listed, as long as none earns
    more than the highest reward here. Rounding down bounds the sum from below. The same bound on what the chain falls
    short of the highest reward bounds it from above.

    >>> coin = [{0: 128, 1: 128}, {1: 256}]
    >>> expected_reward(coin, [Interval(256, 256, 8), Interval(0, 0, 8)], 3, "Tossing until heads", "")
    Interval(448, 448, bits=8)
    """
    bits, top = rewards[0].bits, max(reward.high for reward in rewards)
    vectors = [[max(0, reward.low) for reward in rewards], [top - reward.high for reward in rewards]]
    by_steps, by_squares = 6 * steps * sum(map(len, rows)), (len(rows) + 2) ** 3 * steps.bit_length() // 6
    require_time(what, min(by_steps, by_squares), "multiplications", 100 + bits, advice)
    earned, missed = (_by_steps if by_steps < by_squares else _by_squares)(rows, vectors, steps, bits, what)
    return Interval(earned, steps * top - missed, bits)


def _by_steps(
    rows: Sequence[Mapping[int, int]], vectors: list[list[int]], steps: int, bits: int, what: str
) -> list[int]:
    sums = [[0] * len(rows) for _ in vectors]
    with Task(what, steps) as task:
        for _ in range(steps):
            sums = [
                [
                    reward + (sum(chance * later[state] for state, chance in row.items()) >> bits)
                    for reward, row in zip(vector, rows, strict=True)
                ]
                for vector, later in zip(vectors, sums, strict=True)
            ]
            task.advance()
    return [own[0] for own in sums]


def _by_squares(
    rows: Sequence[Mapping[int, int]], vectors: list[list[int]], steps: int, bits: int, what: str
) -> list[int]:
    """`power` and `vectors` are the chances and the rewards of 1, 2, 4, … steps. A row begins at the diagonal."""
    size = len(rows)
    power = [[row.get(state, 0) for state in range(start, size)] for start, row in enumerate(rows)]

    def followed_by(first: list[int], later: list[int]) -> list[int]:
        return [first[start] + (sum(map(mul, row, later[start:])) >> bits) for start, row in enumerate(power)]

    sums = [[0] * size for _ in vectors]
    with Task(what, steps.bit_length()) as task:
        for digit in range(steps.bit_length()):
            if steps >> digit & 1:
                sums = list(map(followed_by, vectors, sums))
            vectors = list(map(followed_by, vectors, vectors))
            columns = [[power[start][end - start] for start in range(end + 1)] for end in range(size)]
            power = [
                [sum(map(mul, row, column[start:])) >> bits for column in columns[start:]]
                for start, row in enumerate(power)
            ]
            task.advance()
    return [own[0] for own in sums]
