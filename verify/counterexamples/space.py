"""The set of instances that a search looks through."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import networkx as nx

from instances.errors import InputError, at, unknown
from instances.instance import Instance
from instances.numbers import whole
from instances.systems.base import System
from verify.axes import MODELS, Shown, arrival_for
from verify.certificates.choice import standard_sampler
from verify.counterexamples.systems import KINDS
from verify.offline.ex_ante import bids_lie_in_polytope

_GRAPHS = ("hypergraph", "graphic", "matching")


@dataclass(frozen=True)
class Space:
    """Sizes and conditions, with the meanings that `verify.search` gives them.

    With `in_polytope`, the chances of the bids lie in the system's polytope.
    """

    kind: str
    model: str
    agents: int
    k: int | None = None
    elements: int = 5
    outcomes: int = 2
    single_minded: bool = False
    one_per_element: bool = False
    distinct_weights: bool = False
    unweighted: bool = False
    bipartite: bool = False
    vertices: int | None = None
    in_polytope: bool = False

    LARGEST: ClassVar[int] = 1000

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise unknown("kind", str(self.kind), KINDS)
        settled: dict[str, object] = {"model": arrival_for(self.model).model}
        for name in ("agents", "elements", "outcomes", "k", "vertices"):
            if name == "agents" or getattr(self, name) is not None:
                with at(name):
                    settled[name] = size = whole(getattr(self, name), least=1)
                    if size > self.LARGEST:
                        raise InputError(f"generated instances are small, and {self.LARGEST} is the limit.")
        if self.one_per_element:
            settled |= {"single_minded": True, "elements": settled["agents"]}
        if self.bipartite and self.kind == "hypergraph" and self.k is None:
            settled["k"] = 2
        for name, value in settled.items():
            object.__setattr__(self, name, value)
        self._require_consistent()

    def _require_consistent(self) -> None:
        if self.k == 1 and self.kind in ("graphic", "transversal", "matching"):
            raise InputError(f"a {self.kind} matroid's certifier has k = 2.")
        if self.model == "iid" and self.agents > 1 and (self.one_per_element or self.distinct_weights):
            raise InputError("iid agents share one distribution, so they have no element or weights of their own.")
        if self.unweighted and self.distinct_weights:
            raise InputError("--unweighted makes all weights equal, and --distinct-weights forbids that.")
        if (self.bipartite or self.vertices) and self.kind not in _GRAPHS:
            raise InputError(
                f"--bipartite and --vertices need a graph, so the kind is one of {', '.join(_GRAPHS)}. "
                "For agents who each take one item, as in vertex arrivals, use the kind hypergraph with --k 1."
            )
        if self.bipartite and self.kind == "hypergraph" and self.k != 2:
            raise InputError(
                "the edges of a bipartite graph are pairs, so k is 2. "
                "With --k 1, agents take single items, and --bipartite is not needed."
            )

    @property
    def most_outcomes(self) -> int:
        """The most weight functions of an agent. A secretary's adversary gains nothing from random weights."""
        return 1 if MODELS[self.model].shown is Shown.NOTHING else self.outcomes

    def admits(self, system: System) -> bool:
        """Whether the system has the k and the graph that are asked for."""
        if self.bipartite or self.vertices:
            edges = system.to_data()["edges"]
            edges = list(edges.values() if isinstance(edges, dict) else edges)
            if self.vertices and len({vertex for edge in edges for vertex in edge}) > self.vertices:
                return False
            if self.bipartite and not (all(len(edge) == 2 for edge in edges) and nx.is_bipartite(nx.Graph(edges))):
                return False
        return self.k is None or standard_sampler(system).k <= self.k

    def require(self, instance: Instance) -> None:
        """Raise InputError unless a search in this space could have met the instance, apart from its idle agents."""
        arrival_for(self.model, None, instance)
        laws, system = instance.distributions.values(), instance.system
        wanted = [{element for weights in law for element in weights} for law in laws]
        weights = [weight for law in laws for own in law for weight in own.values()]
        for broken, cause in (
            (system.kind != self.kind, f"its kind is {system.kind}, not {self.kind}"),
            (len(laws) > self.agents, f"it has {len(laws)} agents, more than {self.agents}"),
            (len(system.elements) > self.elements, f"it has more than {self.elements} elements"),
            (max(map(len, laws)) > self.most_outcomes, f"an agent has more outcomes than {self.most_outcomes}"),
            (self.k and standard_sampler(system).k > self.k, f"its k is above {self.k}"),
            (system.kind == self.kind and not self.admits(system), "its graph is too large, or not bipartite"),
            (self.single_minded and max(map(len, wanted)) > 1, "an agent values several elements"),
            (self.one_per_element and sum(map(len, wanted)) > len(set().union(*wanted)), "agents share an element"),
            (self.distinct_weights and len(set(weights)) < len(weights), "a weight occurs twice"),
            (self.unweighted and set(weights) - {1}, "a weight is neither 0 nor 1"),
            (self.in_polytope and not bids_lie_in_polytope(instance), "its bids' chances lie outside the polytope"),
            (not weights, "nobody bids"),
        ):
            if broken:
                raise InputError(f"it is not what the search is asked for: {cause}.")
