"""Ctrl-C and the watchdog strike between any two lines. What they leave behind must not change a later result."""

import random
import sys
from contextlib import suppress

import pytest

import instances
import verify
from tests.support import ROOT
from tests.terminal import slow
from verify.work.watchdog import Overrun

SOURCE = (str(ROOT / "verify"), str(ROOT / "instances"))
EXAMPLES = (
    "triangle",
    "rainbow-forest",
    "bottleneck",
    "quotas",
    "path-of-five",
    "teams",
    "parity",
    "two-seats",
    "wheel",
)
QUESTIONS = (
    lambda instance, sampler: verify.evaluate(instance, "secretary", sampler=sampler).alg,
    lambda instance, sampler: verify.evaluate(instance, "single-sample").alg,
    lambda instance, sampler: verify.best_online(instance, "random").to_data(),
    lambda instance, sampler: verify.run(instance, "secretary", sampler=sampler).to_data(),
)


def lines_run(work, strike_at=None):
    """Run `work` until that many lines of the toolkit have run. The rest of it is unwound, as after Ctrl-C."""
    count, earlier = 0, sys.gettrace()

    def trace(frame, event, _):
        nonlocal count
        if not frame.f_code.co_filename.startswith(SOURCE):
            return None
        if event == "line" and (count := count + 1) == strike_at:
            raise Overrun
        return trace

    sys.settrace(trace)
    try:
        with suppress(Overrun):
            work()
    finally:
        sys.settrace(earlier)
    return count


@pytest.mark.parametrize("strikes", [1, slow(60)])
@pytest.mark.parametrize("example", EXAMPLES)
def test_an_interrupted_question_can_be_asked_again(example, strikes):
    rng = random.Random(example)

    def fresh(question):
        instance = instances.load(example)
        sampler = verify.sampler_for(instance.system)
        return lambda: question(instance, sampler)

    for question in QUESTIONS:
        right, lines = fresh(question)(), lines_run(fresh(question))
        for line in rng.sample(range(1, lines), strikes):
            lines_run(ask := fresh(question), line)
            assert ask() == right, line
