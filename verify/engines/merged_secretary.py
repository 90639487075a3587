"""The merged engine for Algorithm 3.

The state is (how many copies of each bidder have arrived, what is blocked). The masses for all thresholds τ sit side
by side in one integer, so one pass gives every τ, and with them E[ALG] as a polynomial in p.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import comb, factorial, lcm, prod
from typing import NamedTuple

from sympy import Add, Expr, Rational, S

from instances.bits import union
from instances.distribution import Distribution
from instances.numbers import over_common_denominator, quotient
from verify.certificates.sampler import NOTHING, Proposal
from verify.engines.proposals import ADVICE, Move, ProposalTable, proposed_mass, require_same_mass
from verify.exact.packed import Slots
from verify.offline.multisets import Multiset, likely_multisets, multiset_count
from verify.work.budget import Task, require_memory, require_time

_WHAT = "Algorithm 3"
# Accepted masses by the newcomer's (kind, number of copies present), and then by its (seat, gain).
_Accepted = dict[tuple[int, int], dict[tuple[int, int], int]]


class ByThreshold(NamedTuple):
    """E[ALG] given τ = 0, …, m, and the same for each agent's chance of being served, if that was asked for."""

    weight: tuple[Rational, ...]
    served: Sequence[tuple[Rational, ...]]


class _Answer:
    """One answer of the sampler, shared by every arrived set that differs from its own only in idle agents.

    An agent's seat is how many copies of its kind are present and come before it in the file.
    """

    __slots__ = ("moves", "needs", "proposals", "used")

    def __init__(self, kinds: Sequence[int], proposals: Sequence[Proposal]) -> None:
        self.proposals: list[tuple[int, int, Proposal]] = []
        # For each kind, how many copies it takes to include every one that gets a proposal.
        self.used: dict[int, int] = {}
        copies: dict[int, int] = defaultdict(int)
        for kind, proposal in zip(kinds, proposals, strict=True):
            copies[kind] += 1
            if proposal is not NOTHING:
                self.proposals.append((kind, copies[kind] - 1, proposal))
                self.used[kind] = copies[kind]
        # Each move comes with its label (seat, gain), under which what it accepts is added up.
        self.moves: dict[int, list[tuple[Move, tuple[int, int]]]] = {}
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


def by_threshold(table: ProposalTable, serve: bool) -> ByThreshold:
    profiles = likely_multisets(table.draws, _uncapped(table))
    if len(profiles) == 1:
        found = [_Lattice(table, profiles.outcomes[0]).masses(serve)]
    else:
        found = []
        with Task(_WHAT, len(profiles), ADVICE, unit="profiles") as task:
            for profile in profiles:
                found.append(_Lattice(table, profile).masses(serve))
                task.advance()
    common = lcm(*{own.unit for own in found})
    m = len(table.draws)
    earned = [0] * (m + 1)
    for own, share in zip(found, profiles.shares, strict=True):
        earned = _plus(earned, share * (common // own.unit), own.earned)
    weight = tuple(quotient(total, common * profiles.total * table.scale) for total in earned)
    if not serve:
        return ByThreshold(weight, [])
    by_place = {
        profile: [mass * (common // own.unit) for masses in own.served for mass in masses]
        for profile, own in zip(profiles, found, strict=True)
    }
    unit = common * prod(draw.total for draw in table.draws)
    served = _by_agent(table.draws, by_place, m + 1)
    return ByThreshold(weight, [tuple(quotient(mass, unit) for mass in own) for own in served])


def _by_agent(
    draws: Sequence[Distribution[int]], by_place: Mapping[Multiset, list[int]], width: int
) -> list[list[int]]:
    """From `width` numbers for each place of each sorted profile, each agent's means, times all the draws' totals.

    Going backward, the places are those of the first agents' profile. The last of them stands behind its equals.
    """

    def joined(profile: Multiset, bidder: int) -> tuple[int, Multiset]:
        place = bisect_right(profile, bidder)
        return place, (*profile[:place], bidder, *profile[place:])

    prefixes: list[Mapping[Multiset, int]] = [{(): 1}]
    for draw in draws[:-1]:
        longer: dict[Multiset, int] = defaultdict(int)
        for profile, mass in prefixes[-1].items():
            for bidder, share in draw.weighted():
                longer[joined(profile, bidder)[1]] += mass * share
        prefixes.append(longer)
    means = [[0] * width for _ in draws]
    for agent in reversed(range(len(draws))):
        shorter = {}
        for profile, mass in prefixes[agent].items():
            others = [0] * (agent * width)
            for bidder, share in draws[agent].weighted():
                place, grown = joined(profile, bidder)
                numbers, start = by_place[grown], place * width
                means[agent] = _plus(means[agent], mass * share, numbers[start : start + width])
                others = _plus(others, share, numbers[:start] + numbers[start + width :])
            shorter[profile] = others
        by_place = shorter
    return means


def _plus(totals: Sequence[int], factor: int, terms: Sequence[int]) -> list[int]:
    return [total + factor * term for total, term in zip(totals, terms, strict=True)]


def coefficients(values: Sequence[Rational]) -> tuple[Rational, ...]:
    """The coefficients of 1, p, p², … in the sum of P[Binomial(m, p) = τ] · values[τ].

    >>> coefficients([Rational(1), Rational(1), Rational(0)])
    (1, 0, -1)
    """
    differences, denominator = over_common_denominator(values)
    result = []
    for degree in range(len(values)):
        result.append(quotient(comb(len(values) - 1, degree) * differences[0], denominator))
        differences = [later - earlier for earlier, later in pairwise(differences)]
    return tuple(result)


def thresholds(polynomial: Sequence[Rational], m: int) -> tuple[Rational, ...]:
    """The inverse of `coefficients`, for m agents.

    >>> thresholds([Rational(1), Rational(0), Rational(-1)], 3)
    (1, 1, 2/3, 0)
    """
    steps, denominator = over_common_denominator(term / comb(m, degree) for degree, term in enumerate(polynomial))
    return tuple(
        quotient(sum(step * comb(tau, degree) for degree, step in enumerate(steps)), denominator)
        for tau in range(m + 1)
    )


def at_p(polynomial: Sequence[Rational], p: Expr) -> Expr:
    terms = [coefficient * p**degree for degree, coefficient in enumerate(polynomial) if coefficient is not S.Zero]
    # sympy adds many terms far sooner at once, but only its own.
    total = Add(*terms) if all(isinstance(term, Expr) for term in terms) else sum(terms, S.Zero)
    return total.expand() if p.is_Add else total


class _Masses(NamedTuple):
    """Numerators over `unit`, by threshold: of the weight won, and of being served at each place of the profile."""

    earned: list[int]
    served: list[list[int]]
    unit: int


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
        distinct = dict.fromkeys(answers.values())
        masks = table.encode([proposal for _, _, proposal in answer.proposals] for answer in distinct)
        for answer in distinct:
            for kind, seat, proposal in answer.proposals:
                moves = answer.moves.setdefault(kind, [])
                moves += [(move, (seat, move.gain)) for move in table.offers(self.bidders[kind], proposal, masks)]
                moved = sum(move.share for move, label in moves if label[0] == seat)
                require_same_mass(moved, proposed_mass(proposal, proposal.total))
            answer.needs = {kind: union(move.needs for move, _ in moves) for kind, moves in answer.moves.items()}
        return answers

    def _still_needed(self, answers: dict[int, _Answer]) -> list[int]:
        """For each set, the blocked bits that some later proposal looks at."""
        needed = [0] * self.size
        for node in reversed(range(1, self.size)):
            later, needs = needed[node], answers[node].needs
            for kind, _, stride in self.present(node):
                needed[node - stride] |= later | needs[kind] if kind in needs else later
        return needed

    def masses(self, serve: bool) -> _Masses:
        """A set's mass counts the orders of its own agents, so its probability is mass · ways · (m - t)! / m!."""
        m = self.m
        with Task(f"{_WHAT}: the sampler's table", self.size, ADVICE, unit="arrived sets") as task:
            answers = self._answers(task)
        needed = self._still_needed(answers)
        # Scaling each start by every layer's denominators keeps each later division exact.
        rounding = prod(
            lcm(*{own.total for answer in {answers[node] for node in layer} for _, _, own in answer.proposals})
            for layer in self.layers[1:]
        )
        unit = rounding * factorial(m)
        slots = Slots(m + 1, unit * m)
        has_copies = len(self.copies) < m
        by_gain: dict[int, int] = defaultdict(int)
        by_seat: dict[tuple[int, int, int], int] = defaultdict(int)
        rows = {0: {0: rounding}}
        with Task(_WHAT, self.size, ADVICE, unit="arrived sets") as task:
            for t, layer in enumerate(self.layers[1:], start=1):
                fresh = rounding * factorial(t) << t * slots.bits
                accepted: _Accepted = defaultdict(lambda: defaultdict(int))
                following = {}
                for node in layer:
                    present = self.present(node)
                    ways = prod(comb(self.copies[kind], count) for kind, count, _ in present) if has_copies else 1
                    following[node] = _reach(rows, node, present, answers[node], needed[node], fresh, ways, accepted)
                    task.advance()
                rows = following
                for (kind, count), labelled in accepted.items():
                    for (seat, gain), masses in labelled.items():
                        masses *= factorial(m - t)
                        by_gain[gain] += masses
                        if serve and gain:
                            by_seat[kind, count, seat] += masses
        earned = [0] * (m + 1)
        for gain, masses in by_gain.items():
            earned = _plus(earned, gain, slots.unpack(masses))
        return _Masses(earned, list(map(slots.unpack, self._by_place(by_seat))) if serve else [], unit)

    def _by_place(self, by_seat: Mapping[tuple[int, int, int], int]) -> list[int]:
        """Which copies are present is a uniform choice, whatever seats they had on arrival."""
        by_copy = [[0] * copies for copies in self.copies]
        for (kind, count, seat), masses in by_seat.items():
            copies = self.copies[kind]
            each_choice = masses // comb(copies, count)
            for copy in range(copies):
                by_copy[kind][copy] += each_choice * (comb(copy, seat) * comb(copies - 1 - copy, count - 1 - seat))
        return [masses for own in by_copy for masses in own]


def _reach(
    rows: dict[int, dict[int, int]],
    node: int,
    present: Sequence[tuple[int, int, int]],
    answer: _Answer,
    keep: int,
    fresh: int,
    ways: int,
    accepted: _Accepted,
) -> dict[int, int]:
    """The masses at a set by blocked state, summed over who came last. What is accepted is added to `accepted`."""
    row = {0: fresh}
    for kind, count, stride in present:
        if moves := answer.moves.get(kind, ()):
            labelled = accepted[kind, count]
        for blocked, masses in rows[node - stride].items():
            staying = masses * count if count > 1 else masses
            for (takes, needs, _, share, total), label in moves:
                if not blocked & needs:
                    moved = masses // total * share if total > 1 else masses
                    staying -= moved
                    labelled[label] += moved * ways if ways > 1 else moved
                    state = (blocked | takes) & keep
                    row[state] = row[state] + moved if state in row else moved
            if staying:
                state = blocked & keep
                row[state] = row[state] + staying if state in row else staying
    return row
