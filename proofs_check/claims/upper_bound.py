"""Section 3: the table hypergraph, Lemma 1 and Theorem 1."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations, pairwise, product

from sympy import Integer, Rational, S, exp, log

from instances import Instance, table_instance
from instances.families.table import Demand, Table, edge_name
from proofs_check.cases import Case, at_least, at_most, equal, holds
from proofs_check.claims.proofs import table as formal
from proofs_check.evidence import Bench, Checked, Claim, Refuted
from proofs_check.proved import Proved
from proofs_check.values import value_at
from verify import Best, best_online, evaluate, gap, optimum
from verify.policies import gap as reduced

_SURVIVES = "Yes. Lemma 1 and Theorem 1 use only the repaired form."


def _whole_range(bench: Bench) -> Iterator[Case]:
    """The reduced chain (theorem-1/reduction) at every m up to 60 and m = 100, 200 exactly (thorough: every m up to
    200), and at a grid of m up to 10^6 by enclosures. For theorem-1/rate alone, the m between grid points are covered
    too, since both values grow with m."""
    low, high = reduced.LOG_CONSTANTS
    grid = [bench.size(60, 200)]
    while grid[-1] < 10**6:
        grid.append(min(10**6, grid[-1] * 26 // 25 if grid[-1] > 10**4 else grid[-1] * 11 // 10))
    results = {m: gap(m) for m in sorted({*range(1, grid[0]), 100, 200, *grid})}
    for m, result in results.items():
        best, ratio = result.enclosures["best"].high, result.enclosures["ratio"]
        yield at_most("lemma-1", best, log(m + 1, 2), f"m = {m}")
        yield equal("lemma-1", result.bounds["best"], log(m + 1, 2), f"the bound that `gap` prints at m = {m}")
        yield at_most("theorem-1", ratio.high, log(m + 1, 2) / (m * (1 - exp(-1))), f"m = {m}")
        for size in "mkn":
            yield at_most("theorem-1", ratio.high, result.bounds[f"ratio_in_{size}"], f"m = {m}, in {size}")
    for small, large in [*((m, m) for m in range(2, grid[0])), *pairwise(grid)]:
        first, last, where = results[small], results[large], f"m from {small} to {large}"
        # ln k / k falls from k = 3 on.
        least = first.enclosures["best"].low / last.enclosures["opt"].high
        most = last.enclosures["best"].high / first.enclosures["opt"].low
        yield at_least("theorem-1/rate", least, low * log(first.k) / first.k, where)
        yield at_most("theorem-1/rate", most, high * log(last.k) / last.k, where)


def _real_tables(bench: Bench) -> Iterator[Case]:
    """The hypergraph with every edge, for m ≤ 4."""
    for m in range(1, 5):
        instance, table = table_instance(m), Table(m)
        edges = instance.system.to_data()["edges"].values()
        yield equal("theorem-1/size", len({node for edge in edges for node in edge}), table.n, f"nodes at m = {m}")
        yield holds("theorem-1/size", all(len(edge) == table.k for edge in edges), f"edge sizes at m = {m}")
        found = best_online(instance, opt=False)
        assert isinstance(found, Best)
        yield equal("theorem-1/reduction", found.best, reduced.best_value(m), f"m = {m}")


def _algorithm_1(bench: Bench) -> Iterator[Case]:
    """The hypergraph with every edge, for m ≤ 3."""
    for m in range(1, 4):
        value = evaluate(table_instance(m), "iid")
        assert value.guarantee is not None and value.opt is not None
        yield at_least("theorem-1/algorithm-1", value.alg, value.guarantee * value.opt, f"E[ALG] at m = {m}")
        yield at_most("theorem-1/algorithm-1", value.alg, reduced.best_value(m), f"E[ALG] at m = {m}")


def _profiles(bench: Bench) -> Iterator[Case]:
    """Every profile of the hypergraph with every edge, for m ≤ 3."""
    for m in range(1, 4):
        table, instance = Table(m), table_instance(m)
        valued = {d: {edge_name(table.edge(d, row)): 1 for row in table.sides()} for d in table.demands()}
        yield holds(
            "theorem-1/optimum",
            {frozenset(own) for own in valued.values()} == set(map(frozenset, instance.distributions["agent1"])),
            f"the profiles are the instance's at m = {m}",
        )
        for profile in product(valued, repeat=m):
            labels, where = len({demand.label for demand in profile}), f"m = {m}, demands {list(map(tuple, profile))}"
            found = optimum(Instance(instance.system, [valued[demand] for demand in profile]))
            yield equal("theorem-1/optimum", found.opt if found.proved else -1, labels, where)
            edges = table.matching(profile)
            weight = sum(valued[profile[agent]].get(edge_name(edge), 0) for agent, edge in edges.items())
            feasible = instance.system.is_independent(map(edge_name, edges.values()))
            yield equal("theorem-1/matching", weight * feasible, labels, where)
            for first, second in combinations((profile[agent] for agent in edges), 2):
                i, j = first.label, second.label
                cells = {f"T{row},{column}:{side}" for row, column in ((i, j), (j, i)) for side in (0, 1)}
                yield holds("theorem-1/overlap", _reach(table, first) & _reach(table, second) <= cells, where)


def _reach(table: Table, demand: Demand) -> frozenset[str]:
    """R ∪ C."""
    return table.cross(demand, [0] * (table.m - 1)) | table.cross(demand, [1] * (table.m - 1))


def _service(bench: Bench) -> Iterator[Case]:
    """Every matching of fewer than m valued edges, for m ≤ 3 (thorough: m ≤ 4)."""
    for m in range(1, bench.size(3, 4) + 1):
        table = Table(m)
        crosses = {demand: [table.cross(demand, row) for row in table.sides()] for demand in table.demands()}
        valued = [[table.edge(demand, row) for row in table.sides()] for demand in table.demands()]
        edges = [edge for own in valued for edge in own]
        layer = [frozenset[str]()]
        for s in range(m):
            for used in layer:
                room = [demand for demand, own in crosses.items() if any(not cross & used for cross in own)]
                event = Rational(len(room), len(crosses))
                served = Rational(sum(any(not edge & used for edge in own) for own in valued), len(valued))
                where = f"m = {m}, |S| = {s}, with {{{edge_name(used)}}} used"
                yield equal("lemma-1/free-cross", event, Rational(1, 2**s), where)
                yield at_most("lemma-1/free-cross#repair", event, Rational(1, 2**s), where)
                yield at_most("lemma-1/assignment-needs-cross", served, event, where)
                yield equal("lemma-1/service-probability", served, reduced.service_probability(m, s), where)
            layer = sorted({used | edge for used in layer for edge in edges if not used & edge}, key=sorted)


def _chain(bench: Bench) -> Iterator[Case]:
    """The number of assigned edges at every step for m ≤ 10 (thorough: m ≤ 24), under a policy that always accepts
    and under one that accepts half of the time."""
    for m, eagerness in product(range(1, bench.size(10, 24) + 1), (S.One, S.Half)):
        masses, before = [S.One], S.One
        for j in range(1, m + 1):
            moving = [mass * eagerness * reduced.service_probability(m, s) for s, mass in enumerate(masses)]
            masses = [
                mass - out + into for mass, out, into in zip([*masses, 0], [*moving, 0], [0, *moving], strict=True)
            ]
            potential = sum((mass * 2**s for s, mass in enumerate(masses)), S.Zero)
            where = f"m = {m}, j = {j}, accepting {eagerness}"
            mean = sum(mass * s for s, mass in enumerate(masses))
            yield at_most("lemma-1/potential", potential, before + 1, where)
            yield at_most("lemma-1/jensen", mean, log(potential, evaluate=potential.is_Integer) / log(2), where)
            yield at_most("lemma-1/jensen", potential, j + 1, where)
            before = potential


def _formulas(bench: Bench) -> Iterator[Case]:
    """Every m ≤ 12."""
    for m in range(1, 13):
        yield at_least("theorem-1/expected-labels", m * (1 - (1 - Rational(1, m))) ** m, m * (1 - exp(-1)), f"m = {m}")
        for size in range(1, m + 1):
            wait, where = sum(1 / reduced.service_probability(m, s) for s in range(size)), f"m = {m}, ℓ = {size}"
            yield at_least("lemma-1/waiting-time", wait, 2 ** (size + 1) - 1, where)


def _closed_forms(bench: Bench) -> Iterator[Case]:
    """The formulas that the kernel is given, against `gap` for m ≤ 8, and E[L] against every draw for m ≤ 5."""
    for m in map(Integer, range(1, 9)):
        labels, where = formal.expected_labels(m), f"m = {m}"
        yield equal("theorem-1/recursion", value_at(formal.V(m, 0, m), {}), reduced.best_value(int(m)), where)
        yield equal("theorem-1/label-count", labels, reduced.optimum_value(int(m)), where)
        if m <= 5:
            listed = sum(len(set(draw)) for draw in product(range(m), repeat=m))
            yield equal("theorem-1/label-count", labels, listed / m**m, f"{where}, by listing")


CLAIMS = [
    Claim(
        "theorem-1",
        r"On the table hypergraph no online algorithm gets more than $\log_2(m+1)/(m(1-1/e))$ of the optimum. That is "
        r"$O(\log m/m)$, $O(\log k/k)$ and $O(\log n/\sqrt{n})$.",
        Checked(_whole_range),
    ),
    Claim(
        "theorem-1/size", r"The hypergraph has $n=2m^2-m$ nodes, and every edge has $k=2m-1$.", Checked(_real_tables)
    ),
    Claim("lemma-1", r"No online algorithm expects more than $\log_2(m+1)$ on the table.", Checked(_whole_range)),
    Claim(
        "lemma-1/waiting-time",
        r"In the informal sketch before the proof: reaching $\ell$ edges takes, in expectation, at least "
        r"$1+2+\dots+2^{\ell}$ steps.",
        Refuted(
            _formulas,
            r"The last term is $2^{\ell-1}$. With $n$ for $\ell$:",
            Proved(formal.waiting_time),
            "Yes. The proof does not use the sketch.",
        ),
    ),
    Claim(
        "lemma-1/assignment-needs-cross",
        r"An arrival is served only in the event $Q_j$ that its row and column hold a free cross, so "
        r"$P[Z_j=1 \mid S] \le P[Q_j \mid S]$.",
        Checked(_service),
    ),
    Claim(
        "lemma-1/free-cross",
        r"With the agents $S$ served, $P[Q_j \mid S] = 2^{-|S|}$.",
        Refuted(
            _service,
            r"$P[Q_j \mid S] \le 2^{-|S|}$. An arrival that repeats a served label must avoid that edge's whole "
            r"column.",
            Checked(_service),
            _SURVIVES,
        ),
    ),
    Claim(
        "lemma-1/doubling",
        r"$E[2^{Z_j} \mid S]$, with $q = P[Z_j=1 \mid S]$ and $s = |S|$:",
        Proved(formal.doubling, formal.doubling_bound),
    ),
    Claim("lemma-1/potential", r"$E[2^{|A_j|}] \le E[2^{|A_{j-1}|}]+1$.", Checked(_chain)),
    Claim("lemma-1/jensen", r"$2^{E[|A_j|]} \le E[2^{|A_j|}] \le j+1$.", Checked(_chain)),
    Claim(
        "lemma-1/service-probability",
        r"With $s$ edges assigned, an arrival can be served with probability $(m-s)/(m 2^s)$.",
        Checked(_service),
        ours=True,
    ),
    Claim(
        "theorem-1/optimum", r"CBC's optimum, proved exactly, is the number $L$ of distinct labels.", Checked(_profiles)
    ),
    Claim(
        "theorem-1/matching",
        r"The edges $e_i$ that the proof builds are valued, disjoint, and $L$ in number.",
        Checked(_profiles),
    ),
    Claim(
        "theorem-1/overlap",
        r"Agents with labels $i \ne j$ can clash only in the cells $(i,j)$ and $(j,i)$.",
        Checked(_profiles),
    ),
    Claim("theorem-1/label-count", "$E[L] = m(1-(1-1/m)^m)$.", Checked(_closed_forms), ours=True),
    Claim(
        "theorem-1/expected-labels",
        r"$E[L] \ge m(1-(1-1/m))^m \ge m(1-1/e)$.",
        Refuted(
            _formulas,
            "With the parenthesis moved, the middle term is $E[L]$ (theorem-1/label-count), and",
            Proved(formal.many_labels),
            _SURVIVES,
        ),
    ),
    Claim(
        "theorem-1/reduction",
        "Backward induction on the number of assigned edges gives the best online value of the real hypergraph.",
        Checked(_real_tables),
        ours=True,
    ),
    Claim(
        "theorem-1/recursion",
        "That induction computes the $V(m, 0, m)$ of the next entry.",
        Checked(_closed_forms),
        ours=True,
    ),
    Claim(
        "theorem-1/greedy-is-optimal",
        "It is always best to serve an arrival that can be served, and the best value grows with the agents to come "
        "and with the table:",
        Proved(formal.serving_is_best, formal.more_agents_help, formal.larger_tables_help),
        ours=True,
    ),
    Claim(
        "theorem-1/rate",
        r"For every $m$ from 2 to $10^6$, the best ratio lies between $2.25 \ln k/k$ and $4.6 \ln k/k$.",
        Checked(_whole_range),
        ours=True,
    ),
    Claim(
        "theorem-1/algorithm-1",
        "On the smallest tables, Algorithm 1 earns at least its guarantee and at most the best online value.",
        Checked(_algorithm_1),
        ours=True,
    ),
]
