"""The former name of `readonly_values`."""

from verify.online.readonly_values import Frozen, HandedWeights

__all__ = ["Frozen", "HandedWeights"]
