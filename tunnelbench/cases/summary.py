"""The table with which papers on these methods end: what each method needed on each case, and what it found."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass

from tunnelbench.cases.runs import CaseRun
from tunnelbench.inputs.problems.problem import TOLERANCE_IN_WORDS, minimum_tolerance
from tunnelbench.inputs.text.json_file import FORMAT_VERSION
from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Sheet
from tunnelbench.runs.attempt import Attempt
from tunnelbench.runs.tables import F_STAR, PAPER_ZERO, stepping
from tunnelbench.solver.outcome import Status

_UNKNOWN = Number("–")
# What ended a run, where that was not the method's own rule.
_CUT_SHORT = {Status.BUDGET_SPENT: "budget", Status.TIME_SPENT: "time", Status.INTERRUPTED: "error"}


@dataclass(frozen=True)
class SummaryRow:
    case: str
    problem: str
    n: int
    method: str
    nit: int
    nfev: int
    nfev_escape: int | None
    fun: float | None
    # None if the problem states no minimum.
    solved: bool | None
    seconds: float | None
    status: int
    message: str


def summary_output(attempts: Mapping[CaseRun, Attempt]) -> Output:
    rows = [_row(run.name, attempt) for run, attempt in attempts.items()]
    lines = list(map(asdict, rows))
    sheets = [_by_case(rows, attempts)]
    if len({row.case for row in rows}) > 1:
        sheets.append(_totals(rows))
    return Output(sheets, {"format_version": FORMAT_VERSION, "rows": lines}, lambda: to_csv(lines))


def _row(case: str, attempt: Attempt) -> SummaryRow:
    record = attempt.record
    minimum = record.known_minimum
    # A run that ended in an error has no result, whatever it saw on the way.
    fun = math.inf if record.fun is None or attempt.error else record.fun
    return SummaryRow(
        case=case,
        problem=record.problem,
        n=len(record.x),
        method=record.settings.method,
        nit=record.nit,
        nfev=record.nfev,
        nfev_escape=attempt.nfev_escape,
        fun=record.fun,
        solved=None if minimum is None else fun <= minimum + minimum_tolerance(minimum),
        seconds=attempt.seconds,
        status=record.status,
        message=record.message,
    )


def _by_case(rows: list[SummaryRow], attempts: Mapping[CaseRun, Attempt]) -> Sheet:
    cells: list[list[Cell]] = [
        [
            row.case,
            Number(row.n),
            row.method,
            Number(row.nit),
            _count(None if row.seconds is None else row.nfev),
            _count(row.nfev_escape),
            _UNKNOWN if row.fun is None else numbers.function_value(row.fun, PAPER_ZERO),
            _verdict(row),
            _seconds(row.seconds),
        ]
        for row in rows
    ]
    heads = ["case", "n", "method", "iter", "evaluations", "in escapes", F_STAR, "solved", "time (s)"]
    note = " ".join(_notes(rows, attempts))
    return Sheet("Each method on each case", heads, cells, note, keys=3, label="methods-by-case")


def _verdict(row: SummaryRow) -> str:
    verdict = {True: "yes", False: "no", None: "–"}[row.solved]
    cause = _CUT_SHORT.get(Status(row.status))
    return f"{verdict} ({cause})" if cause else verdict


def _notes(rows: list[SummaryRow], attempts: Mapping[CaseRun, Attempt]) -> Iterator[str]:
    yield "Each line is one run from the case's own start to the method's own stop, with no restarts."
    if any(run.case.table for run in attempts):
        yield "The numbered tables are those of Zhang, Fang and Wang."
    yield f"Solved means {TOLERANCE_IN_WORDS}."
    if any(row.solved is None for row in rows):
        yield "A problem that states no minimum gets no verdict."
    if any(row.status in _CUT_SHORT for row in rows):
        yield "A word in brackets says what ended a run early."
    if any(run.method.is_control for run in attempts):
        yield "A control is the same method with −d, minus the distance from x*, in place of its auxiliary function."
    if any(attempt.record.inferred or _is_inferred(run) for run, attempt in attempts.items()):
        yield "The method named paper runs with settings that were inferred from its printed rows."


def _is_inferred(run: CaseRun) -> bool:
    return bool(run.case.table and run.method.kind == "paper" and stepping(run.case.problem.options))


def _totals(rows: list[SummaryRow]) -> Sheet:
    by_method = defaultdict(list)
    for row in rows:
        by_method[row.method].append(row)
    cells: list[list[Cell]] = []
    for method, own in by_method.items():
        verdicts = [row.solved for row in own if row.solved is not None]
        escapes = [row.nfev_escape for row in own if row.nfev_escape is not None]
        cells.append(
            [
                method,
                numbers.count_of(sum(verdicts), len(verdicts)) if verdicts else _UNKNOWN,
                _count(sum(row.nfev for row in own)),
                _count(sum(escapes) if escapes else None),
                _seconds(sum(row.seconds or 0 for row in own)),
            ]
        )
    heads = ["method", "solved", "evaluations", "in escapes", "time (s)"]
    return Sheet("Each method over all cases", heads, cells, label="methods-in-total")


def _count(count: int | None) -> Number:
    return _UNKNOWN if count is None else Number(f"{count:,}")


def _seconds(seconds: float | None) -> Number:
    return _UNKNOWN if seconds is None else Number(f"{seconds:.2f}")
