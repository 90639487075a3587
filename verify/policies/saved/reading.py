"""The one reader of saved certificates."""

from __future__ import annotations

import os
from typing import Any, TypeAlias

from instances.errors import at, unknown
from verify.policies.all_distributions import best as all_distributions
from verify.policies.all_distributions import files as all_distributions_files
from verify.policies.all_weights import best as all_weights
from verify.policies.all_weights import files as all_weights_files
from verify.policies.saved import fields
from verify.policies.scenarios import best as scenarios
from verify.policies.scenarios import files as scenario_files
from verify.policies.scenarios.results import BestOnCorrelated, BestOnScenarios

Checked: TypeAlias = (
    all_weights.BestForAllWeights | all_distributions.BestForAllDistributions | BestOnScenarios | BestOnCorrelated
)

# For each kind, what checks its data, and what reports the proof.
_KINDS: dict[str, tuple[Any, Any]] = {
    all_weights_files.KIND: (all_weights_files.proof_from, all_weights.result_of),
    all_distributions_files.KIND: (all_distributions_files.proof_from, all_distributions.result_of),
    scenario_files.KIND: (scenario_files.proof_from, scenarios.result_of),
}


def check_certificate(path: str | os.PathLike[str], *, policy: bool = False) -> Checked:
    """What a saved certificate proves, found in exact arithmetic and without a solver.

    Parameters
    ----------
    path : str or path
        A file that a result's `save` wrote: for all weights, for all distributions, or for scenarios.
    policy : bool
        Whether the result lists the policy.

    Returns
    -------
    result
        What was saved, with its bounds computed anew. Its `algorithm` is the policy.

    Raises
    ------
    InputError
        If the file is no certificate, or does not prove the bounds that it claims.

    Examples
    --------
    >>> import pathlib, tempfile, instances, verify
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "proof.json")
    ...     verify.best_all_weights(instances.Uniform(["a", "b", "c"], 1)).save(path)
    ...     check_certificate(path).score
    1/2
    """
    with at(source=os.fspath(path)):
        data = fields.read(path)
        if (kind := data["certificate"]) not in _KINDS:
            raise unknown("kind of certificate", kind, _KINDS)
        check, report = _KINDS[kind]
        result: Checked = report(check(data), policy=policy)
        return result
