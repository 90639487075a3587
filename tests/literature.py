"""Algorithms from the literature, written as a user would write them."""

from collections import Counter

from sympy import Rational

import verify


@verify.rule(start=lambda arrivals, chance: tuple(chance.shuffled(arrivals.system.elements)))
def ranking(arrivals, agent, weights, ranked, chance):
    """Karp, Vazirani and Vazirani (1990): the first free neighbor in one random order."""
    element = next((e for e in ranked if weights[e] and arrivals.fits(e)), None)
    return element, tuple(e for e in ranked if e != element)


def virtual_secretary(k, watched):
    """Babaioff, Immorlica, Kempe and Kleinberg (2007): accept whoever pushes a watched agent out of the best k."""

    @verify.rule(start=((0, True),) * k)
    def virtual(arrivals, agent, weights, best, chance):
        (element, weight), (kth, was_watched) = *weights.items(), best[0]
        if weight <= kth:
            return None, best
        watching = arrivals.time < watched
        return (element if was_watched and not watching else None), tuple(sorted([*best[1:], (weight, watching)]))

    return virtual


def optimum_so_far(watched):
    """Kesselheim, Radke, Tönnis and Vöcking (2013): follow the optimal matching of those seen, where it is free."""

    @verify.rule(start=frozenset())
    def kesselheim(arrivals, agent, weights, seen, chance):
        seen |= {(agent, weights)}
        element = arrivals.optimum(seen).assignment.get(agent) if arrivals.time >= watched else None
        return (element if element and arrivals.fits(element) else None), seen

    return kesselheim


@verify.rule(start=frozenset())
def balanced_thresholds(arrivals, agent, weights, taken, chance):
    """Kleinberg and Weinberg (2012): an element costs half of what it takes from the expected optimum."""

    def remaining(given):
        return arrivals.expected(lambda profile: arrivals.optimum(profile, given).weight)

    for element in filter(arrivals.fits, weights):
        if 2 * weights[element] >= remaining(taken) - remaining(taken | {element}):
            return element, taken | {element}
    return None, taken


def greedy_prices(arrivals, chance):
    sample, prices = dict(arrivals.observe(chance.binomial(len(arrivals), "1/2"))), {}
    for weight, agent, element in sorted(((w, a, e) for a in sample for e, w in sample[a].items()), reverse=True):
        if agent in sample and element not in prices:
            prices[element] = weight
            del sample[agent]
    return tuple(prices.get(element, 0) for element in arrivals.system.elements)


@verify.rule(start=greedy_prices)
def sample_and_price(arrivals, agent, weights, prices, chance):
    """Korula and Pál (2009): a greedy matching of half the agents sets the prices for the others."""
    price = dict(zip(arrivals.system.elements, prices, strict=True))
    element = max((e for e in weights if weights[e] >= price[e]), key=weights.get, default=None)
    return (element if element and arrivals.fits(element) else None), prices


def chances_to_accept(arrivals, order):
    matchings, accept = Counter({(): 1}), {}
    for edge in order:
        free = {taken: p for taken, p in matchings.items() if arrivals.system.is_independent([*taken, edge])}
        accept[edge] = Rational(1, 3) / sum(free.values())
        moved = accept[edge] * sum(p for weights, p in arrivals.distributions[edge].items() if weights)
        for taken, p in free.items():
            matchings.update({taken: -p * moved, (*taken, edge): p * moved})
    return accept


@verify.rule
def even_chances(arrivals, edge, weights, memory, chance):
    """Ezra, Feldman, Gravin and Tang (2020): contention resolution that takes each active edge with chance 1/3."""
    accept = arrivals.once(chances_to_accept, arrivals.order)[edge]
    return (edge if weights and arrivals.fits(edge) and chance.coin(accept) else None), None
