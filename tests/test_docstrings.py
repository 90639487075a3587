"""Every public function and class is documented as `help()` and the API reference need it."""

import inspect
import re
from importlib import import_module

import pytest

PACKAGES = ("instances", "verify", "verify.algorithms", "verify.strategies", "proofs_check")
PUBLIC = {
    f"{package}.{name}": offered
    for package in PACKAGES
    for name in import_module(package).__all__
    if callable(offered := getattr(import_module(package), name))
}


def sections(text):
    """Each numpydoc heading, with the names that have an entry under it."""
    _, *parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(text or ""), flags=re.MULTILINE)
    return {
        heading: {
            name for entry in re.findall(r"^(\S[^:\n]*)", body, re.MULTILINE) for name in re.findall(r"\w+", entry)
        }
        for heading, body in zip(parts[::2], parts[1::2], strict=True)
    }


def missing(offered):
    found = sections(offered.__doc__)
    if not offered.__doc__:
        yield "a definition"
    if inspect.isclass(offered) and (issubclass(offered, BaseException) or "Parameters" not in found):
        # The toolkit makes these, so a reader needs their attributes and not their constructors.
        shown = [f.name for f in getattr(offered, "__dataclass_fields__", {}).values() if f.metadata.get("json", True)]
        shown = [name for name in [*shown, *getattr(offered, "_fields", ())] if not name.startswith("_")]
        yield from (name for name in shown if name not in found.get("Attributes", ()))
        return
    # Only the toolkit calls a shipped algorithm, with the arguments that every algorithm gets.
    arguments = [name for name in inspect.signature(offered).parameters if name not in ("arrivals", "chance")]
    yield from (name for name in arguments if name not in found.get("Parameters", ()))
    if inspect.isfunction(offered) and offered.__annotations__.get("return") not in (None, "None"):
        yield from ["Returns"] * found.keys().isdisjoint({"Returns", "Yields"})
    yield from ["Examples"] * ("Examples" not in found)


@pytest.mark.parametrize("name", PUBLIC)
def test_each_public_parameter_is_documented(name):
    assert list(missing(PUBLIC[name])) == []


def test_a_gap_is_seen():
    def documented(a, b, *, c) -> int:
        """A sum.

        Parameters
        ----------
        a, c : int
            Not b.
        """

    assert list(missing(documented)) == ["b", "Returns", "Examples"]
