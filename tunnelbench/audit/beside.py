"""Each printed row beside ours, with what differs."""

import math

from tunnelbench.audit.comparison import Comparison, RowPair
from tunnelbench.inputs.tables.rows import PrintedRow
from tunnelbench.inputs.text.json_file import FORMAT_VERSION
from tunnelbench.inputs.text.numbers import split_vector, with_plain_exponent
from tunnelbench.paper.scoreboard import counts_sheet
from tunnelbench.render import numbers
from tunnelbench.render.data import to_flat_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Point, Sheet
from tunnelbench.runs import run_table
from tunnelbench.runs.record import Record, RecordRow

# Our rows have this many decimals, unless the printed table has more.
DECIMALS = 4


def printed_output(comparisons: list[Comparison], as_stated: list[Comparison] | None = None) -> Output:
    """With `as_stated`, these are the paper's own runs, and their totals come first."""
    rows = [
        {"table": each.table.number or None}
        | ({} if as_stated else {"name": each.table.name, "method": each.record.settings.method})
        | {
            "iter": pair.number,
            "printed": pair.printed and pair.printed.values(),
            "ours": pair.ours and pair.ours.cells() | ({} if pair.ours.start_is_lower else {"start_is_lower": False}),
            "differs": list(pair.other_digits()),
            "as_printed": pair.as_printed,
            "to_every_digit": pair.exact,
        }
        for each in comparisons
        for pair in each.pairs()
    ]
    sheets = [counts_sheet(comparisons, as_stated, "zfw-printed")] if as_stated else []
    sheets += map(_sheet, comparisons)
    return Output(sheets, {"format_version": FORMAT_VERSION, "rows": rows}, lambda: to_flat_csv(rows))


def _sheet(comparison: Comparison) -> Sheet:
    table = comparison.table
    record = comparison.record
    source = "paper" if table.number else "manuscript"
    keys = [key for key in run_table.COLUMNS if key == "x0" or any(row.entry.corrected(key) for row in table.rows)]
    places = [each for row in table.rows for each in row.rounding["x"] if each]
    decimals = max([DECIMALS, *(round(-math.log10(2 * each)) for each in places)])
    rows: list[list[Cell]] = []
    for pair in comparison.pairs():
        if printed := pair.printed:
            cells = (_printed_cell(printed, key) for key in keys)
            rows.append([Number(pair.number), source, *cells, "" if pair.ours else "our run has no such row"])
        if ours := pair.ours:
            own = _our_cells(record, ours, decimals)
            verdict = _differences(pair) if printed else f"the {source} has no such row"
            rows.append([run_table.row_number(ours), "ours", *(own[key] for key in keys), verdict])
    run = run_table.run_sheet(record, paper_style=True)
    notes = [run.note, run_table.MARK_NOTE if run_table.has_marks(record) else ""] + [
        f"Row {number} is corrected: the {source} prints {run_table.COLUMNS[key]} as {getattr(row.entry, key)}."
        for number, row in enumerate(table.rows, 1)
        if (key := row.entry.misprint and row.entry.misprint.field)
    ]
    heads = ["iter", "from", *(run_table.COLUMNS[key] for key in keys), "what differs"]
    title = f"{run_table.caption(record)}, beside the printed rows"
    sheet = Sheet(title, heads, rows, " ".join(filter(None, notes)), keys=2, label=f"{run.label}-printed")
    return run_table.as_recomputed(sheet, record)


def _differences(pair: RowPair) -> str:
    gaps = pair.other_digits().items()
    words = (f"{run_table.COLUMNS[key]} {f'by {gap:.2g}' if gap < math.inf else 'in its length'}" for key, gap in gaps)
    return "; ".join(words) or "nothing"


def _printed_cell(row: PrintedRow, key: str) -> Cell:
    text = row.entry.corrected(key)
    if key in ("x0", "x"):
        return Point(map(with_plain_exponent, split_vector(text))) if text else ""
    return Number(with_plain_exponent(text))


def _our_cells(record: Record, row: RecordRow, decimals: int) -> dict[str, Cell]:
    x0, *_, x, fun = run_table.row_cells(record, row, paper_style=True)
    if decimals > DECIMALS:
        x0, x = (Point(f"{value:z.{decimals}f}" for value in point) for point in (row.x0, row.x))
        fun = Number(f"{row.fun:z.{decimals}f}")
    settings = {key: Number("") if (value := row.cells()[key]) is None else numbers.setting(value) for key in "qr"}
    return settings | {"x0": x0, "x": x, "fun": fun}
