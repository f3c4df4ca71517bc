"""How much of the paper comes out as printed: in all, and table by table."""

from tunnelbench.audit.comparison import Comparison
from tunnelbench.inputs.tables.table import SAME_POINT, SAME_START
from tunnelbench.render import numbers
from tunnelbench.render.sheet import Cell, Number, Sheet
from tunnelbench.runs.run_table import COLUMNS, PAPER_ZERO, stepping


def summary_sheets(comparisons: list[Comparison], as_stated: list[Comparison]) -> list[Sheet]:
    """`as_stated` holds the same tables, run with only what the paper's text gives."""
    heads = ["rows as printed", "to every digit", "rows as stated", "as stated, to every digit"]
    return [
        counts_sheet(comparisons, as_stated, "zfw-summary"),
        Sheet(
            "Table by table",
            ["table", "inferred settings", *heads, "our final f", "what differs"],
            [_line(*pair) for pair in zip(comparisons, as_stated, strict=True)],
            "The paper does not state the inferred settings. To see each cell, run tunnelbench tables --printed.",
            label="zfw-summary-by-table",
        ),
    ]


def counts_sheet(comparisons: list[Comparison], as_stated: list[Comparison], label: str) -> Sheet:
    counts = [["as the paper states", *_counts(as_stated)]]
    if any(stepping(each.record.settings.options) for each in comparisons):
        counts.insert(0, ["with the inferred settings", *_counts(comparisons)])
    return Sheet(
        "How much of the paper comes out as printed",
        [
            "run",
            "rows as printed",
            "to every digit",
            "first rows",
            "rows after a tunnel step",
            "whole tables",
            "final values",
        ],
        counts,
        "We give the solver only the first x⁰ of each table. So a first row is only a local descent, and it is the "
        "rows after a tunnel step that test the method. "
        f"A row is as printed if its x⁰ is within {SAME_START} of the "
        f"printed one, and its x* within {SAME_POINT}. It matches to every digit if our x⁰, x* and f all round to "
        "the printed ones. A whole table has all its rows as printed, and no others.",
        label=label,
    )


def headline(comparisons: list[Comparison]) -> str:
    rows, exact, _, tunnelled, tables, final = _counts(comparisons)
    return (
        f"Rows as printed: {rows}. To every digit: {exact}. Whole tables: {tables}. Final values: {final}. "
        f"Rows after a tunnel step: {tunnelled}."
    )


def row_counts(comparisons: list[Comparison]) -> list[Number]:
    """The rows that are as printed, and those that match to every digit."""
    rows = sum(len(each.table.rows) for each in comparisons)
    return [
        numbers.count_of(sum(each.rows_as_printed for each in comparisons), rows),
        numbers.count_of(sum(len(each.exact_rows) for each in comparisons), rows),
    ]


def _counts(comparisons: list[Comparison]) -> list[Number]:
    pairs = [pair for each in comparisons for pair in each.pairs() if pair.printed]
    first = [pair.as_printed for pair in pairs if pair.number == 1]
    later = [pair.as_printed for pair in pairs if pair.number > 1]
    return [
        *row_counts(comparisons),
        numbers.count_of(sum(first), len(first)),
        numbers.count_of(sum(later), len(later)),
        numbers.count_of(sum(each.as_printed for each in comparisons), len(comparisons)),
        numbers.count_of(sum(each.final_value_matches for each in comparisons), len(comparisons)),
    ]


def _line(comparison: Comparison, as_stated: Comparison) -> list[Cell]:
    return [
        Number(comparison.table.number),
        stepping(comparison.record.settings.options) or "none",
        *row_counts([comparison]),
        *row_counts([as_stated]),
        numbers.function_value(comparison.fun, PAPER_ZERO),
        "; ".join(_differences(comparison)) or "nothing",
    ]


def _differences(comparison: Comparison) -> list[str]:
    pairs = comparison.pairs()
    found = [
        f"{'' if key in pair.mismatches() else 'digits of '}{COLUMNS[key]} in row {pair.number}"
        for pair in pairs
        if pair.as_printed
        for key in pair.other_digits()
    ]
    if missed := [str(pair.number) for pair in pairs if pair.printed and not pair.as_printed]:
        found.append(f"{'rows' if missed[1:] else 'row'} {', '.join(missed)}")
    if extra := sum(pair.printed is None for pair in pairs):
        found.append(f"we have {numbers.counted(extra, 'more row')}")
    if not comparison.final_value_matches:
        found.append("the final value")
    elif not comparison.same_minimizer:
        found.append("we end at another global minimizer")
    return found
