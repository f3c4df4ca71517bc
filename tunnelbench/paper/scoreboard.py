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
    stated = _counts(as_stated)
    rows = [["as the paper states", *stated.values()]]
    if any(stepping(each.record.settings.options) for each in comparisons):
        rows.insert(0, ["with the inferred settings", *_counts(comparisons).values()])
    return Sheet(
        "How much of the paper comes out as printed",
        ["run", *stated],
        rows,
        "We give the solver only the first x⁰ of each table. So a first row is only a local descent, and it is the "
        "rows after a tunnel step that test the method. "
        f"A row is as printed if its x⁰ is within {SAME_START} of the "
        f"printed one, and its x* within {SAME_POINT}. It matches to every digit if our x⁰, x* and f all round to "
        "the printed ones. A whole table has all its rows as printed, and no others.",
        label=label,
    )


def headline(comparisons: list[Comparison]) -> str:
    counts = _counts(comparisons)
    names = ("rows as printed", "to every digit", "whole tables", "final values", "rows after a tunnel step")
    return " ".join(f"{name.capitalize()}: {counts[name]}." for name in names)


def row_counts(comparisons: list[Comparison]) -> list[Number]:
    """The rows that are as printed, and those that match to every digit."""
    counts = _counts(comparisons)
    return [counts["rows as printed"], counts["to every digit"]]


def _counts(comparisons: list[Comparison]) -> dict[str, Number]:
    pairs = [pair for each in comparisons for pair in each.pairs() if pair.printed]
    matches = {
        "rows as printed": [pair.as_printed for pair in pairs],
        "to every digit": [pair.exact for pair in pairs],
        "first rows": [pair.as_printed for pair in pairs if pair.number == 1],
        "rows after a tunnel step": [pair.as_printed for pair in pairs if pair.number > 1],
        "whole tables": [each.as_printed for each in comparisons],
        "final values": [each.final_value_matches for each in comparisons],
    }
    return {name: numbers.count_of(sum(each), len(each)) for name, each in matches.items()}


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
