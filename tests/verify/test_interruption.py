"""Ctrl-C and the supervisor stop work between any two lines. What they leave behind must not change a later result."""

import random
import sys
from collections import Counter
from contextlib import suppress

import pytest

import instances
import verify
from tests.support import ROOT
from verify.offline import polytope
from verify.work.supervisor import Overrun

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


def lines_run(work, files, strike_at=None):
    """How often `work` ran each line of these files. It is interrupted at `strike_at`: a line, and a count."""
    counts, earlier = Counter(), sys.gettrace()

    def trace(frame, event, _):
        if not frame.f_code.co_filename.startswith(files):
            return None
        if event == "line":
            counts[line := (frame.f_code.co_filename, frame.f_lineno)] += 1
            if (line, counts[line]) == strike_at:
                raise Overrun
        return trace

    sys.settrace(trace)
    try:
        with suppress(Overrun):
            work()
    finally:
        sys.settrace(earlier)
    return counts


def ask_again(example, question, files, most):
    def fresh():
        instance = instances.load(example)
        sampler = verify.sampler_for(instance.system)
        return lambda: question(instance, sampler)

    rng, right, counts = random.Random(example), fresh()(), lines_run(fresh(), files)
    assert counts
    for line in rng.sample(sorted(counts), min(most, len(counts))):
        for count in {rng.randint(1, counts[line]), counts[line]}:
            lines_run(ask := fresh(), files, (line, count))
            assert ask() == right, (line, count)


def test_the_rows_that_a_system_keeps_survive_an_interruption():
    ask_again("rainbow-forest", QUESTIONS[1], polytope.__file__, 100)


@pytest.mark.slow
@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("example", EXAMPLES)
def test_an_interrupted_question_can_be_asked_again(example, question):
    ask_again(example, question, SOURCE, 100)
