"""Numbers as text: in the paper's style for its problems, and by significant digits for any other."""

import math
import sys
from collections.abc import Sequence
from decimal import Decimal

from tunnelbench.render.sheet import Number, Point


def scientific(value: float, decimals: int) -> Number:
    """A number with an exponent, as the paper writes it: 1.0e17, 1.0669e-5."""
    mantissa, exponent = f"{value:.{decimals}e}".split("e")
    return Number(f"{mantissa}e{int(exponent)}")


def four_decimals(value: float) -> Number:
    return Number(f"{value:z.4f}")


def function_value(value: float, zero_below: float = 0.0) -> Number:
    """Four decimals, or five digits where four decimals would hide the value."""
    if abs(value) <= zero_below:
        return Number("0")
    return four_decimals(value) if 1e-3 <= abs(value) < 1e7 else scientific(value, 4)


def setting(value: float) -> Number:
    """A parameter of a method: 0.01, 1.0e17. A count keeps its digits."""
    if isinstance(value, int) and abs(value) < 1e7:
        return Number(int(value))
    if value == 0 or 1e-4 <= abs(value) < 1e4:
        return Number(f"{value:z.4g}")
    return scientific(value, 1 if float(f"{value:.1e}") == value else 4)


def point(x: Sequence[float], bounds: Sequence[Sequence[float]], *, as_typed: bool = False) -> Point:
    """Four decimals, unless the variable's range is too small or large for them to mean anything."""
    if as_typed and all(value == round(value, 4) and abs(value) < 1e6 for value in x):
        return Point(Number(f"{value:z.10g}") for value in x)
    return Point(
        four_decimals(value) if value == 0 or (max(-low, high) >= 0.1 and abs(value) < 1e7) else scientific(value, 4)
        for value, (low, high) in zip(x, bounds, strict=True)
    )


def percent(share: float) -> Number:
    """Whole percent, but never 0% or 100% for a share that is neither."""
    text = f"{share:.0%}"
    return Number({"0%": "<1%", "100%": ">99%"}.get(text, text) if 0 < share < 1 else text)


def percent_range(low: float, high: float) -> Number:
    return Number(f"{100 * low:.0f}–{100 * high:.0f}%")


def counted(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def count_of(count: int, total: int) -> Number:
    return Number(f"{count:,} of {total:,}")


def significant(value: float, digits: int = 6) -> Number:
    """A value of any size, to so many significant digits: 2.71429, -2.1e-5."""
    mantissa, _, exponent = f"{value:z.{digits}g}".partition("e")
    return Number(f"{mantissa}e{int(exponent)}" if exponent else mantissa)


def to_place(value: float, place: int) -> Number:
    """Rounded to a multiple of 10^place, without trailing zeros, and with no more digits than the float holds."""
    exact = Decimal(repr(float(value))).normalize()
    rounded = round(exact, -max(place, int(exact.as_tuple().exponent))).normalize()
    # Written out, a number rounded to tens or more would end in zeros that are not its digits.
    written_out = not rounded or (place <= 0 and -4 <= rounded.adjusted() < sys.float_info.dig)
    return Number(f"{rounded:zf}" if written_out else f"{rounded:e}".replace("+", ""))


def interval(low: float, high: float) -> str:
    return " to ".join(significant_point([low, high], [(low, high)] * 2))


def significant_point(x: Sequence[float], bounds: Sequence[Sequence[float]], digits: int = 6) -> Point:
    """A point to significant digits, with more for a variable whose range is narrow beside its size."""
    spans = (abs(value) / (high - low) if high > low else 0 for value, (low, high) in zip(x, bounds, strict=True))
    return Point(
        significant(value, min(17, max(digits, 6 + int(math.log10(max(1, span))))))
        for value, span in zip(x, spans, strict=True)
    )


def p_value(p: float) -> Number:
    """Three decimals, but never rounded up to 0.05, which would make a significant p look as if it were not."""
    shown = min(p, 0.049) if p < 0.05 else p
    return Number("<0.001" if p < 0.001 else f"{shown:.3f}")


def p_in_words(p: float) -> str:
    return f"p = {p_value(p)}".replace("= <", "< ")
