"""Our runs beside the published tables, a line for each."""

from tunnelbench.render import numbers
from tunnelbench.render.sheet import Cell, Number, Sheet
from tunnelbench.reproduce.comparison import Comparison
from tunnelbench.runs.tables import PAPER_ZERO


def summary_sheet(comparisons: list[Comparison]) -> Sheet:
    total = len(comparisons)
    finals = sum(comparison.final_value_matches for comparison in comparisons)
    chains = sum(comparison.first_difference is None for comparison in comparisons)
    # Below PAPER_ZERO the figure is the rounding of the stated minimum, and differs between machines.
    error = max([PAPER_ZERO, *(comparison.error for comparison in comparisons)])
    notes = [
        f"Our final values are within {error:.1g} of the true minima.",
        "The minima on the way are compared by their values of f.",
        *(
            f"In row {gap.row} of Table {each.table.number} we find {level(gap.found)}, and the paper "
            f"{level(gap.published)}."
            for each in comparisons
            if (gap := each.first_difference)
        ),
        "A tunnel step is the jump from one minimizer to the start of the next descent. There is no pair to "
        "compare if either run has a single row. To see each step, run tunnelbench tables --printed.",
    ]
    if others := other_minimizers(comparisons):
        notes.append(f"These runs end at another global minimizer than the printed one: {others}.")
    return Sheet(
        f"{finals} of {total} final values match the paper, and {chains} of {total} runs pass through its minima.",
        [
            "table",
            "problem",
            "final f in the paper",
            "our final f",
            "minima on the way",
            "tunnel steps land",
            "evaluations",
        ],
        [_line(comparison) for comparison in comparisons],
        " ".join(notes),
    )


def other_minimizers(comparisons: list[Comparison]) -> str:
    return "; ".join(
        f"Table {comparison.table.number} at ({', '.join(map(numbers.four_decimals, comparison.record.x))})"
        for comparison in comparisons
        if comparison.final_value_matches and not comparison.same_minimizer
    )


def level(value: float | None) -> str:
    return "no further minimum" if value is None else numbers.function_value(value, PAPER_ZERO)


def _line(comparison: Comparison) -> list[Cell]:
    table, difference = comparison.table, comparison.first_difference
    return [
        Number(table.number),
        table.problem.name,
        Number(table.rows[-1].printed.corrected("fun")),
        Number(level(comparison.fun)),
        f"differ in row {difference.row}" if difference else "as printed",
        {None: "no pair", True: "as printed", False: "elsewhere"}[comparison.same_landings],
        Number(f"{comparison.record.nfev:,}"),
    ]
