"""The audit as tables."""

import math
from collections.abc import Iterable

from tunnelbench.audit.comparison import Comparison, RowPair
from tunnelbench.audit.rounding import BATCH, END_PRECISION
from tunnelbench.audit.rows import Audit, AuditedRow
from tunnelbench.audit.verdict import Judged, point_in_words
from tunnelbench.inputs.tables.rows import PrintedRow
from tunnelbench.inputs.tables.table import SAME_START
from tunnelbench.inputs.text.numbers import with_plain_exponent
from tunnelbench.paper.scoreboard import row_counts
from tunnelbench.render import numbers
from tunnelbench.render.data import to_flat_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Name, Number, Sheet
from tunnelbench.runs.run_table import PAPER_ZERO

_LOWER = {"lower": "yes", "higher": "no", "within rounding": "equal", None: "–"}
_DIRECTIONS = {
    "both": "both sets",
    "near grid": "nearly (4.1)",
    "too short": "too short to tell",
    "grid": "(4.1)",
    "lattice": "the lattice",
    "neither": "neither set",
}


def audit_output(
    audit: Audit, comparisons: list[Comparison], as_stated: list[Comparison], others: Iterable[Judged] = ()
) -> Output:
    """The `comparisons` are the runs of those of the 18 tables that were audited, and `others` are any other tables."""
    numbered = [row for row in audit.rows if row.table]
    sheets = [_whole_runs(comparisons, as_stated), _descents(numbered), _rounding(numbered), *map(_any_table, others)]
    sheets += [make(audit.rows) for make in (_tunnel_function, _steps, _replays, _misprints)]
    data = audit.as_json()
    return Output([sheet for sheet in sheets if sheet.rows], data, lambda: to_flat_csv(data["rows"]))


def _sheet(name: str, caption: str, heads: list[str], lines: Iterable[tuple], note: str = "") -> Sheet:
    """Each line is an audited row, and its cells."""
    rows = [[Number(row.table) if row.table else row.name, Number(row.iter), *cells] for row, *cells in lines]
    return Sheet(caption, ["table", "row", *heads], rows, note, keys=2, label=name and f"zfw-audit-{name}")


def _yes(holds: bool | None) -> str:
    return {True: "yes", False: "no", None: "–"}[holds]


def _any_table(judged: Judged) -> Sheet:
    """A column that is empty in every row is left out."""

    def cells(printed: PrintedRow, row: AuditedRow) -> dict[str, Cell]:
        value, gap = row.value_at_printed_x, None if judged.table.is_run else row.above_minimum
        arrives = f"yes ({row.descent_solver})" if row.descent_reproduced else _yes(row.descent_reproduced)
        return {
            "row": Number(row.iter),
            "label": Name(row.label or "–"),
            "problem": Name(row.problem or "–") if judged.parts[1:] else "–",
            "printed f": Number("–" if math.isnan(printed.fun) else with_plain_exponent(printed.printed_value)),
            "f at the printed x*": Number("–") if value is None else numbers.significant(value, 10),
            "they agree": "NO" if row.value_agrees is False else _yes(row.value_agrees),
            "the printed x* is": point_in_words(row),
            "lower than the row before": _LOWER[row.goes],
            "a descent from x⁰ arrives": row.start_fault or arrives,
            "above the minimum by": Number("–") if gap is None else numbers.significant(gap, 3),
            "faults": "not tested" if row.not_tested else ", ".join(row.faults) or "none",
        }

    rows = list(map(cells, judged.table.rows, judged.rows)) if judged.verdict.tested else []
    heads = [head for head in next(iter(rows), ()) if any(row[head] != "–" for row in rows)]
    note = "The two values agree if rounding or cutting off the digits of x* and of f explains any gap."
    if "a descent from x⁰ arrives" in heads:
        note += " A local solver that arrives is named in brackets."
    lines = [[row[head] for head in heads] for row in rows]
    return Sheet(f"{judged.table.name}: the audit", heads, lines, note if "they agree" in heads else "")


def _whole_runs(comparisons: list[Comparison], as_stated: list[Comparison]) -> Sheet:
    def verdict(pair: RowPair) -> str:
        return "to every digit" if pair.exact else "as printed" if pair.as_printed else "no"

    return Sheet(
        "With the inferred settings, {} rows come out as printed, and {} to every digit. As the paper states, "
        "{} and {}.".format(*row_counts(comparisons), *row_counts(as_stated)),
        ["table", "row", "with the inferred settings", "as the paper states"],
        [
            [Number(own.table.number), Number(pair.number), verdict(pair), verdict(stated_pair)]
            for own, stated in zip(comparisons, as_stated, strict=True)
            for pair, stated_pair in zip(own.pairs(), stated.pairs(), strict=False)
            if pair.printed
        ],
        "These are whole runs, which know only their table's first x⁰. The rest of the audit takes each printed row "
        "on its own.",
        keys=2,
        label="zfw-audit-runs",
    )


def _descents(rows: list[AuditedRow]) -> Sheet:
    def cells(row: AuditedRow) -> tuple:
        short = f"{row.distance_to_stationary:.1g} short of a minimizer"
        return (
            row,
            numbers.function_value(row.value_at_printed_x or 0, PAPER_ZERO),
            "yes" if row.value_agrees else "NO",
            short if row.point == "early stop" else row.point,
            _yes(row.descent_reproduced),
            row.descent_exact,
            Number(f"{row.nearby_reproduced} of {row.nearby_starts}"),
        )

    agree = sum(bool(row.value_agrees) for row in rows)
    reproduced = sum(bool(row.descent_reproduced) for row in rows)
    exact = sum(row.descent_exact == "yes" for row in rows)
    heads = ["f at the printed x*", "printed value agrees", "the printed x* is", "our descent reaches it"]
    return _sheet(
        "rows",
        f"Right values of f: {agree} of {len(rows)}. Descents reproduced: {reproduced} of {len(rows)}, and to every "
        f"digit of x*: {exact}.",
        [*heads, "to every digit", "from starts nearby"],
        map(cells, rows),
        "A printed value agrees if rounding explains any gap. Our descent is a local search from the printed x⁰. "
        "The unrounded start is the printed step, taken from where our descent of the row before ended. "
        "The starts nearby are random points that round to the printed x⁰; the last column counts those from which "
        "the descent also reaches the printed x*.",
    )


def _rounding(rows: list[AuditedRow]) -> Sheet:
    return _sheet(
        "rounding",
        "Did rounding errors decide where a descent ended?",
        ["descents", "different values of f reached", "ended at the printed x*", "rounding decides"],
        [
            (row, Number(trial.descents), Number(trial.outcomes), Number(trial.reached), _yes(trial.decides))
            for row in rows
            if (trial := row.rounding)
        ],
        "Each descent is repeated with the last bit of every value of f changed at random. A row after the first "
        f"takes its printed step from a random point within {END_PRECISION:g} of the exact minimizer of the row "
        f"before, which is about as near as a descent gets. Descents are added, {BATCH} at a time, until one ends at "
        "the printed x*. Where others end elsewhere, the row is possible, but no other arithmetic can be expected to "
        "repeat it.",
    )


def _tunnel_function(rows: list[AuditedRow]) -> Sheet:
    rows = [row for row in rows if row.tunnel_point]
    maximizers = sum(row.tunnel_point == "maximizer" for row in rows)
    return _sheet(
        "tunnel-function",
        f"The theory needs each x* to be a maximizer of the tunnel function T. At the printed q and r, that "
        f"holds for {maximizers} of {len(rows)}.",
        ["for T, the printed x* is", "least q that would make it a maximizer"],
        [
            (row, row.tunnel_point, Number("" if row.log10_q_needed is None else f"1e{row.log10_q_needed:.0f}"))
            for row in rows
        ],
        "A point on the boundary, or short of a minimizer, is not stationary: the gradient does not vanish there.",
    )


def _steps(rows: list[AuditedRow]) -> Sheet:
    steps = [(row, row.step) for row in rows if row.step]
    lower = sum(step.goes == "lower" for _, step in steps)
    off_grid = sum(step.lies_on in ("lattice", "neither") for _, step in steps)
    angles = ["angle to (4.1)", "angle to the lattice", "angle that rounding explains"]
    return _sheet(
        "steps",
        f"Printed tunnel steps that go lower: {lower} of {len(steps)}. Far from the directions (4.1): {off_grid}.",
        ["length", "change in f", "goes lower", *angles, "follows"],
        [
            (
                row,
                numbers.four_decimals(step.length),
                numbers.function_value(step.change),
                {"lower": "yes", "higher": "no"}.get(step.goes, "unclear"),
                *(Number(f"{angle:.2f}") for angle in (step.grid_angle, step.lattice_angle, step.angle_doubt)),
                _DIRECTIONS[step.lies_on],
            )
            for row, step in steps
        ],
        "A tunnel step goes from the x* of the row before to this row's x⁰. Angles are in degrees, to the nearest "
        "direction of each set. (4.1) is the paper's formula, at the table's K. The lattice is the directions "
        "whose coordinates are all −1, 0 or 1. A fall is unclear where the rounding of the printed points could "
        "explain it.",
    )


def _replays(rows: list[AuditedRow]) -> Sheet:
    steps = [(row, row.step) for row in rows if row.step]
    replayed = sum(step.replays for _, step in steps)
    return _sheet(
        "replays",
        f"Printed tunnel steps that replay from the printed x*: {replayed} of {len(steps)}.",
        ["replays", "by which rule"],
        [(row, _yes(step.replays), step.rule) for row, step in steps],
        f"A step replays if ours, from the printed x* of the row before, ends within {SAME_START} of this row's x⁰. "
        "Every rule but the one marked as stated is inferred from the printed rows.",
    )


def _misprints(rows: list[AuditedRow]) -> Sheet:
    return _sheet(
        "",
        "Misprints, corrected before the audit.",
        ["column", "reason"],
        [(row, row.misprint.field, row.misprint.reason) for row in rows if row.misprint],
    )
