"""Published upper bounds and our own, each computed from a shipped example."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

import networkx as nx
from sympy import Expr, Rational, factorial, sqrt, subfactorial

from instances import Instance, Partition, loads
from instances.formats.reading import example_text
from instances.numbers import exact
from proofs_check.cases import Case, at_least, at_most, equal, holds
from proofs_check.claims.proofs import constants
from proofs_check.evidence import Bench, Checked, Claim, Survey
from proofs_check.proved import Proved
from verify import Arrivals, Best, Chance, best_all_weights, best_limits, best_online, evaluate, piecewise
from verify.online.arrivals import Decisions


class _Exhibit(NamedTuple):
    """`limit` is exact, or else printed decimals. It is at most each of the `ceilings`, which are published figures."""

    limit: str
    setting: str
    ceilings: tuple[str, ...] = ()
    order: Literal["listed", "random"] = "listed"


_EXHIBITS = {
    "one-item": _Exhibit("1/2", "one item", ("0.5",)),
    "pairs-4": _Exhibit("4/9", "pairs, single-minded, one for each bundle, bipartite"),
    "own-pairs": _Exhibit("0.41402619", "pairs, single-minded, one for each bundle", ("3/7", "0.4189")),
    "any-bids": _Exhibit("4/11", "pairs", ("3/7",)),
    "pairs-5": _Exhibit("6859/16358", "pairs, single-minded, one for each bundle"),
    "pairs-7": _Exhibit("1600225/3881594", "pairs, single-minded", ("3/7", "0.41402")),
    "pairs-25": _Exhibit("0.4079333", "pairs, single-minded", ("3/7", "0.41402")),
    "triples": _Exhibit("0.3837871", "triples, single-minded"),
    "triple-bids": _Exhibit("0.3283475", "triples"),
    "random-pairs": _Exhibit("0.6729458", "pairs, single-minded", ("0.7254",), "random"),
    "random-bids": _Exhibit("0.6312204", "pairs", ("0.703",), "random"),
    "cycle-single": _Exhibit("0.6714504", "pairs, single-minded", ("0.7254",), "random"),
    "cycle-bids": _Exhibit("3346810/5607693", "pairs", ("0.703",), "random"),
    "cycle-iid": _Exhibit("0.6869653", "pairs, iid", ("0.703",)),
    "random-300": _Exhibit("0.6666436", "pairs, single-minded", ("0.7254", "0.6714", "0.6670"), "random"),
    "iid-pairs": _Exhibit("0.6649807", "pairs, iid", ("0.703", "0.6867")),
}


def _settings_of(family: Instance) -> dict[str, bool]:
    data = family.to_data()["system"]
    bundles = [frozenset(edge) for edge in data.get("edges", {}).values()]
    sizes, laws = set(map(len, bundles)), family.at("1e-6").distributions.values()
    wanted = [{element for weights in law for element in weights} for law in laws]
    return {
        "one item": len(family.system.elements) == 1,
        "pairs": sizes == {2},
        "triples": sizes == {3},
        "single-minded": all(len(own) == 1 for own in wanted),
        "one for each bundle": len(set(bundles)) == len(set().union(*wanted)) == len(wanted),
        "bipartite": sizes == {2} and nx.is_bipartite(nx.Graph(list(map(tuple, bundles)))),
        "iid": family.is_iid,
    }


def _agrees(key: str, value: Expr, printed: str, where: str) -> Iterator[Case]:
    """A fraction is met exactly, and a decimal to half a unit of its last place."""
    if "." not in printed:
        yield equal(key, value, exact(printed), where)
        return
    half = Rational(1, 2 * 10 ** len(printed.partition(".")[2]))
    yield at_least(key, value, exact(printed) - half, f"{where} rounds to {printed}, from below")
    yield at_most(key, value, exact(printed) + half, f"{where} rounds to {printed}, from above")


def _example(name: str) -> Instance:
    """Not `load`, for which a file of the same name goes first."""
    return loads(example_text(name))


def _best(instance: Instance, order: Literal["listed", "random"] = "listed", **options: Any) -> Best:
    found = best_online(instance, order, **options)
    assert isinstance(found, Best)
    return found


def _limit_of(name: str) -> Survey:
    def survey(bench: Bench) -> Iterator[Case]:
        """The example whose name is this one's after hard-: the exact limit of the best policy's ratio, as the long
        shots' chance falls to 0."""
        printed, setting, ceilings, order = _EXHIBITS[name]
        key, family = f"gallery/{name}", _example(f"hard-{name}")
        limit = best_limits(family, order).limits[0]
        yield holds(key, all(map(_settings_of(family).get, setting.split(", "))), f"the setting is: {setting}")
        yield from _agrees(key, limit, printed, f"the limit of hard-{name}")
        for ceiling in ceilings:
            yield at_most(key, limit, exact(ceiling), f"the limit of hard-{name} against {ceiling}")

    return survey


def _random_order(bench: Bench) -> Iterator[Case]:
    """The examples with 201 and 121 agents, exactly (thorough: also the one with 461, by an enclosure)."""
    key = "gallery/random-order"
    for name, printed in (("hard-random-201", "0.7331"), ("hard-random-121", "0.7234029")):
        ratio = _best(_example(name), "random").ratio
        yield from _agrees(key, ratio, printed, f"the ratio of {name}")
    yield at_most(key, ratio, exact("0.7254"), "the ratio of hard-random-121 against Table 1")
    if bench.thorough:
        enclosures = _best(_example("hard-random-461"), "random", digits=9).enclosures or {}
        for end, value in (("lower", enclosures["ratio"].low), ("upper", enclosures["ratio"].high)):
            yield from _agrees(key, value, "0.7229335", f"the {end} bound for hard-random-461")


def _iid(bench: Bench) -> Iterator[Case]:
    """The limits of the examples with 2 and 4 agents, against Hill and Kertz's figures as we recall them."""
    for agents, infimum in ((2, 1 / (4 - 2 * sqrt(2))), (4, 1 / exact("1.2481085"))):
        family, where = _example(f"hard-iid-{agents}"), f"the limit of hard-iid-{agents}"
        limit, settings = best_limits(family).limits[0], _settings_of(family)
        as_said = settings["one item"] and settings["iid"] and len(family.agents) == agents
        yield holds("gallery/iid", as_said, f"the setting is: one item, {agents} IID agents")
        yield at_least("gallery/iid", limit, infimum, f"{where}, from below")
        yield at_most("gallery/iid", limit, infimum + exact("1e-5"), f"{where}, from above")


def ranking(arrivals: Arrivals, chance: Chance) -> Decisions:
    """Karp, Vazirani and Vazirani's algorithm: give each agent its first free item in one random order."""
    items = chance.shuffled(arrivals.system.elements)
    for _, weights in arrivals:
        yield next((item for item in items if item in weights and arrivals.fits(item)), None)


def _triangular(bench: Bench) -> Iterator[Case]:
    """The example with 6 agents, and the same graph with 1 to 5 (thorough: 7), over every order of the items."""
    for n in range(1, bench.size(6, 7) + 1):
        smaller = Instance(Partition([i] for i in range(n)), [dict.fromkeys(range(i, n), 1) for i in range(n)])
        instance = _example("hard-triangular") if n == 6 else smaller
        mean = evaluate(instance, "prophet", algorithm=ranking, order="listed").alg
        count = factorial(n + 1) - subfactorial(n + 1) - subfactorial(n)
        yield equal("gallery/triangular", factorial(n) * mean, count, f"n = {n}")


def _k4(bench: Bench) -> Iterator[Case]:
    """The example's best selectable score in the listed order: at ε = 1/10, and as a formula with its limit at 0."""
    family, key = _example("hard-k4"), "gallery/k4"
    yield equal(key, best_online(family.at("1/10"), objective="selectable").score, exact("200/479"), "at ε = 1/10")
    yield equal(key, piecewise(best_online, family, objective="selectable").limits[0], exact("2/5"), "in the limit")


def _contention(name: str, printed: str) -> Survey:
    def survey(bench: Bench) -> Iterator[Case]:
        """The example whose name is this one's after hard-: its best selectable score at ε = 1/1,000,000."""
        key, family = f"gallery/{name}", _example(f"hard-{name}")
        best, settings = _best(family.at("1e-6"), objective="selectable"), _settings_of(family)
        as_said = settings["pairs"] and settings["one for each bundle"] and best.in_polytope
        yield holds(key, bool(as_said), "each pair has one agent, and the chances lie in the polytope")
        yield from _agrees(key, best.score, printed, f"the score of hard-{name}")

    return survey


def _uniform(bench: Bench) -> Iterator[Case]:
    """Exact lower and upper bounds on the best ratio over all weights, for both examples."""
    for name, printed in (("uniform-2-of-8", "0.5574405"), ("uniform-3-of-8", "0.6602348")):
        found = best_all_weights(_example(name).system)
        for end, value in (("lower", found.lower), ("upper", found.upper)):
            yield from _agrees("gallery/uniform", value, printed, f"the {end} bound for {name}")


def _claim(name: str, statement: str, survey: Survey | None = None) -> Claim:
    return Claim(f"gallery/{name}", statement, Checked(survey or _limit_of(name)), ours=True)


CLAIMS = [
    _claim("one-item", "With one item, no policy beats Krengel and Sucheston's $1/2$, as in Table 1."),
    _claim("pairs-4", "In bipartite matching with edge arrivals, no policy beats Gravin and Wang's $4/9$."),
    _claim(
        "own-pairs",
        r"With one agent for each pair, no policy beats $0.41402619\ldots$, the figure of an unrefereed note. "
        r"That implies Table 1's $3/7$.",
    ),
    _claim("any-bids", "With any number of bids on pairs, no policy beats Soto and Verdugo's $4/11$."),
    _claim("pairs-5", "With five agents, each with a pair of its own, no policy beats $6859/16358$."),
    _claim("pairs-7", r"With seven single-minded agents who may want the same pair, no policy beats $0.41226$."),
    _claim("pairs-25", "With 25 single-minded agents who may want the same pair, no policy beats $0.40794$."),
    _claim("triples", "With single-minded agents on bundles of three, no policy beats $0.38379$."),
    _claim("triple-bids", "With any number of bids on bundles of three, no policy beats $0.32835$."),
    _claim(
        "random-pairs",
        "In random order, with single-minded agents who may want the same pair, no policy beats $0.67295$.",
    ),
    _claim("random-bids", "In random order, with any number of bids on pairs, no policy beats $0.63123$."),
    _claim(
        "cycle-single",
        "In random order, two sure bids on pairs and 1,000 long shots hold every policy to $0.67146$. "
        "Soto and Verdugo state $0.6714$.",
    ),
    _claim(
        "cycle-bids",
        "In random order, two agents with two bids on pairs and 1,000 long shots hold every policy to $0.59683$. "
        "Soto and Verdugo state $0.5968$.",
    ),
    _claim(
        "cycle-iid",
        "300 IID agents with two bids on pairs hold every policy to $0.68697$. Soto and Verdugo state $0.6867$.",
    ),
    _claim(
        "random-300",
        "In random order, with single-minded agents who may want the same pair, no policy beats $0.66665$.",
    ),
    _claim("iid-pairs", "With IID agents and any number of bids on pairs, no policy beats $0.66499$."),
    _claim(
        "random-order",
        "With one item in random order, Correa, Saona and Ziliotto's instance has the ratio $0.7331$ at $n = 200$. "
        "Those of an unrefereed note have $0.7234029$ and $0.7229335$, which implies Table 1's $0.7254$.",
        _random_order,
    ),
    _claim(
        "iid", "With one item and 2 or 4 IID agents, an instance is within $10^{-5}$ of Hill and Kertz's bound.", _iid
    ),
    Claim(
        "gallery/hill-kertz",
        r"Hill and Kertz's constant is $1/\beta$ where this integral is 1, so it lies between 0.7454403 and 0.7454404. "
        "Table 1 prints 0.7451. We recalled the equation, and did not read it in its source:",
        Proved(constants.kertz_from_below, constants.kertz_from_above),
        ours=True,
    ),
    _claim(
        "triangular",
        "On the triangular graph, $n!$ times Ranking's mean is $(n+1)! - d(n+1) - d(n)$, where $d$ counts "
        "derangements. We recalled this formula of Feige's, and did not read it in its source.",
        _triangular,
    ),
    _claim("k4", "On MacRury, Ma and Grammel's instance, no policy is more than $2/5$-selectable in the limit.", _k4),
    _claim(
        "k6",
        "On an unrefereed note's instance on six vertices, no policy is more than $0.38954$-selectable.",
        _contention("k6", "0.389537"),
    ),
    _claim(
        "k5",
        "On five vertices, with chances that sum to at most 1 at each, no policy is more than $0.38482$-selectable.",
        _contention("k5", "0.3848105"),
    ),
    _claim(
        "uniform",
        "By comparisons alone, the best ratios for 2 and 3 of 8 agents are $0.5574405$ and $0.6602348$, as in an "
        "unrefereed floating-point study.",
        _uniform,
    ),
]
