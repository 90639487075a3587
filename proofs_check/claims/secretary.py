"""Section 4.3 and its appendix: Lemmas 6 and 7, Claim 3, and the steps of Theorem 4's proof."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import combinations, permutations
from math import comb, factorial, prod

from sympy import Rational, S

from instances import Instance
from instances.weights import Profile
from proofs_check.cases import Case, at_least, equal
from proofs_check.claims.contributions import contribution
from proofs_check.claims.subjects import Subject, small
from proofs_check.claims.traces import Oracle, Traces, survival, total
from proofs_check.evidence import Bench, Checked, Claim
from verify import Certificate, optimum
from verify.offline.optimum import expected_optimum

Order = tuple[str, ...]


class _Analysis:
    def __init__(self, subject: Subject) -> None:
        self.label, self.instance, _ = subject
        self.oracle, self.traces = Oracle(subject), Traces(subject, "secretary")
        self.agents, self.m, self.k = self.instance.agents, len(self.instance.agents), self.oracle.k
        self.orders: list[Order] = list(permutations(self.agents))
        self.weights, _ = next(self.instance.profiles())
        self.best = optimum(self.instance)

    def _of(self, agents: Collection[str]) -> Profile:
        return {agent: self.weights[agent] for agent in agents}

    def cases(self) -> Iterator[Case]:
        oracle, instance = self.oracle, self.instance
        for t in range(1, self.m + 1):
            step = f"{self.label}, t = {t}"
            value = total(oracle.value(self._of(mu[:t]), mu[t - 1]) for mu in self.orders) / len(self.orders)
            yield from self._lemma_7(t, value, step)
            unblocked = [self.traces.unblocked(t, tau) for tau in range(t)]
            for tau in range(t):
                where, survivors = f"{step}, τ = {tau}", total(unblocked[tau].values())
                factor = survival(self.k, range(tau + 1, t))
                yield at_least("theorem-4/contribution#repair", self.traces.earned(t, tau), survivors, where, instance)
                yield at_least("theorem-4/step-bound", survivors, value * factor, where, instance)
                yield at_least(
                    "theorem-4/step-bound",
                    value * factor,
                    oracle.gamma * self.best.opt * factor / self.m,
                    where,
                    instance,
                )
            proposed = {
                c for seen in combinations(self.agents, t) for a in seen for c in oracle.proposal(self._of(seen), a)
            }
            for certificate in oracle.certificates() if t > 1 else ():
                lefts, where = [own[certificate] for own in unblocked], f"{step}, certificate {certificate}"
                if certificate and certificate in proposed:
                    yield from self._lemma_6(t, certificate, lefts, where)
                else:
                    yield from (at_least("lemma-6", left, 0, where, instance) for left in lefts[:-1])

    def _lemma_6(self, t: int, certificate: Certificate, lefts: list[Rational], where: str) -> Iterator[Case]:
        oracle, instance = self.oracle, self.instance
        # spared[mu][i - 1] is P[C_i(μ)], and the groups are the sets U(a, t, T).
        spared = {
            mu: [oracle.spares(self._of(mu[:i]), mu[i - 1], certificate) for i in range(1, t)] for mu in self.orders
        }
        groups: dict[tuple[str, frozenset[str]], list[Order]] = defaultdict(list)
        for mu in self.orders:
            groups[mu[t - 1], frozenset(mu[:t])].append(mu)
        worth = {key: oracle.worth(self._of(key[1]), key[0], certificate) / len(self.orders) for key in groups}
        # tails[key][j - 1] is the group's sum with the factors from step j on.
        tails = {key: [total(prod(spared[mu][j:]) for mu in group) for j in range(t)] for key, group in groups.items()}
        by_order = total(oracle.worth(self._of(mu[:t]), mu[t - 1], certificate) for mu in self.orders) / len(
            self.orders
        )
        yield equal(
            "lemma-6/regrouping", total(worth[key] * len(groups[key]) for key in groups), by_order, where, instance
        )
        for tau in range(t - 1):
            factor, here = survival(self.k, range(tau + 1, t)), f"{where}, τ = {tau}"
            yield at_least("lemma-6", lefts[tau], by_order * factor, here, instance)
            yield equal(
                "lemma-6/partition", lefts[tau], total(worth[key] * tails[key][tau] for key in groups), here, instance
            )
            for key, group in groups.items():
                j, inside = tau + 1, f"a = {key[0]}, T = {sorted(key[1])}"
                yield at_least("lemma-6/iteration", tails[key][tau], len(group) * factor, f"{here}, {inside}", instance)
                inside = f"{where}, j = {j}, {inside}"
                yield at_least("claim-3", tails[key][j - 1], survival(self.k, [j]) * tails[key][j], inside, instance)
                yield from self._claim_3(j, certificate, group, spared, tails[key][j - 1], inside)

    def _claim_3(
        self,
        j: int,
        certificate: Certificate,
        group: list[Order],
        spared: dict[Order, list[Rational]],
        left: Rational,
        where: str,
    ) -> Iterator[Case]:
        inner: dict[frozenset[str], dict[str, Rational]] = defaultdict(lambda: defaultdict(lambda: S.Zero))
        for mu in group:
            inner[frozenset(mu[:j])][mu[j - 1]] += prod(spared[mu][j:])
        partitioned = averaged = S.Zero
        for first, by_last in inner.items():
            whole, here = total(by_last.values()), f"{where}, T' = {sorted(first)}"
            blocking = {b: self.oracle.blocks(self._of(first), b, certificate) for b in sorted(first)}
            for b in blocking:
                yield equal("claim-3/mixing", whole, j * by_last[b], f"{here}, b = {b}", self.instance)
            yield at_least(
                "claim-3/blocking", 1 - total(blocking.values()) / j, survival(self.k, [j]), here, self.instance
            )
            partitioned += total((1 - blocking[b]) * by_last[b] for b in first)
            averaged += whole * (1 - total(blocking.values()) / j)
        yield equal("claim-3/partition", left, partitioned, where, self.instance)
        yield equal("claim-3/averaging", partitioned, averaged, where, self.instance)

    def _lemma_7(self, t: int, value: Rational, where: str) -> Iterator[Case]:
        m, gamma, instance = self.m, self.oracle.gamma, self.instance
        share = Rational(factorial(m - t) * factorial(t - 1), factorial(m))
        kept = {agent: self.weights[agent][element] for agent, element in (self.best.assignment or {}).items()}
        sampled = optimal = restricted = S.Zero
        for seen in combinations(self.agents, t):
            own, part = (
                expected_optimum(Instance(instance.system, self._of(seen).values())),
                total(kept.get(a, 0) for a in seen),
            )
            yield at_least("lemma-7/restriction", own, part, f"{where}, B = {seen}", instance)
            sampled += total(self.oracle.value(self._of(seen), agent) for agent in seen)
            optimal, restricted = optimal + own, restricted + part
        yield equal("lemma-7/partition", value, share * sampled, where, instance)
        yield at_least("lemma-7/approximation", share * sampled, share * gamma * optimal, where, instance)
        yield equal("lemma-7/counting", share * restricted, self.best.opt * Rational(1, m), where, instance)
        yield equal("lemma-7/counting", share, Rational(1, m * comb(m - 1, t - 1)), where, instance)
        yield at_least("lemma-7", value, gamma * self.best.opt * Rational(1, m), where, instance)
        for tau in range(t):
            proposed = total(mass * steps[t - 1].value for steps, mass in self.traces.runs[tau].items())
            yield equal("lemma-7", proposed, value, f"{where}, τ = {tau}, as run against as defined", instance)


def _survey(bench: Bench) -> Iterator[Case]:
    """Every threshold, step, order and certificate, on named and seeded instances of every kind, with γ = 1 and
    γ = 1/2, and with k above m too. Inner steps skip certificates that are never proposed at that step."""
    for subject in small(bench, "secretary"):
        yield from _Analysis(subject).cases()


_STATEMENTS = {
    "lemma-6": r"Given $\tau$, at least the share $\prod_{i=\tau+1}^{t-1}(1-k/i)_+$ of a certificate's weight at step "
    r"$t$ of Algorithm 3 is blocked by no earlier proposal.",
    "lemma-6/partition": r"The unblocked weight splits by the agent $a$ at step $t$ and the set $T$ seen by then, and "
    r"within each part it is a product of the chances $c_i$ that step $i$ spares the certificate.",
    "claim-3": r"Over the orders with given $a$ and $T$, $\sum\prod_{i=j}^{t-1} c_i \ge (1-k/j)_+ "
    r"\sum\prod_{i=j+1}^{t-1} c_i$.",
    "claim-3/partition": r"The left side splits by the set $T'$ of the first $j$ agents and the agent $b$ at step $j$.",
    "claim-3/mixing": r"The later factors sum to the same for each of the $j$ choices of $b$.",
    "claim-3/averaging": r"So $c_j$ can be replaced by its average over $b$.",
    "claim-3/blocking": r"That average is at least $(1-k/j)_+$.",
    "lemma-6/iteration": r"Claim 3 for $j=\tau+1,\dots,t-1$ gives the whole product, for each $a$ and $T$.",
    "lemma-6/regrouping": "Putting the parts together again gives the certificate's expected weight.",
    "lemma-7": r"The proposal at any step after $\tau$ is worth at least $\gamma \, OPT/m$.",
    "lemma-7/partition": r"That worth is $(m-t)!(t-1)!/m!$ times the sampler's total value over the sets $B$ of $t$ "
    r"agents.",
    "lemma-7/approximation": r"On those sets the sampler gets at least $\gamma$ times their optima.",
    "lemma-7/restriction": r"The optimum of $B$ is at least what the overall optimum gives to $B$.",
    "lemma-7/counting": r"Each agent lies in $\binom{m-1}{t-1}$ of the sets, so those parts add up to $OPT/m$.",
    "theorem-4/step-bound": r"Lemma 6 and then Lemma 7 bound that sum by $\frac{\gamma}{m} OPT "
    r"\prod_{i=\tau+1}^{t-1}(1-k/i)_+$.",
}
CLAIMS = [Claim(name, statement, Checked(_survey)) for name, statement in _STATEMENTS.items()]
CLAIMS.insert(-1, contribution(4, _survey))
