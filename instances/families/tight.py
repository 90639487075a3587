"""Instances on which the analyses of Algorithms 1, 2 and 3 lose almost nothing. They are ours, not the paper's."""

from __future__ import annotations

from typing import Any

from instances.agent import Amount
from instances.errors import InputError, at, unknown
from instances.formula import is_formula
from instances.instance import Agent, Instance
from instances.numbers import nonnegative, probability, whole
from instances.parameter import Parameter
from instances.systems.hypergraph import Hypergraph


def star(k: int) -> Hypergraph:
    """A center with k nodes, and a petal at each. For k = 2 it is a path of three edges."""
    petals = {f"petal{i}": [f"v{i}", f"u{i}"][:k] for i in range(1, k + 1)}
    return Hypergraph({"center": [f"v{i}" for i in range(1, k + 1)], **petals})


def tight_instance(
    model: str,
    k: int,
    *,
    copies: int = 1,
    rarity: Amount = "1/100",
    fortune: Amount = 10**6,
    parameter: Parameter | None = None,
) -> Instance:
    """A star hypergraph on which the paper's algorithm for a model comes close to its guarantee.

    A center with k nodes is worth a fortune. At each of its nodes hangs a petal that is worth 1, and blocks it.

    Parameters
    ----------
    model : {"iid", "single-sample", "secretary"}
        In "iid", each agent wants the center with probability `rarity`, and otherwise any petal. In "single-sample",
        one agent wants the center with that probability, and each petal has a sure bidder. In "secretary", one agent
        wants the center, and each petal has `copies` bidders.
    k : int
        The number of the center's nodes.
    copies : int, default 1
        The number of agents in "iid", and of each petal's bidders in "secretary".
    rarity : exact number or formula, default 1/100
        The probability of a bid on the center.
    fortune : exact number or formula, default 10^6
        The center's weight.
    parameter : Parameter, optional
        With it, `rarity` and `fortune` may be sympy expressions in its symbol.

    Returns
    -------
    Instance

    Raises
    ------
    InputError
        If the model is another, a number is out of range, or "single-sample" is given copies.

    Examples
    --------
    >>> tight_instance("single-sample", 2).agents
    ('rich', 'petal1', 'petal2')
    """
    with at("k"):
        system = star(whole(k, least=1))
    with at("rarity"):
        rare: Any = rarity if is_formula(rarity) else probability(rarity)
    with at("fortune"):
        center = {"center": fortune if is_formula(fortune) else nonnegative(fortune)}
    petals = [element for element in system.elements if element != "center"]
    if model == "iid":
        agents = [Agent(distribution=[(rare, center), (1 - rare, dict.fromkeys(petals, 1))], count=copies)]
    elif model in ("single-sample", "secretary"):
        if model == "single-sample" and copies != 1:
            raise InputError("the single-sample family has one bidder for each petal.", ("copies",))
        distribution = [(rare, center), (1 - rare, {})] if model == "single-sample" else [(1, center)]
        agents = [Agent(distribution=distribution, name="rich")]
        agents += [Agent({petal: 1}, name=petal, count=copies) for petal in petals]
    else:
        raise unknown("model", model, ("iid", "single-sample", "secretary"))
    return Instance(system, agents, title=f"A star that is tight in the {model} model, k = {k}", parameter=parameter)
