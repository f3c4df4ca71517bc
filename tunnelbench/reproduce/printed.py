"""Each printed row beside ours, with what differs."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from tunnelbench.inputs.json_file import FORMAT_VERSION
from tunnelbench.inputs.text import split_vector
from tunnelbench.render.data import to_flat_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Point, Sheet
from tunnelbench.reproduce.comparison import Comparison
from tunnelbench.reproduce.published import ROUNDING, PublishedRow
from tunnelbench.runs.record import RecordRow
from tunnelbench.runs.tables import F_STAR, X0, X_STAR, Q, R, caption, row_cells

_COLUMNS = {"x0": X0, "q": Q, "r": R, "x": X_STAR, "fun": F_STAR}


def printed_output(comparisons: list[Comparison]) -> Output:
    rows = [
        {
            "table": comparison.table.number,
            "iter": number,
            "printed": printed and printed.values(),
            "ours": ours and ours.model_dump(include=set(_COLUMNS)),
            "differs": list(_gaps(printed, ours) if printed and ours else _COLUMNS),
        }
        for comparison in comparisons
        for number, printed, ours in _pairs(comparison)
    ]
    sheets = [_sheet(comparison) for comparison in comparisons]
    return Output(sheets, {"format_version": FORMAT_VERSION, "rows": rows}, lambda: to_flat_csv(rows))


def _pairs(comparison: Comparison) -> Iterator[tuple[int, PublishedRow | None, RecordRow | None]]:
    for number, (printed, ours) in enumerate(itertools.zip_longest(comparison.table.rows, comparison.record.rows), 1):
        yield number, printed, ours


def _gaps(printed: PublishedRow, ours: RecordRow) -> dict[str, float]:
    """The largest difference in each column where ours does not round to what is printed."""
    rounding = {"x0": ROUNDING, "q": 0, "r": 0, "x": ROUNDING, "fun": printed.fun_rounding}
    gaps = {key: float(np.abs(np.subtract(value, getattr(ours, key))).max()) for key, value in printed.values().items()}
    return {key: gap for key, gap in gaps.items() if gap > rounding[key]}


def _sheet(comparison: Comparison) -> Sheet:
    rows: list[list[Any]] = []
    for number, printed, ours in _pairs(comparison):
        if printed:
            rows.append([Number(number), "paper", *_printed_cells(printed), "" if ours else "our run has no such row"])
        if ours:
            verdict = "the paper has no such row"
            if printed:
                gaps = _gaps(printed, ours)
                verdict = "; ".join(f"{_COLUMNS[key]} by {gap:.2g}" for key, gap in gaps.items()) or "nothing"
            rows.append([Number(number), "ours", *row_cells(comparison.record, ours), verdict])
    notes = [
        f"Row {number} is corrected: the paper prints {_COLUMNS[key]} as {getattr(row.printed, key)}."
        for number, row in enumerate(comparison.table.rows, 1)
        if (key := row.printed.misprint and row.printed.misprint.field)
    ]
    heads = ["iter", "from", *_COLUMNS.values(), "what differs"]
    label = f"Table {comparison.table.number}"
    return Sheet(
        f"{caption(comparison.record)}, as printed and as recomputed", heads, rows, " ".join(notes), label, keys=2
    )


def _printed_cells(row: PublishedRow) -> list[Cell]:
    texts = {key: row.printed.corrected(key) for key in _COLUMNS}
    return [Point(split_vector(text)) if key in ("x0", "x") else Number(text) for key, text in texts.items()]
