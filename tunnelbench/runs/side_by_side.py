"""The table that journals ask for: a line for each case, and a group of columns for each method."""

from dataclasses import replace

from tunnelbench.render import numbers
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Name, Number, Sheet
from tunnelbench.runs.run_table import F_STAR
from tunnelbench.runs.summary import UNKNOWN, Outcomes, SummaryRow, count_cell, notes, summary_output, summary_rows

HEADS = ("iter", F_STAR, "found", "total")
# A page has room for all four columns of this many methods. With more, LaTeX has only the last two.
MOST_IN_FULL = 2


def side_by_side_output(outcomes: Outcomes) -> Output:
    """The methods side by side. The JSON and CSV are those of the summary, which has the same numbers."""
    sheets = [_sheet(outcomes, for_article=False)]
    return replace(summary_output(outcomes), sheets=sheets, for_article=[_sheet(outcomes, for_article=True)])


def _sheet(outcomes: Outcomes, *, for_article: bool) -> Sheet:
    rows = summary_rows(outcomes, for_article=for_article)
    by_method: dict[str, dict[tuple[str, int], SummaryRow]] = {}
    for row in rows:
        by_method.setdefault(row.method, {})[row.case, row.n] = row
    # Without a known minimum, only f says how well a run did.
    is_short = for_article and len(by_method) > MOST_IN_FULL and all(row.solved is not None for row in rows)
    shown = slice(2 if is_short else 0, None)
    lines: list[list[Cell]] = [
        [Name(name), Number(n), *(cell for own in by_method.values() for cell in _cells(own.get((name, n)))[shown])]
        for name, n in dict.fromkeys((row.case, row.n) for row in rows)
    ]
    for name, cells in (("all cases", _sums), ("solved", _solved)):
        lines.append([name, "", *(cell for own in by_method.values() for cell in cells(list(own.values()))[shown])])
    note = [
        "Each group of cells is one run",
        *notes(outcomes, for_article=for_article),
        "Found counts the evaluations of f up to the last minimizer. Total also counts the last search, which fails.",
    ]
    if any(row.solved is False for row in rows):
        note.append("‡ marks a run that did not solve its problem.")
    return Sheet(
        "The methods side by side",
        ["problem" if for_article else "case", "n", *HEADS[shown] * len(by_method)],
        lines,
        " ".join(note),
        keys=2,
        label="methods-side-by-side",
        spans=["", "", *(method for method in by_method for _ in HEADS[shown])],
    )


def _cells(row: SummaryRow | None) -> list[Cell]:
    """The cells of one method on one case. The row is None if the method did not run on that case."""
    if row is None:
        return [UNKNOWN] * len(HEADS)
    found = Number(("‡" if row.solved is False else "") + count_cell(row.nfev_found))
    return [Number(row.nit), row.value_cell, found, row.with_cause(row.total_cell)]


def _sums(rows: list[SummaryRow]) -> list[Cell]:
    nit, found, total = (sum(getattr(row, key) or 0 for row in rows) for key in ("nit", "nfev_found", "nfev"))
    return [Number(nit), "", count_cell(found), count_cell(total)]


def _solved(rows: list[SummaryRow]) -> list[Cell]:
    verdicts = [row.solved for row in rows if row.solved is not None]
    return ["", "", "", numbers.count_of(sum(verdicts), len(verdicts)) if verdicts else UNKNOWN]
