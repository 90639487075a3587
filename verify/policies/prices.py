"""A best policy as a table of prices.

An element's price is what taking it costs in expected later weight. The best policy gives an agent the element whose
weight is furthest above its price, and nothing if no weight is above.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sympy import Expr, S

from instances.bits import members
from instances.errors import braced
from verify.display.latex import for_latex, formula_for_latex
from verify.display.numbers import bounds_text, decimal_text, exact_text
from verify.display.sheet import Line, Result, Sheet
from verify.exact.enclosure import Enclosure
from verify.offline.crowds import Crowd
from verify.policies.arithmetic import Values
from verify.policies.induction import Induction, Solved
from verify.work.budget import Task

# How many sets of taken elements are followed for one state, and how many of a row's are printed.
_MOST_SETS, _SHOWN_SETS = 500, 6
_LONGEST_FORMULA = 24


class Price(NamedTuple):
    """What each of `elements` costs `agent`, where it fits.

    Attributes
    ----------
    step : int
        The agent's place in the order of arrival, from 1.
    agent : str
        In random order it stands for any agent with the same distribution.
    elements : tuple of str
        The elements that have this price.
    price : sympy expression or Enclosure
        The price, exact or enclosed.
    arrived : dict or None
        In random order, how many agents have come that are like each of these. None where only `step` matters.
    sizes : tuple of int or None
        The price holds when so many elements are taken. None unless that number settles it.
    taken : tuple of frozenset or None
        The price holds when one of these sets is taken. With `sizes` None too, it always holds.
    complete : bool
        False if there are more such sets than `taken` lists.
    """

    step: int
    agent: str
    elements: tuple[str, ...]
    price: Expr | Enclosure
    arrived: Mapping[str, int] | None
    sizes: tuple[int, ...] | None
    taken: tuple[frozenset[str], ...] | None
    complete: bool

    def state_text(self) -> str:
        """The elements taken so far, in words. It is empty if the price always holds."""
        if self.sizes is not None:
            return f"{' or '.join(map(str, self.sizes))} taken"
        if self.taken is None:
            return ""
        more = " or others" if len(self.taken) > _SHOWN_SETS or not self.complete else ""
        return f"{' or '.join(map(braced, self.taken[:_SHOWN_SETS]))}{more} taken"

    def scope_text(self) -> str:
        """What the price is for, and when."""
        elements = braced(self.elements) if len(self.elements) > 1 else self.elements[0]
        return ", ".join(filter(None, (f"for {elements}", self.condition_text())))

    def condition_text(self) -> str:
        """Who has come and what is taken, as far as that matters."""
        came = [agent if count == 1 else f"{count} like {agent}" for agent, count in (self.arrived or {}).items()]
        after = "" if self.arrived is None else f"after {', '.join(came)}" if came else "as the first"
        return ", with ".join(filter(None, (after, self.state_text())))


@dataclass(frozen=True, repr=False)
class PriceTable(Result):
    """The prices of a best policy, in the states that it can reach. States with equal prices share a row.

    Attributes
    ----------
    rows : tuple of Price
        In order of arrival.
    """

    rows: tuple[Price, ...]

    def lines(self) -> list[Line]:
        """One line for each row, to be shown under other results."""
        return [Line(row.agent, row.price, row.scope_text()) for row in self.rows]

    def _sheet(self) -> Sheet:
        return Sheet("Prices: each agent gets the element whose weight is furthest above its price", self.lines())

    def to_latex(self) -> str:
        """A `tabular` with a column for the agent, the elements, the state and the price. It needs no package."""
        table = [["Agent", "Element", "State", "Price"]] + [
            [*map(for_latex, (row.agent, ", ".join(row.elements), row.condition_text())), _price_for_latex(row.price)]
            for row in self.rows
        ]
        if not any(cells[2] for cells in table[1:]):
            table = [[agent, elements, price] for agent, elements, _, price in table]
        heading, *body = ("  " + " & ".join(cells) + r" \\" for cells in table)
        opening = rf"\begin{{tabular}}{{{'l' * (len(table[0]) - 1)}r}}"
        return "\n".join([opening, rf"{heading} \hline", *body, r"\end{tabular}"])


def _price_for_latex(price: Expr | Enclosure) -> str:
    if isinstance(price, Enclosure):
        return f"${bounds_text(price, 6)}$".replace("…", r"\ldots")
    if price.free_symbols or len(exact_text(price)) <= _LONGEST_FORMULA:
        return formula_for_latex(price)
    return rf"$\approx {decimal_text(price)}$"


@dataclass
class _Pasts:
    """The sets of taken elements that lead to a state: all their sizes, and the sets themselves up to a limit."""

    sizes: set[int] = field(default_factory=set)
    masks: dict[int, None] = field(default_factory=dict)
    complete: bool = True

    def add(self, other: _Pasts, bit: int = 0) -> None:
        self.sizes |= {size + bool(bit) for size in other.sizes}
        if self.complete:
            self.masks |= dict.fromkeys(mask | bit for mask in other.masks)
        self.complete &= other.complete and len(self.masks) <= _MOST_SETS


def price_table(induction: Induction, solved: Solved) -> PriceTable:
    """The table of a solution that remembered the values of its stages."""
    graph, agents = induction.graph, len(induction.group)
    listed: list[tuple[Price, _Pasts]] = []
    layer = {0: {0: _Pasts({0}, {0: None})}}
    with Task("Listing the prices", agents) as task:
        for step in range(agents):
            reached: dict[int, dict[int, _Pasts]] = {}
            for stage, states in layer.items():
                for agent, arrived in _arrivals(induction, solved, step, stage):
                    following = graph.following(stage, induction.group[agent])
                    found = _prices(induction, solved, stage, agent, states, reached.setdefault(following, {}))
                    later = solved.values[following]
                    for elements, classes in _joined(found):
                        names = tuple(sorted(induction.instance.system.names_of(elements)))
                        for (numerator, pasts), when in zip(classes, _conditions(induction, classes), strict=True):
                            price = _price(solved, numerator, later, agents - step - 1)
                            listed.append((Price(step + 1, agent, names, price, arrived, *when), pasts))
                task.advance(0)
            layer = reached
            task.advance()
    # Where the number taken matters at some steps, it is also named at those with only one.
    counted = {row.elements for row, _ in listed if row.sizes is not None}
    return PriceTable(
        tuple(
            row._replace(sizes=tuple(own.sizes))
            if row.elements in counted and row.taken is None and len(own.sizes) == 1
            else row
            for row, own in listed
        )
    )


def _arrivals(induction: Induction, solved: Solved, step: int, stage: int) -> Iterator[tuple[str, Any]]:
    crowds = induction.crowds
    if solved.sequence is not None or len(crowds) == 1:
        yield (solved.sequence or crowds[0].agents)[step], None
        return
    counts = zip(crowds, induction.graph.arrived(stage), strict=True)
    arrived = {crowd.agents[0]: count for crowd, count in counts if count}
    for group, _, _ in induction.graph.arrivals(stage):
        yield crowds[group].agents[0], arrived


# The numerator of a price, with the pasts in which it holds.
_Classes = list[tuple[Any, _Pasts]]


def _prices(
    induction: Induction, solved: Solved, stage: int, agent: str, states: dict[int, _Pasts], reached: dict[int, _Pasts]
) -> dict[int, _Classes]:
    """The prices for each mask of twin elements. The states that the agent may lead to are added to `reached`."""
    graph, group = induction.graph, induction.group[agent]
    following = graph.following(stage, group)
    moves, later = graph.moves(stage, group, following), solved.values[following]
    # Twins have one price, and are filed under the first of them.
    first = {element: next(members(induction.twins.get(element, 1 << element))) for element in moves.taking}
    masks, found = dict[int, int](), dict[int, dict[Any, tuple[Any, _Pasts]]]()
    for element in moves.taking:
        masks[first[element]] = masks.get(first[element], 0) | 1 << element
    for state, pasts in states.items():
        reached.setdefault(passed := moves.passing[state], _Pasts()).add(pasts)
        for element, after in moves.options[state].items():
            price = later.numerators[passed] - later.numerators[after]
            key = getattr(price, "value", price)
            found.setdefault(first[element], {}).setdefault(key, (price, _Pasts()))[1].add(pasts)
            if _may_pay(induction.crowds[group], element, price, later.unit):
                reached.setdefault(after, _Pasts()).add(pasts, 1 << element)
    return {masks[element]: list(found[element].values()) for element in sorted(found)}


def _may_pay(crowd: Crowd, element: int, price: Any, unit: int) -> bool:
    """A tie counts, so that the table covers every way of breaking it."""
    for _, bids, law in crowd.offers:
        if (weight := dict(bids).get(element)) is not None:
            top = S.One if law is None else law.high
            if top is None or price * top.q <= weight * unit * top.p:
                return True
    return False


def _joined(found: dict[int, _Classes]) -> list[tuple[int, _Classes]]:
    """Elements with the same prices in the same states, together."""
    joined: list[tuple[int, _Classes]] = []
    for mask, classes in found.items():
        for place, (others, own) in enumerate(joined):
            if own == classes or (len(own) == len(classes) == 1 and own[0][0] == classes[0][0]):
                joined[place] = (others | mask, own)
                break
        else:
            joined.append((mask, classes))
    return joined


def _conditions(induction: Induction, classes: _Classes) -> Sequence[tuple[Any, Any, bool]]:
    """For each price of one element, the simplest `sizes`, `taken` and `complete` that tell it from the others."""
    pasts = [own for _, own in classes]
    if len(pasts) == 1:
        return [(None, None, True)]
    if sum(len(own.sizes) for own in pasts) == len(set().union(*(own.sizes for own in pasts))):
        return [(tuple(sorted(own.sizes)), None, True) for own in pasts]
    names = induction.instance.system.names_of
    return [(None, tuple(map(names, sorted(own.masks, key=int.bit_count))), own.complete) for own in pasts]


def _price(solved: Solved, numerator: Any, later: Values, to_come: int) -> Expr | Enclosure:
    price = solved.arithmetic.number(numerator, later.unit, to_come)
    if not isinstance(price, Enclosure):
        return price
    # It is the difference of two values that are both rounded down, and no price is negative.
    return Enclosure(max(S.Zero, price.low - price.width), price.high) if price.width else price.low
