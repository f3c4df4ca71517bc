"""Recorded runs in the layout of the paper's tables."""

from collections.abc import Sequence

from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Sheet, Symbol
from tunnelbench.runs.record import Record, Row

X0, X_STAR, F_STAR = Symbol("x⁰", "$x^0$"), Symbol("x*", "$x^*$"), Symbol("f(x*)", "$f(x^*)$")
Q, R = Symbol("q", "$q$"), Symbol("r", "$r$")
# In the paper's problems, whose values are of order 1, less than this is rounding error and prints as 0.
PAPER_ZERO = 1e-12
DIRECTION_NAMES = {"spherical": "spherical grid (4.1)", "lattice": "sign lattice"}
# The tables whose caption in the paper names the initial point.
_CAPTIONED_WITH_X0 = {*range(4, 9), *range(12, 19)}


def runs_output(records: Sequence[Record]) -> Output:
    sheets = [run_sheet(record) for record in records]
    return Output(sheets, [record.as_json() for record in records], lambda: runs_csv(records))


def run_sheet(record: Record) -> Sheet:
    rows = [[Number(row.iter), *row_cells(record, row)] for row in record.rows]
    label = f"Table {record.table}" if record.table else ""
    return Sheet(caption(record), ["iter", X0, Q, R, X_STAR, F_STAR], rows, label=label)


def row_cells(record: Record, row: Row) -> list[Cell]:
    bounds = record.settings.bounds
    return [
        numbers.point(row.x0, bounds, as_typed=row.iter == 1),
        numbers.setting(row.q),
        numbers.setting(row.r),
        numbers.point(row.x, bounds),
        numbers.function_value(row.fun, PAPER_ZERO if record.number else 0.0),
    ]


def subject(name: str, number: str | None, n: int, parameters: dict[str, int | float | list[float]]) -> str:
    facts = [f"Problem {number} ({name})" if number else f"Problem {name}", f"n = {n}"]
    return ", ".join(facts + [f"{key} = {value:g}" for key, value in parameters.items() if not isinstance(value, list)])


def caption(record: Record) -> str:
    settings = record.settings
    facts = [subject(record.problem, record.number, len(record.x), settings.parameters)]
    if record.table in _CAPTIONED_WITH_X0:
        facts.append(f"x⁰ = ({', '.join(numbers.point(settings.x0, settings.bounds, as_typed=True))})")
    if settings.directions:
        facts += [f"K = {settings.K}", DIRECTION_NAMES[settings.directions]]
    else:
        facts += ["adaptive method", f"seed {settings.seed}"]
    return ", ".join(facts)


def runs_csv(records: Sequence[Record]) -> str:
    n = max(len(record.x) for record in records)
    lead = ["table", "problem"] if records[0].table else ["problem"]
    starts, ends = ([f"{name}_{index}" for index in range(1, n + 1)] for name in ("x0", "x"))
    rows = [
        record.model_dump(include=set(lead))
        | row.model_dump(exclude={"x0", "x"})
        | dict(zip(starts, row.x0, strict=False))
        | dict(zip(ends, row.x, strict=False))
        for record in records
        for row in record.rows
    ]
    return to_csv(rows, [*lead, "iter", *starts, "q", "r", *ends, "fun", "nfev"])
