"""Compare the engines with their plain twins on many seeded instances. Any disagreement gives exit status 1.

`python -m tests.benchmarks campaign FIRST COUNT` runs a range of seeds, such as the one that failed.
"""

import random
import sys
import time
import traceback
from collections import Counter, defaultdict
from itertools import count, permutations
from math import factorial

from sympy import Rational

from tests.markets import market
from tests.plain_engines import Plain, as_fractions, hardness
from tests.plain_samplers import by_listing_every_assignment, by_listing_every_constraint, marginals
from tests.support import TEMPLATE_MODELS, plain_best, plain_optimum
from tests.tables import drawn_table
from verify import best_online, certifier_for, evaluate, sampler_for, strategies
from verify.certificates.choice import standard_sampler
from verify.engines.merged import prepare_merged
from verify.offline.optimum import expected_optimum
from verify.online.selection import Template

P = Rational(2, 7)
# Only these two kinds round an LP, so they get half of the instances.
ROUNDED = ("hypergraph", "matchoid")
SOURCES = [*strategies.KINDS, *["hypergraph"] * 4, *["matchoid"] * 7, "table", "table"]
# The twin keeps every set of accepted certificates apart, and can take minutes on hundreds of them.
MOST_CERTIFICATES = 40
COLUMNS = ["instances", "fractional", "thirds", "several_sets", "ties", "equal_agents"]


class Case:
    """The instance of one seed. Each comparison gives what the fast code finds, and what its twin does."""

    def __init__(self, seed):
        self.rng = rng = random.Random(f"campaign {seed}")
        self.source, self.number = rng.choice(SOURCES), rng.randint(1, 3)
        self.model = TEMPLATE_MODELS[self.number - 1]
        if self.source == "table":
            self.instance, self.sampler = drawn_table(-1 - seed, self.number)
            self.plain = Plain(self.instance, self.sampler)
            return
        doubled = self.number > 1 and rng.random() < 0.25
        for attempt in count():
            self.instance = market(self.source, self.number, (seed, attempt), doubled=doubled)
            # The twin's sampler is its own, and meets the profiles in another order.
            self.plain = Plain(self.instance, sampler_for(certifier_for(self.instance.system)))
            answers = (self.plain.proposals(profile) for profile, _ in self.plain.profiles())
            if self.source in ROUNDED and attempt < 4 and all(len(own) == 1 for answer in answers for own in answer):
                continue
            if len(self.plain.certificates(subsets=self.number == 3)) <= MOST_CERTIFICATES:
                break
        self.sampler = standard_sampler(self.instance.system)

    def merged(self):
        expected = self.expected = self.plain.fields(self.number, P)
        template = Template(self.number, self.sampler, P if self.number == 3 else None)
        found = prepare_merged(self.instance, template, True)()
        return {key: as_fractions(found[key]) for key in expected}, expected

    def _on(self, engine):
        value = evaluate(self.instance, self.model, engine=engine, p=P if self.number == 3 else None)
        return {key: as_fractions(getattr(value, key)) for key in self.expected}, self.expected

    def stepwise(self):
        return self._on("stepwise")

    def literal(self):
        return self._on("literal")

    def tie_rule(self):
        drawn = self.rng.choice(list(self.plain.answers))
        profile = {agent: w for agent, w in zip(self.instance.agents, drawn, strict=True) if w is not None}
        twin = by_listing_every_constraint if self.source in ROUNDED else by_listing_every_assignment
        return marginals(self.sampler, profile), twin(self.instance, profile)

    def optimum(self):
        return expected_optimum(self.instance), plain_optimum(self.instance)

    def best(self):
        agents = self.instance.agents
        order = self.rng.choice(["listed", "random", "worst"][: 3 if len(agents) < 5 else 2])
        orders = {"listed": [agents], "random": [None], "worst": permutations(agents)}[order]
        return best_online(self.instance, order).best, min(plain_best(self.instance, own) for own in orders)

    def comparisons(self):
        """The slower twins see a share of the instances."""
        m, profiles = len(self.instance.agents), self.instance.profile_count
        runs = [(m * profiles) ** m, factorial(m) * profiles**2, factorial(m + 1) * profiles][self.number - 1]
        shares = {self.tie_rule: 0.5, self.optimum: 0.25, self.best: 0.1}
        shares |= {self.stepwise: 0.15, self.literal: 0.05 * (runs < 300)}
        chosen = [compare for compare, share in shares.items() if self.rng.random() < share]
        return [self.merged, *([] if self.source == "table" else chosen)]


def run(seeds):
    """The hard cases by source, the number of comparisons by name, and the (seed, name) of each that failed."""
    hard, compared, failed = defaultdict(Counter), Counter(), []
    for done, seed in enumerate(seeds, start=1):
        case = Case(seed)
        for compare in case.comparisons():
            compared[compare.__name__] += 1
            try:
                found, expected = compare()
                problem = None if found == expected else f"{found}, but the twin has {expected}"
            except Exception:
                problem = traceback.format_exc()
            if problem:
                failed.append((seed, compare.__name__))
                print(f"seed {seed}, {case.source}, Algorithm {case.number}, {compare.__name__}: {problem}", flush=True)
        hard[case.source].update(instances=1, **hardness(case.instance, case.plain))
        if done % 500 == 0:
            print(f"{done:,} of {len(seeds):,}, {len(failed)} disagreements", file=sys.stderr, flush=True)
    return hard, compared, failed


def main():
    first, number = map(int, sys.argv[1:] or (0, 20_000))
    hard, compared, failed = run(range(first, first + number))
    for source, counts in [*sorted(hard.items()), ("all", sum(hard.values(), Counter()))]:
        print(f"| {source} | {' | '.join(f'{counts[column]:,}' for column in COLUMNS)} |")
    print(f"The columns: {', '.join(COLUMNS)}.")
    print(f"Comparisons: {', '.join(f'{name} {times:,}' for name, times in compared.items())}.")
    print(f"{len(failed)} disagreements, in {time.process_time():.0f} CPU seconds.")
    if failed:
        sys.exit(1)
