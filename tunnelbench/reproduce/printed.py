"""Each printed row beside ours, with what differs."""

from typing import Any

from tunnelbench.inputs.text.json_file import FORMAT_VERSION
from tunnelbench.inputs.text.numbers import split_vector
from tunnelbench.render.data import to_flat_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Point, Sheet
from tunnelbench.reproduce.comparison import Comparison
from tunnelbench.reproduce.published import PublishedRow
from tunnelbench.reproduce.summary import counts_sheet
from tunnelbench.runs.tables import COLUMNS, caption, row_cells, run_sheet


def printed_output(comparisons: list[Comparison], as_stated: list[Comparison]) -> Output:
    rows = [
        {
            "table": comparison.table.number,
            "iter": pair.number,
            "printed": pair.printed and pair.printed.values(),
            "ours": pair.ours and pair.ours.model_dump(include=set(COLUMNS)),
            "differs": list(pair.other_digits()),
            "as_printed": pair.as_printed,
            "to_every_digit": pair.exact,
        }
        for comparison in comparisons
        for pair in comparison.pairs()
    ]
    sheets = [counts_sheet(comparisons, as_stated, "zfw-printed"), *map(_sheet, comparisons)]
    return Output(sheets, {"format_version": FORMAT_VERSION, "rows": rows}, lambda: to_flat_csv(rows))


def _sheet(comparison: Comparison) -> Sheet:
    rows: list[list[Any]] = []
    for pair in comparison.pairs():
        number = pair.number
        printed = pair.printed
        ours = pair.ours
        if printed:
            rows.append([Number(number), "paper", *_printed_cells(printed), "" if ours else "our run has no such row"])
        if ours:
            verdict = "the paper has no such row"
            if printed:
                gaps = pair.other_digits()
                verdict = "; ".join(f"{COLUMNS[key]} by {gap:.2g}" for key, gap in gaps.items()) or "nothing"
            rows.append([Number(number), "ours", *row_cells(comparison.record, ours), verdict])
    notes = [
        f"Row {number} is corrected: the paper prints {COLUMNS[key]} as {getattr(row.printed, key)}."
        for number, row in enumerate(comparison.table.rows, 1)
        if (key := row.printed.misprint and row.printed.misprint.field)
    ]
    heads = ["iter", "from", *COLUMNS.values(), "what differs"]
    number = comparison.table.number
    note = " ".join([run_sheet(comparison.record).note, *notes]).strip()
    title = f"{caption(comparison.record)}, beside the printed rows"
    return Sheet(title, heads, rows, note, number, keys=2, label=f"zfw-{number}-printed")


def _printed_cells(row: PublishedRow) -> list[Cell]:
    texts = {key: row.printed.corrected(key) for key in COLUMNS}
    return [Point(split_vector(text)) if key in ("x0", "x") else Number(text) for key, text in texts.items()]
