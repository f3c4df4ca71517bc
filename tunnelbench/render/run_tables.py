"""Recorded runs in the layout of the paper's tables."""

from collections.abc import Sequence
from typing import Any

from tunnelbench.render import numbers
from tunnelbench.render.sheet import Cell, Number, Sheet, Symbol, latex, markdown, to_csv, to_json

X0, X_STAR, F_STAR = Symbol("x⁰", "$x^0$"), Symbol("x*", "$x^*$"), Symbol("f(x*)", "$f(x^*)$")
Q, R = Symbol("q", "$q$"), Symbol("r", "$r$")
# In the paper's problems, whose values are of order 1, less than this is rounding error and prints as 0.
PAPER_ZERO = 1e-12

_DIRECTIONS = {"spherical": "spherical grid (4.1)", "lattice": "sign lattice"}


def render_runs(records: Sequence[dict[str, Any]], format: str) -> str:
    if format == "json":
        return to_json(records)
    if format == "csv":
        return _csv(records)
    return {"markdown": markdown, "latex": latex}[format](map(run_sheet, records))


def run_sheet(record: dict[str, Any]) -> Sheet:
    bounds, zero = record["settings"]["bounds"], PAPER_ZERO if record["number"] else 0.0
    rows: list[list[Cell]] = [
        [
            Number(row["iter"]),
            numbers.point(row["x0"], bounds, as_typed=row["iter"] == 1),
            numbers.setting(row["q"]),
            numbers.setting(row["r"]),
            numbers.point(row["x"], bounds),
            numbers.function_value(row["fun"], zero),
        ]
        for row in record["rows"]
    ]
    label = f"Table {record['table']}" if "table" in record else ""
    return Sheet(caption(record), ["iter", X0, Q, R, X_STAR, F_STAR], rows, label=label)


def caption(record: dict[str, Any]) -> str:
    settings = record["settings"]
    subject = (
        f"Problem {record['number']} ({record['problem']})" if record["number"] else f"Problem {record['problem']}"
    )
    facts = [f"n = {len(record['x'])}"]
    facts += [f"{name} = {value:g}" for name, value in settings["parameters"].items() if not isinstance(value, list)]
    if settings["method"] == "paper":
        facts += [f"K = {settings['K']}", _DIRECTIONS[settings["directions"]]]
    else:
        facts += ["adaptive method", f"seed {settings['seed']}"]
    return f"{subject}, {', '.join(facts)}"


def _csv(records: Sequence[dict[str, Any]]) -> str:
    n = max(len(record["x"]) for record in records)
    lead = ["table", "problem"] if "table" in records[0] else ["problem"]
    starts, ends = ([f"{name}_{index}" for index in range(1, n + 1)] for name in ("x0", "x"))
    rows = [
        {key: record[key] for key in lead}
        | {key: row[key] for key in ("iter", "q", "r", "fun", "nfev")}
        | dict(zip(starts, row["x0"], strict=False))
        | dict(zip(ends, row["x"], strict=False))
        for record in records
        for row in record["rows"]
    ]
    return to_csv(rows, [*lead, "iter", *starts, "q", "r", *ends, "fun", "nfev"])
