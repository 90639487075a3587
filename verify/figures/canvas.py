"""What every figure shares: colors, axes and saving."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from instances.errors import InputError, clipped
from instances.formats.writing import require_writable, write_whole
from verify.display.escaping import plain

FORMATS = ("png", "svg", "pdf")
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#666666"
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
HOW_TO_INSTALL = 'figures need matplotlib. In the project\'s folder, run: pip install ".[plot]"'


def new_figure(width: float, height: float) -> Any:
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(HOW_TO_INSTALL) from None
    return Figure(figsize=(width, height), layout="constrained")


def new_axes(figure: Any, *place: int) -> Any:
    axes = figure.add_subplot(*place)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def label_logarithmically(axis: Any) -> None:
    """matplotlib labels the minor ticks of a short logarithmic axis, in a form so wide that they overlap."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    axis.set_minor_formatter(ticker.NullFormatter())
    if high < 1000 * low:
        axis.set_major_locator(ticker.LogLocator(subs=list(range(1, 10)) if high < 5 * low else [1, 2, 5]))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))


def add_title(figure: Any, title: str) -> None:
    """A user's text, cut where it would leave the figure."""
    text = plain(clipped(title, 120))
    heading = figure.suptitle(text, parse_math=False)
    with _ignoring_missing_glyphs():
        while heading.get_window_extent().width > 0.96 * figure.bbox.width:
            text = text[:-2] + "…"
            heading.set_text(text)


@contextmanager
def _ignoring_missing_glyphs() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def require_plottable(path: Path) -> None:
    """Raise InputError before any long work if the figure could not be written."""
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"a figure's file ends in {', '.join('.' + end for end in FORMATS)}.", source=str(path))
    require_writable(path)
    new_figure(1, 1)


def rendered(figure: Any, file_format: str) -> bytes:
    """The figure as a file's bytes, which are the same on every run."""
    from matplotlib import rc_context

    output = io.BytesIO()
    # Without a salt an SVG's ids are random. Journals refuse Type 3 fonts, so a PDF embeds TrueType.
    with _ignoring_missing_glyphs(), rc_context({"svg.hashsalt": "verify", "pdf.fonttype": 42}):
        figure.savefig(output, format=file_format, dpi=150, metadata=_UNDATED.get(file_format))
    return output.getvalue()


def save_figure(figure: Any, path: Path) -> None:
    write_whole(path, rendered(figure, path.suffix[1:].lower()))
