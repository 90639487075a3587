"""hypothesis strategies for systems and instances, for use in your own tests.

They favor what makes instances hard: ties, rare huge weights, and odd cycles with fractional LP optima.
"""

from __future__ import annotations

from hypothesis import strategies as st

from instances.formats.schema import system_from_data
from instances.instance import Instance
from instances.systems.base import System
from verify.counterexamples.drawing import drawn_instance, drawn_system, picking
from verify.counterexamples.space import Space
from verify.counterexamples.systems import KINDS

__all__ = ["KINDS", "instances", "systems"]


def systems(kind: str, *, k: int | None = None, elements: int = 5) -> st.SearchStrategy[System]:
    """Systems of one of the `KINDS`, with at most this many elements, whose certifier has at most this k."""
    space = Space(kind, "secretary", 1, k, elements)
    return picking(lambda pick: system_from_data(drawn_system(pick, space)[0])).filter(space.admits)


def instances(
    kind: str,
    model: str,
    *,
    agents: int = 3,
    k: int | None = None,
    elements: int = 5,
    outcomes: int = 2,
    single_minded: bool = False,
) -> st.SearchStrategy[Instance]:
    """Instances with exactly `agents` agents, each with at most `outcomes` weight functions.

    The agents share one distribution in the iid model, and have fixed weights in the secretary and order-oblivious
    models. A single-minded agent values one element in all of its outcomes.
    """
    space = Space(kind, model, agents, k, elements, outcomes, single_minded)
    return picking(lambda pick: drawn_instance(pick, space)).filter(lambda instance: space.admits(instance.system))
