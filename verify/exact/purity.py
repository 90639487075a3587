"""Signs that a user's function is not a function of its arguments alone, which no exact value could survive.

These catch the common slips. State inside an object, or a private generator, shows only when two calls differ.
"""

from __future__ import annotations

import random
import sys
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from types import CodeType, FunctionType
from typing import Any

_DEPTH = 4
_TRIALS = 3


def _generators() -> tuple[Any, ...]:
    numpy_random = sys.modules.get("numpy.random")
    _, keys, *position = numpy_random.get_state() if numpy_random else ("", b"")
    return random.getstate(), bytes(keys), position


def draws_from_a_global_generator(call: Callable[[], object]) -> bool:
    """Make the call, and say whether it moved `random` or `numpy.random`. Repeats rule out another thread."""
    for _ in range(_TRIALS):
        before = _generators()
        call()
        if _generators() == before:
            return False
    return True


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _frozen(value: Any, depth: int = _DEPTH) -> Any:
    if isinstance(value, int | float | str):
        return repr(value) if isinstance(value, float) else value
    if depth and isinstance(value, dict | list | tuple | set | deque):
        return [_frozen(item, depth - 1) for item in (value.items() if isinstance(value, dict) else value)]
    # The object is kept so that its id is not reused.
    return id(value), [value]


def outer_variables(function: Any) -> dict[str, Any]:
    """A snapshot of the globals, closure and defaults that the function, or a helper in its module, refers to."""
    snapshot: dict[str, Any] = {}
    while isinstance(function, partial):
        snapshot |= {name: _frozen(value) for name, value in function.keywords.items()}
        snapshot["a bound argument"], function = _frozen(function.args), function.func
    queue = [function] if isinstance(function, FunctionType) else []
    for own in queue:
        code, defaults = own.__code__, own.__defaults__ or ()
        variables = {name: own.__globals__[name] for name in _names_in(code) if name in own.__globals__}
        variables |= zip(code.co_freevars, (cell.cell_contents for cell in own.__closure__ or ()), strict=True)
        variables |= zip(reversed(code.co_varnames[: code.co_argcount]), reversed(defaults), strict=False)
        for name, value in (variables | (own.__kwdefaults__ or {})).items():
            snapshot[f"`{name}` in {own.__name__}"] = _frozen(value)
            if isinstance(value, FunctionType) and value.__globals__ is own.__globals__ and value not in queue:
                queue.append(value)
    return snapshot
