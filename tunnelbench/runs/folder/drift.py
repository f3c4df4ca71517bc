"""How a stored run differs from a fresh one, by more than another processor or NumPy would explain."""

from collections.abc import Iterator

from tunnelbench.runs.record import Record
from tunnelbench.solver.settings import with_defaults

# Final values against the true minimum, and against the stored ones.
FINAL_TOLERANCE = 1e-8
# Rows before the last stop loosely, so another NumPy or processor moves them by up to about 1e-5.
ROW_TOLERANCE = 1e-4
# Relative. A descent may take an iteration more or less.
EVALUATIONS_TOLERANCE = 0.2


def final_drift(stored: Record, fresh: Record) -> Iterator[str]:
    """The differences in the final value and the settings, which should hold whatever path a run takes."""
    settings = (with_defaults(fresh.method_kind, each.settings.as_json()) for each in (stored, fresh))
    yield from differences("setting", next(settings), next(settings))
    for key in ("problem", "number", "known_minimum", "success", "status"):
        yield from differences(key, getattr(stored, key), getattr(fresh, key))
    yield from differences("final value", stored.fun, fresh.fun, FINAL_TOLERANCE)
    last = (each.rows[-1].fun if each.rows else None for each in (stored, fresh))
    yield from differences("last row's fun", next(last), next(last), FINAL_TOLERANCE)


def rows_drift(stored: Record, fresh: Record) -> Iterator[str]:
    yield from differences("x", stored.x, fresh.x, ROW_TOLERANCE)
    yield from differences("number of rows", [stored.nit, len(stored.rows)], [fresh.nit, len(fresh.rows)])
    yield from differences("evaluations", stored.nfev, fresh.nfev, EVALUATIONS_TOLERANCE * fresh.nfev)
    for old, new in zip(stored.rows, fresh.rows, strict=False):
        place = f"row {new.iter}"
        for key in ("iter", "x0", "x", "fun"):
            yield from differences(f"{place} {key}", getattr(old, key), getattr(new, key), ROW_TOLERANCE)
        yield from differences(place, old.method_parameters(), new.method_parameters())
        yield from differences(f"{place} evaluations", old.nfev, new.nfev, EVALUATIONS_TOLERANCE * fresh.nfev)


def differences(what: str, old: object, new: object, tolerance: float = 0) -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from differences(f"{what} {key}", old.get(key), new.get(key), tolerance)
    elif not _close(old, new, tolerance):
        yield f"{what}: expected {shown(old)}, found {shown(new)}"


def _close(old: object, new: object, tolerance: float) -> bool:
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(_close(*pair, tolerance) for pair in zip(old, new, strict=True))
    if isinstance(old, int | float) and isinstance(new, int | float):
        return abs(old - new) <= tolerance
    return bool(old == new)


def shown(value: object) -> str:
    if isinstance(value, list):
        return f"({', '.join(f'{entry:z.6f}' if isinstance(entry, float) else shown(entry) for entry in value)})"
    return f"{value:.12g}" if isinstance(value, float) else "nothing" if value is None else str(value)
