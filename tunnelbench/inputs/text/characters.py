"""Text as people save and paste it: its encodings and its typography."""

import codecs
import re
from pathlib import Path

from tunnelbench.errors import InputError

MAX_FILE_BYTES = 1_000_000
UNDECODABLE = "\ufffd"

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_SPACES = str.maketrans(
    dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff\x1a", "")
)
# Not NFKC, which would turn 10² into 102. Each entry is one character, so columns keep their place.
_TYPOGRAPHY = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys("−‐‑‒–—﹣", "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("“”‘’", " ")
    | dict(zip("÷∕⟨⟩₀₁₂₃₄₅₆₇₈₉", "//()0123456789", strict=True))
)


def read_text(path: Path) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file. Bytes of a code page become `UNDECODABLE`."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_FILE_BYTES:,} bytes")
    return re.sub(r"\r+\n?", "\n", raw.decode(marked_encoding(raw), errors="replace")).translate(_SPACES)


def marked_encoding(start: bytes) -> str:
    """The encoding that the first bytes of a file show, or else UTF-8."""
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(start[:2].find(0), "utf-8-sig")
    return next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), unmarked)


def plain(text: str) -> str:
    """Mathematics with typeset minus signs, brackets and spaces replaced by their ASCII forms."""
    return text.translate(_SPACES).translate(_TYPOGRAPHY)
