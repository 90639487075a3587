"""Rules: algorithms whose whole memory is one value, so that runs with equal memories can merge."""

from __future__ import annotations

import dis
import inspect
from collections.abc import Callable, Hashable
from functools import cached_property
from types import FunctionType
from typing import Any, TypeAlias, overload

from instances.errors import InputError, shown
from instances.weights import Weights
from verify.online.arrivals import AlgorithmError, Arrivals, Decisions
from verify.online.chance import Chance
from verify.online.memory import Mutable, key_of
from verify.work.packing import Portable

Step: TypeAlias = Callable[[Arrivals, str, Weights, Any, Chance], tuple[str | None, Any]]

_PARAMETERS = ("arrivals", "agent", "weights", "memory", "chance")
_INTROSPECTION = {"locals", "vars", "eval", "exec", "f_locals"}


class Rule(Portable):
    """An algorithm made of a step for one arrival and a first memory. Like any, it takes `(arrivals, chance)`."""

    def __init__(self, step: Step, start: Any = None) -> None:
        self.step, self.start = step, start
        self.__name__: str = getattr(step, "__name__", "your rule")
        self.__doc__, self.__module__ = step.__doc__, getattr(step, "__module__", __name__)

    def __call__(self, arrivals: Arrivals, chance: Chance) -> Decisions:
        arrivals._snapshots = True
        memory, _ = self.begin(arrivals, chance)
        for agent, weights in arrivals:
            element, memory, _ = self.decide(arrivals, agent, weights, memory, chance)
            yield element

    def begin(self, arrivals: Arrivals, chance: Chance) -> tuple[Any, Hashable]:
        """The first memory, and its key."""
        memory = self.start(arrivals, chance) if callable(self.start) else self.start
        return memory, self.key(memory)

    def decide(
        self, arrivals: Arrivals, agent: str, weights: Weights, memory: Any, chance: Chance
    ) -> tuple[str | None, Any, Hashable]:
        """The decision, the next memory, and its key."""
        answer: Any = self.step(arrivals, agent, weights, memory, chance)
        if not isinstance(answer, tuple) or len(answer) != 2:
            raise AlgorithmError(f"a rule returns a pair (an element or None, its next memory), not {shown(answer)}.")
        return answer[0], answer[1], self.key(answer[1])

    def key(self, memory: Any) -> Hashable:
        try:
            return key_of(memory)
        except Mutable as error:
            raise AlgorithmError(
                f"a rule's memory must be immutable, and this one holds a {type(error.args[0]).__name__}. "
                "Build it from numbers, strings, weights, tuples, frozensets and frozen dataclasses."
            ) from None

    @cached_property
    def reads_names(self) -> bool:
        """False only where the step's code never touches its `agent`, so that it must treat equal agents alike."""
        if not isinstance(self.step, FunctionType) or self.step.__code__.co_argcount < 2:
            return True
        code = self.step.__code__
        name = code.co_varnames[1]
        if name in code.co_cellvars or _INTROSPECTION & set(code.co_names):
            return True
        # Newer versions of Python load two variables in one instruction.
        used = (line.argval for line in dis.get_instructions(code) if line.opcode in dis.haslocal)
        return any(name in variables if isinstance(variables, tuple) else name == variables for variables in used)

    def __repr__(self) -> str:
        return f"<rule {self.__name__}>"


@overload
def rule(step: Step, *, start: Any = None) -> Rule: ...
@overload
def rule(*, start: Any = None) -> Callable[[Step], Rule]: ...
def rule(step: Step | None = None, *, start: Any = None) -> Any:
    """Make an algorithm from a function that decides on one arrival. Use it as a decorator, with or without `start`.

    A rule keeps all that it remembers in one immutable value. Runs merge when their memories are equal, so a smaller
    memory reaches more agents.

    Parameters
    ----------
    step : callable
        A function of `(arrivals, agent, weights, memory, chance)`, called once for each arrival. It returns a pair:
        the element for this agent or None, and the next memory.
    start : immutable value or callable, optional
        The first memory, or a function of `(arrivals, chance)` that gives it. The default is None.

    Returns
    -------
    Rule
        An algorithm, to be passed as `algorithm=`. It can be pickled. Without `step`, a decorator that makes one.

    Raises
    ------
    InputError
        If `step` is a generator, or `step` or a callable `start` does not take those arguments.

    Examples
    --------
    >>> import instances, verify
    >>> @rule(start=0)
    ... def beat_the_first(arrivals, agent, weights, record, chance):
    ...     element = max(filter(arrivals.fits, weights), key=weights.get, default=None)
    ...     take = arrivals.time >= 1 and weights[element] > record
    ...     return (element if take else None), max([record, *weights.values()])
    >>> verify.evaluate(instances.load("triangle"), "secretary", algorithm=beat_the_first).alg
    19/6
    """
    if step is None:
        return lambda decorated: rule(decorated, start=start)
    if not callable(step):
        raise InputError(f"a rule is made of a function, not {shown(step)}. Name its first memory as start=….")
    if inspect.isgeneratorfunction(step):
        raise InputError("a rule returns its decision and its next memory. Only a plain algorithm yields.")
    require_parameters(step, "a rule", *_PARAMETERS)
    if callable(start):
        require_parameters(start, "a rule's start", "arrivals", "chance")
    return Rule(step, start)


def require_parameters(function: Any, what: str, *parameters: str) -> None:
    try:
        inspect.signature(function).bind(*parameters)
    except TypeError:
        raise InputError(f"{what} must take ({', '.join(parameters)}).") from None
    except ValueError:
        pass  # Compiled code may have no signature.
