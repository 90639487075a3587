"""From the bytes that an editor saved to clean text."""

from __future__ import annotations

import codecs
import gzip
import io
import zlib
from collections.abc import Callable

from instances import limits
from instances.errors import InputError, shown

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def unreadable(what: str) -> InputError:
    return InputError(
        f"{what} is not a format that we read. We read instances in JSON or TOML, auctions in the CATS format or as "
        "lines of a price and its goods, and matroids as basis strings. A graph's edge list needs --format matchings "
        "or --format forests. `verify examples triangle` prints an instance."
    )


def unpacked(raw: bytes) -> bytes:
    """The content of an .xz or .gz file, up to one byte beyond the limit; and any other file as it is."""
    if not raw.startswith((b"\xfd7zXZ\0", b"\x1f\x8b")):
        return raw
    try:
        import lzma
    except ImportError:
        raise InputError("this Python was built without lzma. Unpack the file first.") from None
    try:
        with (gzip if raw[0] == 0x1F else lzma).open(io.BytesIO(raw)) as file:
            return bytes(file.read(limits.FILE_BYTES + 1))
    except (OSError, EOFError, lzma.LZMAError, zlib.error):
        raise InputError("this compressed file is damaged or cut short.") from None


def decode(raw: bytes, encoding: str | None, warn: Callable[[str], None]) -> str:
    encoding = encoding or _marked(raw)
    if encoding is None:
        if b"\0" in raw.rstrip(b"\0"):
            raise unreadable("a binary file")
        try:
            return raw.decode("utf-8")
        except UnicodeDecodeError as error:
            if not raw.decode("utf-8", "ignore").isascii():
                raise InputError(
                    f"byte {error.start}: this is not UTF-8, though other parts look like it. "
                    "Mend that byte, or pass --encoding."
                ) from None
            encoding = "cp1252"
            warn("this is not UTF-8, so it is read as Windows-1252. If names look wrong, pass --encoding.")
    try:
        return raw.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {shown(encoding)}.") from None
    except UnicodeError as error:
        where = f"byte {error.start}: " if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(f"{where}this is not {encoding} text. Save it as UTF-8, or pass --encoding.") from None


def _marked(raw: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes around a first ASCII character."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    zeros = "".join("0" if byte == 0 else "x" for byte in raw[:4])
    return {"x000": "utf-32-le", "000x": "utf-32-be", "x0x0": "utf-16-le", "0x0x": "utf-16-be"}.get(zeros)


def tidy(text: str) -> str:
    """Drop byte-order marks and a DOS end-of-file mark, and make every line end in a newline alone."""
    if "\0" in text.rstrip("\0"):
        raise unreadable("a binary file")
    return text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
