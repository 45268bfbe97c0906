"""Text as editors and spreadsheets save it, and quantities as people read them."""

import codecs
import re
from collections.abc import Sequence

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes, label: str) -> str:
    """Decode by the byte-order mark, or else as UTF-8 or UTF-16; every line ends in a newline."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    text = re.sub("\r+\n?", "\n", content.decode(encoding, errors="replace"))
    if "\0" in text:
        raise InputError(f"{label} is not a text file. Save it as UTF-8 text.")
    # An old code page is harmless in comments and headers; in a value, the value is refused.
    return text.replace("\xa0", " ").rstrip("\x1a")


def duration(seconds: float) -> str:
    for limit, unit, size in ((100, "s", 1), (6000, "min", 60), (172800, "h", 3600)):
        if seconds < limit:
            return f"{seconds / size:.{1 if seconds < 10 * size else 0}f} {unit}"
    return f"{seconds / 86400:.3g} days"


def size(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} TB"


def plural(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def listing(items: Sequence[str], conjunction: str = "and") -> str:
    """As in a sentence: "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
