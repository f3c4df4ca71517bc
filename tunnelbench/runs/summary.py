"""The table with which papers on these methods end: what each method needed on each case, and what it found."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass

from tunnelbench.inputs.problems.problem import TOLERANCE_IN_WORDS, minimum_tolerance
from tunnelbench.inputs.text.json_file import FORMAT_VERSION
from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Sheet
from tunnelbench.runs.outcome import Outcome
from tunnelbench.runs.record import Record
from tunnelbench.runs.run_table import F_STAR, PAPER_ZERO, stepping
from tunnelbench.runs.spec import Case, RunSpec, case_names
from tunnelbench.solver.outcome import Status

UNKNOWN = Number("–")
# What ended a run, where that was not the method's own rule.
CUT_SHORT = {Status.BUDGET_SPENT: "budget", Status.TIME_SPENT: "time", Status.INTERRUPTED: "error"}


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
    # None if the problem states no minimum, or the start was within the tolerance of it, as any is if f is tiny.
    solved: bool | None
    seconds: float | None
    status: int
    message: str
    # The evaluations up to the end of the descent to its last minimizer.
    nfev_found: int | None

    @property
    def total_cell(self) -> Number:
        """The count of evaluations is lost with a run's process."""
        return count_cell(None if self.seconds is None else self.nfev)

    @property
    def value_cell(self) -> Number:
        return UNKNOWN if self.fun is None else numbers.function_value(self.fun, PAPER_ZERO)

    def with_cause(self, cell: str) -> str:
        """The cell, followed by what ended the run early if anything did."""
        cause = CUT_SHORT.get(Status(self.status))
        return f"{cell} ({cause})" if cause else cell


Outcomes = Mapping[RunSpec, Outcome]


def summary_output(outcomes: Outcomes) -> Output:
    def sheets(for_article: bool) -> list[Sheet]:
        rows = summary_rows(outcomes, for_article=for_article)
        by_case = _by_case(rows, " ".join(["Each line is one run", *notes(outcomes, for_article=for_article)]))
        return [by_case, _totals(rows)] if len({spec.case for spec in outcomes}) > 1 else [by_case]

    lines = list(map(asdict, summary_rows(outcomes)))
    return Output(sheets(False), {"format_version": FORMAT_VERSION, "rows": lines}, lambda: to_csv(lines), sheets(True))


def summary_rows(outcomes: Outcomes, *, for_article: bool = False) -> list[SummaryRow]:
    names = _article_names(outcomes) if for_article else case_names(outcomes)
    return [_row(names[spec.case], outcome) for spec, outcome in outcomes.items()]


def _article_names(outcomes: Outcomes) -> dict[Case, str]:
    """The cases by their problems, with what tells them apart, since "Table 12" means nothing in another article."""
    records = {spec.case: outcome.record for spec, outcome in outcomes.items()}
    names = {case: record.problem for case, record in records.items()}
    for detail in (_parameters, _start, lambda case, record: f" ({case.reference})"):
        uses = Counter((names[case], len(record.x)) for case, record in records.items())
        alike = [case for case, record in records.items() if uses[names[case], len(record.x)] > 1]
        names |= {case: names[case] + detail(case, records[case]) for case in alike}
    return names


def _parameters(case: Case, record: Record) -> str:
    return "".join(
        f", {name}={value:g}" for name, value in record.settings.parameters.items() if not isinstance(value, list)
    )


def _start(case: Case, record: Record) -> str:
    """The start of a run as text. It has no spaces, at which a narrow column would break it."""
    start = numbers.point(record.settings.x0, record.settings.bounds, as_typed=True)
    return f" from ({','.join(start)})".replace("-", "−")


def _row(case: str, outcome: Outcome) -> SummaryRow:
    record = outcome.record
    return SummaryRow(
        case=case,
        problem=record.problem,
        n=len(record.x),
        method=record.settings.method,
        nit=record.nit,
        nfev=record.nfev,
        nfev_escape=outcome.escapes.nfev if outcome.escapes else None,
        fun=answer.fun if (answer := record.answer) else None,
        solved=_is_solved(outcome),
        seconds=outcome.seconds,
        status=record.status,
        message=record.message,
        nfev_found=record.rows[-1].nfev if record.rows else None,
    )


def _is_solved(outcome: Outcome) -> bool | None:
    if (minimum := outcome.record.known_minimum) is None:
        return None
    target = minimum + minimum_tolerance(minimum)
    return None if outcome.first_value is not None and outcome.first_value <= target else outcome.fun <= target


def _by_case(rows: list[SummaryRow], note: str) -> Sheet:
    cells: list[list[Cell]] = [
        [
            row.case,
            Number(row.n),
            row.method,
            Number(row.nit),
            row.total_cell,
            count_cell(row.nfev_escape),
            row.value_cell,
            row.with_cause({True: "yes", False: "no", None: "–"}[row.solved]),
            _seconds(row.seconds),
        ]
        for row in rows
    ]
    heads = ["case", "n", "method", "iter", "evaluations", "in escapes", F_STAR, "solved", "time (s)"]
    return Sheet("Each method on each case", heads, cells, note, keys=3, label="methods-by-case")


def notes(outcomes: Outcomes, *, for_article: bool) -> Iterator[str]:
    """The sentences of a summary's note. The first continues a sentence about what a run is."""
    yield "from the case's own start to the method's own stop."
    records = [outcome.record for outcome in outcomes.values()]
    if any(record.table for record in records) and not for_article:
        yield "The numbered tables are those of Zhang, Fang and Wang."
    yield f"Solved means {TOLERANCE_IN_WORDS}."
    if None in map(_is_solved, outcomes.values()):
        yield "A problem that states no minimum gets no verdict, and nor does a run that starts so near it."
    if any(record.status in CUT_SHORT for record in records):
        yield "A word in brackets says what ended a run early."
    if any(record.control for record in records):
        yield "A control is the same method with −d, minus the distance from x*, in place of its auxiliary function."
    if any(
        each.inferred or (each.table and each.method_kind == "paper" and stepping(each.settings.options))
        for each in records
    ):
        yield "The method named paper runs with settings that were inferred from its printed rows."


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
                numbers.count_of(sum(verdicts), len(verdicts)) if verdicts else UNKNOWN,
                count_cell(sum(row.nfev for row in own)),
                count_cell(sum(escapes) if escapes else None),
                _seconds(sum(row.seconds or 0 for row in own)),
            ]
        )
    heads = ["method", "solved", "evaluations", "in escapes", "time (s)"]
    return Sheet("Each method over all cases", heads, cells, label="methods-in-total")


def count_cell(count: int | None) -> Number:
    return UNKNOWN if count is None else Number(f"{count:,}")


def _seconds(seconds: float | None) -> Number:
    return UNKNOWN if seconds is None else Number(f"{seconds:.2f}")
