"""Algorithms 1-3 on a hypergraph by plain state merging: Fractions, and a cold LP for each distinct profile."""

from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, product
from math import factorial, prod

from tests.plain_lp import fraction, lexicographic_maximum


class Baseline:
    def __init__(self, instance):
        system = instance.system
        self.nodes = dict(zip(system.elements, system.node_masks, strict=True))
        self.scale = instance.weight_denominator
        self.agents = [
            [(tuple(w.scaled(instance.weight_denominator)), fraction(p)) for w, p in own.items()]
            for own in instance.distributions.values()
        ]
        self.m = len(self.agents)
        self.proposals = cache(self._proposals)

    def _proposals(self, profile):
        """For each agent: (nodes, weight, probability) of each edge that it may be proposed."""
        vectors = [[-dict(bids).get(edge, 0) for edge in self.nodes] for bids in profile]
        variables = [(a, *bid) for a in sorted(range(len(profile)), key=vectors.__getitem__) for bid in profile[a]]
        width = max(self.nodes.values()).bit_length()
        columns = [[width + a, *(v for v in range(width) if self.nodes[e] >> v & 1)] for a, e, _ in variables]
        x = lexicographic_maximum(columns, [w for _, _, w in variables], [1] * (width + len(profile)), base=16)
        proposals = [[] for _ in profile]
        for (agent, edge, weight), share in zip(variables, x, strict=True):
            if share:
                proposals[agent].append((self.nodes[edge], Fraction(weight, self.scale), share))
        return proposals

    def iid(self):
        chances, gains = defaultdict(Fraction), defaultdict(Fraction)
        for draw in combinations_with_replacement(self.agents[0], self.m):
            mass = factorial(self.m) * prod(p**c / factorial(c) for (_, p), c in Counter(draw).items()) / self.m
            for own in self.proposals(tuple(bids for bids, _ in draw)):
                for nodes, weight, share in own:
                    chances[nodes] += mass * share
                    gains[nodes] += mass * share * weight
        states, total = {0: Fraction(1)}, Fraction(0)
        for _ in range(self.m):
            following = defaultdict(Fraction, states)
            for used, mass in states.items():
                for nodes, chance in chances.items():
                    if not used & nodes:
                        total += mass * gains[nodes]
                        following[used] -= mass * chance
                        following[used | nodes] += mass * chance
            states = following
        return total

    @staticmethod
    def _offered(proposals, used, future):
        value = staying = future(used)
        for nodes, weight, share in proposals:
            if not used & nodes:
                value += share * (weight + future(used | nodes) - staying)
        return value

    def single_sample(self):
        @cache
        def table(profile):
            return self.proposals(tuple(self.agents[a][outcome][0] for a, outcome in enumerate(profile)))

        @cache
        def value(arrived, profile, used):
            waiting = [a for a in range(self.m) if not arrived >> a & 1]
            total = Fraction(0)
            for a in waiting:
                for outcome, (_, p) in enumerate(self.agents[a]):
                    now = (*profile[:a], outcome, *profile[a + 1 :])
                    total += p * self._offered(table(now)[a], used, lambda u, a=a, n=now: value(arrived | 1 << a, n, u))
            return total / max(1, len(waiting))

        samples = product(*(range(len(own)) for own in self.agents))
        return sum(prod(self.agents[a][o][1] for a, o in enumerate(s)) * value(0, s, 0) for s in samples)

    def secretary(self):
        @cache
        def table(arrived):
            present = [a for a in range(self.m) if arrived >> a & 1]
            return dict(zip(present, self.proposals(tuple(self.agents[a][0][0] for a in present)), strict=True))

        @cache
        def value(arrived, used):
            sets = [(a, arrived | 1 << a) for a in range(self.m) if not arrived >> a & 1]
            offers = (self._offered(table(s)[a], used, lambda u, s=s: value(s, u)) for a, s in sets)
            return sum(offers, Fraction(0)) / max(1, len(sets))

        layers = [[value(s, 0) for s in range(1 << self.m) if s.bit_count() == tau] for tau in range(self.m + 1)]
        return [sum(layer) / len(layer) for layer in layers]
