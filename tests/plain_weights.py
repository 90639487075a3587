"""Plain twins for the best scores: one variable for each whole history, with nothing merged."""

from collections import defaultdict
from functools import cache
from itertools import permutations
from math import factorial

from sympy import S

from tests.support import assignments, weight_of
from verify.offline.linear import Row, maximize_in_floats


class _Tree:
    """Variable 0 is the score. Each other is the chance that an algorithm makes all the choices of one history."""

    def __init__(self):
        self.rows, self.count = [], 1

    def choices(self, parent, count):
        own = range(self.count, self.count + count)
        self.count += count
        self.rows.append(Row(dict.fromkeys(own, 1) | ({parent: -1} if parent else {}), 0 if parent else 1, True))
        return own

    def least(self, goals):
        rows = [Row({0: 1} | {variable: -float(gain) for variable, gain in goal.items()}, 0) for goal in goals]
        return maximize_in_floats([1] + [0] * (self.count - 1), self.rows + rows).value


def plain_best_for_all_weights(matroid, objective):
    tree, elements, known = _Tree(), matroid.elements, {}

    def follow(ranking, order, taken, parent, served):
        if len(order) == len(elements):
            return
        for element in sorted(set(elements) - set(order)):
            now = (*order, element)
            fits = matroid.is_independent([*taken, element])
            history = now, tuple(other for other in ranking if other in now), taken
            if history not in known:
                known[history] = tree.choices(parent, 1 + fits)
            follow(ranking, now, taken, known[history][0], served)
            if fits:
                served[element][known[history][1]] = factorial(len(elements) - len(now)) / factorial(len(elements))
                follow(ranking, now, (*taken, element), known[history][1], served)

    goals = []
    for ranking in permutations(elements):
        served, basis, prefix = defaultdict(dict), [], {}
        follow(ranking, (), (), None, served)
        for element in ranking:
            prefix |= served[element]
            if matroid.is_independent([*basis, element]):
                basis.append(element)
                if objective == "each":
                    goals.append(served[element])
            if objective == "weight" and basis:
                goals.append({variable: gain / len(basis) for variable, gain in prefix.items()})
    return tree.least(goals)


def plain_selectable(instance, order=None):
    tree, served = _Tree(), defaultdict(dict)

    def follow(waiting, taken, parent, mass):
        candidates = waiting[:1] if order else waiting
        for agent in candidates:
            law, rest = instance.distributions[agent], [other for other in waiting if other != agent]
            for weights, chance in law.items():
                options = [[], *([e] for e in weights if instance.system.is_independent([*taken, e]))]
                for option, variable in zip(options, tree.choices(parent, len(options)), strict=True):
                    if option:
                        served[agent][variable] = mass * chance / len(candidates) / sum(law[w] for w in law if w)
                    follow(rest, taken + option, variable, mass * chance / len(candidates))

    follow(list(order or instance.agents), [], None, S.One)
    return tree.least([served[agent] for agent, law in instance.distributions.items() if any(law)])


def plain_optimal(instance, order=None):
    @cache
    def optimum(seen):
        return max(weight_of(given, dict(seen)) for given in assignments(instance.system, dict(seen)))

    @cache
    def value(waiting, seen, taken, won):
        candidates, total = waiting[:1] if order else waiting, S.Zero
        for agent in candidates:
            rest = tuple(other for other in waiting if other != agent)
            for weights, chance in instance.distributions[agent].items():
                now, fitting = (
                    seen | {(agent, weights)},
                    (e for e in weights if instance.system.is_independent([*taken, e])),
                )
                options = [value(rest, now, taken | {e}, won + weights[e]) for e in fitting]
                total += chance * max([value(rest, now, taken, won), *options]) / len(candidates)
        return total if waiting else S(int(bool(won == optimum(seen))))

    return value(tuple(order or instance.agents), frozenset(), frozenset(), S.Zero)
