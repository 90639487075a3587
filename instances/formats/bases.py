"""Basis strings, as in Matsumoto's Database of Matroids.

Each line is one matroid of rank r on the elements 0, …, n − 1. It has a character for each r-subset, in reverse
lexicographic order: * for a basis, and 0 for any other.
"""

from __future__ import annotations

import re
from itertools import combinations, count, takewhile
from math import comb

from instances.errors import InputError, at, shown
from instances.instance import Instance
from instances.numbers import whole
from instances.systems.explicit import ExplicitMatroid

MOST_SUBSETS, MOST_ELEMENTS = 20_000, 64
_OPENING = re.compile(r"\s*+[0*]++[^\S\n]*+$", re.MULTILINE)
_SHAPES_IN_A_NAME = (
    r"n(?P<size>\d{1,3})[_-]?r(?P<rank>\d{1,3})(?!\d)",
    r"r(?P<rank>\d{1,3})[_-]?n(?P<size>\d{1,3})(?!\d)",
)


def looks_like_bases(text: str) -> bool:
    return bool(_OPENING.match(text))


def parse_bases(text: str, file_name: str, line: int | None, rank: int | None) -> Instance:
    """The matroid on that line, as an instance without agents."""
    number, marks = _chosen_line(text, line)
    with at(f"line {number}"):
        if stray := re.search(r"[^0*]", marks):
            raise InputError(f"a basis string has only 0 and *, and this one has {shown(stray[0])}.")
        if "*" not in marks:
            raise InputError("no subset is marked with *, and a matroid has a basis.")
        if len(marks) > MOST_SUBSETS:
            raise InputError(f"this basis string is longer than {MOST_SUBSETS:,}, which is the limit.")
        size, rank = _shape(len(marks), file_name, rank)
        if size > MOST_ELEMENTS:
            raise InputError(f"this matroid has {size} elements, and the limit is {MOST_ELEMENTS}.")
        bases = [subset for subset, mark in zip(subsets(size, rank), marks, strict=True) if mark == "*"]
        return Instance(
            ExplicitMatroid(bases, range(size)), title=f"Matroid {number} of rank {rank} on {size} elements"
        )


def subsets(size: int, rank: int) -> list[tuple[int, ...]]:
    """In reverse lexicographic order, which compares the largest elements first.

    >>> subsets(4, 2)
    [(0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (2, 3)]
    """
    return sorted(combinations(range(size), rank), key=lambda subset: subset[::-1])


def _chosen_line(text: str, line: int | None) -> tuple[int, str]:
    filled = {number: marks for number, raw in enumerate(text.split("\n"), start=1) if (marks := raw.strip())}
    span = f"from {min(filled)} to {max(filled)}"
    if line is None and len(filled) > 1:
        raise InputError(f"there are {len(filled):,} matroids here, one on each line. Pick one with --line, {span}.")
    with at("line"):
        number = min(filled) if line is None else whole(line, least=1)
    if number not in filled:
        raise InputError(f"there is no matroid on line {number}. They are on the lines {span}.")
    return number, filled[number]


def _shapes(length: int) -> list[tuple[int, int]]:
    """Every (size, rank) with that many subsets, where that is more than one.

    >>> _shapes(6)
    [(6, 1), (4, 2), (6, 5)]
    """
    found = set()
    for rank in takewhile(lambda rank: comb(2 * rank, rank) <= length, count(1)):
        size = next(size for size in count(2 * rank) if comb(size, rank) >= length)
        if comb(size, rank) == length:
            found |= {(size, rank), (size, size - rank)}
    return sorted(found, key=lambda shape: shape[1])


def _shape(length: int, file_name: str, rank: int | None) -> tuple[int, int]:
    """The size and rank. The marks cannot settle them: any string is a matroid of rank 1, and one of corank 1."""
    with at("rank"):
        rank = None if rank is None else whole(rank)
    named = next(filter(None, (re.search(shape, file_name, re.IGNORECASE) for shape in _SHAPES_IN_A_NAME)), None)
    if named and rank in (None, int(named["rank"])):
        size, rank = int(named["size"]), int(named["rank"])
        if comb(size, rank) != length:
            raise InputError(
                f"the file's name says rank {rank} on {size} elements, which takes {shown(comb(size, rank))} "
                f"characters, and this line has {length}."
            )
        return size, rank
    if length == 1:
        if not rank:
            raise InputError("one * is any matroid with one basis. Give --rank, or name the file as in n03r00.txt.")
        return rank, rank
    fitting = [shape for shape in _shapes(length) if rank in (None, shape[1])]
    if len(fitting) == 1:
        return fitting[0]
    readings = ", or ".join(f"rank {rank} on {size} elements" for size, rank in _shapes(length))
    advice = "Give --rank, or name the file as in n06r03.txt." if rank is None else f"None has rank {rank}."
    raise InputError(f"{length} characters may be {readings}. {advice}")
