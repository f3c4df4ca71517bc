"""Text as people save and paste it: its encodings and its typography."""

import logging
import re
from pathlib import Path

from tunnelbench.files import read_bytes

MAX_FILE_BYTES = 1_000_000
UNDECODABLE = "\ufffd"

# Any bytes are valid in the last, so Beautiful Soup never asks a detector that happens to be installed.
_GUESSES = ["windows-1252", "latin-1"]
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

# Beautiful Soup warns that it replaced characters in a file that is merely empty.
logging.getLogger("bs4.dammit").setLevel(logging.ERROR)


def read_text(path: Path) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file. Bytes of a code page become `UNDECODABLE`."""
    text, is_guess = decode_or_guess(read_bytes(path, MAX_FILE_BYTES))
    if is_guess:
        text = re.sub(r"[^\x00-\x7f]", UNDECODABLE, text)
    return re.sub(r"\r+\n?", "\n", text).translate(_SPACES)


def decode(raw: bytes, encoding: str | None = None) -> str:
    """The text of a file, however it was saved. A byte order mark wins over `encoding`."""
    return decode_or_guess(raw, encoding)[0]


def decode_or_guess(raw: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text of a file, and whether its code page is only a guess."""
    # It is slow to import, and `--help` reads no file.
    from bs4 import UnicodeDammit

    # UTF-16 with no byte order mark would pass for UTF-8, but has a zero byte in its first character.
    likeliest = encoding or {0: "utf-16-be", 1: "utf-16-le"}.get(raw[:2].find(0), "utf-8")
    decoded = UnicodeDammit(raw, user_encodings=[likeliest, "utf-8", *_GUESSES])
    return decoded.unicode_markup or "", decoded.original_encoding in set(_GUESSES) - {encoding}


def plain(text: str) -> str:
    """Mathematics with typeset minus signs, brackets and spaces replaced by their ASCII forms."""
    return text.translate(_SPACES).translate(_TYPOGRAPHY)
