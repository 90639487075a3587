"""E[OPT] of a sketch as a decision tree, which gives its slopes too.

The tree asks whether an offer of the heaviest assignment still possible is made, until one is made in full. It is right
for all chances, and for weights that rank the assignments alike. For other weights it is a lower bound.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from instances.bits import members
from verify.counterexamples.hardness.sketches import Real, Sketch
from verify.offline.residual import Residual
from verify.work.budget import TooLarge

_MOST_ASSIGNMENTS = 3000
_MOST_QUESTIONS = 20_000
_ADVICE = "Try fewer agents, elements or outcomes."


class Prophet:
    """Offers and bids are numbered through the sketch. An event is that one agent makes one offer."""

    def __init__(self, sketch: Sketch, index: Mapping[str, int], residual: Residual) -> None:
        # For each event, its offer and all events of its agent.
        self._events: list[tuple[int, int]] = []
        # Each feasible assignment is an earlier one and one more bid, and needs some events.
        self._assignments = [(0, 0, 0)]
        self._long_shots: list[tuple[int, int]] = []
        states, offer_number, bid_number = [residual.start], 0, 0
        for bidder in sketch.bidders:
            usual = []
            for offer in bidder.offers:
                bids = [(bid, index[element]) for bid, element in enumerate(offer.weights, bid_number)]
                if offer.role != "long shot":
                    usual.append((offer_number, bids))
                elif residual.fits(residual.start, bids[0][1]):
                    self._long_shots.append((bid_number, bidder.copies))
                offer_number, bid_number = offer_number + 1, bid_number + len(bids)
            for _ in range(bidder.copies):
                earlier, own = len(states), (1 << len(usual)) - 1 << len(self._events)
                for number, bids in usual:
                    event = 1 << len(self._events)
                    self._events.append((number, own))
                    for bid, element in bids:
                        for parent in range(earlier):
                            if residual.fits(states[parent], element):
                                states.append(residual.add(states[parent], element))
                                self._assignments.append((parent, bid, self._assignments[parent][2] | event))
                if len(states) > _MOST_ASSIGNMENTS:
                    raise TooLarge(f"An instance has more than {_MOST_ASSIGNMENTS:,} assignments. {_ADVICE}")
        self._ranking: list[int] = []

    def _totals(self, weights: Sequence[Real]) -> list[Real]:
        totals = [0 * weights[0]]
        for parent, bid, _ in self._assignments[1:]:
            totals.append(totals[parent] + weights[bid])
        return totals

    def choose(self, weights: Sequence[Real]) -> None:
        """Grow the tree that is right for these weights."""
        totals = self._totals(weights)
        ranking = sorted(range(len(totals)), key=totals.__getitem__, reverse=True)
        if ranking == self._ranking:
            return
        needs = [self._assignments[number][2] for number in ranking]
        needing = [0] * len(self._events)
        for rank, events in enumerate(needs):
            for event in members(events):
                needing[event] |= 1 << rank
        rivals = [sum(needing[other] for other in members(own)) - needing[e] for e, (_, own) in enumerate(self._events)]
        # A node is an assignment's number, or a question's after those. A question is (coin, yes, no), and a coin is
        # an event's chance given that some others of its agent did not happen.
        coins: dict[tuple[int, int], int] = {}
        questions: list[list[int]] = []
        root = [0]
        waiting = [(root, 0, (1 << len(needs)) - 1, 0, 0)]
        while waiting:
            parent, side, possible, made, missed = waiting.pop()
            while unknown := needs[top := (possible & -possible).bit_length() - 1] & ~made:
                event = unknown.bit_length() - 1
                question = [coins.setdefault((event, missed & self._events[event][1]), len(coins)), 0, 0]
                parent[side] = len(needs) + len(questions)
                questions.append(question)
                waiting.append((question, 2, possible & ~needing[event], made, missed | 1 << event))
                parent, side, possible, made = question, 1, possible & ~rivals[event], made | 1 << event
            parent[side] = ranking[top]
            if len(questions) > _MOST_QUESTIONS:
                raise TooLarge(f"An instance's optimum has more than {_MOST_QUESTIONS:,} cases. {_ADVICE}")
        self._ranking, self._root = ranking, root[0]
        self._questions = [(node, *question) for node, question in enumerate(questions, len(needs))]
        self._coins = [(self._events[e][0], [self._events[o][0] for o in members(missed)]) for e, missed in coins]

    def value(self, chances: Sequence[Real], weights: Sequence[Real]) -> Real:
        self._biases, self._rests = biases, rests = list[Real](), list[Real]()
        for offer, missed in self._coins:
            rest = 1 - sum([chances[other] for other in missed]) if missed else 1
            rests.append(rest)
            biases.append(chances[offer] / rest if rest > chances[offer] else 1)
        self._values = values = self._totals(weights) + [0] * len(self._questions)
        for node, coin, yes, no in reversed(self._questions):
            values[node] = values[no] + biases[coin] * (values[yes] - values[no])
        return values[self._root] + sum(copies * weights[bid] for bid, copies in self._long_shots)

    def add_slopes(self, factor: float, by_chance: list[float], by_weight: list[float]) -> None:
        """Add `factor` times the slopes of the last value."""
        values, biases = self._values, self._biases
        masses, by_coin = [0.0] * len(values), [0.0] * len(biases)
        masses[self._root] = factor
        for node, coin, yes, no in self._questions:
            mass = masses[node]
            share = mass * biases[coin]
            masses[yes] += share
            masses[no] += mass - share
            by_coin[coin] += mass * (values[yes] - values[no])
        for (offer, missed), slope, bias, rest in zip(self._coins, by_coin, biases, self._rests, strict=True):
            if rest > 1e-12:
                by_chance[offer] += slope / rest
                for other in missed:
                    by_chance[other] += slope * bias / rest
        for number in range(len(self._assignments) - 1, 0, -1):
            parent, bid, _ = self._assignments[number]
            by_weight[bid] += masses[number]
            masses[parent] += masses[number]
        for bid, copies in self._long_shots:
            by_weight[bid] += factor * copies
