"""From JSON or TOML text to plain dicts and lists, with every number kept as its digits."""

from __future__ import annotations

import json
import re
import tomllib
from dataclasses import dataclass
from typing import Any

from instances import limits
from instances.errors import InputError, Place, clipped, shown

_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY_PART}[ \t]*+){{{limits.NESTING}}}")
_JSON_OPENING = re.compile(r"\s*+(\{(?!\\rtf)|\[\s*+([{\]]|\[\s*+[\[{]))")
_JSON_INSIDE = re.compile(r'^\{\s*+"|^[ \t]*+"system"\s*+:\s*+\{', re.MULTILINE)
_DOTTED_KEY = rf"{_KEY_PART}(?:[ \t]*+\.[ \t]*+{_KEY_PART})*+"
_TOML_OPENING = re.compile(rf"(?:\s++|#.*+)*+(?:\Z|\[++[ \t]*+{_KEY_PART}[ \t]*+[].]|{_DOTTED_KEY}[^\S\n]*+=)")
_TOML_INSIDE = re.compile(r"^\W{0,20}(system|agents)\W{0,3}[]=.]", re.MULTILINE | re.IGNORECASE)
_HINTS = {
    r"[:=][ \t]*-?[0-9]++,[0-9]++(?![ \t]*=)": "If a number has a decimal comma, write a point instead.",
    r"[:=]\s*[0-9]+\s*/\s*[0-9]": 'A fraction needs quotes, as in "1/3".',
    "[“”‘’]": "Use straight quotes in place of curly ones.",
    r"[^\S\0-\x7f]": "There is a no-break or other special space here. Use a plain one.",
    "```": "Remove the Markdown fence.",
    r",\s*[}\]]": "Remove the comma before the closing bracket.",
    r"(^|\s)/[/*]": "JSON has no comments, and TOML's start with #.",
}


@dataclass(frozen=True, repr=False)
class Numeral:
    """An unquoted number that is not a short integer, as it was written."""

    digits: str

    def __repr__(self) -> str:
        return clipped(self.digits)


@dataclass(frozen=True)
class _Repeated:
    key: str


def looks_like_json(text: str) -> bool:
    """Also with a comment or a Markdown fence above it, so that the error can say so."""
    return bool(_JSON_OPENING.match(text) or (re.match(r"\s*+(/[/*]|```)", text) and _JSON_INSIDE.search(text)))


def looks_like_toml(text: str) -> bool:
    return bool(_TOML_OPENING.match(text) or _TOML_INSIDE.search(text))


def parse_json(text: str) -> Any:
    try:
        data = json.loads(
            text, parse_float=Numeral, parse_int=_integer, parse_constant=Numeral, object_pairs_hook=_table
        )
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        hint = _hint(text[max(0, error.pos - 40) : error.pos + 40], min(error.pos, 40))
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {cause}.{hint}") from None
    except RecursionError:
        raise _too_deep() from None
    return data


def parse_toml(text: str) -> Any:
    # tomllib takes quadratic time and memory on one long dotted key.
    if _DEEP_KEY.search(text):
        raise _too_deep()
    try:
        # It has no hook for integers, whose conversion takes quadratic time.
        with limits.digit_limit(limits.DIGITS):
            return tomllib.loads(text, parse_float=lambda digits: Numeral(digits.replace("_", "")))
    except tomllib.TOMLDecodeError as error:
        raise _toml_error(str(error), text) from None
    except RecursionError:
        raise _too_deep() from None
    except ValueError:
        raise InputError(f"an integer has more than {limits.DIGITS} digits, which is the limit.") from None


def _toml_error(message: str, text: str) -> InputError:
    cause, _, position = message.removesuffix(")").rpartition(" (at ")
    number = re.match(r"line (\d+), column (\d+)", position)
    line = text.split("\n")[int(number[1]) - 1] if number else ""
    if re.match("Cannot overwrite|Duplicate|Cannot declare", cause):
        cause = f"a key is repeated in {shown(line.strip())}" if line else "a key is repeated"
    hint = _hint(line[:2000], int(number[2]) - 1) if number else ""
    return InputError(f"{position}: not valid TOML: {clipped(cause, 120)}.{hint}")


def _hint(nearby: str, place: int) -> str:
    """The advice for the slip nearest to where the parser stopped. A title may hold what looks like another."""
    slips = [
        (max(slip.start() - place, place - slip.end(), 0), advice)
        for pattern, advice in _HINTS.items()
        for slip in re.finditer(pattern, nearby)
    ]
    return f" {min(slips, key=lambda slip: slip[0])[1]}" if slips else ""


def _integer(digits: str) -> int | Numeral:
    return int(digits) if len(digits) <= limits.DIGITS else Numeral(digits)


def _table(pairs: list[tuple[str, Any]]) -> dict[str, Any] | _Repeated:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            return _Repeated(key)
        table[key] = value
    return table


def _too_deep() -> InputError:
    return InputError(f"this nests more than {limits.NESTING} levels deep, which is the limit.")


def require_sound(data: Any, place: Place = ()) -> None:
    """Raise InputError at a repeated key, or where the nesting is too deep."""
    if isinstance(data, _Repeated):
        raise InputError(f"the key {shown(data.key)} is repeated, and only one value can count.", place)
    if isinstance(data, dict | list):
        if len(place) >= limits.NESTING:
            raise _too_deep()
        for step, value in data.items() if isinstance(data, dict) else enumerate(data):
            require_sound(value, (*place, step))
