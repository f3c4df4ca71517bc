"""The paper's cases from random starts, as they are and rotated."""

import dataclasses

from tunnelbench.execution.processes.cores import usable_cores
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.output import Output
from tunnelbench.render.sheet import Cell, Number, Sheet
from tunnelbench.runs.spec import Case
from tunnelbench.sweep.judging import run_sweeps
from tunnelbench.sweep.plan import Plan
from tunnelbench.sweep.report import ROTATION, warnings
from tunnelbench.sweep.result import Sweep

# The starts for each dimension. Shekel's function (n = 4) gets most, as it is often missed. Large problems get few.
STARTS = {2: 20, 3: 10, 4: 100, 10: 10}
FEWEST_STARTS = 5
# The starts of each stored sweep that are run again. Above four dimensions runs are slow, and one start must do.
REPLAYED_STARTS = 3
# Up to this many starts, a process takes longer to start than it saves. Beyond four, the longest run sets the time.
FEW_STARTS = 200
MOST_WORKERS = 4


class TableSweep(Sweep):
    # Tables that differ only in their initial point share a sweep.
    tables: list[int]

    @property
    def key(self) -> tuple[int, bool]:
        return self.tables[0], self.rotated


def plans(tables: list[PrintedTable]) -> dict[tuple[int, bool], tuple[list[int], Plan]]:
    """The plan of each sweep, by `TableSweep.key`. A table that needs the lattice is swept on the grid (4.1) too."""
    alike: dict[str, list[PrintedTable]] = {}
    for table in tables:
        alike.setdefault(repr([table.problem.name, table.problem.box.n, table.problem.parameters]), []).append(table)
    planned = {}
    for own in alike.values():
        first = own[0]
        needs_lattice = first.file.settings(inferred=True).get("directions") == "lattice"
        directions = ["spherical", "lattice"] if needs_lattice else ["spherical"]
        starts = STARTS.get(first.problem.box.n, FEWEST_STARTS)
        for rotate in (False, True):
            plan = Plan(Case(first.number, as_stated=True), starts, {"directions": directions}, rotate=rotate)
            planned[first.number, rotate] = [table.number for table in own], plan
    return planned


def sweep_tables(planned: list[tuple[list[int], Plan]]) -> list[TableSweep]:
    many = sum(plan.starts for _, plan in planned) > FEW_STARTS
    sweeps = run_sweeps([plan for _, plan in planned], min(usable_cores(), MOST_WORKERS) if many else 1)
    return [TableSweep(**sweep.as_json(), tables=numbers) for (numbers, _), sweep in zip(planned, sweeps, strict=True)]


def replay_sample(tables: list[PrintedTable]) -> list[TableSweep]:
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
        | row.as_line()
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
