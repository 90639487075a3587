"""The groups of agents over which Algorithms 2 and 3 add up.

A uniform order is uniform within each group, and a Binomial prefix of it watches each agent with chance p by itself.
The program of a profile is a product over the groups, and the tie rule orders a group's variables as if it were alone,
so its solution is the groups' own. That leaves the certificates: a group's must not depend on another's elements, or
block them. This asks for more than that feasibility splits. A forest's root, say, reaches across a cut vertex.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable

from instances.bits import connected
from instances.instance import Instance
from instances.systems.base import System
from instances.systems.gammoid import Gammoid
from instances.systems.matchoid import Matchoid
from instances.systems.packing import Packing
from verify.certificates.choice import standard_sampler
from verify.offline.components import agent_groups
from verify.online.selection import Template

# Their certifiers take and need only what `System.resources` names, and match elements to it in name order.
_LOCAL = {"hypergraph", "partition", "graphic", "transversal", "matching", "sparse", "framed", "uniform", "laminar"}


def independent_groups(instance: Instance, template: Template) -> list[tuple[str, ...]]:
    """Those who never bid may be left out. Algorithm 1 and a sampler of your own see all agents together."""
    if template.number == 1 or template.sampler is not standard_sampler(instance.system):
        return [instance.agents]
    return agent_groups(instance, _reach(instance.system))


def _reach(system: System) -> Callable[[int], Iterable[Hashable]]:
    """For each element, all that its certificates can depend on, take or need."""
    if system.kind in _LOCAL:
        return system.resources
    if isinstance(system, Gammoid | Packing):
        links = system.arcs if isinstance(system, Gammoid) else system.members
        piece = connected([*([element] for element in system.elements), *links])
        return lambda position: [piece[position]]
    if isinstance(system, Matchoid):
        # Algorithm 6 decomposes y over a whole matroid. Only in a partition does the set that it draws not matter.
        places: list[list[Hashable]] = [[] for _ in system.elements]
        for number, matroid in enumerate(system.matroids):
            for position, element in enumerate(matroid.elements):
                part = matroid.resources(position) if matroid.kind == "partition" else ()
                places[system.index[element]].append((number, *part))
        return places.__getitem__
    return lambda position: [None]
