"""What the guard costs on a rule that reads a large table, which each of its copies must have."""

from fractions import Fraction

import psutil
from sympy import Rational

import instances
import verify
from tests.benchmarks.workloads import timed


def reading(prices):
    @verify.rule
    def priced(arrivals, agent, weights, memory, chance):
        return next((e for e in weights if weights[e] >= Rational(prices[28]) and arrivals.fits(e)), None), None

    return priced


def cpu_seconds():
    return sum(sum(own.cpu_times()[:2]) for own in (psutil.Process(), *psutil.Process().children()))


def main():
    triangle = instances.load("triangle")
    for name, kind, size in (
        ("starting the workers", Rational, 30),
        ("sympy", Rational, 10**5),
        ("fractions", Fraction, 10**5),
    ):
        rule = reading({number: kind(number, 7) for number in range(size)})
        before = cpu_seconds()
        value, seconds = timed(verify.evaluate, triangle, "secretary", algorithm=rule)
        assert value.alg == Rational(9, 2)
        print(f"| {name}: a table of {size:,} rationals | {seconds:.2f} s | {cpu_seconds() - before:.2f} s of CPU |")
