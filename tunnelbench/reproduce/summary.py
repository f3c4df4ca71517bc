"""Our runs beside the published tables, a line for each."""

from tunnelbench.render import numbers
from tunnelbench.render.run_tables import PAPER_ZERO
from tunnelbench.render.sheet import Cell, Number, Sheet
from tunnelbench.reproduce.comparison import Comparison


def summary_sheet(comparisons: list[Comparison]) -> Sheet:
    total = len(comparisons)
    finals = sum(comparison.final_value_matches for comparison in comparisons)
    chains = sum(comparison.first_difference is None for comparison in comparisons)
    others = [
        f"Table {comparison.table.number} at ({', '.join(map(numbers.four_decimals, comparison.record['x']))})"
        for comparison in comparisons
        if comparison.final_value_matches and not comparison.same_minimizer
    ]
    note = "Error is the distance from the true minimum. Rows are ours / the paper's."
    return Sheet(
        f"{finals} of {total} final values and {chains} of {total} chains of minima match the paper.",
        ["table", "problem", "published", "ours", "error", "rows", "chain of minima", "evaluations"],
        [_line(comparison) for comparison in comparisons],
        f"{note} Ending at another global minimizer than the printed one: {'; '.join(others)}." if others else note,
    )


def level(value: float | None) -> str:
    return "no further minimum" if value is None else numbers.function_value(value, PAPER_ZERO)


def _line(comparison: Comparison) -> list[Cell]:
    table, record, difference = comparison.table, comparison.record, comparison.first_difference
    chain = "same"
    if difference:
        chain = f"row {difference.row}: {level(difference.found)} for {level(difference.published)}"
    return [
        Number(table.number),
        table.problem.name,
        Number(table.rows[-1].printed.corrected("fun")),
        Number(level(comparison.fun)),
        # Below this the figure is the rounding of the stated minimum, and differs between machines.
        Number(f"≤ {PAPER_ZERO:g}") if comparison.error <= PAPER_ZERO else numbers.scientific(comparison.error, 1),
        Number(f"{len(record['rows'])} / {len(table.rows)}"),
        chain,
        Number(f"{record['nfev']:,}"),
    ]
