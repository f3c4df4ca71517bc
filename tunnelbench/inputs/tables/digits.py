"""What the numbers of a printed table stand for, as their digits show."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from tunnelbench.inputs.text.numbers import with_plain_exponent

# A float holds no larger power of ten.
MAX_EXPONENT = 308
# A column of whole numbers such as −361 and 421 was rounded to so many digits. Counts and simple minimizers have fewer.
ROUNDED_WHOLE = re.compile(r"[-+]?[1-9]\d+[1-9]")


def span(printed: Any, rounding: Any) -> tuple[Any, Any]:
    """The least and the greatest number that is printed so, whether it was rounded or cut off."""
    return printed - np.where(printed > 0, 1, 2) * rounding, printed + np.where(printed < 0, 1, 2) * rounding


def shown_digits(text: str) -> Decimal | None:
    """The digits of a number. A whole number or an expression such as pi/2 gives None, as it shows no rounding."""
    number = with_plain_exponent(text).replace(" ", "")
    if not re.search(r"[.eE]", number) or re.search("[pπ/]", number):
        return None
    if not -2 * MAX_EXPONENT < float(number.lower().partition("e")[2] or 0) < MAX_EXPONENT:
        raise ValueError(f"the exponent of {text!r:.60} is out of range")
    return Decimal(number)


class Precision:
    """The precision of one column of a table.

    A number with decimals was rounded at its last digit. A whole number or a multiple of π is exact, unless the rest of
    its column shows rounding. It is then read with as many decimals or significant digits, whichever allows more.
    """

    def __init__(self, texts: Iterable[str], last_place: float = 0.0) -> None:
        """`last_place` is the unit of the last decimal, for a column in which no number shows it."""
        texts = list(texts)
        if any(ROUNDED_WHOLE.fullmatch(text) for text in texts):
            last_place = 1.0
        shown = {text: digits.as_tuple() for text in texts if (digits := shown_digits(text)) is not None}
        places = [int(each.exponent) for text, each in shown.items() if "e" not in with_plain_exponent(text).lower()]
        self.last_place = 10.0 ** max(places) if places else last_place
        self._shows_decimals = bool(places)
        self._significant = max((len(each.digits) for each in shown.values() if any(each.digits)), default=0)

    def rounding(self, text: str, value: float, known_place: float | None = None) -> float:
        """Half a unit of the last digit that counts."""
        if (digits := shown_digits(text)) is not None:
            return 10.0 ** int(digits.as_tuple().exponent) / 2
        # Nobody rounds a table to one significant digit, so 0.5 does not make 3 stand for 3.4.
        if known_place or not value or self._significant < 2:
            return (known_place or self.last_place) / 2
        whole = f"{abs(value):.0f}"
        last_nonzero = len(whole) - len(whole.rstrip("0") or whole)
        place = min(len(whole) - self._significant, last_nonzero)
        return max(10.0**place, self.last_place if self._shows_decimals else 0) / 2
