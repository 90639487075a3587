"""A seeded instance of any kind and size, as file data. Its rank grows with its size."""

import random


def _system(kind, elements, rng):
    n = len(elements)
    nodes = [f"v{number}" for number in range(n // 2 + 1)]
    pairs = {element: rng.sample(nodes, 2) for element in elements}
    path = [elements[i : i + 2] for i in range(n - 1)]
    triples = [elements[i : i + 3] for i in range(0, n, 3)]
    match kind:
        case "hypergraph" | "graphic":
            data = {"edges": pairs}
        case "partition":
            data = {"parts": triples}
        case "transversal":
            data = {"neighbors": pairs}
        case "matching":
            data = {"edges": [[rng.choice(elements[:i]), elements[i]] for i in range(1, n)]}
        case "sparse":
            data = {"columns": {e: {row: rng.randint(1, 3) for row in rows} for e, rows in pairs.items()}}
        case "framed":
            spokes = {element: ["hub", node] for element, node in zip(elements, nodes, strict=False)}
            data = {"matroid": {"kind": "graphic", "edges": pairs | spokes}, "frame": list(spokes)}
        case "gammoid":
            sources = [f"s{number}" for number in range(n // 3)]
            arcs = [[sources[(i + step) % len(sources)], node] for i, node in enumerate(nodes) for step in (0, 1)]
            arcs += [[node, element] for element, ends in pairs.items() for node in ends]
            data = {"arcs": arcs, "sources": sources, "terminals": elements}
        case "packing":
            # The sets that a packing covers are listed, so only a few vertices can be in members.
            data = {"members": [*path[:14], triples[0], triples[0][::2]], "vertices": elements}
        case "uniform":
            data = {"elements": elements, "rank": n // 3}
        case "laminar":
            sets = [{"elements": triple, "capacity": 2} for triple in triples]
            data = {"sets": [*sets, {"elements": elements, "capacity": n // 2}]}
        case "matchoid":
            data = {"matroids": [_system(own, elements, rng) for own in ("graphic", "partition")]}
        case "explicit":
            data = {"independent": [rng.sample(elements, 3) for _ in elements], "elements": elements}
    return {"kind": kind, **data}


def instance_data(kind, size, weights):
    """`size` elements and agents. The weights are "fixed", "random", "iid", or a "family" with a long shot."""
    rng = random.Random(f"{kind}/{size}")
    elements = [f"e{number}" for number in range(size)]
    data = {"system": _system(kind, elements, rng)}

    def bids(count=2):
        return {element: rng.randint(1, 100) for element in rng.sample(elements, count)}

    def draw(chances, count=2):
        return {"distribution": [{"probability": chance, "weights": bids(count)} for chance in chances]}

    if weights == "fixed":
        return data | {"agents": [{"weights": bids()} for _ in elements]}
    if weights == "iid":
        return data | {"agents": [draw([f"2/{size}"] * (size // 2)) | {"count": size}]}
    agents = [draw(["1/3", "2/3"]) for _ in elements]
    if weights == "family":
        shot = [{"probability": "eps", "weights": {"e0": "50/eps"}}, {"probability": "1 - eps", "weights": {}}]
        agents[-1] = {"distribution": shot}
        data |= {"format": 2, "parameter": {"name": "eps", "from": 0, "to": "1/2"}}
    return data | {"agents": agents}
