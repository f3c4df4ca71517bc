"""Tables for programs: CSV and JSON."""

import csv
import json
import types
from collections.abc import Iterable, Sequence
from typing import Any

from tunnelbench.render.escape import csv_text


def to_csv(rows: Iterable[dict[str, Any]], columns: Sequence[str] = ()) -> str:
    """The columns are all the rows' keys in the order in which they appear, unless they are given."""
    rows = list(rows)
    columns = columns or list(dict.fromkeys(key for row in rows for key in row))
    lines: list[str] = []
    # The writer quotes a cell with a bare CR only if CR is part of its line end, so that is changed afterwards.
    writer = csv.DictWriter(types.SimpleNamespace(write=lines.append), columns)
    writer.writeheader()
    for row in rows:
        writer.writerow({key: csv_text(cell) if isinstance(cell, str) else cell for key, cell in row.items()})
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)


def to_flat_csv(rows: Iterable[dict[str, Any]]) -> str:
    """CSV of nested rows. A field inside another is named outer_inner, and a list is one cell in brackets."""
    return to_csv(map(_flat, rows))


def _flat(fields: dict[str, object], prefix: str = "") -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in fields.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}_")
        elif isinstance(value, list):
            flat[prefix + key] = f"({' '.join(map(str, value))})"
        elif value is not None:
            flat[prefix + key] = value
    return flat


def to_json(data: object) -> str:
    return json.dumps(data, indent=1, allow_nan=False) + "\n"
