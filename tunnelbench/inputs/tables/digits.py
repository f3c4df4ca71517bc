"""How far the numbers of a printed table were rounded, as their digits show."""

import re
from collections.abc import Iterable
from decimal import Decimal

from tunnelbench.inputs.text.numbers import with_plain_exponent


def _digits(text: str) -> Decimal | None:
    """None for a whole number, and for an expression such as pi/2. Those do not show where they were rounded."""
    number = with_plain_exponent(text).replace(" ", "")
    return Decimal(number) if re.search(r"[.eE]", number) and not re.search("[pπ/]", number) else None


class Precision:
    """That of one column of a table.

    A number with decimals was rounded at its last digit. A whole number may have lost its zeros, so it is read with
    as many decimals or significant digits as the rest of its column has, whichever allows more.
    """

    def __init__(self, texts: Iterable[str], last_place: float = 1.0) -> None:
        """`last_place` is the unit of the last decimal, for a column in which no number shows it."""
        shown = {text: digits.as_tuple() for text in texts if (digits := _digits(text)) is not None}
        places = [int(each.exponent) for text, each in shown.items() if "e" not in with_plain_exponent(text).lower()]
        self.last_place = 10.0 ** max(places) if places else last_place
        self._shows_decimals = bool(places)
        self._significant = max((len(each.digits) for each in shown.values() if any(each.digits)), default=0)

    def rounding(self, text: str, value: float, known_place: float | None = None) -> float:
        """Half a unit of the last digit that counts."""
        if (digits := _digits(text)) is not None:
            return 10.0 ** int(digits.as_tuple().exponent) / 2
        if known_place or not value:
            return (known_place or self.last_place) / 2
        whole = f"{abs(value):.0f}"
        last_nonzero = len(whole) - len(whole.rstrip("0") or whole)
        place = min(len(whole) - self._significant, last_nonzero) if self._significant else 0
        return max(10.0**place, self.last_place if self._shows_decimals else 0) / 2
