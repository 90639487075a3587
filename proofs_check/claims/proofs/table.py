"""The table hypergraph: two steps of Theorem 1's proof, and the induction that gives the best online value."""

from __future__ import annotations

from sympy import Eq, Expr, Max, S, Sum, exp
from sympy.core.relational import Relational

from proofs_check.claims.proofs.sums import exponential_bound
from proofs_check.claims.proofs.symbols import i, m, n, q, s
from proofs_check.kernel.facts import Fact
from proofs_check.kernel.terms import NONNEGATIVE, Recursion
from proofs_check.tactics.given import Given, Theorem, by_algebra
from proofs_check.tactics.powers import power_grows


def _doubled() -> Expr:
    """E[2^Z], where Z is 1 with probability q, and otherwise 0."""
    return Sum(2**i * q**i * (1 - q) ** (1 - i), (i, 0, 1))


def doubling() -> Theorem:
    return Theorem(Eq(_doubled(), 1 + q, evaluate=False), (q >= 0, q <= 1), by_algebra)


def doubling_bound() -> Theorem:
    return Theorem(_doubled() <= 1 + 2**-s, (s >= 0, q >= 0, q <= 2**-s), by_algebra)


def expected_labels(size: Expr) -> Expr:
    return size * (1 - (1 - 1 / size) ** size)


def many_labels() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        return given.so(goal, given.use(exponential_bound, k=1))

    return Theorem(expected_labels(m) >= m * (1 - exp(-1)), (m >= 1,), proof)


def _service(s: Expr, m: Expr) -> Expr:
    return Max(0, 1 - s / Max(1, m), evaluate=False) / 2**s


class V(Recursion):
    """The best online value on the table of size m, with n agents to come and s edges assigned."""

    @staticmethod
    def base(s: Expr, m: Expr) -> Expr:
        return S.Zero

    @staticmethod
    def step(n: Expr, s: Expr, m: Expr) -> Expr:
        return V(n, s, m) + _service(s, m) * Max(0, 1 + V(n, s + 1, m) - V(n, s, m), evaluate=False)


_STATES = (n >= 0, s >= 0, m >= 1)


def _unfolded(given: Given, goal: Relational) -> list[Fact]:
    return [given.unfold(call) for call in sorted(goal.atoms(V), key=str)]


def _at_the_end(given: Given, goal: Relational) -> Fact:
    return given.so(goal, *_unfolded(given, goal))


def _service_is_a_chance(given: Given, size: Expr) -> Fact:
    return given.at_least(1, _service(s, size), given.use(power_grows, x=1, y=2, n=s))


def serving_is_best() -> Theorem:
    def step(given: Given, goal: Relational) -> Fact:
        kept = (1 - _service(s, m)) * (1 + V(n, s + 1, m) - V(n, s, m))
        facts = [_service_is_a_chance(given, m), *_unfolded(given, goal)]
        return given.so(goal, given.descending(goal.lhs - goal.rhs, kept, 0, by=facts))

    def proof(given: Given, goal: Relational) -> Fact:
        return given.induction(goal, n, 0, _at_the_end, step, [{}, {s: s + 1}])

    return Theorem(1 + V(n, s + 1, m) >= V(n, s, m), _STATES, proof)


def more_agents_help() -> Theorem:
    def proof(given: Given, goal: Relational) -> Fact:
        return given.so(goal, given.unfold(V(n + 1, s, m)))

    return Theorem(V(n + 1, s, m) >= V(n, s, m), _STATES, proof)


def larger_tables_help() -> Theorem:
    def step(given: Given, goal: Relational) -> Fact:
        here, above = (V(n, own, m + 1) - V(n, own, m) for own in (s, s + 1))
        stays, moves = (1 - _service(s, m)) * here, _service(s, m) * above
        greedy = [given.use(serving_is_best, m=size) for size in (m, m + 1)]
        facts = [_service_is_a_chance(given, m), *greedy, *_unfolded(given, goal)]
        return given.so(goal, given.descending(goal.lhs - goal.rhs, stays + moves, moves, 0, by=facts))

    def proof(given: Given, goal: Relational) -> Fact:
        return given.induction(goal, n, 0, _at_the_end, step, [{}, {s: s + 1}])

    return Theorem(V(n, s, m + 1) >= V(n, s, m), _STATES, proof)


def waiting_time() -> Theorem:
    """The step with s edges takes 1/(its chance of service) arrivals in expectation."""
    waits = Sum(1 / _service(s, m), (s, 0, n - 1))

    def proof(given: Given, goal: Relational) -> Fact:
        return given.so(goal, given.telescope(waits, 2**s, signs=NONNEGATIVE))

    return Theorem(waits >= 2**n - 1, (n >= 1, m >= n), proof)
