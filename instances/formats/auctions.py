"""Auction files: those of the Combinatorial Auction Test Suite, and the plain ones whose bids have no id."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

from sympy import Rational

from instances.errors import InputError, at, shown
from instances.instance import Agent, Instance
from instances.numbers import nonnegative, whole
from instances.systems.hypergraph import Hypergraph

_KEYWORDS = ("goods", "bids", "dummy")
_OPENING = re.compile(r"(goods|bids|dummy|maximums)( [^ =].*)?|[0-9]+ [0-9]+|[0-9]+ [0-9].* #", re.IGNORECASE)


class _Bid(NamedTuple):
    line: int
    label: str
    price: Rational
    goods: tuple[int, ...]


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), start=1):
        if words := line.partition("%")[0].replace("#", " # ").split():
            yield number, words


def looks_like_an_auction(text: str) -> bool:
    _, words = next(_lines(text), (0, []))
    return not words or bool(_OPENING.fullmatch(" ".join(words)))


def has_no_ids(text: str) -> bool:
    """Whether the first line is two bare counts, which mark an auction without ids."""
    _, words = next(_lines(text), (0, []))
    return len(words) == 2 and words[0].isdigit()


def counts_agree(text: str) -> bool:
    """Whether an auction without ids has the goods and bids that it says."""
    (_, (goods, bids)), *rest = _lines(text)
    named = [good for _, words in rest for good in words[1:]]
    numbered = bool(named) and all(map(str.isdecimal, [goods, bids, *named]))
    return numbered and whole(bids) == len(rest) and _within(set(map(whole, named)), whole(goods))


def _within(goods: set[int], count: int) -> bool:
    """Goods may be numbered from 0 or from 1."""
    return max(goods) <= count - (0 in goods)


def parse_without_ids(text: str, warn: Callable[[str], None]) -> Instance:
    """An auction whose first line counts the goods and the bids, and whose bids are each a price and its goods."""
    if not has_no_ids(text):
        raise InputError("an auction without ids starts with two numbers, which count its goods and its bids.")
    (first, counts), *rest = _lines(text)
    with at(f"line {first}"):
        header = {"goods": whole(counts[0]), "bids": whole(counts[1])}
    bids = []
    for label, (number, words) in enumerate(rest, start=1):
        with at(f"line {number}"):
            if "#" in words:
                raise InputError(f'a bid that ends in # is a CATS bid, so write the header as "{" ".join(counts)} #".')
            if len(words) < 2:
                raise InputError(f'a bid is "price good …", with at least one good. Found {shown(words[0])}.')
            bids.append(_Bid(number, str(label), nonnegative(words[0]), _bundle(words[1:])))
    _compare_counts(header, bids, warn)
    goods = {good for bid in bids for good in bid.goods}
    if not _within(goods, header["goods"]):
        warn(f"the header says {header['goods']} goods, and the bids name goods from {min(goods)} to {max(goods)}.")
    counting = [bid.price - place for place, bid in enumerate(bids)] in ([0] * len(bids), [1] * len(bids))
    if counting and len(bids) > 1 and all(len(words) > 2 for _, words in rest):
        warn("the first column counts the bids, and is read as their prices. If it holds ids, remove it.")
    return _auction(max(goods) + 1, bids, warn)


def parse_cats(text: str, warn: Callable[[str], None]) -> Instance:
    """An auction in the format of the Combinatorial Auction Test Suite."""
    header: dict[str, int] = {}
    bids: list[_Bid] = []
    for number, words in _lines(text):
        keyword = words[0].casefold()
        with at(f"line {number}"):
            if keyword == "maximums":
                raise InputError('"maximums" marks a multi-unit auction, and only one unit of each good is supported.')
            if keyword in _KEYWORDS:
                if len(words) != 2 or keyword in header or bids:
                    raise InputError(f'"{keyword}" takes one number, once, before the first bid.')
                header[keyword] = whole(words[1])
            elif not header and len(words) == 3 and words[2] == "#":
                header = {"goods": whole(words[0]), "bids": whole(words[1])}
            elif "goods" not in header:
                raise InputError(f'expected the header "goods N" or "GOODS BIDS #", found {shown(" ".join(words))}.')
            else:
                bids.append(_bid(number, words))
    _compare_counts(header, bids, warn)
    return _auction(header["goods"], bids, warn)


def _bid(line: int, words: list[str]) -> _Bid:
    if words[-1] != "#" or words.count("#") != 1 or len(words) < 4:
        raise InputError(f'a bid is "id price good … #", with at least one good. Found {shown(" ".join(words))}.')
    return _Bid(line, str(whole(words[0])), nonnegative(words[1]), _bundle(words[2:-1]))


def _bundle(words: list[str]) -> tuple[int, ...]:
    goods = sorted(map(whole, words))
    if len(set(goods)) < len(goods):
        raise InputError("this bid lists a good twice, and only one unit of each good is supported.")
    return tuple(goods)


def _compare_counts(header: dict[str, int], bids: list[_Bid], warn: Callable[[str], None]) -> None:
    if not bids:
        raise InputError("this auction has no bids.")
    if header.get("bids", len(bids)) != len(bids):
        warn(f"the header says {header['bids']} bids, and the file has {len(bids)}. All {len(bids)} are read.")
    dummies = {good for bid in bids for good in bid.goods if good >= header["goods"]}
    # CATS itself writes only an upper bound.
    if header.get("dummy", len(dummies)) < len(dummies):
        warn(f"the header says {header['dummy']} dummy goods, and the bids use {len(dummies)}.")


def _auction(goods: int, bids: list[_Bid], warn: Callable[[str], None]) -> Instance:
    # A dummy stands for a bidder only if each of its bids has a real good and no other dummy.
    kept = {good for bid in bids if len(bid.goods) == 1 or bid.goods[-2] >= goods for good in bid.goods}
    labels = Counter(bid.label for bid in bids)
    edges: dict[str, tuple[int, ...]] = {}
    agents: dict[str, dict[str, Rational]] = {}
    for bid in bids:
        bundle = bid.goods
        agent = f"bid{bid.label}" if labels[bid.label] == 1 else f"bid{bid.label}@line{bid.line}"
        if bundle[-1] >= goods and bundle[-1] not in kept:
            agent, bundle = f"bidder{bundle[-1]}", bundle[:-1]
        edge = "+".join(map(str, bundle))
        edges[edge] = bundle
        weights = agents.setdefault(agent, {})
        if edge in weights:
            warn(f"line {bid.line}: {agent} bids on {shown(edge)} again, and only the higher price can count.")
        weights[edge] = max(bid.price, weights[edge]) if edge in weights else bid.price
    return Instance(Hypergraph(edges), [Agent(weights, name=name) for name, weights in agents.items()])
