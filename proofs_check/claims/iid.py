"""Section 4.1: Lemmas 2 and 3, and the steps of Theorem 2's proof."""

from __future__ import annotations

from collections.abc import Iterator

from sympy import Rational

from instances import tight_instance
from proofs_check.cases import Case, at_least, at_most, equal, holds
from proofs_check.claims.contributions import contribution
from proofs_check.claims.subjects import Subject, one_edge, small, standard
from proofs_check.claims.traces import Oracle, Traces, total
from proofs_check.evidence import Bench, Checked, Claim, Refuted
from verify.offline.optimum import expected_optimum

SURVIVES = "Yes. With positive parts the same steps give the same ratio (theorem-2/repaired-bound)."


def _steps(subject: Subject) -> Iterator[Case]:
    """Keys that end in #printed are the statements without a positive part."""
    label, instance, _ = subject
    oracle, traces, m = Oracle(subject), Traces(subject, "iid"), len(instance.agents)
    slots = [(profile, agent, mass / m) for profile, mass in instance.profiles() for agent in instance.agents]
    factor = 1 - Rational(oracle.k, m)
    for steps in traces.runs[0]:
        assigned = [step.assigned for step in steps if step.assigned]
        yield holds(
            "lemma-2",
            instance.system.is_independent(assigned),
            f"{label}: {assigned}",
            instance,
            vacuous=len(assigned) < 2,
        )

    unblocked = {t: traces.unblocked(t) for t in range(1, m + 1)}
    for certificate in oracle.certificates():
        worth = total(mass * oracle.worth(profile, agent, certificate) for profile, agent, mass in slots)
        blocked = total(mass * oracle.blocks(profile, agent, certificate) for profile, agent, mass in slots)
        yield at_most("lemma-3/blocking", blocked, Rational(oracle.k, m), f"{label}, {certificate}", instance)
        for t in range(2, m + 1):
            left, where = unblocked[t][certificate], f"{label}, t = {t}, certificate {certificate}"
            yield equal("lemma-3/independence", left, worth * (1 - blocked) ** (t - 1), where, instance)
            yield at_least("lemma-3#printed", left, worth * factor ** (t - 1), where, instance)
            yield at_least("lemma-3#repair", left, worth * max(0, factor) ** (t - 1), where, instance)

    step_value = total(mass * oracle.value(profile, agent) for profile, agent, mass in slots)
    yield at_least("theorem-2/step-value", step_value, oracle.gamma * expected_optimum(instance) / m, label, instance)
    for t in range(1, m + 1):
        yield at_least(
            "theorem-2/contribution#repair",
            traces.earned(t),
            total(unblocked[t].values()),
            f"{label}, t = {t}",
            instance,
        )
    earned = total(traces.earned(t) for t in range(1, m + 1))
    yield at_least("theorem-2/sum#printed", earned, step_value * total(factor**t for t in range(m)), label, instance)
    yield at_least(
        "theorem-2/sum#repair", earned, step_value * total(max(0, factor) ** t for t in range(m)), label, instance
    )


def _survey(bench: Bench) -> Iterator[Case]:
    """Every step t and certificate, over every branch of Algorithm 1, on named and seeded instances of every kind,
    with γ = 1 and γ = 1/2, and with k above m too."""
    for subject in small(bench, "iid"):
        yield from _steps(subject)


def _as_printed(bench: Bench) -> Iterator[Case]:
    """One edge of k ≤ 10 nodes that all of m ≤ 3 agents value, in order of m and then k."""
    for m in range(1, 4):
        for k in range(1, 11):
            for case in _steps(standard(f"one edge of k = {k} nodes that m = {m} agents all value", one_edge(k, m))):
                if case.key.endswith("#printed"):
                    yield case._replace(key=case.key.removesuffix("#printed"))
                if (m, k, case.key) == (3, 10, "theorem-2/sum#printed"):
                    yield case._replace(key="theorem-2/sum#also")
    # Lemma 3 holds for m ≤ 2 and for k ≤ m, so no witness has a smaller m or k than this one.
    star = standard(
        "a star with k = 4 and m = 3, the least possible", tight_instance("iid", 4, copies=3, rarity="1/10", fortune=10)
    )
    failures = [case for case in _steps(star) if case.key == "lemma-3#printed" and not case.is_true]
    yield failures[0]._replace(key="lemma-3#also")


CLAIMS = [
    Claim("lemma-2", "Every run of Algorithm 1 ends in a feasible assignment.", Checked(_survey)),
    Claim(
        "lemma-3",
        r"Of the expected weight that step $t$ proposes with a given certificate, at least the share $(1-k/m)^{t-1}$ "
        r"is blocked by no earlier proposal.",
        Refuted(
            _as_printed,
            r"The share is at least $(1-k/m)_+^{t-1}$. For $k>m$ the printed base is negative, and its even powers are "
            r"not.",
            Checked(_survey),
            SURVIVES,
        ),
    ),
    Claim(
        "lemma-3/independence",
        "Steps are independent, so that share is the product of each earlier step's chance not to block.",
        Checked(_survey),
    ),
    Claim("lemma-3/blocking", r"One step blocks a given certificate with probability at most $k/m$.", Checked(_survey)),
    contribution(2, _survey),
    Claim(
        "theorem-2/sum",
        r"$E[ALG] \ge \sum_t v (1-k/m)^{t-1}$, where $v$ is the expected weight of one proposal.",
        Refuted(_as_printed, r"$E[ALG] \ge \sum_t v (1-k/m)_+^{t-1}$.", Checked(_survey), SURVIVES),
    ),
    Claim("theorem-2/step-value", r"One proposal is worth at least $\gamma E[OPT]/m$.", Checked(_survey)),
]
