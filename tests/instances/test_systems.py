from itertools import combinations, permutations, product

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import GF, QQ
from sympy.polys.matrices import DomainMatrix

import instances
from instances import (
    Explicit,
    Framed,
    Gammoid,
    Graphic,
    Hypergraph,
    InputError,
    Laminar,
    Matching,
    Matchoid,
    OracleMatroid,
    Packing,
    Partition,
    Sparse,
    Transversal,
    Uniform,
)
from instances.bits import members
from instances.families.small_matroids import all_laminar, all_matroids, shape
from instances.formats.schema import system_from_data
from instances.matchings import Bipartite
from instances.systems.base import Matroid
from tests.support import hard_cases, met, subsets
from verify.counterexamples.systems import MATROID_KINDS
from verify.strategies import KINDS, systems


def disjoint(groups):
    return all(not set(first) & set(second) for first, second in combinations(groups, 2))


def covered(family, chosen):
    options = [[tuple(member) for member in family if vertex in member] for vertex in chosen]
    return any(disjoint(set(cover)) for cover in product(*options))


def linked(data, chosen):
    graph = nx.DiGraph()
    for vertex in {*data["sources"], *data["terminals"], *(end for arc in data["arcs"] for end in arc)}:
        graph.add_edge((vertex, "in"), (vertex, "out"), capacity=1)
    graph.add_edges_from(((tail, "out"), (head, "in")) for tail, head in data["arcs"])
    graph.add_edges_from(("start", (source, "in")) for source in data["sources"])
    graph.add_edges_from(((terminal, "out"), "end") for terminal in chosen)
    return nx.maximum_flow_value(graph, "start", "end") == len(chosen)


def full_rank(data, chosen):
    rows = sorted({row for column in data["columns"].values() for row in column})
    entries = [[data["columns"][element].get(row, 0) for row in rows] for element in chosen]
    return DomainMatrix.from_list(entries, GF(data["field"]) if "field" in data else QQ).rank() == len(chosen)


DEFINITIONS = {
    "hypergraph": lambda data, chosen: disjoint([data["edges"][edge] for edge in chosen]),
    "partition": lambda data, chosen: all(len(chosen & set(part)) <= 1 for part in data["parts"]),
    "graphic": lambda data, chosen: nx.is_forest(nx.MultiGraph([data["edges"][edge] for edge in chosen])),
    "transversal": lambda data, chosen: any(
        len(set(picks)) == len(chosen) for picks in product(*(data["neighbors"][element] for element in chosen))
    ),
    "matchoid": lambda data, chosen: all(
        by_definition(member, chosen & set(system_from_data(member).elements)) for member in data["matroids"]
    ),
    "explicit": lambda data, chosen: any(chosen <= set(listed) for listed in data["independent"]),
    "matching": lambda data, chosen: covered(data["edges"], chosen),
    "sparse": full_rank,
    "framed": lambda data, chosen: by_definition(data["matroid"], chosen),
    "gammoid": linked,
    "packing": lambda data, chosen: covered(data["members"], chosen),
    "uniform": lambda data, chosen: len(chosen) <= data["rank"],
    "laminar": lambda data, chosen: all(len(chosen & set(s["elements"])) <= s["capacity"] for s in data["sets"]),
}


def by_definition(data, chosen):
    return not chosen or DEFINITIONS[data["kind"]](data, chosen)


@pytest.mark.parametrize("kind", KINDS)
@hard_cases(constrained=3)
@given(data=st.data())
def test_independence_is_the_definition(kind, data):
    system = data.draw(systems(kind))
    family = {chosen for chosen in subsets(system.elements) if by_definition(system.to_data(), chosen)}
    assert set(system.independent_sets()) == family
    met(constrained=frozenset(system.elements) not in family)
    assert {chosen for chosen in subsets(system.elements) if system.is_independent(chosen)} == family
    assert set(system_from_data(system.to_data()).independent_sets()) == family
    for chosen in subsets(system.elements):
        assert system.capacity(system.mask_of(chosen)) >= max(len(own) for own in family if own <= chosen)


@pytest.mark.parametrize("kind", MATROID_KINDS)
@hard_cases(constrained=3)
@given(data=st.data())
def test_matroid_kinds_are_matroids(kind, data):
    system = data.draw(systems(kind))
    family = set(system.independent_sets())
    met(constrained=frozenset(system.elements) not in family)
    for small, large in product(family, repeat=2):
        assert len(small) >= len(large) or any(small | {element} in family for element in large - small)
    for chosen, position in product(system.independent_masks(), range(len(system.elements))):
        assert system.exchanges(chosen, position) == Matroid.exchanges(system, chosen, position)
        candidates = system.everything ^ 1 << position
        assert system.joining(chosen, candidates) == Matroid.joining(system, chosen, candidates)


def test_every_graph_on_six_vertices_has_its_transversal_presentation():
    for graph in nx.graph_atlas_g()[:209]:
        system = Matching.from_networkx(graph)
        expected = {chosen for chosen in subsets(system.elements) if covered(system.edges, chosen)}
        assert set(system.presentation.independent_sets()) == expected


@hard_cases(several=3)
@given(st.lists(st.integers(1, 31), min_size=1, max_size=5))
def test_first_matching_is_lexicographically_first(neighbors):
    matchings = [picks for picks in product(*map(members, neighbors)) if len(set(picks)) == len(neighbors)]
    met(several=len(matchings) > 1)
    if matchings:
        assert Bipartite(neighbors).first_matching(2 ** len(neighbors) - 1) == dict(enumerate(min(matchings)))
    else:
        with pytest.raises(ValueError, match="no matching"):
            Bipartite(neighbors).first_matching(2 ** len(neighbors) - 1)


def test_systems_from_networkx():
    cycle = nx.cycle_graph("abc")
    assert Graphic.from_networkx(cycle).is_independent(["a-b", "b-c"])
    assert not Graphic.from_networkx(cycle).is_independent(["a-b", "b-c", "a-c"])
    assert not Hypergraph.from_networkx(cycle).is_independent(["a-b", "b-c"])
    assert Graphic.from_networkx(nx.MultiGraph([(1, 2), (1, 2)])).elements == ("1-2", "1-2#2")
    assert Transversal.from_networkx(nx.complete_bipartite_graph(3, 2), range(3)).rank == 2
    assert Gammoid.from_networkx(nx.DiGraph(["su", "ua", "ub"]), ["s"], ["a", "b"]).rank == 1


def test_an_oracle_is_asked_about_the_elements_as_given():
    assert not OracleMatroid(range(3), lambda chosen: not {0, 1} <= chosen).is_independent([0, 1])


def test_an_element_cannot_be_chosen_twice():
    assert not Uniform(["a", "b"], 2).is_independent(["a", "a"])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Hypergraph({"e": []}), "edges.e: an edge needs a node"),
        (lambda: Hypergraph({"e": "ab"}), "expected a list"),
        (lambda: Partition([["a"], ["a"]]), '"a" is listed twice'),
        (lambda: Graphic({"e": [1, 2, 3]}), "expected two vertices"),
        (lambda: Laminar([(["a", "b"], 1), (["b", "c"], 1)]), "overlap"),
        (lambda: Sparse({"a": {"r": 1}}, field=4), "prime"),
        (lambda: Sparse({"a": {"r": "1/3"}}, field=3), "divides by zero"),
        (lambda: Sparse({"a": {"r": 0.5}}), "float"),
        (lambda: Framed(Uniform(["a", "b", "c"], 2), ["a"]), "does not span"),
        (lambda: Framed(Uniform(["a", "b"], 1), ["a", "b"]), "dependent"),
        (lambda: Packing([["a", "b", "c"], ["c", "d", "e"]]), "not a matroid: {.*} and {.*} are independent"),
        (lambda: Matchoid([Explicit([["a", "b"], ["c"]])]), r"matroids\[0\]: this is not a matroid"),
        (lambda: Matchoid([Hypergraph({"e": [1]})]), "expected a matroid, found a hypergraph"),
        (lambda: Matching([["a", "a"]]), "two different vertices"),
        (lambda: OracleMatroid(["a", "b"], lambda chosen: len(chosen) != 1), "its subset"),
        (lambda: OracleMatroid(list("abc"), lambda chosen: chosen <= {"a", "b"} or chosen == {"c"}), "not a matroid"),
        (lambda: OracleMatroid(range(15), bool), "trusted=True"),
        (lambda: Uniform(["item"], 1).is_independent(["iten"]), 'Did you mean "item"'),
    ],
)
def test_a_bad_system_is_refused_with_its_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_laminar_generator_finds_every_laminar_matroid_on_four_elements():
    elements, found = list("abcd"), set()
    limits = [(sorted(s), capacity) for s in subsets(elements) if s for capacity in range(len(s))]
    for family in (family for size in range(4) for family in combinations(limits, size)):
        if all(
            set(a) <= set(b) or set(b) <= set(a) or not set(a) & set(b) for (a, _), (b, _) in permutations(family, 2)
        ):
            found.add(shape(Laminar(family, elements)))
    assert {shape(matroid) for matroid in all_laminar(4)} == found == {shape(matroid) for matroid in all_matroids(4)}


def test_every_kind_has_an_example():
    assert {instances.load(name).system.kind for name in instances.example_names()} == set(KINDS)
