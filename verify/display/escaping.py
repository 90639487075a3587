"""Keeping names and titles as text wherever they are shown."""

from __future__ import annotations

import html
import re

# Controls, and the marks that reorder or hide text. XML cannot even hold most of them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def plain(text: str) -> str:
    r"""The text with anything that could steer a terminal spelled out.

    >>> print(plain("a\x1b[31mb"))
    a\x1b[31mb
    """
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def for_html(text: str) -> str:
    return html.escape(plain(text))
