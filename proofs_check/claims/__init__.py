"""The claims, by section of the paper."""

from proofs_check.claims import (
    certifiers,
    closed_forms,
    iid,
    samplers,
    secretary,
    single_sample,
    table_of_bounds,
    theorems,
    tightness,
    upper_bound,
)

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
    "Tightness, which the paper does not discuss": tightness.CLAIMS,
}
