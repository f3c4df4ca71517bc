"""A sweep as a table."""

from collections.abc import Sequence

from tunnelbench.inputs.problems.problem import minimum_tolerance
from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Sheet
from tunnelbench.runs.tables import DIRECTION_NAMES, Q, R, subject
from tunnelbench.sweep.result import SWEPT, ControlTest, Sweep, SweepRow

ROTATION = "turned about its global minimizer, differently for each start"


def sweep_output(sweep: Sweep) -> Output:
    rows = (row.as_json("outcomes") for row in sweep.rows)
    sheets = [_sheet(sweep)]
    if sweep.controls:
        sheets.append(control_sheet(sweep.controls, _tested_names(sweep), f"{title(sweep)}, against their controls"))
    return Output(sheets, sweep.as_json(), lambda: to_csv(rows))


def title(sweep: Sweep) -> str:
    starts = numbers.counted(sweep.rows[0].runs, "random start")
    name = subject(sweep.problem, sweep.number, sweep.n, sweep.parameters)
    methods = {row.method for row in sweep.rows}
    what = "the paper's method" if methods == {"paper"} else "methods" if len(methods) > 1 else methods.pop()
    return f"{name}{', rotated' if sweep.rotated else ''}: {what} from {starts}, seed {sweep.seed}"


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
    for method in dict.fromkeys(row.method for row in sweep.rows):
        rows = [row for row in sweep.rows if row.method == method]
        first_error = next((row.first_error for row in rows if row.first_error), "")
        for key, what in (
            ("failed", f"ended in an error and counted as unsolved; in the first, {first_error}"),
            ("cut_short", "did not stop before the limit on evaluations or time"),
            ("undefined", "met a point where the auxiliary function overflowed or was undefined"),
        ):
            if count := sum(getattr(row, key) for row in rows):
                found.append(f"{numbers.counted(count, 'run')} of {method} {what}.")
    return found


def varied_settings(sweep: Sweep) -> list[str]:
    """Those in which the rows of some one method differ."""
    methods = {row.method for row in sweep.rows}
    return [name for name in SWEPT if len({(row.method, getattr(row, name)) for row in sweep.rows}) > len(methods)]


def _tested_names(sweep: Sweep) -> list[str]:
    names = []
    for test in sweep.controls:
        row = sweep.rows[test.row]
        values = [f"{name} = {cell}" for name in varied_settings(sweep) if (cell := _setting(row, name))]
        names.append(", ".join([test.method, *values]))
    return names


def verdicts(sweep: Sweep) -> list[str]:
    """For each method, whether it beats its control."""
    sentences = []
    for name, test in zip(_tested_names(sweep), sweep.controls, strict=True):
        own, control = sweep.rows[test.row : test.row + 2]
        claim = {"better": "beats", "worse": "is worse than", "not shown": "is not shown to beat"}[test.verdict]
        sentences.append(
            f"{name} {claim} its control: it solved {own.solved:,} of {own.runs:,} starts, and the control "
            f"{control.solved:,} (p = {_p(test.p)}{_correction(sweep.controls)})."
        )
    return sentences


def control_sheet(tests: Sequence[ControlTest], names: Sequence[str], caption: str) -> Sheet:
    rows: list[list[Cell]] = [
        [
            name,
            Number(test.only_method),
            Number(test.only_control),
            _p(test.p),
            {"better": "yes", "worse": "no, it is worse"}.get(test.verdict, test.verdict),
            Number("–" if test.evaluations_ratio is None else f"{test.evaluations_ratio:.2f}"),
            Number("–") if test.evaluations_ratio is None else _p(test.p_evaluations),
        ]
        for name, test in zip(names, tests, strict=True)
    ]
    heads = [
        "method",
        "solved by it alone",
        "by its control alone",
        "p",
        "beats its control",
        "cost ratio",
        "p of ratio",
    ]
    note = (
        "A control is the same method with −d, minus the distance from x*, in place of its auxiliary function. "
        "p is from McNemar's exact test on the starts that only one of the two solved, and a verdict needs p < 0.05. "
        "The cost ratio is the geometric mean of the method's evaluations over its control's, on the starts that both "
        "solved, with a paired permutation test."
    )
    return Sheet(caption, heads, rows, f"{note} Each p is given{_correction(tests)[1:]}." if tests[1:] else note)


def _correction(tests: Sequence[ControlTest]) -> str:
    return f", after Holm's correction for making {len(tests)} tests" if tests[1:] else ""


def _p(p: float) -> Number:
    return numbers.significant(p, 2)


def _setting(row: SweepRow, name: str) -> str:
    if (value := getattr(row, name)) is None:
        return ""
    return DIRECTION_NAMES[value] if name == "directions" else numbers.setting(value)


def _sheet(sweep: Sweep) -> Sheet:
    only_paper = all(row.method == "paper" for row in sweep.rows)
    shown = list(SWEPT) if only_paper else varied_settings(sweep)
    rows: list[list[Cell]] = [
        [
            *([] if only_paper else [row.method]),
            *(_setting(row, name) for name in shown),
            numbers.count_of(row.solved, row.runs),
            numbers.percent(row.solved / row.runs),
            numbers.percent_range(row.success_low, row.success_high),
            Number(f"{row.median_evaluations:,.0f}"),
        ]
        for row in sweep.rows
    ]
    notes = [
        f"A run counts if it ends at most {minimum_tolerance(sweep.minimum):.2g} above {sweep.minimum:.10g}.",
        "The interval is Wilson's, for further random starts on this function.",
    ]
    if sweep.rotated:
        notes.append(f"The function is {ROTATION}.")
    keys = [*([] if only_paper else ["method"]), *({"r": R, "q": Q}.get(name, name) for name in shown)]
    heads = [*keys, outcome_name(sweep), "share", "95% interval", "median evaluations"]
    return Sheet(title(sweep), heads, rows, " ".join(notes + warnings(sweep)), keys=len(keys))
