"""The guard on a user's code: an exact value needs an algorithm that is a function of what it is shown.

It does not look for state in particular places. A sample of the runs that were valued is played again, each on an
untouched copy of the algorithm, in processes whose sets have other orders. Any other decision is refused.
"""

from __future__ import annotations

import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from functools import partial

from instances.errors import InputWarning, clipped
from verify.online.arrivals import Algorithm
from verify.online.scripts import Impure, Probe, Replay, Script, acted_differently
from verify.online.worlds import Setting
from verify.work.budget import Settings, Task, applied, settings
from verify.work.elsewhere import Unavailable, call_elsewhere, start_for
from verify.work.packing import Packed, packed, unpacked

_resting: ContextVar[bool] = ContextVar("resting", default=False)
_originals: ContextVar[tuple[tuple[object, Packed | str], ...]] = ContextVar("originals", default=())
# A refused algorithm's state may have settled, and a second try must not then give a number.
_refused: deque[tuple[object, Packed | str]] = deque(maxlen=32)


def sample_size(agents: int) -> int:
    return max(3, min(48, 4000 // agents))


@contextmanager
def inner_loop() -> Iterator[None]:
    """Values inside only steer a search, so they skip the guard and all that is optional. Report none of them."""
    token = _resting.set(True)
    try:
        yield
    finally:
        _resting.reset(token)


def in_inner_loop() -> bool:
    return _resting.get()


@contextmanager
def untouched(algorithm: object) -> Iterator[None]:
    """Inside, the guard compares with the algorithm as it is now, however often it has run since."""
    token = _originals.set((*_originals.get(), (algorithm, _copy_of(algorithm))))
    try:
        yield
    finally:
        _originals.reset(token)


def _copy_of(algorithm: object) -> Packed | str:
    """Its bytes, or why it has none."""
    for original, copy in (*_refused, *_originals.get()):
        if original is algorithm:
            return copy
    try:
        return packed(algorithm)
    except Exception as error:
        return str(error)


class Guard:
    """Make it before the algorithm first runs, and run that inside it. `is_needed` is False for our own code."""

    def __init__(self, algorithm: Algorithm, setting: Setting) -> None:
        self._algorithm, self._setting = algorithm, setting
        self._copy = Packed(b"", False) if in_inner_loop() else _copy_of(algorithm)
        self.is_needed = isinstance(self._copy, str) or self._copy.is_foreign
        self._names = (setting.stage.system.elements, setting.stage.agents)
        # A run on traced numbers is confirmed on ordinary ones, and the copies are asked then.
        self._asks_copies = self.is_needed and not setting.stage.instance.is_traced
        if self._asks_copies and not isinstance(self._copy, str):
            start_for(self._names)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, Impure) and self.is_needed:
            _refused.append((self._algorithm, self._copy))

    def probe(self, valued: Algorithm | None = None) -> None:
        """`replay` some random runs of the algorithm, or of what an engine has made of it."""
        if self._asks_copies:
            self.replay(_probed(valued or self._algorithm, self._setting))

    def replay(self, scripts: Sequence[Script]) -> None:
        """Raises Impure. Warns where no copy can be made."""
        if not self._asks_copies:
            return
        with Task("Replaying runs on copies of your code", len(scripts)) as task:
            for script in scripts:
                Replay(script).play(self._algorithm, self._setting)
                task.advance()
            try:
                verdicts = self._ask_copies(scripts)
            except Unavailable as error:
                warnings.warn(
                    "your code could not be copied to another process, so it was not checked for state that outlives "
                    f"a run, or for decisions that depend on a set's order ({clipped(str(error), 200)}).",
                    InputWarning,
                    stacklevel=2,
                )
                return
        for verdict in filter(None, verdicts):
            raise Impure(verdict)

    def _ask_copies(self, scripts: Sequence[Script]) -> list[str | None]:
        if isinstance(self._copy, str):
            raise Unavailable(self._copy)
        budget = replace(settings.get(), executor=None, workers=1, progress=False)
        try:
            request = packed(partial(_verdict, self._copy.data, self._setting, scripts, budget))
        except Exception as error:
            raise Unavailable(str(error)) from None
        return call_elsewhere(request.data, self._names)


def _probed(algorithm: Algorithm, setting: Setting) -> list[Script]:
    probes = [Probe(seed) for seed in range(sample_size(len(setting.stage.agents)))]
    for probe in probes:
        probe.play(algorithm, setting)
    return [probe.script for probe in probes]


def _verdict(copy: bytes, setting: Setting, scripts: Sequence[Script], budget: Settings) -> str | None:
    """In the other process: what is wrong, if an untouched copy leaves one of the scripts."""
    with applied(budget):
        for script in scripts:
            try:
                with unpacked(copy) as algorithm:
                    (replay := Replay(script)).play(algorithm, setting)
            except Impure:
                return _diagnosis(copy, setting, replay.followed)
    return None


def _diagnosis(copy: bytes, setting: Setting, start: Script) -> str:
    """Within one process sets keep their order, so if a used copy differs from a fresh one here, it has state."""
    with unpacked(copy) as algorithm:
        story = f"The run: {(fresh := Replay(start)).play(algorithm, setting).story()}"
    with suppress(Impure), unpacked(copy) as used:
        for _ in range(2):
            Replay(fresh.script).play(used, setting)
            _probed(used, setting)
        return (
            "an untouched copy of the algorithm decided otherwise in another process. Most likely the decision depends "
            "on a set's order, which changes with each start of Python: iterate over `sorted(…)` instead. If not, the "
            f"algorithm keeps state between runs. {story}."
        )
    return str(acted_differently(story))
