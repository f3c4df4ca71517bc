"""The paper's cases from random starts, as they are and rotated."""

import dataclasses
from collections.abc import Callable

from tunnelbench.jobs.cores import usable_cores
from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Sheet
from tunnelbench.reproduce.published import PublishedTable
from tunnelbench.sweep.judging import run_sweeps
from tunnelbench.sweep.result import Sweep
from tunnelbench.sweep.tables import ROTATION, warnings
from tunnelbench.sweep.trials import Plan

# The number of starts for each dimension. Shekel's function (n = 4) gets most, since it is often missed, and large
# problems get few.
STARTS = {2: 20, 3: 10, 4: 100, 10: 10}
FEWEST_STARTS = 5
# The starts of each stored sweep that are run again. Above four dimensions runs are slow, and one start must do.
REPLAYED_STARTS = 3


class TableSweep(Sweep):
    # Tables that differ only in their initial point share a sweep.
    tables: list[int]

    @property
    def key(self) -> tuple[int, bool]:
        return self.tables[0], self.rotated


def plans(tables: list[PublishedTable]) -> dict[tuple[int, bool], tuple[list[int], Plan]]:
    """By `TableSweep.key`. A table that needs the lattice is swept on the paper's own grid (4.1) as well."""
    cases: dict[str, tuple[list[int], Plan]] = {}
    for table in tables:
        problem = table.problem
        values = {name: [value] for name, value in table.as_stated().problem.options.items()}
        values["directions"] = (
            ["spherical", "lattice"] if table.file.inferred.directions == "lattice" else ["spherical"]
        )
        plan = Plan(problem.name, problem.box.n, problem.parameters, values, STARTS.get(problem.box.n, FEWEST_STARTS))
        cases.setdefault(repr(plan), ([], plan))[0].append(table.number)
    return {
        (numbers[0], rotate): (numbers, dataclasses.replace(plan, rotate=rotate))
        for numbers, plan in cases.values()
        for rotate in (False, True)
    }


def sweep_tables(
    planned: list[tuple[list[int], Plan]], on_run: Callable[[], object] = lambda: None
) -> list[TableSweep]:
    many = sum(plan.starts for _, plan in planned) > 200
    sweeps = run_sweeps([plan for _, plan in planned], min(usable_cores(), 4) if many else 1, on_run)
    return [TableSweep(**sweep.as_json(), tables=numbers) for (numbers, _), sweep in zip(planned, sweeps, strict=True)]


def replay_sample(tables: list[PublishedTable]) -> list[TableSweep]:
    """The first few runs of each sweep, by which stored ones are confirmed."""
    samples = [
        (numbers, dataclasses.replace(plan, starts=REPLAYED_STARTS if small else 1))
        for numbers, plan in plans(tables).values()
        if (small := plan.problem.box.n <= 4) or not plan.rotate
    ]
    return sweep_tables(samples)


def sweeps_output(sweeps: list[TableSweep]) -> Output:
    lines = [
        {"tables": " ".join(map(str, sweep.tables))}
        | sweep.model_dump(include={"problem", "n", "rotated"})
        | row.as_json("outcomes")
        for sweep in sweeps
        for row in sweep.rows
    ]
    sheets = [_sheet([sweep for sweep in sweeps if sweep.rotated == rotated], rotated) for rotated in (False, True)]
    return Output(sheets, [sweep.as_json() for sweep in sweeps], lambda: to_csv(lines))


def _sheet(sweeps: list[TableSweep], rotated: bool) -> Sheet:
    rows: list[list[Cell]] = [
        [
            ", ".join(map(str, sweep.tables)),
            sweep.problem,
            Number(sweep.n),
            str(row.directions),
            numbers.count_of(row.solved, row.runs),
            numbers.percent_range(row.success_low, row.success_high),
            Number(f"{row.median_evaluations:,.0f}"),
        ]
        for sweep in sweeps
        for row in sweep.rows
    ]
    notes = ["K, r and q are each table's own. The spherical directions are the paper's formula (4.1)."]
    if rotated:
        notes = ["A share that falls here was owed to minima that line up with the axes."]
    notes += [f"Table {sweep.tables[0]}: {warning}" for sweep in sweeps for warning in warnings(sweep)]
    return Sheet(
        f"The same starts, with each function {ROTATION}." if rotated else "The paper's method from random starts.",
        ["tables", "problem", "n", "directions", "reached the minimum", "95% interval", "median evaluations"],
        rows,
        " ".join(notes),
        label="zfw-rotated-starts" if rotated else "zfw-random-starts",
    )
