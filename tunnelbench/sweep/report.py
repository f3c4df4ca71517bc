"""A sweep as a table."""

import itertools
from collections.abc import Iterator, Sequence

from tunnelbench.inputs.problems.problem import TOLERANCE_IN_WORDS, minimum_tolerance
from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.escape import label_of
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Name, Number, Sheet
from tunnelbench.runs.run_table import DIRECTION_NAMES, Q, R, subject
from tunnelbench.solver.tunnel.auxiliary.escape import observations
from tunnelbench.solver.tunnel.escape import PROPERTIES, EscapeTally
from tunnelbench.sweep.result import SWEPT, ControlTest, Sweep, SweepRow, Sweeps

# A control is judged at its own stop, so a verdict names both costs if one is this many times the other.
UNEQUAL_COST = 1.5
BASELINE_NOTE = (
    "Here a baseline gets, and is charged, the most evaluations that any of the methods took on each start. "
    "In a test it has only those of the one method, so it may solve fewer."
)
ROTATION = "turned about its global minimizer, differently for each start"


Result = Sweep | Sweeps


def sweep_output(result: Result) -> Output:
    sheets = [_sheet(result)]
    if isinstance(result, Sweeps):
        sheets.insert(0, _by_problem(result))
        parts = [(each.model_dump(include={"problem", "n"}), each.rows) for each in result.problems]
        parts.append(({"problem": "all"}, result.totals))
        lines = [place | row.as_line() for place, rows in parts for row in rows]
    else:
        lines = [row.as_line() for row in result.rows]
    sheets += [_property_sheet(result), *(_test_sheet(result, tests) for tests in _families(result))]
    return Output([sheet for sheet in sheets if sheet.rows], result.as_json(), lambda: to_csv(lines))


def _families(result: Result) -> list[list[ControlTest]]:
    """The tests against the controls, and those against each baseline."""
    against = (list(tests) for _, tests in itertools.groupby(result.against, lambda test: test.other_row))
    return list(filter(None, [result.controls, *against]))


def title(result: Result) -> str:
    first = result.problems[0] if isinstance(result, Sweeps) else result
    starts = numbers.counted(max(len(row.outcomes) for row in first.rows), "random start")
    return f"{_subject(result)} from {starts}{' each' if isinstance(result, Sweeps) else ''}, seed {first.seed}"


def _subject(result: Result) -> str:
    if isinstance(result, Sweeps):
        name = numbers.counted(len(result.problems), "problem")
    else:
        # The paper's numbers would mean nothing in an article on another method.
        name = subject(result.problem, result.number if _only_paper(result) else None, result.n, result.parameters)
    methods = {row.method for row in result.rows}
    what = "the paper's method" if _only_paper(result) else "methods" if len(methods) > 1 else methods.pop()
    return f"{name}{', rotated' if result.rotated else ''}: {what}"


def _titled(result: Result, topic: str, heads: list[str], rows: list[list[Cell]], note: str, keys: int = 1) -> Sheet:
    """A sheet of the sweep. Its label has neither the starts nor the seed, so that it outlasts a longer sweep."""
    caption = ". ".join(filter(None, [title(result), topic]))
    return Sheet(caption, heads, rows, note, keys=keys, label=label_of(f"{_subject(result)} {topic}"))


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
    """The settings in which the rows of some one method differ."""
    methods = {row.method for row in sweep.rows}
    return [name for name in SWEPT if len({(row.method, getattr(row, name)) for row in sweep.rows}) > len(methods)]


def _name(result: Result, row: SweepRow) -> str:
    """The row's method, with the settings that tell it from the other rows of that method."""
    values = [f"{name} = {cell}" for name in varied_settings(result) if (cell := _setting(row, name))]
    return ", ".join([row.method, *values])


def _observations(name: str, row: SweepRow) -> list[str]:
    tally = EscapeTally(searches=row.searches, flat=row.flat, depends_on_f=row.depends_on_f)
    return list(observations(f"The auxiliary function of {name}", tally, row.search))


def verdicts(result: Result) -> list[str]:
    """For each method, whether it beats its control and the baselines, and what may explain that."""
    said: dict[int, list[str]] = {place: [] for place in range(len(result.rows))}
    for tests in _families(result):
        for test in tests:
            own, other = result.rows[test.row], result.rows[test.other_row]
            claim = {"better": "beats", "worse": "is worse than", "not shown": "is not shown to beat"}[test.verdict]
            rival = "its control" if other.control else f"{other.method} with the same evaluations"
            said[test.row].append(
                f"{_name(result, own)} {claim} {rival}: it solved {test.solved:,} of {test.starts:,} starts, and "
                f"{'the control' if other.control else other.method} {test.solved_by_other:,} "
                f"({numbers.p_in_words(test.p)}{_correction(tests)})."
            )
            first, second = own.median_evaluations, other.median_evaluations
            if other.control and max(first, second) > UNEQUAL_COST * min(first, second):
                said[test.row].append(f"In the median, it took {first:,.0f} evaluations and the control {second:,.0f}.")
    for place, row in enumerate(result.rows):
        said[place] += _observations(row.method, row) if said[place] else []
        said[place] += [] if row.control else _failed_properties(_name(result, row), row)
    return [" ".join(sentences) for sentences in said.values() if sentences]


def _failed_properties(name: str, row: SweepRow) -> list[str]:
    failed = [(PROPERTIES[key], each) for key, each in row.properties.items() if each.failed]
    counts = "; ".join(f"in {each.failed:,} of {each.tested:,} tests, {words}" for words, each in failed)
    return [f"The auxiliary function of {name} lacked what a filled function needs: {counts}."] if failed else []


def _examples(name: str, row: SweepRow) -> Iterator[str]:
    for key, example in ((key, each.example) for key, each in row.properties.items() if each.example):
        x_star, x = (", ".join(map(numbers.significant, example[point])) for point in ("x_star", "x"))
        values = "".join(f", {each} = {numbers.setting(value)}" for each, value in example["parameters"].items())
        place = f"on {example['problem']} with x* = ({x_star}){values}, at x = ({x})"
        yield f"For {name}, “{key.replace('_', ' ')}” fails {place}."


def _property_sheet(result: Result) -> Sheet:
    rows = [row for row in result.rows if not row.control and any(each.tested for each in row.properties.values())]
    cells: list[list[Cell]] = []
    for row in rows:
        counts = ((each.failed, each.tested) for each in row.properties.values())
        cells.append([_name(result, row), *(numbers.count_of(*each) if each[1] else "not tested" for each in counts)])
    notes = [
        "A filled function has x* as a strict maximizer, no minimizer where f is no lower, and one where f is lower.",
        "Each is tested at the points that the searches evaluate.",
    ]
    if any(row.search in (None, "line") for row in rows):
        notes.append("A search along rays finds minimizers along a ray.")
    notes += [sentence for row in rows for sentence in _examples(_name(result, row), row)]
    heads = ["method", *(key.replace("_", " ") for key in PROPERTIES)]
    return _titled(result, "Failed properties", heads, cells, " ".join(notes))


def _test_sheet(result: Result, tests: Sequence[ControlTest]) -> Sheet:
    other = result.rows[tests[0].other_row]
    rival = "its control" if other.control else other.method
    rows: list[list[Cell]] = [
        [
            _name(result, result.rows[test.row]),
            *map(Number, (test.solved, test.solved_by_other, test.only_method, test.only_control)),
            numbers.p_value(test.p),
            {"better": "yes", "worse": "no, it is worse"}.get(test.verdict, test.verdict),
            Number("–" if test.evaluations_ratio is None else f"{test.evaluations_ratio:.2f}"),
            Number("–") if test.evaluations_ratio is None else numbers.p_value(test.p_evaluations),
        ]
        for test in tests
    ]
    heads = ["method", "solved", f"by {rival}", "by it alone", f"by {rival} alone", "p", f"beats {rival}"]
    heads += ["cost ratio", "p of ratio"]
    tested = [result.rows[test.row] for test in tests]
    if any(row.flat or row.depends_on_f is False for row in tested):
        heads.append("its function")
        for cells, row in zip(rows, tested, strict=True):
            flat = f"was flat in {numbers.count_of(row.flat, row.searches)} searches" if row.flat else ""
            blind = "showed no dependence on f" if row.depends_on_f is False else ""
            cells.append("; ".join(filter(None, [flat, blind])))
    fairness = (
        "A control is the same method with −d, minus the distance from x*, in place of its auxiliary function. Each is "
        "counted to its own stop."
        if other.control
        else f"On each start, {rival} gets the same evaluations as the method, and is called again from a random start "
        "whenever it stops. The cost is counted until the minimum is reached."
    )
    notes = [
        fairness,
        "p is from McNemar's exact test on the starts that only one of the two solved, and a verdict needs p < 0.05.",
        f"The cost ratio is the geometric mean of the method's evaluations over those of {rival}, on the starts that "
        "both solved, with a paired permutation test.",
    ]
    if tests[1:]:
        notes.append(f"Each p is given{_correction(tests)[1:]}.")
    against = "their controls" if other.control else rival
    return _titled(result, f"Against {against}", heads, rows, " ".join(notes))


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
    return _titled(
        result, f"Starts that {outcome_name(result)}", heads, rows, BASELINE_NOTE if result.against else "", keys=2
    )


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
    if sweep.against:
        notes.append(BASELINE_NOTE)
    if sweep.rotated:
        notes.append(f"The function is {ROTATION}.")
    keys = [*([] if only_paper else ["method"]), *({"r": R, "q": Q}.get(name, name) for name in shown)]
    heads = [*keys, outcome_name(sweep), "share", "95% interval", "median evaluations", "evaluations per success"]
    return _titled(sweep, "", heads, rows, " ".join(notes + warnings(sweep)), keys=len(keys))
