"""The claims, by section of the paper."""

from proofs_check.claims import (
    all_weights,
    certifiers,
    closed_forms,
    families,
    gallery,
    iid,
    samplers,
    secretary,
    single_sample,
    table_of_bounds,
    theorems,
    tightness,
    unknown_instances,
    upper_bound,
)
from proofs_check.claims.figures import figures
from proofs_check.paper import Paper

SECTIONS = {
    "The upper bound": upper_bound.CLAIMS,
    "Certifiers": certifiers.CLAIMS,
    "The guarantees": theorems.CLAIMS,
    "The IID analysis": iid.CLAIMS,
    "The single-sample analysis": single_sample.CLAIMS,
    "The secretary analysis": secretary.CLAIMS,
    "Closed forms": closed_forms.CLAIMS,
    "Samplers": samplers.CLAIMS,
    "Table 1": table_of_bounds.CLAIMS,
    "Tightness, which the paper does not discuss": tightness.CLAIMS + families.CLAIMS,
    "Theorem 4 for all weights": all_weights.CLAIMS,
    "The gallery of hard instances": gallery.CLAIMS + unknown_instances.CLAIMS,
}

# What each proof takes from elsewhere in the paper, besides its own steps.
_TEMPLATES = "theorem-2 theorem-3 theorem-4"
_RESTS_ON = {
    "theorem-1": "lemma-1",
    "lemma-2": "proposition-1",
    "theorem-2": "lemma-2 lemma-3 theorem-2/repaired-bound",
    "lemma-4": "claim-1",
    "theorem-3": "proposition-1 lemma-4 lemma-5 claim-2",
    "lemma-6": "claim-3",
    "theorem-4": "proposition-1 lemma-6 lemma-7",
    "lemma-8": "example-1",
    "lemma-11": "lemma-10",
    "theorem-5": f"{_TEMPLATES} lemma-8",
    "theorem-6": f"{_TEMPLATES} lemma-9",
    "theorem-7": f"{_TEMPLATES} lemma-11",
    "table-1": "theorem-1 theorem-5",
    "theorem-1/expected-labels": "theorem-1/label-count",
    "theorem-1/greedy-is-optimal": "theorem-1/recursion",
    "theorem-1/rate": "theorem-1/reduction theorem-1/greedy-is-optimal",
    "theorem-2/tight-limit": "theorem-2/tight-family",
    "theorem-3/tight-limit": "theorem-3/tight-family",
    "theorem-4/tight-limit": "theorem-4/tight-family theorem-4/best-p",
}

PAPER = Paper(
    "Online Combinatorial Assignment in Independence Systems",
    SECTIONS,
    source="Marinkovic, Soto and Verdugo",
    caveat="These findings concern the text of the preprint. A journal version may differ.",
    figures=figures,
    rests_on={name: others.split() for name, others in _RESTS_ON.items()},
)
