"""Small changes to a draft: random ones for the local search, and simplifying ones for shrinking."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from math import gcd
from typing import Any, TypeVar

from instances.formats.schema import system_from_data
from verify.counterexamples.drafts import Draft, Outcome, Space, draft_outcomes, draft_system
from verify.counterexamples.systems import Data

T = TypeVar("T")
LARGEST_WEIGHT = 10**12
LARGEST_ODDS = 10**5


def _with(items: tuple[T, ...], position: int, *replacement: T) -> tuple[T, ...]:
    return (*items[:position], *replacement, *items[position + 1 :])


def _nudged(number: int, largest: int, rng: random.Random) -> int:
    options = [number + 1, number - 1, number * 2, number // 2, number * 10, number // 10, number * 1000, 1]
    return max(1, min(largest, rng.choice(options)))


def neighbor(draft: Draft, space: Space, elements: Sequence[str], rng: random.Random) -> Draft:
    """The draft after a few changes to its agents, or one to its system."""
    if rng.random() < 0.2:
        return _other_system(draft, space, rng).conformed(space)
    agents = draft.agents
    for _ in range(rng.choice([1, 1, 2, 3])):
        number = rng.randrange(len(agents))
        agents = _with(agents, number, _other_outcomes(agents[number], space, elements, rng))
    return draft._replace(agents=agents).conformed(space)


def other_system(tape: tuple[int, ...], space: Space, rng: random.Random) -> tuple[tuple[int, ...], Data]:
    """The system built by the same choices but one."""
    choices = iter(_with(tape, rng.randrange(len(tape) or 1), rng.randrange(720)))

    def replayed(options: Sequence[T]) -> T:
        return options[next(choices, rng.randrange(720)) % len(options)]

    return draft_system(replayed, space)


def _other_system(draft: Draft, space: Space, rng: random.Random) -> Draft:
    new_tape, system = other_system(draft.tape, space, rng)
    kept = system_from_data(system).index
    agents = tuple(
        tuple(Outcome(odds, {e: w for e, w in weights.items() if e in kept}) for odds, weights in outcomes)
        for outcomes in draft.agents
    )
    return Draft(new_tape, system, agents)


def _other_outcomes(
    outcomes: tuple[Outcome, ...], space: Space, elements: Sequence[str], rng: random.Random
) -> tuple[Outcome, ...]:
    position = rng.randrange(len(outcomes))
    odds, weights = outcomes[position].odds, dict(outcomes[position].weights)
    move = rng.choice(["redraw", "odds", "weight", "weight", "rarer", "add", "drop", "move"])
    if move == "redraw" or not elements:
        return draft_outcomes(rng.choice, space, elements)
    if move == "odds":
        odds = _nudged(odds, LARGEST_ODDS, rng)
    elif move == "rarer":
        # Rarer and heavier together: either alone usually makes an instance easier.
        outcomes = tuple(other._replace(odds=min(LARGEST_ODDS, 10 * other.odds)) for other in outcomes)
        weights = {element: min(LARGEST_WEIGHT, 100 * weight) for element, weight in weights.items()}
    elif move == "add" or not weights:
        weights[rng.choice(elements)] = rng.choice([1, *weights.values()])
    else:
        weight = weights.pop(element := rng.choice(sorted(weights)))
        if move == "weight":
            weights[element] = _nudged(weight, LARGEST_WEIGHT, rng)
        elif move == "move":
            weights[rng.choice(elements)] = weight
    changed = _with(outcomes, position, Outcome(odds, weights))
    if space.single_minded and len({element for outcome in changed for element in outcome.weights}) > 1:
        only = rng.choice(sorted(weights))
        return tuple(Outcome(o, {only: max(own.values())} if own else {}) for o, own in changed)
    return changed


def _rounder(number: int) -> list[int]:
    """Smaller positive numbers, the simplest first."""
    magnitude = 10 ** (len(str(number)) - 1)
    options = [1, 2, 3, 4, 9, 10, 99, 100, number // 10, magnitude - 1, magnitude, number // magnitude * magnitude]
    return [option for option in dict.fromkeys(options) if 0 < option < number]


def without_one_part(data: Any) -> Iterator[Any]:
    if isinstance(data, dict):
        yield from ({other: data[other] for other in data if other != key} for key in data)
        yield from (data | {key: smaller} for key in data for smaller in without_one_part(data[key]))
    elif isinstance(data, list):
        yield from ([*data[:position], *data[position + 1 :]] for position in range(len(data)))
        for position, item in enumerate(data):
            yield from ([*data[:position], smaller, *data[position + 1 :]] for smaller in without_one_part(item))


def _simpler_outcomes(outcomes: tuple[Outcome, ...]) -> Iterator[tuple[Outcome, ...]]:
    for position, (odds, weights) in enumerate(outcomes):
        if len(outcomes) > 1:
            yield _with(outcomes, position)
        for element, weight in weights.items():
            yield _with(outcomes, position, Outcome(odds, {e: w for e, w in weights.items() if e != element}))
            yield from (_with(outcomes, position, Outcome(odds, weights | {element: w})) for w in _rounder(weight))
        yield from (_with(outcomes, position, Outcome(smaller, weights)) for smaller in _rounder(odds))
    if (common := gcd(*(outcome.odds for outcome in outcomes))) > 1:
        yield tuple(outcome._replace(odds=outcome.odds // common) for outcome in outcomes)


def simpler(draft: Draft) -> Iterator[Draft]:
    """Drafts with one part fewer or smaller numbers. Some of them are not valid instances."""
    for number, outcomes in enumerate(draft.agents):
        yield from (draft._replace(agents=_with(draft.agents, number, own)) for own in _simpler_outcomes(outcomes))
    yield from (draft._replace(system=system) for system in without_one_part(draft.system))
    if (lightest := min(draft.weights, default=1)) > 1:
        yield draft._replace(
            agents=tuple(
                tuple(Outcome(odds, {e: w // lightest for e, w in own.items()}) for odds, own in outcomes)
                for outcomes in draft.agents
            )
        )
