"""The rows of a listed policy."""

from __future__ import annotations

from typing import NamedTuple

from sympy import Rational

from instances.weights import Weights


class Decision(NamedTuple):
    """After `arrived`, with `assigned` taken, `agent` shows `weights` and gets `element`."""

    arrived: tuple[str, ...]
    assigned: frozenset[str]
    agent: str
    weights: Weights
    element: str | None


class Choice(NamedTuple):
    """After `arrived`, with `assigned` taken, `agent` shows `weights` and gets `element` with this `chance`.

    For the objective `optimal` it also matters which weights were `seen`, and how much is `won`.
    """

    arrived: tuple[str, ...]
    assigned: frozenset[str]
    agent: str
    weights: Weights
    element: str | None
    chance: Rational
    seen: tuple[Weights, ...] | None
    won: Rational | None
