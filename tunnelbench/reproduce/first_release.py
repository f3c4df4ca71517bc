"""The text of a results folder as version 0.1.0 wrote it, so that `check` can still account for such a folder."""

from tunnelbench.render import numbers
from tunnelbench.render.escape import latex_text
from tunnelbench.render.markdown import markdown
from tunnelbench.render.sheet import Cell, Number, Point, Sheet, Symbol
from tunnelbench.reproduce.audit import AuditedRow
from tunnelbench.reproduce.audit_tables import misprint_sheet
from tunnelbench.reproduce.comparison import Comparison
from tunnelbench.reproduce.results import TITLE, Reproduction
from tunnelbench.reproduce.summary import level, other_minimizers
from tunnelbench.runs.tables import F_STAR, PAPER_ZERO, caption, run_sheet


def first_release_files(results: Reproduction) -> dict[str, str]:
    """The Markdown and LaTeX files. The CSV and JSON files have not changed."""
    rows = results.audit.rows
    sheets = {
        "summary": [_summary(results.comparisons)],
        "audit": [sheet for sheet in (_minimizers(rows), _steps(rows), misprint_sheet(rows)) if sheet.rows],
    }
    document = [
        "\\documentclass[a4paper]{article}\n\\usepackage[margin=2cm]{geometry}\n\\begin{document}",
        f"\\section*{{{TITLE}}}\n",
    ]
    for record in (comparison.record for comparison in results.comparisons):
        now, without_x0 = run_sheet(record), caption(record.model_copy(update={"table": 0}))
        sheets[f"table-{record.table:02}"] = [sheet := Sheet(without_x0, now.heads, now.rows, label=now.label)]
        document.append(f"\\setcounter{{table}}{{{record.table - 1}}}\n{_latex(sheet)}")
    files = {f"{stem}.md": markdown(each) for stem, each in sheets.items()}
    files |= {f"{stem}.tex": "\n".join(map(_latex, each)) for stem, each in sheets.items()}
    return files | {"tables.tex": "\n".join([*document, "\\end{document}\n"])}


def _summary(comparisons: list[Comparison]) -> Sheet:
    def line(each: Comparison) -> list[Cell]:
        table, gap = each.table, each.first_difference
        return [
            Number(table.number),
            table.problem.name,
            Number(table.rows[-1].printed.corrected("fun")),
            Number(level(each.fun)),
            Number(f"≤ {PAPER_ZERO:g}") if each.error <= PAPER_ZERO else numbers.scientific(each.error, 1),
            Number(f"{len(each.record.rows)} / {len(table.rows)}"),
            f"row {gap.row}: {level(gap.found)} for {level(gap.published)}" if gap else "same",
            Number(f"{each.record.nfev:,}"),
        ]

    total, others = len(comparisons), other_minimizers(comparisons)
    finals = sum(each.final_value_matches for each in comparisons)
    chains = sum(each.first_difference is None for each in comparisons)
    note = "Error is the distance from the true minimum. Rows are ours / the paper's."
    return Sheet(
        f"{finals} of {total} final values and {chains} of {total} chains of minima match the paper.",
        ["table", "problem", "published", "ours", "error", "rows", "chain of minima", "evaluations"],
        [line(each) for each in comparisons],
        f"{note} Ending at another global minimizer than the printed one: {others}." if others else note,
    )


def _minimizers(rows: list[AuditedRow]) -> Sheet:
    def line(row: AuditedRow) -> list[Cell]:
        short = f" ({numbers.scientific(row.distance_to_stationary, 0)})" if row.point == "early stop" else ""
        return [
            Number(row.table),
            Number(row.iter),
            numbers.function_value(row.value_at_printed_x, PAPER_ZERO),
            "agrees" if row.value_agrees else "DIFFERS",
            row.point + short,
            "reproduced" if row.descent_reproduced else "not reproduced",
            Number(f"{row.nearby_reproduced}/{row.nearby_starts}"),
            row.tunnel_point,
            Number("" if row.log10_q_needed is None else f"1e{row.log10_q_needed:.0f}"),
        ]

    agree, reproduced = sum(row.value_agrees for row in rows), sum(row.descent_reproduced for row in rows)
    return Sheet(
        f"Of {len(rows)} printed rows, {agree} values agree with f, {reproduced} descents are reproduced, "
        f"and {sum(row.tunnel_point == 'maximizer' for row in rows)} x* are maximizers of T.",
        ["table", "row", F_STAR, "value", "x* for f", "descent", "nearby", "x* for T", "q needed"],
        [line(row) for row in rows],
        "f is computed at the printed x*; the value agrees if rounding explains the gap. An early stop shows "
        "how far a tight descent goes on. Nearby counts the starts that round to the printed x⁰ and also reach the "
        "printed x*. T is taken at the printed q and r; q needed is the least q that makes x* its maximizer.",
    )


def _steps(rows: list[AuditedRow]) -> Sheet:
    steps = [(row, row.step) for row in rows if row.step]
    lower = sum(step.goes == "lower" for _, step in steps)
    off_grid = sum(step.lies_on in ("lattice", "neither") for _, step in steps)
    return Sheet(
        f"Of {len(steps)} printed tunnel steps, {lower} go lower, and {off_grid} are far from the grid (4.1).",
        ["table", "row", "length", "change in f", "goes", "to grid", "to lattice", "doubt", "lies on"],
        [
            [
                *(Number(row.table), Number(row.iter), numbers.four_decimals(step.length)),
                *(numbers.function_value(step.change), step.goes),
                *(Number(f"{angle:.2f}") for angle in (step.grid_angle, step.lattice_angle, step.angle_doubt)),
                step.lies_on,
            ]
            for row, step in steps
        ],
        "A step goes from the x* of the row before to this row's x⁰. Angles are in degrees, to the nearest direction "
        "of (4.1) at the table's K and of the sign lattice; doubt is the angle that rounding can explain.",
    )


def _latex_cell(cell: Cell) -> str:
    if isinstance(cell, Point):
        lines = Point(_latex_cell(Number(each)) for each in cell).lines(4)
        stacked = " \\\\ ".join(lines)
        return f"\\begin{{tabular}}[t]{{@{{}}l@{{}}}}{stacked}\\end{{tabular}}" if len(lines) > 1 else stacked
    if isinstance(cell, Number) and "-" in cell:
        return latex_text(cell.replace("-", "−")) if "e" in cell else f"${cell}$"
    return cell.latex if isinstance(cell, Symbol) else latex_text(cell)


def _latex(sheet: Sheet) -> str:
    head, *rows = (" & ".join(map(_latex_cell, row)) + " \\\\" for row in [sheet.heads, *sheet.rows])
    text = f"{sheet.caption.removesuffix('.')}. {sheet.note}" if sheet.note else sheet.caption
    lines = [
        "\\begin{table}[!htbp]",
        "\\centering\\small\\setlength{\\tabcolsep}{4pt}\\renewcommand{\\arraystretch}{1.2}",
        f"\\begin{{tabular}}{{{''.join('lr'[right] for right in sheet.flush_right())}}}",
        *("\\hline", head, "\\hline", *rows, "\\hline", "\\end{tabular}"),
        f"\\caption{{{latex_text(text)}}}",
        "\\end{table}",
    ]
    return "\n".join(lines) + "\n"
