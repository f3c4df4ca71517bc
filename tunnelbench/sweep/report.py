"""A sweep as a table."""

from collections.abc import Sequence

from tunnelbench.inputs.problems.problem import TOLERANCE_IN_WORDS, minimum_tolerance
from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Name, Number, Sheet
from tunnelbench.runs.run_table import DIRECTION_NAMES, Q, R, subject
from tunnelbench.solver.tunnel.auxiliary.escape import observations
from tunnelbench.solver.tunnel.escape import EscapeTally
from tunnelbench.sweep.result import SWEPT, ControlTest, Sweep, SweepRow, Sweeps

ROTATION = "turned about its global minimizer, differently for each start"


Result = Sweep | Sweeps


def sweep_output(result: Result) -> Output:
    sheets = [_sheet(result)]
    if isinstance(result, Sweeps):
        sheets.insert(0, _by_problem(result))
        parts = [(each.model_dump(include={"problem", "n"}), each.rows) for each in result.problems]
        parts.append(({"problem": "all"}, result.totals))
        lines = [place | row.as_json("outcomes") for place, rows in parts for row in rows]
    else:
        lines = [row.as_json("outcomes") for row in result.rows]
    sheets += [_test_sheet(result, tests) for tests in (result.controls, result.against) if tests]
    return Output(sheets, result.as_json(), lambda: to_csv(lines, list({key: 0 for line in lines for key in line})))


def title(result: Result) -> str:
    sweeps = result.problems if isinstance(result, Sweeps) else [result]
    first = sweeps[0]
    starts = numbers.counted(max(len(row.outcomes) for row in first.rows), "random start")
    name = subject(first.problem, first.number, first.n, first.parameters)
    if isinstance(result, Sweeps):
        name = numbers.counted(len(sweeps), "problem")
        starts += " each"
    methods = {row.method for row in result.rows}
    what = "the paper's method" if _only_paper(result) else "methods" if len(methods) > 1 else methods.pop()
    return f"{name}{', rotated' if result.rotated else ''}: {what} from {starts}, seed {first.seed}"


def _only_paper(result: Result) -> bool:
    return all(row.kind == "paper" and not row.control for row in result.rows)


def outcome_name(sweep: Result) -> str:
    return "reached the minimum" if sweep.minimum_is_stated else "matched the best found"


def warnings(sweep: Result) -> list[str]:
    """What would make the shares misleading if it went unsaid."""
    below, at_start = (sum(getattr(row, key) for row in sweep.rows) for key in ("below_minimum", "solved_at_start"))
    found = []
    sweeps = sweep.problems if isinstance(sweep, Sweeps) else [sweep]
    if names := ", ".join(each.problem for each in sweeps if not each.minimum_is_stated):
        found.append(f"No minimum is stated for {names}, so the lowest value found stands in, which may be too high.")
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
    tested = {test.row for test in (*sweep.controls, *sweep.against)}
    untested = (row for place, row in enumerate(sweep.rows) if place not in tested)
    return [*found, *(sentence for row in untested for sentence in _observations(_name(sweep, row), row))]


def varied_settings(sweep: Result) -> list[str]:
    """Those in which the rows of some one method differ."""
    methods = {row.method for row in sweep.rows}
    return [name for name in SWEPT if len({(row.method, getattr(row, name)) for row in sweep.rows}) > len(methods)]


def _name(result: Result, row: SweepRow) -> str:
    """With the settings that tell it from the other rows of its method."""
    values = [f"{name} = {cell}" for name in varied_settings(result) if (cell := _setting(row, name))]
    return ", ".join([row.method, *values])


def _observations(name: str, row: SweepRow) -> list[str]:
    tally = EscapeTally(searches=row.searches, flat=row.flat, depends_on_f=row.depends_on_f)
    return list(observations(f"The auxiliary function of {name}", tally, row.search))


def verdicts(result: Result) -> list[str]:
    """For each method, whether it beats its control and the other method, and what may explain that."""
    said: dict[int, list[str]] = {place: [] for place in range(len(result.rows))}
    for tests in (result.controls, result.against):
        for test in tests:
            own, other = result.rows[test.row], result.rows[test.other_row]
            claim = {"better": "beats", "worse": "is worse than", "not shown": "is not shown to beat"}[test.verdict]
            rival, short = ("its control", "the control") if other.control else (other.method, other.method)
            count = f"{other.solved:,}" if other.runs == own.runs else numbers.count_of(other.solved, other.runs)
            said[test.row].append(
                f"{_name(result, own)} {claim} {rival}: it solved {own.solved:,} of {own.runs:,} starts, and {short} "
                f"{count} ({numbers.p_in_words(test.p)}{_correction(tests)})."
            )
    return [
        " ".join([*sentences, *_observations(result.rows[place].method, result.rows[place])])
        for place, sentences in said.items()
        if sentences
    ]


def _test_sheet(result: Result, tests: Sequence[ControlTest]) -> Sheet:
    other = result.rows[tests[0].other_row]
    rival = "its control" if other.control else other.method
    rows: list[list[Cell]] = [
        [
            _name(result, result.rows[test.row]),
            Number(test.only_method),
            Number(test.only_control),
            numbers.p_value(test.p),
            {"better": "yes", "worse": "no, it is worse"}.get(test.verdict, test.verdict),
            Number("–" if test.evaluations_ratio is None else f"{test.evaluations_ratio:.2f}"),
            Number("–") if test.evaluations_ratio is None else numbers.p_value(test.p_evaluations),
        ]
        for test in tests
    ]
    heads = ["method", "solved by it alone", f"by {rival} alone", "p", f"beats {rival}", "cost ratio", "p of ratio"]
    tested = [result.rows[test.row] for test in tests]
    if any(row.flat or row.depends_on_f is False for row in tested):
        heads.append("its function")
        for cells, row in zip(rows, tested, strict=True):
            flat = f"was flat in {numbers.count_of(row.flat, row.searches)} searches" * bool(row.flat)
            cells.append("; ".join(filter(None, [flat, "does not depend on f" * (row.depends_on_f is False)])))
    notes = [
        "A control is the same method with −d, minus the distance from x*, in place of its auxiliary function.",
        "p is from McNemar's exact test on the starts that only one of the two solved, and a verdict needs p < 0.05.",
        f"The cost ratio is the geometric mean of the method's evaluations over those of {rival}, on the starts that "
        "both solved, with a paired permutation test.",
    ]
    if not other.control:
        notes = ["p and the cost ratio are as in the table of the controls."] if result.controls else notes[1:]
    if tests[1:]:
        notes.append(f"Each p is given{_correction(tests)[1:]}.")
    against = "their controls" if other.control else rival
    return Sheet(f"{title(result)}, against {against}", heads, rows, " ".join(notes))


def _correction(tests: Sequence[ControlTest]) -> str:
    return f", after Holm's correction for making {len(tests)} tests" if tests[1:] else ""


def _setting(row: SweepRow, name: str) -> str:
    if (value := getattr(row, name)) is None:
        return ""
    return DIRECTION_NAMES[value] if name == "directions" else numbers.setting(value)


def _by_problem(result: Sweeps) -> Sheet:
    rows: list[list[Cell]] = []
    for sweep in result.problems:
        # The totals have only the settings that were swept.
        solved = {_name(result, row): Number(f"{row.solved} of {row.runs}") for row in sweep.rows}
        values = [f"{name} = {value:g}" for name, value in sweep.parameters.items() if not isinstance(value, list)]
        cells = [solved.get(_name(result, total), Number("–")) for total in result.totals]
        rows.append([Name(", ".join([sweep.problem, *values])), Number(sweep.n), *cells])
    heads = ["problem", "n", *(_name(result, row) for row in result.totals)]
    return Sheet(f"{title(result)}: the starts that {outcome_name(result)} of each problem", heads, rows, keys=2)


def _sheet(sweep: Result) -> Sheet:
    only_paper = _only_paper(sweep) and isinstance(sweep, Sweep)
    shown = list(SWEPT) if only_paper else varied_settings(sweep)
    rows: list[list[Cell]] = [
        [
            *([] if only_paper else [row.method]),
            *(_setting(row, name) for name in shown),
            numbers.count_of(row.solved, row.runs),
            numbers.percent(row.solved / row.runs),
            numbers.percent_range(row.success_low, row.success_high),
            Number(f"{row.median_evaluations:,.0f}"),
            Number("–" if row.evaluations_per_success is None else f"{row.evaluations_per_success:,.0f}"),
        ]
        for row in sweep.rows
    ]
    target, functions = TOLERANCE_IN_WORDS, "these functions"
    if isinstance(sweep, Sweep) and sweep.minimum is not None:
        target = f"at most {minimum_tolerance(sweep.minimum):.2g} above {sweep.minimum:.10g}"
        functions = "this function"
    notes = [
        f"A run counts if it ends {target}.",
        f"The interval is Wilson's, for further random starts on {functions}.",
        "The evaluations per success are those of all runs, over the number that succeeded.",
    ]
    if sweep.rotated:
        notes.append(f"The function is {ROTATION}.")
    keys = [*([] if only_paper else ["method"]), *({"r": R, "q": Q}.get(name, name) for name in shown)]
    heads = [*keys, outcome_name(sweep), "share", "95% interval", "median evaluations", "evaluations per success"]
    return Sheet(title(sweep), heads, rows, " ".join(notes + warnings(sweep)), keys=len(keys))
