"""What is the offline optimum?"""

from __future__ import annotations

from instances.instance import Instance, require_instance
from verify.offline import optimum as independent
from verify.offline.optimum import PROOF_SECONDS, Optimum
from verify.offline.scenarios import correlated_optimum


def optimum(instance: Instance, *, seconds: float = PROOF_SECONDS, digits: int | None = None) -> Optimum:
    """The largest weight of a feasible assignment, for one who sees all weights first, averaged over the draws.

    A solver proposes each optimum, and it is then proved in exact arithmetic.

    Parameters
    ----------
    instance : Instance
        The system and the agents. Scenarios need probabilities.
    seconds : float
        The time allowed for the proof of each draw's optimum. Beyond it, the result has exact bounds instead.
    digits : int, optional
        Asks for rigorous bounds with a relative width of at most 10^-digits, and allows them in place of exact values.

    Returns
    -------
    Optimum

    Raises
    ------
    InputError
        If an argument is invalid.
    TooLarge
        If the work would not fit the budget. See `resources`.

    Examples
    --------
    >>> import instances
    >>> optimum(instances.load("triangle")).assignment
    {'carol': 'ca'}
    """
    if require_instance(instance, scenarios=True).scenarios:
        return correlated_optimum(instance, seconds=seconds, digits=digits)
    return independent.optimum(instance, seconds=seconds, digits=digits)
