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
    """A hypothesis strategy for small independence systems of one kind.

    Parameters
    ----------
    kind : str
        One of `KINDS`.
    k : int, optional
        The largest k of the system's certifier.
    elements : int
        The most elements.

    Returns
    -------
    SearchStrategy of System

    Raises
    ------
    InputError
        If the kind is unknown, or a size is out of range.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(systems("graphic"), lambda system: system.rank == 2).rank
    2
    """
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
    """A hypothesis strategy for small instances of one kind of system, which suit one model of arrival.

    Parameters
    ----------
    kind : str
        One of `KINDS`.
    model : str
        One of the models of `verify.evaluate`. The agents share one distribution in the iid model, and have fixed
        weights in the secretary and order-oblivious models.
    agents : int
        The exact number of agents.
    k : int, optional
        The largest k of the system's certifier.
    elements, outcomes : int
        The most elements, and the most weight functions of one agent.
    single_minded : bool
        Whether each agent values one element in all of its outcomes.

    Returns
    -------
    SearchStrategy of Instance

    Raises
    ------
    InputError
        If the kind or the model is unknown, or a size is out of range.

    Examples
    --------
    >>> from hypothesis import find
    >>> find(instances("partition", "iid", agents=2), lambda instance: not instance.is_fixed).is_iid
    True
    """
    space = Space(kind, model, agents, k, elements, outcomes, single_minded)
    return picking(lambda pick: drawn_instance(pick, space)).filter(lambda instance: space.admits(instance.system))
