"""How a stored run differs from a fresh one, by more than another processor or NumPy would explain."""

import math
from collections.abc import Iterator

import numpy as np

from tunnelbench.runs.record import Record
from tunnelbench.solver.settings import with_defaults

# For final values, in units of `_value_unit`.
FINAL_TOLERANCE = 1e-8
# Rows before the last stop loosely, so another NumPy or processor moves them by up to about a tenth of this.
ROW_TOLERANCE = 1e-4
# Relative. A descent may take an iteration more or less.
EVALUATIONS_TOLERANCE = 0.2
# Relative. Standard errors come from differences, and are printed with two digits.
ERRORS_TOLERANCE = 0.01
# A large f has rounding errors in proportion to its size, so its unit is at least this share of it.
VALUE_SHARE = 0.01
# The unit of a coordinate is at most this share of its range.
RANGE_SHARE = 0.1


def _value_unit(value: float | None, fall: float) -> float:
    """1, or less if f fell by less in the whole run."""
    return max(min(1, fall), VALUE_SHARE * abs(value or 0))


def _point_units(x: list[float], bounds: list[list[float]]) -> list[float]:
    """A coordinate's own size. Where its finite range holds 0, beside which any size is small, it is at least 1."""
    return [
        min(RANGE_SHARE * (high - low), max(abs(value), float(low <= 0 <= high and high - low < math.inf)))
        for value, (low, high) in zip(x, bounds, strict=True)
    ]


def final_drift(stored: Record, fresh: Record, fall: float = 1) -> Iterator[str]:
    """The differences in the final value and the settings, which should hold whatever path a run takes."""
    # The seed changes the rows wherever it matters.
    settings = (with_defaults(fresh.method_kind, each.settings.as_json("seed")) for each in (stored, fresh))
    yield from differences("setting", next(settings), next(settings))
    for key in ("problem", "number", "known_minimum", "success", "status"):
        yield from differences(key, getattr(stored, key), getattr(fresh, key))
    tolerance = FINAL_TOLERANCE * _value_unit(fresh.fun, fall)
    yield from differences("final value", stored.fun, fresh.fun, tolerance)
    last = (each.rows[-1].fun if each.rows else None for each in (stored, fresh))
    yield from differences("last row's fun", next(last), next(last), tolerance)
    if stored.fit and fresh.fit:
        errors = fresh.fit.standard_errors
        tolerances = [ERRORS_TOLERANCE * (each or 0) for each in errors]
        yield from differences("standard errors", stored.fit.standard_errors, errors, tolerances)


def rows_drift(stored: Record, fresh: Record, fall: float = 1) -> Iterator[str]:
    def points(what: str, old: list[float], new: list[float]) -> Iterator[str]:
        return differences(what, old, new, [ROW_TOLERANCE * unit for unit in _point_units(new, fresh.settings.bounds)])

    yield from points("x", stored.x, fresh.x)
    yield from differences("number of rows", [stored.nit, len(stored.rows)], [fresh.nit, len(fresh.rows)])
    yield from differences("evaluations", stored.nfev, fresh.nfev, EVALUATIONS_TOLERANCE * fresh.nfev)
    for old, new in zip(stored.rows, fresh.rows, strict=False):
        place = f"row {new.iter}"
        yield from differences(f"{place} iter", old.iter, new.iter)
        yield from points(f"{place} x0", old.x0, new.x0)
        yield from points(f"{place} x", old.x, new.x)
        yield from differences(f"{place} fun", old.fun, new.fun, ROW_TOLERANCE * _value_unit(new.fun, fall))
        yield from differences(place, old.method_parameters(), new.method_parameters())
        yield from differences(f"{place} evaluations", old.nfev, new.nfev, EVALUATIONS_TOLERANCE * fresh.nfev)


def differences(what: str, old: object, new: object, tolerance: float | list[float] = 0) -> Iterator[str]:
    """A list may have a tolerance for each entry."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from differences(f"{what} {key}", old.get(key), new.get(key), tolerance)
    elif not _close(old, new, tolerance):
        yield f"{what}: expected {shown(old)}, found {shown(new)}"


def _close(old: object, new: object, tolerance: float | list[float]) -> bool:
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_close, old, new, np.broadcast_to(tolerance, len(new))))
    if isinstance(old, int | float) and isinstance(new, int | float):
        return bool(np.all(abs(old - new) <= np.array(tolerance)))
    return bool(old == new)


def shown(value: object) -> str:
    if isinstance(value, list):
        return f"({', '.join(f'{entry:z.7g}' if isinstance(entry, float) else shown(entry) for entry in value)})"
    return f"{value:.12g}" if isinstance(value, float) else "nothing" if value is None else str(value)
