"""The parts that every certificate file is made of."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Sequence
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict
from sympy import QQ, Rational

from instances.errors import InputError, at, shown
from instances.formats.reading import read_json
from instances.formats.writing import laid_out, write_whole
from instances.limits import digit_limit
from verify.display.numbers import short_text
from verify.policies.game import Ratio

K = TypeVar("K", bound=Hashable)

FORMAT = 1


class Table(BaseModel):
    """A JSON object with exactly these keys."""

    model_config = ConfigDict(extra="forbid", strict=True)


class Head(Table):
    """What every certificate begins with: its kind, its format and the bounds that it claims."""

    certificate: str
    format: int
    lower: str | None
    upper: str | None

    def require_proved(self, lower: Ratio | None, upper: Ratio | None) -> None:
        """Raise InputError unless these are the bounds that the file claims."""
        for name, text, proved in (("lower", self.lower, lower), ("upper", self.upper, upper)):
            with at(name):
                claimed = None if text is None else fraction(text)
            if claimed != proved:
                said, found = ("null" if own is None else short_text(as_rational(own)) for own in (claimed, proved))
                raise InputError(f"it claims the {name} bound {said}, and proves {found}.")


def head(kind: str) -> dict[str, Any]:
    return {"certificate": kind, "format": FORMAT}


@digit_limit(0)
def claims(lower: Ratio | None, upper: Ratio | None) -> dict[str, str | None]:
    return {"lower": None if lower is None else str(lower), "upper": None if upper is None else str(upper)}


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The data of a certificate of any kind, in a format that this release knows."""
    data = read_json(path)
    if not isinstance(data, dict) or not isinstance(data.get("certificate"), str):
        raise InputError("this is no certificate. `verify best --certificate FILE` writes one.")
    if data.get("format") != FORMAT:
        raise InputError(f"this release reads certificates of format {FORMAT}, not {shown(data.get('format'))}.")
    return data


def write(path: str | os.PathLike[str], data: dict[str, Any]) -> None:
    write_whole(path, laid_out(data))


def as_rational(value: Ratio | None) -> Rational | None:
    """A number of sympy's fast domain QQ, as results hold it."""
    return None if value is None else Rational(int(value.numerator), int(value.denominator))


@digit_limit(0)
def fraction(text: str) -> Ratio:
    """The number that text such as "2/3" stands for. It may have more digits than an instance's numbers."""
    if not (match := re.fullmatch(r"([0-9]+)(?:/([1-9][0-9]*))?", text)):
        raise InputError(f'expected a fraction such as "2/3", found {shown(text)}.')
    return QQ(int(match[1]), int(match[2] or 1))


def chances(rows: Sequence[tuple[K, str]]) -> dict[K, Ratio]:
    """Each row's chance by its case, of which none may come twice."""
    found: dict[K, Ratio] = {}
    for number, (key, text) in enumerate(rows):
        with at(number):
            if key in found:
                raise InputError("this case is listed twice.")
            found[key] = fraction(text)
    return found
