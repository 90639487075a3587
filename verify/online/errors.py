"""The error for an algorithm that breaks the rules."""

from instances.errors import InputError


class AlgorithmError(InputError):
    """An algorithm broke the rules of its model, or did something whose exact value cannot be found.

    The message says what it did, and in which run.

    Examples
    --------
    >>> import instances, verify
    >>> verify.evaluate(instances.load("triangle"), "secretary", algorithm="half-expected-max")
    Traceback (most recent call last):
    verify.online.errors.AlgorithmError: the secretary model does not show an algorithm the distributions.
    """
