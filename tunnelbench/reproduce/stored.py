"""The results folder: what is written to it, and reading its runs back."""

import json
from pathlib import Path

from pydantic import BaseModel, TypeAdapter, ValidationError

from tunnelbench.errors import InputError
from tunnelbench.files import DATA, write_atomically
from tunnelbench.inputs.text import read_text
from tunnelbench.render.audit_tables import render_audit
from tunnelbench.render.canvas import save_figure
from tunnelbench.render.run_plot import run_figure
from tunnelbench.render.run_tables import render_runs, run_sheet
from tunnelbench.render.sheet import latex, latex_document, markdown
from tunnelbench.reproduce import figure_one
from tunnelbench.reproduce.audit import audit
from tunnelbench.reproduce.comparison import Comparison
from tunnelbench.reproduce.published import load_tables
from tunnelbench.reproduce.summary import summary_sheet
from tunnelbench.runs import FORMAT_VERSION, Record, prepare, to_record

RESULTS = DATA / "results"
RUNS_FILE = "tables.json"
SUFFIXES = {"markdown": ".md", "latex": ".tex", "csv": ".csv", "json": ".json"}
# One run for each kind of picture: a short route, a long one, and more than two dimensions.
PICTURED_TABLES = (4, 11, 16)


class _Row(BaseModel, strict=True):
    iter: int
    x0: list[float]
    q: float
    r: float
    x: list[float]
    fun: float
    nfev: int


class _Settings(BaseModel, strict=True):
    method: str
    bounds: list[list[float]]
    parameters: dict[str, float]
    K: int
    directions: str


class _Run(BaseModel, strict=True):
    table: int
    format_version: int
    problem: str
    number: str
    x: list[float]
    fun: float
    nfev: int
    settings: _Settings
    rows: list[_Row]


def read_runs(folder: Path) -> dict[int, Record]:
    """The stored runs by table."""
    path = folder / RUNS_FILE
    try:
        records = json.loads(read_text(path))
        TypeAdapter(list[_Run]).validate_python(records)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from error
    except ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"[{part!r}]" for part in first["loc"])
        raise InputError(f"{path}{place}: not what `tunnelbench tables` writes: {first['msg']}") from error
    if any(record["format_version"] > FORMAT_VERSION for record in records):
        raise InputError(f"{path}: written by a newer tunnelbench; upgrade to read it")
    return {record["table"]: record for record in records}


def table_files(record: Record) -> dict[str, str]:
    stem = f"table-{record['table']:02}"
    return {stem + SUFFIXES[format]: render_runs([record], format) for format in ("markdown", "latex")}


def write_results(fresh: list[Record], folder: Path, only_format: str | None = None) -> None:
    """Write the tables, summary and audit. Tables stored earlier stay, unless `fresh` replaces them."""
    by_table = {record["table"]: record for record in fresh}
    if len(by_table) < len(load_tables()) and (folder / RUNS_FILE).exists():
        by_table = read_runs(folder) | by_table
    tables = load_tables(sorted(by_table))
    records = [by_table[table.number] for table in tables]
    summary = [summary_sheet([Comparison(table, by_table[table.number]) for table in tables])]
    audited = audit(tables)
    title = "The tunnel function method of Zhang, Fang and Wang, recomputed"
    files = {
        **{name: text for record in records for name, text in table_files(record).items()},
        **{f"audit{suffix}": render_audit(audited, format) for format, suffix in SUFFIXES.items()},
        RUNS_FILE: render_runs(records, "json"),
        "tables.csv": render_runs(records, "csv"),
        "tables.tex": latex_document(title, [(record["table"], run_sheet(record)) for record in records]),
        "summary.md": markdown(summary),
        "summary.tex": latex(summary),
    }
    for name, text in files.items():
        if only_format is None or name.endswith(SUFFIXES[only_format]):
            write_atomically(folder / name, text)


def write_figures(numbers: list[int], folder: Path) -> None:
    save_figure(figure_one.draw(), folder / "figure-1.png")
    for table in load_tables(numbers):
        if table.number in PICTURED_TABLES:
            search = prepare(table.problem)
            record = to_record(table.problem, search, search.run())
            figure = run_figure(record, search.gate.history, table.problem.gate())
            save_figure(figure, folder / f"table-{table.number:02}.png")
