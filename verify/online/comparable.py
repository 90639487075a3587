"""The setting of all weights: one agent for each element of a matroid, with a weight that can only be compared."""

from __future__ import annotations

import numbers
import operator
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any, NoReturn

from sympy import S, SympifyError

from instances.errors import InputError, shown
from instances.instance import Agent, Instance
from instances.systems.base import Matroid, System
from instances.systems.explicit import as_matroid
from instances.weights import Weights
from verify.online.arrivals import AlgorithmError
from verify.online.objectives import objective_named
from verify.online.readonly_values import Frozen, HandedWeights, quick
from verify.online.stage import Offline, Stage
from verify.work.packing import is_foreign

_ARITHMETIC = "add sub mul truediv floordiv mod pow divmod"
_CONVERSIONS = "neg pos abs float int index complex round trunc floor ceil"

_refusals: ContextVar[list[BaseException] | None] = ContextVar("refusals", default=None)


def refuse(error: BaseException) -> NoReturn:
    if (noted := _refusals.get()) is not None:
        noted.append(error)
    raise error


@contextmanager
def refusals_stand() -> Iterator[None]:
    """Raise what was refused inside, even if an algorithm caught it: on real weights it would have gone another way."""
    token = _refusals.set(noted := list[BaseException]())
    try:
        yield
    finally:
        _refusals.reset(token)
    if noted:
        raise noted[0]


def hidden_type(refusal: Callable[[Any], NoReturn]) -> Any:
    """A stand-in's `__class__`. `isinstance` would tell a user's code something else than it does on the real thing."""

    def read(self: Any) -> type:
        frame: FrameType | None = sys._getframe(1)
        while frame and frame.f_globals.get("__name__") in ("abc", "functools", "typing"):
            frame = frame.f_back
        return refusal(self) if frame and is_foreign(frame.f_globals.get("__name__", "")) else type(self)

    return property(read)


def matroid_of(source: System | Instance) -> Matroid:
    return as_matroid(source.system if isinstance(source, Instance) else source)


def objective_of(name: str) -> str:
    if (found := objective_named(name)) not in ("weight", "each"):
        raise InputError(f"over all weights the objective is weight or each, not {found}.")
    return found


def one_agent_each(matroid: Matroid, weights: Sequence[int], title: str | None = None) -> Instance:
    """The weights are in the elements' name order, and each agent has its element's name."""
    pairs = zip(matroid.elements, weights, strict=True)
    return Instance(matroid, [Agent({element: weight}, name=element) for element, weight in pairs], title=title)


def _comparison(holds: Callable[[int, int], bool]) -> Callable[[Comparable, Any], Any]:
    def compare(self: Comparable, other: Any) -> Any:
        if type(other) is type(self):
            if self._place is None or other._place is None:
                self._refuse("a comparison with a sum of weights")
            return holds(other._place, self._place)
        if not isinstance(other, numbers.Number) and not getattr(other, "is_number", False):
            return NotImplemented
        if other <= 0 or other == float("inf"):
            return holds(1, 0) if other <= 0 else holds(0, 1)
        self._refuse(f"a comparison with {shown(other)}")

    return compare


class Comparable:
    """A positive weight of which only the `_place` in a ranking is known, with the heaviest first.

    >>> heavy, light = Comparable(0, "a"), Comparable(1, "b")
    >>> 0 < light < heavy, max(light, heavy)
    (True, <the weight of a>)
    """

    __slots__ = ("_element", "_place")

    def __init__(self, place: int | None, element: str) -> None:
        self._place, self._element = place, element

    def _refuse(self, what: str) -> NoReturn:
        advice = "To sort downwards, use reverse=True. To use the values, leave out --all-weights and give an instance."
        limit = "over all weights, a weight can only be compared with another or with 0"
        refuse(AlgorithmError(f"{limit}, so {what} is not possible. {advice}"))

    __lt__, __le__, __gt__, __ge__ = map(_comparison, (operator.lt, operator.le, operator.gt, operator.ge))
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __class__ = hidden_type(lambda self: self._refuse("a test of its type (mark a missing weight with None)"))

    def __hash__(self) -> int:
        return hash(self._element)

    def __bool__(self) -> bool:
        return self > 0  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return f"<the weight of {self._element}>"

    def _sympy_(self) -> NoReturn:
        # This very error makes sympy's numbers leave an operation to the methods here.
        raise SympifyError("a weight that can only be compared")

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        self._refuse(f"reading its `{name}`")


for _name in (*_ARITHMETIC.split(), *(f"r{name}" for name in _ARITHMETIC.split()), *_CONVERSIONS.split()):
    setattr(Comparable, f"__{_name}__", lambda self, *_: self._refuse("arithmetic"))
# So that a rule may remember one.
numbers.Number.register(Comparable)


class RankedStage(Stage):
    """The instance weighs every element 1, so that the ranking is nowhere but in the weights that are handed out."""

    def __init__(self, flat: Instance, ranking: Sequence[str]) -> None:
        super().__init__(flat)
        self._ranking = ranking

    def __reduce__(self) -> tuple[Any, ...]:
        return RankedStage, (self.instance, self._ranking)

    def _hand(self, weights: Weights) -> Weights:
        (element,) = weights
        weight = Comparable(self._ranking.index(element), element)
        return HandedWeights(weights, lambda value: weight if value else quick(S.Zero))

    def optimum(self, profile: Any, given: Iterable[str] = ()) -> Offline:
        """Greedy needs only comparisons. The total weight is beyond them."""
        system, taken = self.system, list(given)
        super().optimum({}, taken)
        bids = [(weight, agent, e) for agent, own in dict(profile).items() for e, weight in own.items() if weight]
        if len({agent for _, agent, _ in bids}) < len(bids) or any(type(bid[0]) is not Comparable for bid in bids):
            refuse(AlgorithmError("over all weights, `arrivals.optimum` takes only weights that agents have shown."))
        won = {}
        for _, agent, element in sorted(bids, key=lambda bid: bid[0], reverse=True):
            if system.is_independent([*taken, element]):
                won[agent] = element
                taken.append(element)
        total = Comparable(None, "an optimum") if won else quick(S.Zero)
        return Offline(total, Frozen({agent: won[agent] for agent in sorted(won)}))
