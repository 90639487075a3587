"""The guard on a user's code: an exact value needs an algorithm that is a function of what it is shown.

It does not look for state in particular places. A sample of the runs that were valued is played again, each on an
untouched copy of the algorithm, in processes whose sets have other orders. Any other decision is refused.
"""

from __future__ import annotations

import copy
import warnings
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar, cast

from instances.errors import InputWarning, clipped
from verify.online.arrivals import Algorithm
from verify.online.rules import Rule
from verify.online.scripts import Impure, RecordedRun, Replay, Script, acted_differently
from verify.online.worlds import Setting
from verify.work.budget import Settings, Task, applied, settings
from verify.work.packing import Copies, Packed, packed
from verify.work.replay_workers import Unavailable, replay_workers

T = TypeVar("T")


class _Refusal(NamedTuple):
    """A refused algorithm, as it was before its runs and after them."""

    algorithm: object
    before: Packed
    after: Packed


# Such an algorithm's state may have settled, and a second try must not then give a number.
_refusals: deque[_Refusal] = deque(maxlen=32)


def sample_size(agents: int) -> int:
    return max(3, min(48, 4000 // agents))


def with_untouched_copy(algorithm: T) -> T:
    """The same algorithm, carrying a copy of itself as it is now, for work that runs it unguarded at first.

    A `Guard` of the result compares with that copy, however often the algorithm has run since. None, a name and the
    toolkit's own code come back as they are.
    """
    if not callable(algorithm) or hasattr(algorithm, "untouched_copy"):
        return algorithm
    untouched_copy = _copy_of(algorithm)
    if isinstance(untouched_copy, Packed) and not untouched_copy.is_foreign:
        return algorithm
    carrier: Any = copy.copy(algorithm) if isinstance(algorithm, Rule) else partial(algorithm)
    carrier.carried, carrier.untouched_copy = algorithm, untouched_copy
    return cast(T, carrier)


def _copy_of(algorithm: object) -> Packed | str:
    """Its bytes, or why it has none."""
    if carried := getattr(algorithm, "untouched_copy", None):
        return cast(Packed | str, carried)
    try:
        now = packed(algorithm)
    except Exception as error:
        return str(error)
    for refusal in _refusals:
        if refusal.after == now:
            return refusal.before
    if any(own.algorithm is algorithm and own.before != own.after and own.after.code == now.code for own in _refusals):
        warnings.warn(
            "this algorithm was refused for keeping state, and only its data have changed since. What its earlier "
            "runs left behind cannot be seen: define it and its data afresh to be sure.",
            InputWarning,
            stacklevel=2,
        )
    return now


class Guard:
    """The check that an algorithm keeps no state between runs, and does not go by the order of a set.

    Make it before the algorithm first runs, and run that inside it. `is_needed` is False for the toolkit's own code.
    """

    def __init__(self, algorithm: Algorithm, setting: Setting) -> None:
        self._algorithm, self._setting = algorithm, setting
        self._copy = _copy_of(algorithm)
        self.is_needed = isinstance(self._copy, str) or self._copy.is_foreign
        self._names = (setting.stage.system.elements, setting.stage.agents)
        # A run on traced numbers is confirmed on ordinary ones, and the copies are asked then.
        self._asks_copies = self.is_needed and not setting.stage.instance.is_traced
        if self._asks_copies and not isinstance(self._copy, str):
            replay_workers().start(self._names, preload=_verdict)

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, Impure) and self.is_needed and isinstance(self._copy, Packed):
            algorithm = getattr(self._algorithm, "carried", self._algorithm)
            with suppress(Exception):
                _refusals.append(_Refusal(algorithm, self._copy, packed(algorithm)))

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
        try:
            setting = packed(self._setting)
        except Exception as error:
            raise Unavailable(str(error)) from None
        verdict = partial(_verdict, self._copy, setting, scripts, settings.get().for_a_worker)
        return replay_workers().call(verdict, self._names)


def _probed(algorithm: Algorithm, setting: Setting) -> list[Script]:
    probes = [RecordedRun(seed) for seed in range(sample_size(len(setting.stage.agents)))]
    for probe in probes:
        probe.play(algorithm, setting)
    return [probe.script for probe in probes]


def _verdict(original: Packed, packed_setting: Packed, scripts: Sequence[Script], budget: Settings) -> str | None:
    """In the other process: what is wrong, if an untouched copy leaves one of the scripts."""
    copies = Copies(original)
    with applied(budget), Copies(packed_setting).fresh() as setting:
        for script in scripts:
            try:
                with copies.fresh() as algorithm:
                    (replay := Replay(script)).play(algorithm, setting)
            except Impure:
                return _diagnosis(copies, setting, replay.followed)
    return None


def _diagnosis(copies: Copies, setting: Setting, start: Script) -> str:
    """Within one process sets keep their order, so if a used copy differs from a fresh one here, it has state."""
    with copies.fresh() as algorithm:
        story = f"The run: {(fresh := Replay(start)).play(algorithm, setting).story()}"
    with suppress(Impure), copies.fresh() as used:
        for _ in range(2):
            Replay(fresh.script).play(used, setting)
            _probed(used, setting)
        return (
            "an untouched copy of the algorithm decided otherwise in another process. Most likely the decision depends "
            "on a set's order, which changes with each start of Python: iterate over `sorted(…)` instead. If not, the "
            f"algorithm keeps state between runs. {story}."
        )
    return str(acted_differently(story))
