"""Recorded runs in the layout of the paper's tables."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial

from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Point, Sheet, Symbol
from tunnelbench.runs.record import Record, RecordRow, RecordSettings
from tunnelbench.solver.paper.settings import AS_STATED, PaperSettings

X0 = Symbol("x⁰", "$x^0$")
X_STAR = Symbol("x*", "$x^*$")
F_STAR = Symbol("f(x*)", "$f(x^*)$")
Q = Symbol("q", "$q$")
R = Symbol("r", "$r$")
COLUMNS = {"x0": X0, "q": Q, "r": R, "x": X_STAR, "fun": F_STAR}
# In the paper's problems, whose values are of order 1, less than this is rounding error and prints as 0.
PAPER_ZERO = 1e-12
DIRECTION_NAMES = {
    "spherical": "spherical grid (4.1)",
    "lattice": "sign lattice",
    "circle": "circle",
    "grid": "square grid",
}
# The tables whose caption in the paper names the initial point.
_CAPTIONED_WITH_X0 = {*range(4, 9), *range(12, 19)}


def runs_output(records: Sequence[Record]) -> Output:
    sheets = [
        sheet
        for record in records
        for sheet in (run_sheet(record), *_variable_sheet(record), *minima_sheets(record, partial(_point, record)))
    ]
    return Output(sheets, [record.as_json() for record in records], lambda: runs_csv(records))


def run_sheet(record: Record) -> Sheet:
    rows = [[Number(row.iter), *row_cells(record, row)] for row in record.rows]
    heads = ["iter", X0, *_if_paper_method(record, Q, R), X_STAR, F_STAR]
    note = f"Each point is ({', '.join(record.variables)})." if record.variables else ""
    if inferred := stepping(record.settings, AS_STATED if record.table else record.inferred or ()):
        note = f"Inferred from the printed rows, and not stated by the paper: {inferred}."
    return Sheet(caption(record), heads, rows, note, record.table, label=f"zfw-{record.table}" if record.table else "")


def row_cells(record: Record, row: RecordRow) -> list[Cell]:
    settings = _if_paper_method(record, numbers.setting(row.q), numbers.setting(row.r))
    return [_point(record, row.x0, as_typed=row.iter == 1), *settings, _point(record, row.x), _value(record, row.fun)]


def _if_paper_method(record: Record, *cells: str) -> tuple[str, ...]:
    """The adaptive method's q and r never change, so they get no columns."""
    return cells if record.settings.method == "paper" else ()


def _point(record: Record, x: list[float], *, as_typed: bool = False) -> Point:
    bounds = record.settings.bounds
    return numbers.point(x, bounds, as_typed=as_typed) if record.number else numbers.significant_point(x, bounds)


def _value(record: Record, value: float) -> Number:
    return numbers.function_value(value, PAPER_ZERO) if record.number else numbers.significant(value)


def _variable_sheet(record: Record) -> Iterator[Sheet]:
    if record.variables:
        places = zip(record.variables, _point(record, record.x), record.x, record.settings.bounds, strict=True)
        rows = [
            [name, text, numbers.interval(low, high), "yes" if x in (low, high) else "no"]
            for name, text, x, (low, high) in places
        ]
        yield Sheet("The best point", ["variable", "value", "bounds", "on a bound"], rows)


def minima_sheets(record: Record, point: Callable[[list[float]], Point]) -> Iterator[Sheet]:
    if record.minima is not None:
        rows: list[list[Cell]] = [
            [Number(place), point(each.x), _value(record, each.fun)] for place, each in enumerate(record.minima, 1)
        ]
        note = "There may be others." if rows else "The run ended before it had confirmed any."
        yield Sheet("The lowest local minimizers found", ["rank", X_STAR, F_STAR], rows, note)


def subject(name: str, number: str | None, n: int, parameters: dict[str, int | float | list[float]]) -> str:
    facts = [f"Problem {number} ({name})" if number else f"Problem {name}", f"n = {n}"]
    return ", ".join(facts + [f"{key} = {value:g}" for key, value in parameters.items() if not isinstance(value, list)])


def stepping(settings: RecordSettings | PaperSettings, names: Collection[str] = AS_STATED) -> str:
    """In words, how the settings of these names make the tunnel steps depart from the paper's text, if they do."""
    parts = []
    if "directions" in names and settings.directions not in (None, "spherical"):
        parts.append(DIRECTION_NAMES[str(settings.directions)])
    for name in ("ray_step", "drop"):
        if name in names and (value := getattr(settings, name)):
            parts.append(f"{name.replace('_', ' ')} {value if isinstance(value, str) else numbers.setting(value)}")
    return ", ".join(parts)


def caption(record: Record) -> str:
    settings = record.settings
    facts = [subject(record.problem, record.number, len(record.x), settings.parameters)]
    if record.table in _CAPTIONED_WITH_X0:
        facts.append(f"x⁰ = ({', '.join(numbers.point(settings.x0, settings.bounds, as_typed=True))})")
    if settings.directions:
        facts.append(f"K = {settings.K}")
        if settings.directions == "spherical":
            facts.append(DIRECTION_NAMES["spherical"])
        if stepping(settings) and not record.table:
            facts.append(stepping(settings))
    else:
        facts += ["adaptive method", f"seed {settings.seed}"]
    return ", ".join(facts)


def runs_csv(records: Sequence[Record]) -> str:
    longest = max((record.x for record in records), key=len)
    first = records[0]
    lead = ["table", "problem"] if first.table else ["problem"]
    named = {"variables": " ".join(first.variables)} if first.variables else {}
    rows = [
        named
        | record.model_dump(include=set(lead))
        | row.as_json("x0", "x")
        | _numbered("x0", row.x0)
        | _numbered("x", row.x)
        for record in records
        for row in record.rows
    ]
    # They belong to the best point, which is in the last row.
    errors = _numbered("standard_error", first.fit.standard_errors if first.fit else [])
    rows[-1] |= errors
    return to_csv(
        rows,
        [*lead, "iter", *_numbered("x0", longest), "q", "r", *_numbered("x", longest), "fun", "nfev", *named, *errors],
    )


def _numbered(name: str, values: Iterable[object]) -> dict[str, object]:
    return {f"{name}_{index}": value for index, value in enumerate(values, 1)}
