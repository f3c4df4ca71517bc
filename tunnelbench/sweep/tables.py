"""A sweep as a table."""

from tunnelbench.inputs.problems.problem import minimum_tolerance
from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Sheet
from tunnelbench.runs.tables import DIRECTION_NAMES, Q, R, subject
from tunnelbench.sweep.trials import Sweep

ROTATION = "turned about its global minimizer, differently for each start"


def sweep_output(sweep: Sweep) -> Output:
    rows = (row.as_json("outcomes") for row in sweep.rows)
    return Output([_sheet(sweep)], sweep.as_json(), lambda: to_csv(rows))


def title(sweep: Sweep) -> str:
    starts = numbers.counted(sweep.rows[0].runs, "random start")
    name = subject(sweep.problem, sweep.number, sweep.n, sweep.parameters)
    return f"{name}{', rotated' * sweep.rotated}: the paper's method from {starts}, seed {sweep.seed}"


def outcome_name(sweep: Sweep) -> str:
    return "reached the minimum" if sweep.minimum_is_stated else "matched the best found"


def warnings(sweep: Sweep) -> list[str]:
    """What would make the shares misleading if it went unsaid."""
    below, at_start = (sum(getattr(row, key) for row in sweep.rows) for key in ("below_minimum", "solved_at_start"))
    found = []
    if not sweep.minimum_is_stated:
        found.append("No minimum is stated, so runs are judged by the lowest value found, which may be too high.")
    if below:
        cause = "rotation brought lower values into the box" if sweep.rotated else "that minimum is wrong"
        found.append(
            f"{numbers.counted(below, 'run')} ended below the stated minimum and counted as reaching it: {cause}."
        )
    if at_start:
        found.append(f"In {numbers.counted(at_start, 'run')} the start was already close enough, which proves nothing.")
    return found


def _sheet(sweep: Sweep) -> Sheet:
    rows: list[list[Cell]] = [
        [
            Number(row.K),
            numbers.setting(row.r),
            numbers.setting(row.q),
            DIRECTION_NAMES[row.directions],
            numbers.count_of(row.solved, row.runs),
            numbers.percent(row.solved / row.runs),
            numbers.percent_range(row.success_low, row.success_high),
            Number(f"{row.median_evaluations:,.0f}"),
        ]
        for row in sweep.rows
    ]
    notes = [
        f"A run counts if it ends at most {minimum_tolerance(sweep.minimum):.2g} above {sweep.minimum:.6g}.",
        "The interval is Wilson's, for further random starts on this function.",
        *[f"The function is {ROTATION}."] * sweep.rotated,
    ]
    heads = ["K", R, Q, "directions", outcome_name(sweep), "share", "95% interval", "median evaluations"]
    return Sheet(title(sweep), heads, rows, " ".join(notes + warnings(sweep)), keys=4)
