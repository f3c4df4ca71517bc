"""Keeps text as text in formats where some characters have a meaning."""

import functools
import re
import unicodedata

from pylatexenc.latexencode import unicode_to_latex

# pylatexenc leaves the first four as they are, though a table would misread them. For the others, its macros take
# another font than the mathematics beside them, or are not what stored tables hold.
_OWN_LATEX = {"|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", "<": r"\textless{}", ">": r"\textgreater{}"}
_OWN_LATEX |= {"–": "--", "†": r"\dag{}", "‡": r"\ddag{}", "¹": "$^1$", "²": "$^2$", "³": "$^3$"}
_OWN_LATEX |= {"·": r"$\cdot$", "×": r"$\times$", "°": r"$^\circ$", "µ": r"$\mu$"}
# Beyond ASCII, the characters for which pylatexenc needs only LaTeX's kernel. Most of its other macros need a package.
_IN_KERNEL = re.compile(
    "[ßøØłŁıæÆœŒΑ-ΡΣ-Ωά-ώϑϕϖϱϵ⁰ⁱ⁴-₎ₐ-ₓₕ-ₜ‐‒—‖‘’“”•…‰′″¡-¨©ª¬®±´¶º¼-¿÷€℃℉ℏℓ№™←-↕⇌⇐-⇔"
    "∀∂∃∆-∉∏∑-∓∕∗-√∝∞∠∣∥∧-∫∼≃≅≈≠≡≤≥≪≫⊂⊃⊆⊇⊕-⊙⊤⊥⋅⋯⌈-⌋⟨⟩ﬀ-ﬄ]"
)
# The letters that are no Latin letter with an accent, and how a label spells each.
_LETTERS = dict(zip("ßøØłŁıæÆœŒ", ("ss", "o", "O", "l", "L", "i", "ae", "AE", "oe", "OE"), strict=True))
_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|varsigma|sigma|tau|"
    "upsilon|phi|chi|psi|omega"
)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# pylatexenc lacks some accented letters, such as ș, and gives ű the wrong accent.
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
    return "".join(map(_latex_character, unicodedata.normalize("NFC", one_line(text))))


def latex_symbol(name: str) -> str:
    """The name of a parameter as mathematics where it is one letter, as a, rho and mu_1 are. Any other stays text."""
    match = re.fullmatch(rf"([A-Za-z]|{_GREEK})_?([0-9]*)", name)
    if not match:
        return latex_text(name)
    letter = f"\\{match[1]}" if match[1][1:] else match[1]
    return f"${letter}_{{{match[2]}}}$" if match[2] else f"${letter}$"


def label_of(text: str) -> str:
    """The words of a text as a LaTeX \\label, without accents."""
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


@functools.cache
def _latex_character(char: str) -> str:
    if char in _OWN_LATEX:
        return _OWN_LATEX[char]
    if char.isascii() or _IN_KERNEL.match(char):
        macro = unicode_to_latex(char, replacement_latex_protection="braces-after-macro")
        return re.sub(r"\\ensuremath\{(.*)\}", r"$\1$", macro)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(char):04X}{{]}}"
