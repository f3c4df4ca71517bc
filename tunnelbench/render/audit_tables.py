"""The audit as tables."""

from typing import Any

from tunnelbench.render import numbers
from tunnelbench.render.run_tables import F_STAR, PAPER_ZERO
from tunnelbench.render.sheet import Cell, Number, Sheet, latex, markdown, to_csv, to_json

Row = dict[str, Any]


def render_audit(audit: dict[str, Any], format: str) -> str:
    rows = audit["rows"]
    if format == "json":
        return to_json(audit)
    if format == "csv":
        flat = [_flat(row) for row in rows]
        return to_csv(flat, list(dict.fromkeys(key for row in flat for key in row)))
    sheets = [sheet for sheet in (_minimizers(rows), _steps(rows), _misprints(rows)) if sheet.rows]
    return {"markdown": markdown, "latex": latex}[format](sheets)


def _flat(fields: Row, prefix: str = "") -> Row:
    flat: Row = {}
    for key, value in fields.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}_")
        elif isinstance(value, list):
            flat[prefix + key] = f"({' '.join(map(repr, value))})"
        elif value is not None:
            flat[prefix + key] = value
    return flat


def _place(row: Row) -> list[Cell]:
    return [Number(row["table"]), Number(row["iter"])]


def _minimizers(rows: list[Row]) -> Sheet:
    def cells(row: Row) -> list[Cell]:
        short = f" ({numbers.scientific(row['distance_to_stationary'], 0)})" if row["point"] == "early stop" else ""
        return [
            *_place(row),
            numbers.function_value(row["value_at_printed_x"], PAPER_ZERO),
            "agrees" if row["value_agrees"] else "DIFFERS",
            row["point"] + short,
            "reproduced" if row["descent_reproduced"] else "not reproduced",
            Number(f"{row['nearby_reproduced']}/{row['nearby_starts']}"),
            row["tunnel_point"],
            Number("" if row["log10_q_needed"] is None else f"1e{row['log10_q_needed']:.0f}"),
        ]

    agree, reproduced = (sum(row[key] for row in rows) for key in ("value_agrees", "descent_reproduced"))
    maximizers = sum(row["tunnel_point"] == "maximizer" for row in rows)
    return Sheet(
        f"Of {len(rows)} printed rows, {agree} values agree with f, {reproduced} descents are reproduced, "
        f"and {maximizers} x* are maximizers of T.",
        ["table", "row", F_STAR, "value", "x* for f", "descent", "nearby", "x* for T", "q needed"],
        [cells(row) for row in rows],
        "f is computed at the printed x*; the value agrees if rounding explains the gap. An early stop shows "
        "how far a tight descent goes on. Nearby counts the starts that round to the printed x⁰ and also reach the "
        "printed x*. T is taken at the printed q and r; q needed is the least q that makes x* its maximizer.",
    )


def _steps(rows: list[Row]) -> Sheet:
    steps = [(row, row["step"]) for row in rows if row["step"]]
    lower = sum(step["goes"] == "lower" for _, step in steps)
    off_grid = sum(step["lies_on"] in ("lattice", "neither") for _, step in steps)
    return Sheet(
        f"Of {len(steps)} printed tunnel steps, {lower} go lower, and {off_grid} are far from the grid (4.1).",
        ["table", "row", "length", "change in f", "goes", "to grid", "to lattice", "doubt", "lies on"],
        [
            [
                *_place(row),
                numbers.four_decimals(step["length"]),
                numbers.function_value(step["change"]),
                step["goes"],
                *(Number(f"{step[key]:.2f}") for key in ("grid_angle", "lattice_angle", "angle_doubt")),
                step["lies_on"],
            ]
            for row, step in steps
        ],
        "A step goes from the x* of the row before to this row's x⁰. Angles are in degrees, to the nearest direction "
        "of (4.1) at the table's K and of the sign lattice; doubt is the angle that rounding can explain.",
    )


def _misprints(rows: list[Row]) -> Sheet:
    found = [row for row in rows if row["misprint"]]
    return Sheet(
        "Misprints, corrected before the audit.",
        ["table", "row", "column", "reason"],
        [[*_place(row), row["misprint"]["field"], row["misprint"]["reason"]] for row in found],
    )
