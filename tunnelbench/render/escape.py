"""Keeps text as text in formats where some characters have a meaning."""

import re
import unicodedata

_LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    '"': "''",
    "−": "$-$",
    "–": "--",
    "—": "---",
    "’": "'",
    "≤": r"$\leq$",
    "±": r"$\pm$",
    "·": r"$\cdot$",
    "°": r"$^\circ$",
    "×": r"$\times$",
    "⁰": "$^0$",
    "²": "$^2$",
    "µ": r"$\mu$",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
}
# The letters that are no Latin letter with an accent, and LaTeX's name for each.
_LETTERS = dict(zip("ßøØłŁıæÆœŒ", ("ss", "o", "O", "l", "L", "i", "ae", "AE", "oe", "OE"), strict=True))
_LATEX |= {letter: f"\\{name}{{}}" for letter, name in _LETTERS.items()}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau "
    "upsilon phi chi psi omega"
)
_LATEX |= {chr(code): f"$\\{name}$" if name != "o" else name for code, name in enumerate(_GREEK.split(), ord("α"))}
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0326\u0327", "`'^~=u.\"rHvcc", strict=True)
)


def markdown_text(text: str) -> str:
    # The star of x* cannot open emphasis, and reads better bare in a terminal.
    special = r"[\\`_|$\[\]<>&~#]|(?<!x)\*|\*(?![\s).,;:]|$)"
    return re.sub(special, r"\\\g<0>", one_line(text))


def markdown_paragraph(text: str) -> str:
    """As `markdown_text`, for the start of a line, where "1. " or "- " would begin a list."""
    return re.sub(r"^\s*(\d+(?=[.)](?:\s|$))|(?=[-+*]))", lambda start: start[1] + "\\", markdown_text(text).lstrip())


def latex_text(text: str) -> str:
    """ASCII that pdflatex sets without any package."""
    return "".join(map(_latex_character, one_line(text)))


def latex_symbol(name: str) -> str:
    """The name of a parameter as mathematics where it is one letter, as a, rho and mu_1 are. Any other stays text."""
    match = re.fullmatch(rf"([A-Za-z]|{'|'.join(_GREEK.split())})_?([0-9]*)", name)
    if not match:
        return latex_text(name)
    letter = f"\\{match[1]}" if match[1][1:] else match[1]
    return f"${letter}_{{{match[2]}}}$" if match[2] else f"${letter}$"


def label_of(text: str) -> str:
    """Its words for LaTeX's \\label, in which a letter loses its accent."""
    letters = unicodedata.normalize("NFD", text.translate(str.maketrans(_LETTERS)).lower())
    return "-".join(re.findall(r"[a-z0-9]+", "".join(char for char in letters if not unicodedata.combining(char))))


def csv_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe marks it as text."""
    # Text that already has such apostrophes gets one more, so that it can be read back.
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def from_csv_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and cell.lstrip("'").startswith(_FORMULA_STARTS) else cell


def one_line(text: str) -> str:
    return str(text) if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)


def _latex_character(char: str) -> str:
    if char in _LATEX or char.isascii():
        return _LATEX.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(char):04X}{{]}}"
