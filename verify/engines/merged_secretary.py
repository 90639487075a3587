"""The merged engine for Algorithm 3.

The state is (how many copies of each bidder have arrived, what is blocked). The masses for all thresholds τ sit side
by side in one integer, so one pass gives every τ, and with them E[ALG] as a polynomial in p.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import comb, factorial, lcm, prod

from sympy import Add, Expr, Rational, expand

from instances.bits import union
from instances.numbers import over_common_denominator
from verify.certificates.sampler import NOTHING, Proposal
from verify.engines.proposals import ADVICE, ProposalTable
from verify.exact.packed import Slots
from verify.offline.multisets import Multiset, likely_multisets, multiset_count
from verify.work.budget import Task, require_memory, require_time

_WHAT = "Algorithm 3"


class _Answer:
    """One answer of the sampler, shared by every arrived set that differs from its own only in idle agents."""

    __slots__ = ("moves", "needs", "proposals", "used")

    def __init__(self, kinds: Sequence[int], proposals: Sequence[Proposal]) -> None:
        self.proposals: list[tuple[int, Proposal]] = []
        # For each kind, how many copies it takes to include every one that gets a proposal.
        self.used: dict[int, int] = {}
        copies: dict[int, int] = defaultdict(int)
        for kind, proposal in zip(kinds, proposals, strict=True):
            copies[kind] += 1
            if proposal is not NOTHING:
                self.proposals.append((kind, proposal))
                self.used[kind] = copies[kind]
        self.moves: dict[int, list[tuple[int, int, int, int, int]]] = {}
        self.needs: dict[int, int] = {}


def _uncapped(table: ProposalTable) -> dict[int, int]:
    return dict.fromkeys(table.caps, len(table.draws))


def require_affordable(table: ProposalTable) -> None:
    m = len(table.draws)
    sets = prod(
        (count // len(draw) + 1) ** len(draw) if count >= len(draw) else 2**count
        for draw, count in Counter(table.draws).items()
    )
    kinds = min(m, len(table.bidders))
    packed_bytes = m * m * m.bit_length() // 8
    each = 2000 * kinds + packed_bytes * 20
    require_time(_WHAT, sets * multiset_count(table.draws, _uncapped(table)), "arrived sets", each, ADVICE)
    require_memory(_WHAT, sets * 550)


def by_threshold(table: ProposalTable) -> tuple[Rational, ...]:
    """E[ALG] given τ = 0, …, m."""
    profiles = likely_multisets(table.draws, _uncapped(table))
    sums = [Rational(0)] * (len(table.draws) + 1)
    if len(profiles) == 1:
        return _Lattice(table, profiles.outcomes[0]).values()
    with Task(_WHAT, len(profiles), ADVICE) as task:
        for profile, share in profiles.weighted():
            sums = [total + share * value for total, value in zip(sums, _Lattice(table, profile).values(), strict=True)]
            task.advance()
    return tuple(total / profiles.total for total in sums)


def coefficients(values: Sequence[Rational]) -> tuple[Rational, ...]:
    """The coefficients of 1, p, p², … in the sum of P[Binomial(m, p) = τ] · values[τ].

    >>> coefficients([Rational(1), Rational(1), Rational(0)])
    (1, 0, -1)
    """
    differences, denominator = over_common_denominator(values)
    result = []
    for degree in range(len(values)):
        result.append(Rational(comb(len(values) - 1, degree) * differences[0], denominator))
        differences = [later - earlier for earlier, later in pairwise(differences)]
    return tuple(result)


def at_p(polynomial: Sequence[Rational], p: Expr) -> Expr:
    total = Add(*(coefficient * p**degree for degree, coefficient in enumerate(polynomial)))
    return expand(total) if p.is_Add else total


class _Lattice:
    """The arrived sets of one profile, numbered in mixed radix by how many copies of each kind of bidder they hold."""

    def __init__(self, table: ProposalTable, profile: Multiset) -> None:
        self.table, self.m = table, len(profile)
        copies = Counter(profile)
        self.bidders, self.copies = list(copies), list(copies.values())
        self.strides = [prod(count + 1 for count in self.copies[:kind]) for kind in range(len(copies))]
        self.layers: list[list[int]] = [[] for _ in range(self.m + 1)]
        sizes = [0]
        for most in self.copies:
            sizes = [size + count for count in range(most + 1) for size in sizes]
        for node, size in enumerate(sizes):
            self.layers[size].append(node)
        self.size = len(sizes)
        self._split = self.strides[len(self.strides) // 2]
        self._low = [self._digits(node) for node in range(self._split)]
        self._high = [self._digits(node) for node in range(0, self.size, self._split)]

    def _digits(self, node: int) -> tuple[tuple[int, int, int], ...]:
        counts = (node // stride % (most + 1) for stride, most in zip(self.strides, self.copies, strict=True))
        return tuple((kind, count, self.strides[kind]) for kind, count in enumerate(counts) if count)

    def present(self, node: int) -> tuple[tuple[int, int, int], ...]:
        """(kind, count, stride) for each kind in the set."""
        high, low = divmod(node, self._split)
        return self._low[low] + self._high[high]

    def _answers(self, task: Task) -> dict[int, _Answer]:
        """From the full set down. Under the tie rule, a set inherits the answer of one with one more idle agent."""
        table, answers = self.table, dict[int, _Answer]()
        for layer in reversed(self.layers[1:]):
            unsolved = [node for node in layer if node not in answers]
            seated = [
                [
                    kind
                    for kind, count, _ in self.present(node)
                    for _ in range(min(count, table.caps[self.bidders[kind]]))
                ]
                for node in unsolved
            ]
            solved = table.solve(tuple(self.bidders[kind] for kind in kinds) for kinds in seated)
            answers.update(zip(unsolved, map(_Answer, seated, solved), strict=True))
            for node in layer if table.anonymous else ():
                answer = answers[node]
                for kind, count, stride in self.present(node):
                    if count > answer.used.get(kind, 0):
                        answers[node - stride] = answer
            task.advance(len(layer))
        distinct = set(answers.values())
        masks = table.encode([proposal for _, proposal in answer.proposals] for answer in distinct)
        for answer in distinct:
            for kind, proposal in answer.proposals:
                offers = table.offers(self.bidders[kind], proposal, masks)
                answer.moves.setdefault(kind, []).extend((*offer, proposal.total) for offer in offers)
            answer.needs = {kind: union(move[1] for move in moves) for kind, moves in answer.moves.items()}
        return answers

    def _still_needed(self, answers: dict[int, _Answer]) -> list[int]:
        """For each set, the blocked bits that some later proposal looks at."""
        needed = [0] * self.size
        for node in reversed(range(1, self.size)):
            later, needs = needed[node], answers[node].needs
            for kind, _, stride in self.present(node):
                needed[node - stride] |= later | needs[kind] if kind in needs else later
        return needed

    def values(self) -> tuple[Rational, ...]:
        """A set's mass counts the orders of its own agents, so its probability is mass · ways · (m - t)! / m!."""
        m = self.m
        with Task(f"{_WHAT}: the sampler's table", self.size, ADVICE) as task:
            answers = self._answers(task)
        needed = self._still_needed(answers)
        # Scaling each start by every layer's denominators keeps each later division exact.
        rounding = prod(
            lcm(*{proposal.total for answer in {answers[node] for node in layer} for _, proposal in answer.proposals})
            for layer in self.layers[1:]
        )
        slots = Slots(m + 1, rounding * factorial(m))
        has_copies = len(self.copies) < m
        earned = [0] * (m + 1)
        rows = {0: {0: rounding}}
        with Task(_WHAT, self.size, ADVICE) as task:
            for t, layer in enumerate(self.layers[1:], start=1):
                fresh = rounding * factorial(t) << t * slots.bits
                accepted: dict[int, int] = defaultdict(int)
                following = {}
                for node in layer:
                    present = self.present(node)
                    ways = prod(comb(self.copies[kind], count) for kind, count, _ in present) if has_copies else 1
                    following[node] = _reach(rows, node, present, answers[node], needed[node], fresh, ways, accepted)
                    task.advance()
                rows = following
                for gain, masses in accepted.items():
                    weight = gain * factorial(m - t)
                    earned = [total + weight * mass for total, mass in zip(earned, slots.unpack(masses), strict=True)]
        return tuple(Rational(total, rounding * factorial(m) * self.table.instance.scale) for total in earned)


def _reach(
    rows: dict[int, dict[int, int]],
    node: int,
    present: Sequence[tuple[int, int, int]],
    answer: _Answer,
    keep: int,
    fresh: int,
    ways: int,
    accepted: dict[int, int],
) -> dict[int, int]:
    """The masses at a set by blocked state, summed over who came last. What is accepted is added up by gain."""
    row = {0: fresh}
    for kind, count, stride in present:
        moves = answer.moves.get(kind, ())
        for blocked, masses in rows[node - stride].items():
            staying = masses * count if count > 1 else masses
            for takes, needs, gain, share, total in moves:
                if not blocked & needs:
                    moved = masses // total * share if total > 1 else masses
                    staying -= moved
                    accepted[gain] += moved * ways if ways > 1 else moved
                    state = (blocked | takes) & keep
                    row[state] = row[state] + moved if state in row else moved
            if staying:
                state = blocked & keep
                row[state] = row[state] + staying if state in row else staying
    return row
