"""`tables`, and the arguments that `check` shares with it."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from tunnelbench.audit.beside import printed_output
from tunnelbench.audit.comparison import comparisons_of
from tunnelbench.cli.console import can_plot, interrupted, say, say_notices, show_output, show_sheets
from tunnelbench.cli.flags import LAYOUTS
from tunnelbench.inputs.methods.lookup import find_methods
from tunnelbench.inputs.tables.paper import table_numbers
from tunnelbench.paper.runs import as_stated
from tunnelbench.paper.scoreboard import headline, summary_sheets
from tunnelbench.paper.writing import PaperWriter
from tunnelbench.render.numbers import counted
from tunnelbench.render.output import Output
from tunnelbench.runs.executor import execute
from tunnelbench.runs.folder.manifest import Folder
from tunnelbench.runs.folder.runs import RunsWriter
from tunnelbench.runs.outcome import Outcome
from tunnelbench.runs.run_table import runs_output
from tunnelbench.runs.side_by_side import side_by_side_output
from tunnelbench.runs.spec import Case, RunSpec, case_names, plan_tables
from tunnelbench.runs.summary import Outcomes, summary_output

Writer = PaperWriter | RunsWriter


def specs_from(flags: dict[str, Any]) -> list[RunSpec]:
    cases = [Case(reference, flags["as_stated"]) for reference in flags["references"] or table_numbers()]
    limits = {name: flags[name] for name in ("maxfun", "maxtime", "seed")}
    specs = plan_tables(cases, find_methods(flags["methods"]), flags["control"], **limits)
    say_notices(cases, [spec.method for spec in specs if flags["control"]])
    return specs


def _arguments(flags: dict[str, Any]) -> list[str]:
    """The arguments that `check` needs to make the same runs."""
    words = [*map(str, flags["references"]), *(word for each in flags["methods"] for word in ("--method", each))]
    words += [f"--{name}={flags[name]}" for name in ("maxfun", "maxtime", "seed") if flags[name] is not None]
    return words + [f"--{name.replace('_', '-')}" for name in ("control", "as_stated") if flags[name]]


def main(format: str | None, out: Path | None, **flags: Any) -> int:
    layouts = [name for name in LAYOUTS if flags[name.replace("-", "_")]]
    if layouts[1:] and not out:
        raise click.UsageError(f"give either --{layouts[0]} or --{layouts[1]}, or write both with --out")
    specs = specs_from(flags)
    if "printed" in layouts and not any(spec.case.table for spec in specs):
        raise click.UsageError("--printed needs a printed table, as its number or as a table file")
    writer = _writer(Folder(out), specs, layouts, format) if out else None
    finished: dict[RunSpec, Outcome] = {}
    with contextlib.suppress(KeyboardInterrupt):
        execute(specs, finished.__setitem__)
    outcomes = {spec: finished[spec] for spec in specs if spec in finished}
    is_whole = len(outcomes) == len(specs)
    is_written = False
    try:
        if writer and is_whole:
            with contextlib.suppress(KeyboardInterrupt):
                _write(writer, outcomes, layouts, format, flags)
                say(f"Wrote {counted(len(specs), 'table')} to {out}.")
                is_written = True
    finally:
        # Even if the folder cannot be written, the runs are not lost.
        if outcomes and not is_written:
            _show(outcomes, layouts, format)
    names = case_names(specs)
    for spec, outcome in outcomes.items():
        if remark := outcome.record.message if outcome.record.status else outcome.remark:
            say(f"{names[spec.case]}, {spec.method.label}: {remark}")
    if writer and not is_written:
        say(f"The folder {out} was not completed.")
    if not is_whole or (writer and not is_written):
        return interrupted(len(outcomes), len(specs))
    return int(any(outcome.record.fun is None or outcome.cause for outcome in outcomes.values()))


def _show(outcomes: Outcomes, layouts: list[str], format: str | None) -> None:
    comparisons = comparisons_of(outcomes)
    is_reproduction = all(spec.is_reproduction for spec in outcomes)
    outputs: dict[str, Callable[[], Output]] = {
        "tables": lambda: runs_output([outcome.record for outcome in outcomes.values()], paper_style=True),
        "summary": lambda: summary_output(outcomes),
        "side-by-side": lambda: side_by_side_output(outcomes),
        "printed": lambda: printed_output(comparisons, as_stated(comparisons) if is_reproduction else None),
    }
    show_output(outputs[layouts[0] if layouts else "tables"](), format)
    if is_reproduction and not layouts:
        say(headline(comparisons))


def _writer(folder: Folder, specs: list[RunSpec], layouts: list[str], format: str | None) -> Writer:
    """The paper's own runs make the folder of the reproduction, with its audit and sweep."""
    if all(spec.is_reproduction for spec in specs) and set(layouts) <= {"printed"}:
        return PaperWriter(folder, specs, format, figures=format is None and can_plot())
    return RunsWriter(folder, specs, format, layouts)


def _write(writer: Writer, outcomes: Outcomes, layouts: list[str], format: str | None, flags: dict[str, Any]) -> None:
    if isinstance(writer, PaperWriter):
        results = writer.write(outcomes.values())
        if format is None:
            # The totals come last, so that they stay on the screen.
            show_sheets(summary_sheets(results.comparisons, results.as_stated)[::-1])
    else:
        writer.write(outcomes, _arguments(flags))
        if format is None:
            _show(outcomes, layouts or ["summary"], None)
