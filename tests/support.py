"""Paths, a way to call the commands, and plain twins that share no code with the source."""

import io
import json
import subprocess
import sys
import warnings
from collections import Counter
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import cache
from itertools import combinations, product
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest
from sympy import S

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
CATS = ROOT.parent / "shared" / "cats"
TEMPLATE_MODELS = ("iid", "single-sample", "secretary")

needs_cats = pytest.mark.skipif(not CATS.is_dir(), reason="the public auction files are not beside the checkout")
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="it uses signals, pipes or resource limits")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def call(*arguments, program="verify", stdin=b""):
    """Run a command in this process, which spares loading sympy each time."""
    from proofs_check import cli
    from verify.cli import main

    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", [program, *map(str, arguments)]),
        mock.patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin))),
        mock.patch.dict("os.environ"),
        warnings.catch_warnings(),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        warnings.simplefilter("always")
        (main if program == "verify" else cli).main()
    return Outcome(ended.value.code, out.getvalue(), err.getvalue())


def command(*arguments, program="verify"):
    return [sys.executable, "-m", program, *map(str, arguments)]


def spawn(*arguments, program="verify", **options):
    done = subprocess.run(command(*arguments, program=program), capture_output=True, encoding="utf-8", **options)
    return Outcome(done.returncode, done.stdout, done.stderr)


def unguarded():
    """Inside, a user's code is not replayed in other processes, which takes most of the time of a small test."""
    return mock.patch.multiple("verify.online.guard.Guard", probe=mock.DEFAULT, replay=mock.DEFAULT)


_counters = []


def met(**found):
    """Count each kind of hard case that is true of this example."""
    _counters[-1].update(kind for kind, present in found.items() if present)


@contextmanager
def hard_cases(**least):
    """Count the hard cases that a property test meets, and fail if it met too few of some kind.

    >>> with hard_cases(odd=2, large=1) as met:
    ...     for number in range(5):
    ...         met(odd=number % 2, large=number > 9)
    Traceback (most recent call last):
    AssertionError: too few hard cases: large 0 of 1

    It also works as a decorator above `@given`, for a test that imports `met`.
    """
    _counters.append(counts := Counter())
    try:
        yield met
    finally:
        _counters.pop()
    lacking = [f"{kind} {counts[kind]} of {wanted}" for kind, wanted in least.items() if counts[kind] < wanted]
    if lacking:
        raise AssertionError(f"too few hard cases: {', '.join(lacking)}")


def subsets(items):
    items = list(items)
    return [frozenset(chosen) for size in range(len(items) + 1) for chosen in combinations(items, size)]


def assignments(system, profile):
    """Every feasible assignment of elements of positive weight, as a dict from agents."""
    for choice in product(*([None, *weights] for weights in profile.values())):
        given = {agent: element for agent, element in zip(profile, choice, strict=True) if element is not None}
        if system.is_independent(given.values()):
            yield given


def weight_of(assignment, profile):
    return sum((profile[agent][element] for agent, element in assignment.items()), S.Zero)


def plain_optimum(instance):
    return sum(
        mass * max(weight_of(given, profile) for given in assignments(instance.system, profile))
        for profile, mass in instance.profiles()
    )


def plain_best(instance, order=None):
    """The best online value in this order, or in random order, by recursion on the assigned set itself."""

    @cache
    def value(waiting, taken):
        candidates, total = waiting[:1] if order else waiting, S.Zero
        for agent in candidates:
            rest = tuple(other for other in waiting if other != agent)
            for weights, chance in instance.distributions[agent].items():
                fitting = [e for e in weights if instance.system.is_independent([*taken, e])]
                total += chance * max([value(rest, taken), *(weights[e] + value(rest, taken | {e}) for e in fitting)])
        return total / max(1, len(candidates))

    return value(tuple(order or instance.agents), frozenset())
