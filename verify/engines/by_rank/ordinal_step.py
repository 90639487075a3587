"""One step of a rule on a uniform matroid, with stand-ins that hide everything but the order of the weights.

If the step asks for more it is stopped by `ReadsMore`. So a step that finishes does the same for all names and values,
unless it uses `type` or `is`, which Python lets no object notice.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, NoReturn

from sympy import Rational, S

from instances.weights import Weights
from verify.engines.by_rank.shapes import Owned, Shapes, as_real, moved, points_in, translated
from verify.online.arrivals import Arrivals
from verify.online.comparable import ByPlace
from verify.online.memory import key_of
from verify.online.ordinal import Ordinal
from verify.online.readonly_values import HandedWeights, quick
from verify.online.rules import Rule
from verify.online.scripts import Diverged, Draw, Replay, Script, draws_a_step
from verify.online.worlds import Setting
from verify.work.budget import Task, TooLarge


class ReadsMore(BaseException):
    """Its argument says what the rule does."""


class _Step(ByPlace):
    """The comparer of one step. `common` is the element that all agents bid on, if there is one."""

    def __init__(self, salt: int, common: str | None, allows_caches: bool) -> None:
        self.salt, self.common, self.allows_caches = salt, common, allows_caches

    def error(self, use: str) -> BaseException:
        return ReadsMore("uses a weight's value")

    def text(self) -> str:
        self.refuse("its text")


def _stop(what: str) -> Callable[..., NoReturn]:
    def stop(self: Owned, *_: Any, **__: Any) -> NoReturn:
        self._unit._comparer.stop(ReadsMore(what))

    return stop


class _Name(Owned):
    """The name of an element."""

    __slots__ = ()
    __lt__ = __le__ = __gt__ = __ge__ = __len__ = __getitem__ = __int__ = _stop("reads a name")
    __hash__ = __repr__ = __getattr__ = _read = _stop("reads a name")
    __class__ = property(_read)

    def __eq__(self, other: Any) -> bool:
        if other is not None and not (type(other) is type(self) and other._unit == self._unit):
            self._read()
        return other is not None

    def __bool__(self) -> bool:
        return True


class _Agent(_Name):
    __slots__ = ()


class _Bid(Owned, Mapping[Any, Any]):
    """The weight function of an agent with one element. Its name is shown only if all agents bid on it."""

    __slots__ = ("_element",)
    __repr__ = __getattr__ = _read = _stop("reads a name")

    def __init__(self, unit: Any) -> None:
        self._unit, self._element = unit, unit._comparer.common or _Name(unit)

    def __contains__(self, element: object) -> bool:
        return bool(self[element])

    def __getitem__(self, element: Any) -> Any:
        if element is None:
            return quick(S.Zero)
        return self._unit if element == self._element else self._read()

    def __iter__(self) -> Iterator[_Name | str]:
        return iter([self._element])

    def __len__(self) -> int:
        return 1

    def __eq__(self, other: Any) -> bool:
        if type(other) is _Bid:
            return bool(self._unit == other._unit)
        return self._read() if isinstance(other, Mapping) and other else False

    def __hash__(self) -> int:
        step: Any = self._unit._comparer
        return hash((step.salt, self._unit._point)) if step.allows_caches else self._read()


Weights.register(_Bid)


class _Assigned(Mapping[str, str]):
    def __init__(self, unit: Ordinal, size: int) -> None:
        self._unit, self._size = unit, size

    __getitem__ = __iter__ = _stop("reads who was served")

    def __len__(self) -> int:
        return self._size


class _Arrivals(Arrivals):
    _unit: Any
    _element: _Name | str | None = None
    _taken = _room = 0

    __next__ = observe = _stop("reads `arrivals` ahead")
    optimum = _stop("asks for an optimum")

    @property
    def assigned(self) -> Mapping[str, str]:
        self._looks += 1
        return _Assigned(self._unit, self._taken)

    def fits(self, element: Any) -> bool:
        self._looks += 1
        if element is None or element != self._element:
            self._unit._comparer.stop(ReadsMore("asks whether another element fits"))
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


class OrdinalSteps:
    """The branches of a rule's steps, each found once. A shape's slots are its weights, from the heaviest down.

    Only with `allows_caches` may an agent's weights be a key, where a table of the instance's own would be missed.
    """

    def __init__(self, rule: Rule, setting: Setting, room: int, allows_caches: bool) -> None:
        self._rule, self._allows_caches = rule, allows_caches
        self._arrivals = _Arrivals(setting.bare_world())
        self._arrivals._room = room
        self._bids = [(agent, *law.outcomes[0]) for agent, law in setting.stage.instance.distributions.items()]
        wanted = {element for _, element in self._bids}
        self._common = wanted.pop() if len(wanted) == 1 else None
        self._shapes = Shapes()
        self._steps: dict[tuple[int, int, int, int], list[Branch]] = {}
        self.task = Task("The by-rank engine")

    def start(self) -> list[Branch]:
        rule, arrivals, step = self._rule, self._arrivals, _Step(-1, self._common, self._allows_caches)
        arrivals._unit = Ordinal(step, 0)
        return self._branches(step, lambda c: (False, rule.start(arrivals, c) if callable(rule.start) else rule.start))

    def step(self, shape: int, gap: int, time: int, taken: int) -> list[Branch]:
        """The newcomer is lighter than `gap` of the remembered weights."""
        if (key := (shape, gap, time, taken)) not in self._steps:
            self._steps[key] = self._step(*key)
        return self._steps[key]

    def _step(self, shape: int, gap: int, time: int, taken: int) -> list[Branch]:
        arrivals, step = self._arrivals, _Step(len(self._steps), self._common, self._allows_caches)
        memory = self._shapes.filled(shape, lambda part, slot: moved(part, step, slot + (slot >= gap)))
        arrivals._unit, arrivals._decided, arrivals._taken = (unit := Ordinal(step, gap)), time, taken
        shown = _Agent(unit), _Bid(unit), memory

        def decide(chance: Replay) -> tuple[bool, Any]:
            found = self._decide(*shown, chance)
            if step.was_inspected:
                self._confirm(step, shown, found, chance.script)
            return found

        return self._branches(step, decide)

    def _decide(self, agent: Any, weights: Any, memory: Any, chance: Replay) -> tuple[bool, Any]:
        (self._arrivals._element,) = weights
        answer = self._rule.step(self._arrivals, agent, weights, memory, chance)
        if not isinstance(answer, tuple) or not (answer[0] is None or self._arrivals.fits(answer[0])):
            raise ReadsMore("breaks the rules")
        element, following = answer
        return element is not None, following

    def _confirm(self, step: _Step, shown: tuple[Any, Any, Any], found: tuple[bool, Any], script: Script) -> None:
        """The step has tested a type, so it must do the same on real weights, both whole and fractional."""
        for offset in (S.Zero, Rational(1, 2)):

            def real(part: Any, place: int, offset: Rational = offset) -> Any:
                (agent, element), value = self._bids[place], len(self._bids) - place + offset
                if type(part) is Ordinal:
                    return as_real(part, value)
                return {_Agent: agent, _Name: element}.get(type(part)) or HandedWeights(Weights({element: value}))

            again = self._decide(*translated(shown, step, real), Replay(script))  # type: ignore[call-arg]
            if key_of(again) != key_of(translated(found, step, real)):
                raise ReadsMore("tests a type")

    def _branches(self, step: _Step, call: Callable[[Replay], tuple[bool, Any]]) -> list[Branch]:
        chance, branches = Replay(), []
        while True:
            chance._rewind()
            chance._limit = draws_a_step(len(self._arrivals))
            try:
                accepts, memory = call(chance)
                if uniform := chance._draw_order:
                    uniform.require_no_refusal()
                    if points_in(memory, uniform):
                        raise ReadsMore("remembers a uniform draw")
                kept = tuple(sorted(points_in(memory, step)))
                shape = self._shapes.number(memory, step, kept)
            except (TooLarge, MemoryError):
                raise
            except (Exception, Diverged) as error:
                step.stop(ReadsMore(f"fails on stand-ins for names and weights, with {type(error).__name__}"))
            step.require_no_refusal()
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
