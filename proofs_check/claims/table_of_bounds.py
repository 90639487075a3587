"""Table 1: its decimals, its lower against its upper bounds, and the order between its models."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

from sympy import Rational, exp

from instances.numbers import exact
from proofs_check.cases import Case, at_least, at_most
from proofs_check.claims.proofs import constants, ratios
from proofs_check.evidence import Bench, Checked, Cited, Claim, Refuted
from proofs_check.proved import Proved
from verify import gap
from verify.online.guarantees import iid_ratio, secretary_ratio, single_sample_ratio

# A model's row and column. Smaller is easier.
_PLACES = {
    "iid": (0, 0),
    "prophet-secretary": (1, 0),
    "prophet": (1, 1),
    "single-sample": (2, 0),
    "single-sample-prophet": (2, 1),
    "secretary": (3, 0),
    "order-oblivious": (3, 1),
}
# The printed "lower upper" of each model in that order, by (single-minded, k).
_PRINTED = {
    (True, 1): "0.7451 0.7451, 0.669 0.7254, 0.5 0.5, 0.63518 0.6931, 0.5 0.5, 0.36787 0.36787, 0.25 0.25",
    (True, 2): "0.7451 0.7451, 0.474 0.7254, 0.344 0.42857, 0.333 0.6931, 0.08578 0.42857, 0.25 0.36787, 0.08578 0.25",
    (False, 1): "0.6321 0.703, 0.6321 0.703, 0.5 0.5, 0.5 0.6931, 0.1715 0.5, 0.36787 0.36787, 0.1715 0.25",
    (False, 2): "0.432 0.703, 0.333 0.703, 0.333 0.42857, 0.333 0.6931, 0.01388 0.42857, 0.25 0.36787, 0.01388 0.25",
}
_IMPROVED = (("0.25", "0.333"), ("0.333", "0.432"), ("0.36787", "0.5"), ("0.183939", "0.333"), ("0.183939", "0.25"))


def _entries(bench: Bench) -> Iterator[Case]:
    """Every numeric entry for k = 1 and 2, and the closed forms for k from 3 to 30. Entries in O or Ω have no value."""
    for case in _comparisons():
        yield case
        if case.key not in ("table-1", "table-1/direction"):
            yield case._replace(key="table-1")
        if case.key == "table-1/order":
            yield case._replace(key="table-1/direction#repair")


def _comparisons() -> Iterator[Case]:
    for printed, value in constants.decimals():
        unit = Rational(1, 10 ** (len(printed) - 2))
        yield at_least("table-1", value, exact(printed), f"{value} from below")
        yield at_most("table-1", value, exact(printed) + unit - unit / 1000, f"{value} from above")
    for old, new in _IMPROVED:
        yield at_least("table-1/order", exact(new), exact(old), f"the improvement from {old} to {new}")
    cells = {
        (minded, k, model): [exact(number) for number in pair.split()]
        for (minded, k), row in _PRINTED.items()
        for model, pair in zip(_PLACES, row.split(","), strict=True)
    }

    def named(cell: tuple[bool, int, str]) -> str:
        return f"{'single-minded' if cell[0] else 'general'} {cell[2]} with k = {cell[1]}"

    for easy, hard in product(cells, repeat=2):
        by_model = all(mine <= theirs for mine, theirs in zip(_PLACES[easy[2]], _PLACES[hard[2]], strict=True))
        where = f"{named(easy)} against {named(hard)}"
        if easy == hard:
            yield at_most("table-1/lower-below-upper", cells[easy][0], cells[easy][1], named(easy))
        elif by_model and easy[0] >= hard[0] and easy[1] <= hard[1]:
            for side, bound in enumerate(("lower", "upper")):
                yield at_least("table-1/order", cells[easy][side], cells[hard][side], f"{bound} bounds, {where}")
                if easy[:2] == hard[:2]:
                    yield at_most("table-1/direction", cells[easy][side], cells[hard][side], f"{bound} bounds, {where}")
    for k in range(3, 31):
        ladder = [iid_ratio(k), single_sample_ratio(k), secretary_ratio(k), exp(-1) / k]
        for step in range(3):
            yield at_least("table-1/order", ladder[step], ladder[step + 1], f"k = {k}, closed form {step + 1}")
        yield at_most(
            "table-1/lower-below-upper", ladder[0], gap((k + 1) // 2).ratio, f"k = {k} against the table hypergraph"
        )


CLAIMS = [
    Claim(
        "table-1",
        "Table 1 is consistent in its decimals, its pairs of bounds and its order between models.",
        Checked(_entries),
    ),
    Claim(
        "table-1/decimals",
        "Each decimal is its closed form, cut off after the printed digits:",
        Proved(*constants.DECIMALS),
    ),
    Claim("table-1/lower-below-upper", "No lower bound exceeds its upper bound.", Checked(_entries)),
    Claim(
        "table-1/order",
        r"An easier model never has smaller bounds, and each new bound improves on the old. We check the same for a "
        r"smaller $k$ and for single-minded agents.",
        Checked(_entries),
    ),
    Claim(
        "table-1/direction",
        "In the text before the table: toward the easier models, up and to the left, the entries decrease.",
        Refuted(
            _entries,
            "In that direction they increase or stay equal.",
            Checked(_entries),
            "Yes. It is one word, and the next sentences use the right direction.",
        ),
    ),
    Claim(
        "table-1/improvements",
        "Each new guarantee is at least the next, or the earlier $1/(ek)$:",
        Proved(ratios.iid_above_single_sample, ratios.single_sample_improves, ratios.secretary_improves),
    ),
    Claim(
        "table-1/asymptotics",
        "Each of the three new guarantees is $1/k+o(1/k)$:",
        Proved(ratios.iid_rate, ratios.single_sample_rate, ratios.secretary_rate),
    ),
    Claim(
        "table-1/earlier-bounds",
        "The entries that are not in bold are earlier results.",
        Cited("they are other papers' results"),
    ),
]
