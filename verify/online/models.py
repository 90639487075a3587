"""The former name of `verify.axes.arrival_for`."""

from verify.axes import arrival_for as model_named

__all__ = ["model_named"]
