"""What every figure shares: colors, axes and saving."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.formats.writing import require_writable, write_whole

FORMATS = ("png", "svg", "pdf")
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#666666"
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


def require_plottable(path: Path) -> None:
    """Raise InputError before any long work if the figure could not be written."""
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"a figure's file ends in {', '.join('.' + end for end in FORMATS)}.", source=str(path))
    require_writable(path)
    new_figure(1, 1)


def rendered(figure: Any, file_format: str) -> bytes:
    output = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(output, format=file_format, dpi=150, metadata={"Date": None} if file_format == "svg" else None)
    return output.getvalue()


def save_figure(figure: Any, path: Path) -> None:
    write_whole(path, rendered(figure, path.suffix[1:].lower()))
