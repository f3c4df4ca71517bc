"""Checks shared by the arguments of `minimize` and the options of its methods."""

import math
from numbers import Real


def whole_number(name: str, value: object, least: int, most: float = math.inf) -> int:
    """`value` as an int. A whole float such as 1e4 is accepted, as SciPy accepts it."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if number.is_integer() and least <= number <= most:
            return int(number)
    span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
    raise ValueError(f"{name} must be a whole number {span}, not {value}")
