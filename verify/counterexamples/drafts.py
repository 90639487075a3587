"""The old names of `space.Space` and `drawing.drawn_instance`."""

from collections.abc import Callable
from typing import NamedTuple

from instances.instance import Instance
from verify.counterexamples.drawing import drawn_instance
from verify.counterexamples.space import Space as Space
from verify.counterexamples.systems import Pick


class _Draft(NamedTuple):
    instance: Callable[[Space], Instance]


def draft(pick: Pick, space: Space) -> _Draft:
    return _Draft(lambda space: drawn_instance(pick, space))
