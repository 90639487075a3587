"""The best assignment in a matroid: its weighted intersection with the agents' partition matroid."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping, Sequence

from instances.bits import members, union

# Given an independent set and an element: what the element can replace there, or None if it can join.
Exchanges = Callable[[int, int], int | None]


def without_ties(bids: Sequence[Sequence[tuple[int, int]]]) -> list[dict[int, int]]:
    """Give each (element, weight) its own low bit, so that the one optimum is the lexicographically greatest."""
    width = place = sum(map(len, bids))
    return [{element: weight << width | 1 << (place := place - 1) for element, weight in own} for own in bids]


def admit(
    agent: int, weights: Sequence[Mapping[int, int]], held: dict[int, int], exchanges: Exchanges, toll: int = 0
) -> None:
    """Turn `held`, the best assignment of elements to the agents so far, into the best with one more agent.

    The newcomer takes an element, which displaces a holder, who takes another, and so on. Bellman-Ford finds the
    best such chain. Its exchanges are valid together only if it has no shortcut. So the weights must have no ties
    between sets of bids, or else each link must pay a `toll`, too small to outweigh any difference.
    """
    chosen = union(1 << element for element in held.values())
    holder = {element: owner for owner, element in held.items()}
    gain = {agent: 0}
    displaced_by: dict[int, tuple[int, int]] = {}
    reach: dict[int, int] = {}
    entered: dict[int | None, int] = {}
    best: tuple[int, int, int | None] = (0, agent, None)
    queue = deque([agent])
    while queue:
        mover = queue.popleft()
        if gain[mover] > best[0]:
            best = (gain[mover], mover, None)
        so_far = gain[mover] - toll
        for element, weight in weights[mover].items():
            total = so_far + weight
            # The rest of a chain cannot gain, or `held` would not have been the best.
            if element == held.get(mover) or total <= max(best[0], reach.get(element, 0)):
                continue
            reach[element] = total
            replaced = exchanges(chosen, element)
            if replaced is None and total > best[0]:
                best = (total, mover, element)
            if replaced and total <= entered.get(replaced, 0):
                continue
            entered[replaced] = total
            for other in members(replaced or 0):
                owner = holder[other]
                if owner not in gain or total - weights[owner][other] > gain[owner]:
                    gain[owner], displaced_by[owner] = total - weights[owner][other], (mover, element)
                    if owner not in queue:
                        queue.append(owner)
    _, mover, last = best
    if last is None:
        held.pop(mover, None)
    else:
        held[mover] = last
    while mover != agent:
        mover, element = displaced_by[mover]
        held[mover] = element
