"""Random candidates from a stream of choices, and hypothesis as that stream."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

import hypothesis
from hypothesis import strategies as st

from instances.formats.schema import system_from_data
from instances.instance import Instance
from verify.counterexamples.candidates import Candidate, Group, Outcome
from verify.counterexamples.conversion import instance_of
from verify.counterexamples.space import Space
from verify.counterexamples.systems import Data, Pick, some, system_data

T = TypeVar("T")
_BIT = st.booleans()
_WEIGHTS = (1, 2, 3, 1, 10, 4, 100, 1)
_ODDS = (1, 2, 9, 99, 999)
_HIGHEST = 1e9


def drawn_system(pick: Pick, space: Space) -> tuple[Data, tuple[int, ...]]:
    """A system, and the choices that built it."""
    choices: list[int] = []

    def recorded(options: Sequence[T]) -> T:
        choices.append(pick(range(len(options))))
        return options[choices[-1]]

    # Sizes from 3 up come first and twice: smaller systems rarely show anything.
    sizes = [*range(3, space.elements + 1), *range(1, space.elements + 1)]
    size = recorded([space.elements] if space.one_per_element else sizes)
    k = space.k or recorded([2, 3, 4] if space.kind == "matchoid" else [2, 3, 1])
    return system_data(recorded, space.kind, [f"e{number}" for number in range(size)], k), tuple(choices)


def drawn_outcomes(pick: Pick, space: Space, elements: Sequence[str]) -> tuple[Outcome, ...]:
    """One agent. Its first outcome is the common one, and the others may be rare and worth a fortune."""
    wanted = some(pick, elements, 1) if space.single_minded else elements

    def bids(sizes: Sequence[int], factor: int) -> dict[str, float]:
        weight, tied = pick(_WEIGHTS), pick([True, False])
        return {e: factor * (weight if tied else pick(_WEIGHTS)) for e in some(pick, wanted, pick(sizes))}

    count = pick(range(1, space.most_outcomes + 1))
    if count == 1:
        return (Outcome(1, bids([1, 2, 1, 3], 1)),)
    odds = pick(_ODDS)
    drawn = [(odds, bids([1, 0, 2, 3], 1))]
    drawn += [(pick([1, 1, 2]), bids([1, 1, 2], pick([1, odds + 1, (odds + 1) ** 2]))) for _ in range(count - 1)]
    return tuple(Outcome(own / sum(share for share, _ in drawn), weights) for own, weights in drawn)


def drawn_candidate(pick: Pick, space: Space) -> Candidate:
    system, choices = drawn_system(pick, space)
    elements, size = system_from_data(system).elements, space.agents if space.model == "iid" else 1
    own = [[element] for element in elements] if space.one_per_element else [elements] * (space.agents // size)
    groups = tuple(Group(drawn_outcomes(pick, space, wanted), size) for wanted in own)
    return Candidate(system, groups, choices).conformed(space)


def drawn_instance(pick: Pick, space: Space) -> Instance:
    """A random instance, whose system may have a larger k than the space asks for."""
    candidate = drawn_candidate(pick, space)
    return instance_of(candidate, space, system_from_data(candidate.system))


def picking(build: Callable[[Pick], T]) -> st.SearchStrategy[T]:
    """The hypothesis strategy that makes the choices of `build`.

    Choices are made of Booleans alone. hypothesis mixes constants from whatever modules are loaded into the integers
    that it draws, and then a seed would not mean the same in every process.
    """

    @st.composite
    def built(draw: st.DrawFn) -> T:
        def pick(options: Sequence[T]) -> T:
            bits = (len(options) - 1).bit_length()
            bits += 1 << bits != len(options)
            return options[sum(draw(_BIT) << place for place in reversed(range(bits))) * len(options) >> bits]

        return build(pick)  # type: ignore[arg-type]

    return built()


def draw_toward_low(height: Callable[[Candidate], float], space: Space, count: int, seed: str) -> None:
    """Let hypothesis draw up to `count` candidates, steered by their heights."""

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=count,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.target],
        database=None,
        deadline=None,
        derandomize=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(picking(lambda pick: drawn_candidate(pick, space)))
    def look(candidate: Candidate) -> None:
        hypothesis.target(-max(-_HIGHEST, min(_HIGHEST, height(candidate))))

    look()
