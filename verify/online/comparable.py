"""The setting of all weights: one agent for each element of a matroid, with a weight that can only be compared."""

from __future__ import annotations

from instances.errors import InputError
from instances.instance import Instance
from instances.systems.base import Matroid, System
from instances.systems.explicit import as_matroid


def matroid_of(source: System | Instance) -> Matroid:
    return as_matroid(source.system if isinstance(source, Instance) else source)


def objective_of(name: str) -> str:
    found = str(name).strip().casefold()
    if found not in ("weight", "each"):
        raise InputError(f'over all weights the objective is "weight" or "each", not "{found}".')
    return found
