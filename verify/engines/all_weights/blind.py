"""One step of a rule on a uniform matroid, with stand-ins that hide everything but the order of the weights.

If the step asks for more it is stopped by `ReadsMore`. So a step that finishes does the same for all names and values,
unless it uses `type` or `is`, which Python lets no object notice.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from itertools import count
from typing import Any, NamedTuple, NoReturn

from sympy import S

from verify.online.arrivals import Arrivals
from verify.online.comparable import Comparable, hidden_type, refusals_stand, refuse
from verify.online.memory import key_of
from verify.online.readonly_values import Frozen, quick
from verify.online.rules import Rule
from verify.online.scripts import Diverged, Draw, Replay, Script, draws_a_step
from verify.online.worlds import Setting
from verify.work.budget import Task, TooLarge


class ReadsMore(BaseException):
    """Its argument says what the rule does."""


def _stop(what: str) -> Callable[..., NoReturn]:
    def stop(*_: Any, **__: Any) -> NoReturn:
        refuse(ReadsMore(what))

    return stop


class _Weight(Comparable):
    """Its place is set anew for each step, and is None in between. `_serial` is None where it may not be hashed."""

    __slots__ = ("_serial",)

    def __init__(self, serial: int | None) -> None:
        self._place, self._serial = None, serial

    _refuse = __repr__ = _stop("uses a weight's value")

    def __hash__(self) -> int:
        return self._refuse() if self._serial is None else self._serial


class _Owned:
    """Something of one arrival, which is known by its weight."""

    __slots__ = ("_weight",)

    def __init__(self, weight: _Weight) -> None:
        self._weight = weight

    __hash__ = __repr__ = __getattr__ = _stop("reads a name")
    __class__ = hidden_type(_stop("tests a type"))


class _Name(_Owned):
    __slots__ = ()
    __hash__ = __lt__ = __le__ = __gt__ = __ge__ = __len__ = __getitem__ = __int__ = _stop("reads a name")
    __class__ = property(_stop("reads a name"))

    def __eq__(self, other: object) -> bool:
        if other is not self and other is not None:
            refuse(ReadsMore("reads a name"))
        return other is self

    def __bool__(self) -> bool:
        return True


class _Agent(_Name):
    __slots__ = ()


class _Bid(_Owned, Mapping[Any, Any]):
    """The weight function of an agent with one element. Its name is shown only if all agents bid on it."""

    __slots__ = ("_element",)

    def __init__(self, weight: _Weight, common: str | None) -> None:
        self._weight, self._element = weight, common or _Name(weight)

    def __contains__(self, element: object) -> bool:
        return bool(self[element])

    def __getitem__(self, element: Any) -> Any:
        if element is None:
            return quick(S.Zero)
        if element != self._element:
            refuse(ReadsMore("reads a name"))
        return self._weight

    def __iter__(self) -> Iterator[_Name | str]:
        return iter([self._element])

    def __len__(self) -> int:
        return 1


class _Assigned(Mapping[str, str]):
    def __init__(self, size: int) -> None:
        self._size = size

    __getitem__ = __iter__ = _stop("reads who was served")

    def __len__(self) -> int:
        return self._size


class _Arrivals(Arrivals):
    _element: _Name | str | None = None
    _taken = _room = 0

    __next__ = observe = _stop("reads `arrivals` ahead")
    optimum = _stop("asks for an optimum")

    @property
    def assigned(self) -> Mapping[str, str]:
        self._looks += 1
        return _Assigned(self._taken)

    def fits(self, element: Any) -> bool:
        self._looks += 1
        if element is None or element != self._element:
            refuse(ReadsMore("asks whether another element fits"))
        return self._taken < self._room


class Branch(NamedTuple):
    """One way through a step's chance. `kept` says which of the weights, by their places, the next memory holds."""

    script: Script
    numerator: int
    denominator: int
    draws: tuple[Draw, ...]
    accepts: bool
    shape: int
    kept: tuple[int, ...]


def _pattern(value: Any, mark: Callable[[_Weight], Hashable]) -> Any:
    """`key_of`, with each stand-in replaced by the mark of its weight."""
    kind = type(value)
    if kind is _Weight:
        return kind, mark(value)
    if issubclass(kind, _Owned):
        return kind, mark(value._weight)
    if issubclass(kind, tuple):
        return kind, *[_pattern(item, mark) for item in value]
    if kind is frozenset:
        return frozenset([_pattern(item, mark) for item in value])
    if kind is Frozen:
        return kind, _pattern(tuple(value.items()), mark)
    if is_dataclass(kind) and kind.__dataclass_params__.frozen:  # type: ignore[attr-defined]
        return kind, *[_pattern(getattr(value, field.name), mark) for field in fields(value)]
    return key_of(value)


class Blind:
    """A shape is a memory up to the values of its weights, and is known by its number.

    Without `hashable`, a weight cannot be looked up in a set or a dict, where its value might have been found.
    """

    def __init__(self, rule: Rule, setting: Setting, room: int, hashable: bool) -> None:
        self._rule, self._serials = rule, count() if hashable else None
        self._arrivals = _Arrivals(setting.bare_world())
        self._arrivals._room = room
        wanted = {element for law in setting.stage.instance.distributions.values() for element in law.outcomes[0]}
        self._common = wanted.pop() if len(wanted) == 1 else None
        self._numbers: dict[Hashable, int] = {}
        # For each shape, one memory that has it, and that memory's weights from the heaviest down.
        self._shapes: list[tuple[Any, list[_Weight]]] = []
        self._steps: dict[tuple[int, int, int, int], list[Branch]] = {}
        self.task = Task("The stepwise engine")

    def start(self) -> list[Branch]:
        rule, arrivals = self._rule, self._arrivals
        return self._branches(
            lambda chance: (False, rule.start(arrivals, chance) if callable(rule.start) else rule.start)
        )

    def step(self, shape: int, gap: int, time: int, taken: int) -> list[Branch]:
        """The newcomer is lighter than `gap` of the remembered weights."""
        if (key := (shape, gap, time, taken)) not in self._steps:
            self._steps[key] = self._step(*key)
        return self._steps[key]

    def _step(self, shape: int, gap: int, time: int, taken: int) -> list[Branch]:
        (memory, remembered), arrivals = self._shapes[shape], self._arrivals
        bid = _Bid(_Weight(self._serials and next(self._serials)), self._common)  # type: ignore[arg-type]
        present, agent = [*remembered[:gap], bid._weight, *remembered[gap:]], _Agent(bid._weight)
        for place, weight in enumerate(present):
            weight._place = place
        arrivals._element, arrivals._decided, arrivals._taken = bid._element, time, taken

        def decide(chance: Replay) -> tuple[bool, Any]:
            answer = self._rule.step(arrivals, agent, bid, memory, chance)  # type: ignore[arg-type]
            if not isinstance(answer, tuple) or not (answer[0] is None or arrivals.fits(answer[0])):
                raise ReadsMore("breaks the rules")
            element, following = answer
            return element is not None, following

        branches = self._branches(decide)
        for weight in present:
            weight._place = None
        return branches

    def _branches(self, call: Callable[[Replay], tuple[bool, Any]]) -> list[Branch]:
        chance, branches = Replay(), []
        while True:
            chance._rewind()
            chance._limit = draws_a_step(len(self._arrivals))
            try:
                with refusals_stand():
                    accepts, memory = call(chance)
                shape, kept = self._shape(memory)
            except (TooLarge, MemoryError):
                raise
            except (Exception, Diverged) as error:
                raise ReadsMore(f"fails on stand-ins for names and weights, with {type(error).__name__}") from None
            numerator, denominator = chance.numerator, chance.denominator
            for draw in (draw for draw in chance.draws if draw.p.is_Rational):
                numerator, denominator = numerator * (own := S.One * draw.probability).p, denominator * own.q
            irrational = tuple(draw for draw in chance.draws if not draw.p.is_Rational)
            branches.append(
                Branch(Replay(chance.script).script, numerator, denominator, irrational, accepts, shape, kept)
            )
            self.task.advance(0)
            if not chance.advance():
                return branches

    def _shape(self, memory: Any) -> tuple[int, tuple[int, ...]]:
        held: dict[Any, _Weight] = {}
        pattern = _pattern(memory, lambda weight: held.setdefault(weight._place, weight)._place)
        if None in held:
            raise ReadsMore("keeps a weight outside its memory")
        kept = tuple(sorted(held))
        if kept != tuple(range(len(kept))):
            ranks = {place: rank for rank, place in enumerate(kept)}
            pattern = _pattern(memory, lambda weight: ranks[weight._place])
        number = self._numbers.setdefault(pattern, len(self._shapes))
        if number == len(self._shapes):
            self._shapes.append((memory, [held[place] for place in kept]))
        return number, kept
