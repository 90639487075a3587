"""hypothesis as the stream of choices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from hypothesis import strategies as st

from verify.counterexamples.drafts import Draft, Space, draft
from verify.counterexamples.systems import Pick

T = TypeVar("T")
_BIT = st.booleans()


def picking(build: Callable[[Pick], T]) -> st.SearchStrategy[T]:
    """Choices are made of Booleans alone. hypothesis mixes constants from whatever modules are loaded into
    the integers that it draws, and then a seed would not mean the same in every process.
    """

    @st.composite
    def built(draw: st.DrawFn) -> T:
        def pick(options: Sequence[T]) -> T:
            bits = (len(options) - 1).bit_length()
            bits += 1 << bits != len(options)
            return options[sum(draw(_BIT) << place for place in reversed(range(bits))) * len(options) >> bits]

        return build(pick)  # type: ignore[arg-type]

    return built()


def drafts(space: Space) -> st.SearchStrategy[Draft]:
    return picking(lambda pick: draft(pick, space))
