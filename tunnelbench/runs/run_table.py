"""Recorded runs in the layout of the paper's tables."""

import hashlib
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.escape import label_of, latex_symbol
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Point, Sheet, Symbol
from tunnelbench.runs.record import Record, RecordRow
from tunnelbench.solver.box import Parameter
from tunnelbench.solver.tunnel.settings import AS_STATED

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
    "axes": "± each axis",
}
MARK_NOTE = (
    "† marks a row whose start was no lower than the minimizer before it. The escape found no lower point there, and "
    "the gain is that of the descent of f."
)
# The tables whose caption in the paper names the initial point.
_CAPTIONED_WITH_X0 = {*range(4, 9), *range(12, 19)}
# A longer initial point is left to the table's first row.
_MOST_CAPTIONED_COORDINATES = 10


def runs_output(records: Sequence[Record], *, paper_style: bool = False) -> Output:
    """The runs as tables. With `paper_style`, a user's problems get the four decimals of the paper's own."""
    sheets, for_article = (_sheets(records, paper_style, for_article) for for_article in (False, True))
    return Output(sheets, [each.as_json() for each in records], lambda: runs_csv(records), for_article)


def _sheets(records: Sequence[Record], paper_style: bool, for_article: bool) -> list[Sheet]:
    sheets = []
    first_marked = next((record for record in records if has_marks(record)), None)
    for record in records:
        sheet = run_sheet(record, paper_style=paper_style, for_article=for_article)
        sheets.append(replace(sheet, note=f"{sheet.note} {MARK_NOTE}".strip()) if record is first_marked else sheet)
        if not paper_style:
            sheets += [*_variable_sheet(record), *minima_sheets(record, partial(_point, record))]
    return sheets


def has_marks(record: Record) -> bool:
    return not all(row.start_is_lower for row in record.rows)


def run_sheet(record: Record, *, paper_style: bool = False, for_article: bool = False) -> Sheet:
    rows = [[row_number(row), *row_cells(record, row, paper_style=paper_style)] for row in record.rows]
    heads = ["iter", X0, *(Symbol(name, latex_symbol(name)) for name in _parameter_names(record)), X_STAR, F_STAR]
    title = caption(record, with_x0=paper_style and not record.table, for_article=for_article)
    sheet = Sheet(title, heads, rows, " ".join(_notes(record, for_article)), label=_label(record))
    return as_recomputed(sheet, record)


def as_recomputed(sheet: Sheet, record: Record) -> Sheet:
    """The sheet with the number of the paper's table, if the run recomputes one. LaTeX numbers its tables itself."""
    if not (record.table and record.is_papers_method):
        return sheet
    source = f"Table {record.table} of Zhang, Fang and Wang, recomputed. {sheet.caption}"
    return replace(sheet, caption=f"Table {record.table}: {sheet.caption}", article_caption=source)


def row_number(row: RecordRow) -> Number:
    return Number(row.iter if row.start_is_lower else f"†{row.iter}")


def _notes(record: Record, for_article: bool) -> Iterator[str]:
    settings = record.settings
    if record.variables:
        yield f"Each point is ({', '.join(record.variables)})."
    if record.table and not (record.is_papers_method or for_article):
        yield f"The case is that of Table {record.table} of Zhang, Fang and Wang."
    inferred = AS_STATED if record.table and record.method_kind == "paper" else record.inferred or ()
    if departures := stepping(settings.options, inferred):
        yield f"Inferred from the printed rows, and not stated by the paper: {departures}."
    if record.status and record.kind:
        # The sentences after the first are advice to the user.
        yield re.split(r"(?<=\.) ", record.message)[0] if for_article else record.message


def _label(record: Record) -> str:
    """The table's LaTeX label. It outlasts an edit of a method's formula or parameters, so references still hold."""
    settings = record.settings
    if record.table and record.is_papers_method:
        return f"zfw-{record.table}"
    # With the name "paper", a method of the user's would get a label that reads as that of the authors' table.
    numbered = record.table and (
        record.method_kind == "paper" or label_of(settings.method) not in ("paper", "paper-control")
    )
    name = f"zfw-{record.table}" if numbered else record.problem
    # The words do not tell two starts of one problem apart, or two dimensions.
    digest = hashlib.sha256(f"{caption(record)} {settings.x0}".encode()).hexdigest()[:6]
    return label_of(f"{name} {settings.method} {'' if numbered else digest}")


def row_cells(record: Record, row: RecordRow, *, paper_style: bool = False) -> list[Cell]:
    values = row.method_parameters()
    return [
        _point(record, row.x0, paper_style=paper_style, as_typed=row.iter == 1),
        *(numbers.setting(values[name]) if name in values else Number("") for name in _parameter_names(record)),
        _point(record, row.x, paper_style=paper_style),
        _value(record, row.fun, paper_style=paper_style),
    ]


def _parameter_names(record: Record) -> list[str]:
    """The adaptive method's q and r never change, so they get no columns."""
    if record.method_kind == "paper":
        return ["q", "r"]
    return list(dict.fromkeys(name for row in record.rows for name in row.parameters or ()))


def _point(record: Record, x: list[float], *, paper_style: bool = False, as_typed: bool = False) -> Point:
    bounds = record.settings.bounds
    if paper_style or record.number:
        return numbers.point(x, bounds, as_typed=as_typed)
    return numbers.significant_point(x, bounds)


def _value(record: Record, value: float, *, paper_style: bool = False) -> Number:
    return numbers.function_value(value, PAPER_ZERO) if paper_style or record.number else numbers.significant(value)


def _variable_sheet(record: Record) -> Iterator[Sheet]:
    if record.variables:
        places = zip(record.variables, _point(record, record.x), record.x, record.settings.bounds, strict=True)
        rows = [
            [name, text, numbers.interval(low, high), "yes" if x in (low, high) else "no"]
            for name, text, x, (low, high) in places
        ]
        yield Sheet("The best point", ["variable", "value", "bounds", "on a bound"], rows)


def minima_sheets(record: Record, point: Callable[[list[float]], Point]) -> Iterator[Sheet]:
    heads = ["rank", X_STAR, F_STAR]
    ranked = enumerate(record.valleys or record.minima or (), 1)
    rows: list[list[Cell]] = [[Number(rank), point(each.x), _value(record, each.fun)] for rank, each in ranked]
    if record.valleys:
        for row, valley in zip(rows, record.valleys, strict=True):
            state = "confirmed" if valley.confirmed else "converged" if valley.converged else "stopped"
            row += [Number(valley.descents), state]
        note = (
            "There may be others. A confirmed point has passed the test of a local minimizer. At a converged one, a "
            "descent came to rest, but no test was made. Where a descent only stopped, the valley may go lower, or be "
            "the same as that of another row."
        )
        yield Sheet("The lowest valleys found", [*heads, "descents", "state"], rows, note)
    elif record.minima is not None:
        note = "There may be others." if rows else "The run ended before it had confirmed any."
        yield Sheet("The lowest local minimizers found", heads, rows, note)


def subject(name: str, number: str | None, n: int, parameters: dict[str, Parameter]) -> str:
    problem = name if re.match(r"(?i)(problem|example)\b", name) else f"Problem {name}"
    if number and problem != f"Problem {number}":
        problem = f"Problem {number} ({name})"
    values = [f"{key} = {value:g}" for key, value in parameters.items() if not isinstance(value, list)]
    return ", ".join([problem, f"n = {n}", *values])


def stepping(options: Mapping[str, Any], names: Collection[str] = AS_STATED) -> str:
    """In words, how the options of these names make the tunnel steps depart from the paper's text, if they do."""
    parts = []
    if "directions" in names and options.get("directions", "spherical") != "spherical":
        parts.append(DIRECTION_NAMES[options["directions"]])
    for name in ("ray_step", "drop"):
        if name in names and (value := options.get(name)):
            parts.append(f"{name.replace('_', ' ')} {value if isinstance(value, str) else numbers.setting(value)}")
    return ", ".join(parts)


def caption(record: Record, *, with_x0: bool = False, for_article: bool = False) -> str:
    """The caption of a run. An article on another method gets none of the paper's numbers, as they would mislead."""
    is_foreign = for_article and record.method_kind != "paper"
    settings = record.settings
    options = settings.options
    facts = [subject(record.problem, None if is_foreign else record.number, len(record.x), settings.parameters)]
    if (with_x0 and len(record.x) <= _MOST_CAPTIONED_COORDINATES) or record.table in _CAPTIONED_WITH_X0:
        facts.append(f"x⁰ = ({', '.join(numbers.point(settings.x0, settings.bounds, as_typed=True))})")
    if not record.is_papers_method:
        facts.append("adaptive method" if record.method_kind == "adaptive" else f"method {settings.method}")
    if "K" in options:
        facts.append(f"K = {options['K']}")
    if record.method_kind == "auxiliary":
        directions = DIRECTION_NAMES[options["directions"]]
        facts.append(f"{options['search']} along {directions.removesuffix(' (4.1)') if is_foreign else directions}")
    elif record.method_kind == "paper":
        if options["directions"] == "spherical":
            facts.append(DIRECTION_NAMES["spherical"])
        if stepping(options) and not record.table:
            facts.append(stepping(options))
    else:
        facts.append(f"seed {settings.seed}")
    return ", ".join([*facts, f"the case of {record.case}"] if record.case else facts)


def runs_csv(records: Sequence[Record]) -> str:
    longest = max((record.x for record in records), key=len)
    several = len({record.settings.method for record in records}) > 1
    leading = ["table"] if any(record.table for record in records) else []
    leading += ["problem", "method"] if several or records[0].kind else ["problem"]
    leading += ["iter", *_numbered("x0", longest)]
    trailing = [*_numbered("x", longest), "fun", "nfev"]
    if any(record.variables for record in records):
        trailing.append("variables")
    if any(map(has_marks, records)):
        trailing.append("start_is_lower")
    rows = []
    parameters: dict[str, float] = {}
    errors: dict[str, object] = {}
    for record in records:
        case = {
            "table": record.table or "",
            "problem": record.problem,
            "method": record.settings.method,
            "variables": " ".join(record.variables or ()),
        }
        for row in record.rows:
            cells = case | row.as_json() | _numbered("x0", row.x0) | _numbered("x", row.x)
            ours = {name: cells.get(name, "") for name in leading + trailing}
            own = {
                f"parameter_{name}" if name in ours else name: value for name, value in row.method_parameters().items()
            }
            parameters |= own
            rows.append(ours | own)
        # The errors belong to the best point, which is in the last row.
        if record.fit and record.rows:
            rows[-1] |= (own_errors := _numbered("standard_error", record.fit.standard_errors))
            errors |= own_errors
    return to_csv(rows, [*leading, *parameters, *trailing, *errors])


def _numbered(name: str, values: Iterable[object]) -> dict[str, object]:
    return {f"{name}_{index}": value for index, value in enumerate(values, 1)}
