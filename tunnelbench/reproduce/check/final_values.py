"""The final value of each run, read back from the text files of a results folder that any release wrote."""

import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path

from tunnelbench.files import read_bytes
from tunnelbench.reproduce.drift import FINAL_TOLERANCE
from tunnelbench.reproduce.published import ROUNDING

# The last cell of a row, in Markdown or in LaTeX.
_LAST_CELL = re.compile(r"[|&] *(-?\d[\d.e+-]*) *(?:\||\\\\)\s*$", re.MULTILINE)


def final_value_failures(folder: Path, number: int, right_values: list[float]) -> Iterator[str]:
    """Each file that holds this table must end it at one of the right values."""
    for name in (f"table-{number:02}.md", f"table-{number:02}.tex", "tables.csv"):
        if not (path := folder / name).exists():
            continue
        text = read_bytes(path).decode(errors="replace")
        if path.suffix == ".csv":
            cells = [row.get("fun") for row in csv.DictReader(text.splitlines()) if row.get("table") == str(number)]
        else:
            cells = _LAST_CELL.findall(text.replace("$", ""))
        try:
            found = float(cells[-1] or "")
        except (IndexError, ValueError):
            found = math.nan
        tolerance = FINAL_TOLERANCE if path.suffix == ".csv" else ROUNDING
        if not any(abs(found - value) <= tolerance for value in right_values):
            shown = "none" if math.isnan(found) else found
            yield f"{path}: final value: expected {right_values[0]:.10g}, found {shown}"
