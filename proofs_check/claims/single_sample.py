"""Section 4.2 and its appendix: Lemmas 4 and 5, Claim 1, and the steps of Theorem 3's proof."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations, permutations, product
from math import factorial, prod

from sympy import Rational, S

from instances import Agent, Hypergraph, Instance
from instances.weights import Profile
from proofs_check.cases import Case, at_least, equal
from proofs_check.claims.contributions import contribution
from proofs_check.claims.subjects import Subject, small, standard
from proofs_check.claims.traces import Oracle, Traces, survival, total
from proofs_check.evidence import Bench, Checked, Claim
from verify import Certificate
from verify.offline.optimum import expected_optimum

Order = tuple[str, ...]


def _mixed(real: Profile, samples: Profile, sampled: Collection[str]) -> Profile:
    return {agent: samples[agent] if agent in sampled else real[agent] for agent in real}


class _Analysis:
    def __init__(self, subject: Subject) -> None:
        self.label, self.instance, _ = subject
        self.oracle, self.traces = Oracle(subject), Traces(subject, "single-sample")
        self.agents, self.m, self.k = self.instance.agents, len(self.instance.agents), self.oracle.k
        self.orders: list[Order] = list(permutations(self.agents))
        self.profiles = list(self.instance.profiles())
        self.pairs = [(r, s, p * q) for (r, p), (s, q) in product(self.profiles, repeat=2)]

    def cases(self) -> Iterator[Case]:
        m, oracle, instance = self.m, self.oracle, self.instance
        opt, bound = expected_optimum(instance), S.Zero
        proposed = {c for r, _ in self.profiles for a in self.agents for c in oracle.proposal(r, a) if c}
        for t in range(1, m + 1):
            unblocked, factor, step = (
                self.traces.unblocked(t),
                survival(self.k, range(m - t + 1, m)),
                f"{self.label}, t = {t}",
            )
            for certificate in oracle.certificates():
                where, worth = f"{step}, certificate {certificate}", S.Zero
                if certificate in proposed and certificate:
                    worth = total(
                        p * oracle.worth(r, mu[t - 1], certificate) for r, p in self.profiles for mu in self.orders
                    )
                    yield from self._lemma_4(t, certificate, unblocked[certificate], where)
                yield at_least("lemma-4", unblocked[certificate], worth / len(self.orders) * factor, where, instance)
            value = total(p * oracle.value(r, mu[t - 1]) for r, p in self.profiles for mu in self.orders) / len(
                self.orders
            )
            average = total(p * oracle.value(r, agent) for r, p in self.profiles for agent in self.agents) / m
            yield equal("lemma-5/uniform-agent", value, average, step, instance)
            yield at_least("lemma-5", value, oracle.gamma * opt / m, step, instance)
            yield at_least(
                "theorem-3/contribution#repair", self.traces.earned(t), total(unblocked.values()), step, instance
            )
            bound += factor * value
        earned = total(self.traces.earned(t) for t in range(1, m + 1))
        factors = total(survival(self.k, range(m - t + 1, m)) for t in range(1, m + 1))
        yield at_least("theorem-3/sum", earned, bound, self.label, instance)
        yield at_least("theorem-3/sum", bound, oracle.gamma * opt * factors / m, self.label, instance)

    def _lemma_4(self, t: int, certificate: Certificate, left: Rational, where: str) -> Iterator[Case]:
        oracle, instance = self.oracle, self.instance
        as_run: dict[Order, Rational] = defaultdict(lambda: S.Zero)
        exchanged: dict[Order, Rational] = defaultdict(lambda: S.Zero)
        for number, (r, s, mass) in enumerate(self.pairs):
            # phi[mu][i - 1] is the paper's φ_i(μ).
            phi = {
                mu: [oracle.spares(_mixed(r, s, mu[i:t]), mu[i - 1], certificate) for i in range(1, t)]
                for mu in self.orders
            }
            beta = {agent: oracle.worth(r, agent, certificate) for agent in self.agents}
            for mu in self.orders:
                if now := oracle.worth(_mixed(r, s, mu[t:]), mu[t - 1], certificate):
                    earlier = (oracle.spares(_mixed(r, s, mu[i:]), mu[i - 1], certificate) for i in range(1, t))
                    as_run[mu] += mass * now * prod(earlier)
                exchanged[mu] += mass * beta[mu[t - 1]] * prod(phi[mu])
            # tails[j - 1] is the sum over the orders with the factors from φ_j on.
            tails = [
                total(beta[mu[t - 1]] * prod(phi[mu][j:]) for mu in self.orders) / len(self.orders) for j in range(t)
            ]
            fixed = f"{where}, pair {number} of weights and samples"
            yield at_least(
                "lemma-4/iteration",
                tails[0],
                survival(self.k, range(self.m - t + 1, self.m)) * tails[-1],
                fixed,
                instance,
            )
            for j in range(1, t):
                factor = survival(self.k, [self.m - t + j])
                yield at_least("claim-1", tails[j - 1], factor * tails[j], f"{fixed}, j = {j}", instance)
                if tails[-1]:
                    yield from self._claim_1(r, s, t, j, certificate, beta, phi, tails[j - 1], f"{fixed}, j = {j}")
        yield equal("lemma-4/independence", left, total(as_run.values()) / len(self.orders), where, instance)
        yield equal("lemma-4/expectation", left, total(exchanged.values()) / len(self.orders), where, instance)
        for mu in self.orders:
            yield equal("lemma-4/exchange", as_run[mu], exchanged[mu], f"{where}, order {mu}", instance)

    def _claim_1(
        self,
        r: Profile,
        s: Profile,
        t: int,
        j: int,
        certificate: Certificate,
        beta: dict[str, Rational],
        phi: dict[Order, list[Rational]],
        left: Rational,
        where: str,
    ) -> Iterator[Case]:
        inner: dict[tuple[str, frozenset[str], str], Rational] = defaultdict(lambda: S.Zero)
        for mu in self.orders:
            inner[mu[t - 1], frozenset(mu[j:t]), mu[j - 1]] += prod(phi[mu][j:])
        size, partitioned, averaged = self.m - t + j, S.Zero, S.Zero
        for between in map(frozenset, combinations(self.agents, t - j)):
            rest = [agent for agent in self.agents if agent not in between]
            spared = {b: self.oracle.spares(_mixed(r, s, between), b, certificate) for b in rest}
            here = f"{where}, B = {sorted(between)}"
            yield at_least("claim-1/blocking", total(spared.values()), max(0, size - self.k), here, self.instance)
            for a in sorted(between):
                whole = total(inner[a, between, b] for b in rest)
                for b in rest:
                    yield equal(
                        "claim-1/mixing", whole, size * inner[a, between, b], f"{here}, a = {a}, b = {b}", self.instance
                    )
                partitioned += beta[a] * total(spared[b] * inner[a, between, b] for b in rest)
                averaged += beta[a] * whole * total(spared.values()) / size
        yield equal("claim-1/partition", factorial(self.m) * left, partitioned, where, self.instance)
        yield equal("claim-1/averaging", partitioned, averaged, where, self.instance)


def crowded(k: int) -> Subject:
    """The star with m = k + 2, so that Lemma 4's factor is positive at t = 2. One agent's draw decides
    whether the center or the petals are proposed, so the two block each other across steps."""
    edges = {"center": range(k), **{f"petal{node}": [node] for node in range(k)}}
    unsure = Agent(distribution=[("1/3", {"center": 3 * k}), ("2/3", {"petal0": 2})])
    agents = [unsure, Agent({"center": 1}), *(Agent({f"petal{node}": 1}) for node in range(k))]
    return standard(f"a star with k = {k} and m = {k + 2}", Instance(Hypergraph(edges), agents))


def _survey(bench: Bench) -> Iterator[Case]:
    """Every step, order, pair of weights and samples, and certificate, on named and seeded instances of every kind,
    with γ = 1 and γ = 1/2, with k above m, and with random weights at k = 2 and 3 and m = k + 2. Inner steps skip
    certificates that are never proposed, for which both sides are 0."""
    for subject in [*small(bench, "single-sample"), crowded(2), crowded(3)]:
        yield from _Analysis(subject).cases()


_STATEMENTS = {
    "lemma-4": r"At step $t$ of Algorithm 2, a certificate's unblocked weight is at least its weight under the real "
    r"profile times $\prod_{i<t}(1-k/(m-t+i))_+$.",
    "lemma-4/independence": "For a fixed order, weights and samples, the sampler's runs are independent, so the chance "
    "of no blocking is a product.",
    "lemma-4/exchange": r"For a fixed order, the samples of those who come after step $t$ can be swapped with their "
    r"real weights.",
    "lemma-4/expectation": r"So the unblocked weight is $E[\beta \prod_{i<t}\phi_i]$, where $\beta$ is the "
    r"certificate's weight under the real profile, and $\phi_i$ the chance that step $i$ spares it after the swap.",
    "claim-1": r"For fixed weights and samples, $E_\mu[\beta\prod_{i=j}^{t-1}\phi_i] \ge (1-k/(m-t+j))_+ "
    r"E_\mu[\beta\prod_{i=j+1}^{t-1}\phi_i]$.",
    "claim-1/partition": r"The left side splits by the agent $a$ at step $t$, the set $B$ of steps $j+1$ to $t$, and "
    r"the agent $b$ at step $j$.",
    "claim-1/mixing": r"The later factors sum to the same for each of the $m-t+j$ choices of $b$.",
    "claim-1/averaging": r"So $\phi_j$ can be replaced by its average over $b$.",
    "claim-1/blocking": r"The chances that the agents outside $B$ spare the certificate sum to at least $(m-t+j-k)_+$.",
    "lemma-4/iteration": r"Claim 1 for $j=1,\dots,t-1$ gives the whole product, for fixed weights and samples.",
    "lemma-5": r"Under the real profile, the proposal to the agent at step $t$ is worth at least $\gamma E[OPT]/m$.",
    "lemma-5/uniform-agent": r"The agent at step $t$ is uniform, so that worth is the average over the agents.",
    "theorem-3/sum": r"Lemma 4 and then Lemma 5 give $E[ALG] \ge \frac{\gamma}{m} E[OPT] \sum_t "
    r"\prod_{i<t}(1-k/(m-t+i))_+$.",
}
CLAIMS = [Claim(name, statement, Checked(_survey)) for name, statement in _STATEMENTS.items()]
CLAIMS.insert(-1, contribution(3, _survey))
