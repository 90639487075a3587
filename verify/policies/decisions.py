"""A best policy, listed as the decision in each situation that it can reach."""

from __future__ import annotations

from verify.policies.induction import Induction, Solved
from verify.policies.rows import Decision
from verify.work.budget import require_memory

_ROWS_BEFORE_A_LOOK = 100_000


def list_decisions(induction: Induction, solved: Solved, most: int | None = None) -> tuple[Decision, ...] | None:
    """The decisions on finitely many outcomes, or None if there are more than `most`.

    A tie goes to passing, and then to name order. Raises TooLarge if the list would not fit in memory.
    """
    instance, graph, order = induction.instance, induction.graph, solved.sequence
    decisions = list[Decision]()
    situations = {(frozenset[str](), frozenset[str]()): (0, 0)}
    for step in range(len(instance.agents)):
        reached = {}
        for (came, assigned), (stage, state) in situations.items():
            arrived = order[:step] if order else tuple(agent for agent in instance.agents if agent in came)
            for agent in [order[step]] if order else [agent for agent in instance.agents if agent not in came]:
                following = graph.following(stage, group := induction.group[agent])
                moves, (later, unit) = graph.moves(stage, group, following), solved.values[following]
                for weights in instance.distributions[agent]:
                    element, after = None, moves.passing[state]
                    best = later[after]
                    for name, weight in weights.scaled(induction.scale):
                        grown = moves.options[state].get(instance.system.index[name])
                        if grown is not None and (worth := weight * unit + later[grown]) > best:
                            best, element, after = worth, name, grown
                    decisions.append(Decision(arrived, assigned, agent, weights, element))
                    reached[came | {agent}, assigned | {element} if element else assigned] = (following, after)
            if most is not None and len(decisions) > most:
                return None
            if len(decisions) > _ROWS_BEFORE_A_LOOK:
                require_memory("Listing the policy", 1000 * len(decisions) * (len(instance.agents) - step))
        situations = reached
    return tuple(decisions)
