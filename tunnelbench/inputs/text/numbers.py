"""Numbers and lists of numbers, as people type them."""

import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING

from tunnelbench.inputs.text.characters import plain

if TYPE_CHECKING:
    from tunnelbench.solver.box import Parameter

_DECIMAL = r"(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?: ?[eE] ?[-+]? ?\d+)?"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?=[\d.pπ])(?P<value>{_DECIMAL})?(?P<pi>(?(value) ?\*? ?)(?:pi|π))?"
    rf"(?: ?/ ?(?P<over>{_DECIMAL}))?",
    re.ASCII,
)
# Text that is copied from a PDF may lose the raised place of an exponent, so after a factor its sign is enough.
_POWER_OF_TEN = re.compile(
    r"(?P<sign>[-+]?) ?(?:(?P<factor>[\d.]+) ?[*x] ?)?10 ?(?:\^|\*\*|(?(factor)(?=[-+])|\^)) ?"
    r"[({]?(?P<exponent>[-+]?\d+)[)}]?"
)
_SUPERSCRIPTS = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")


def with_plain_exponent(text: str) -> str:
    """The number in ASCII, with any power of ten written as in 1.2e-5."""
    cleaned = plain(text).strip()
    # A bare 10² may be 10 with the mark of a footnote, so a raised exponent needs a sign or a factor.
    power = _POWER_OF_TEN.fullmatch(
        re.sub(r"(?<=10)(?=[⁺⁻])|[*x] ?10(?=[⁰¹²³⁴-⁹])", r"\g<0>^", cleaned).translate(_SUPERSCRIPTS)
    )
    return f"{power['sign']}{power['factor'] or 1}e{power['exponent']}" if power else cleaned


def parse_number(text: str) -> float:
    """A finite decimal number, which may be a multiple of pi or a fraction: 1.0e17, 10^17, 2*pi, 1/3."""
    cleaned = with_plain_exponent(text)
    match = _NUMBER.fullmatch(cleaned)
    if match and (match["value"] or match["pi"]):
        value, over = (float((match[part] or "1").replace(" ", "")) for part in ("value", "over"))
        number = value * (math.pi if match["pi"] else 1) / over if over else math.inf
        if math.isfinite(number):
            return -number if match["sign"] == "-" else number
    elif cleaned.lower().lstrip("+-.") not in ("inf", "infinity", "∞", "nan"):
        hint = "; use a point for decimals and no thousands separator" if re.search(r"\d[, ']\d", cleaned) else ""
        raise ValueError(f"{text!r:.60} is not a number{hint}")
    raise ValueError(f"{text!r:.60} is not a finite number")


def parse_whole_number(text: str) -> int:
    if re.fullmatch(r"[1-9]\d{0,2}\.000", text.strip()):
        raise ValueError(f"{text!r} is ambiguous; write a whole number without a separator")
    number = parse_number(text)
    if not number.is_integer():
        raise ValueError(f"{text!r:.60} is not a whole number")
    # Long seeds must keep the digits that a float drops.
    return int(text) if text.isdecimal() else int(number)


def parse_drop(text: str) -> float | str:
    """A number, or a percentage, which stays text."""
    cleaned = plain(text).strip()
    return f"{parse_number(cleaned[:-1]):.15g}%" if cleaned.endswith("%") else parse_number(text)


def parse_switch(text: str) -> bool:
    if (word := text.strip().lower()) not in ("true", "yes", "false", "no"):
        raise ValueError(f"expected true or false, not {text!r:.60}")
    return word in ("true", "yes")


def split_vector(text: str) -> list[str]:
    """The entries of `1,2`, `(1, 2)`, `[1; 2]` or `1 2`."""
    inner = plain(text).strip()
    if inner[:1] + inner[-1:] in ("()", "[]", "{}"):
        inner = inner[1:-1]
    for separator in ";,":
        if separator in inner:
            return [entry.strip() for entry in inner.strip().removesuffix(separator).split(separator)]
    return inner.split()


def parse_vector(text: str) -> list[float]:
    return [parse_number(entry) for entry in split_vector(text)]


def parse_parameter(text: str) -> "Parameter":
    """A number, a bracketed list or a list of rows. An integer stays one, as a Python function may count with it."""
    cleaned = plain(text).strip()
    if re.match(r"[(\[]\s*[(\[]", cleaned):
        return [parse_vector(row) for row in re.split(r"(?<=[)\]])\s*[,;]", cleaned[1:-1])]
    if cleaned.startswith(("(", "[")):
        return parse_vector(cleaned)
    return int(cleaned) if re.fullmatch(r"[-+]?[0-9]{1,15}", cleaned) else parse_number(text)


# How to read a setting of the solver, by the type with which it is declared.
SETTING_PARSERS: dict[object, Callable[[str], object]] = {
    int: parse_whole_number,
    float: parse_number,
    float | None: parse_number,
    float | str | None: parse_drop,
    str: str,
    bool: parse_switch,
}
