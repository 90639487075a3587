"""The tie rule by brute force: the plain twins of Algorithms 4, 5 and 6."""

from tests.plain_lp import fraction, lexicographic_maximum
from tests.support import assignments, subsets, weight_of


def ranked(system, profile):
    return sorted(profile, key=lambda agent: [-profile[agent][element] for element in system.elements])


def marginals(sampler, profile):
    x = {}
    for agent, proposal in sampler.distributions(profile).items():
        for certificate, chance in proposal.items():
            if certificate:
                x[agent, certificate.element] = x.get((agent, certificate.element), 0) + fraction(chance)
    return x


def _rank_rows(matroid, ground):
    """Each subset with its rank, unless the row of a set with one element more or less implies it."""
    rank = {}
    for part in subsets(sorted(ground)):
        rank[part] = len(part) if matroid.is_independent(part) else max(rank[part - {e}] for e in part)
    return [
        (part, limit)
        for part, limit in rank.items()
        if len(part) == 1 or all((rank[part ^ {e}] == limit) == (e in part) for e in ground)
    ]


def by_listing_every_constraint(instance, profile):
    """The tie rule's solution of the whole LP, with the rank constraints of every matroid."""
    system = instance.system
    if system.kind == "hypergraph":
        nodes = {node for edge in system.edges.values() for node in edge}
        rows = [({e for e in system.edges if node in system.edges[e]}, 1) for node in sorted(nodes)]
    else:
        wanted = frozenset().union(*profile.values())
        rows = [row for matroid in system.matroids for row in _rank_rows(matroid, wanted & set(matroid.elements))]
    agents = ranked(system, profile)
    variables = [(agent, element) for agent in agents for element in profile[agent]]
    columns = [
        [len(rows) + agents.index(agent), *(i for i, (part, _) in enumerate(rows) if element in part)]
        for agent, element in variables
    ]
    costs = [int(profile[agent][element] * instance.weight_denominator) for agent, element in variables]
    x = lexicographic_maximum(columns, costs, [limit for _, limit in rows] + [1] * len(agents))
    return {variable: value for variable, value in zip(variables, x, strict=True) if value}


def by_listing_every_assignment(instance, profile):
    """The tie rule's optimal assignment, in the same form."""
    variables = [(agent, element) for agent in ranked(instance.system, profile) for element in profile[agent]]
    *_, best = max(
        (weight_of(given, profile), [given.get(a) == e for a, e in variables], list(given.items()))
        for given in assignments(instance.system, profile)
    )
    return dict.fromkeys(best, 1)
