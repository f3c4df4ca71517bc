"""A sweep as a picture: the success of each method and setting, its growth with the cost, or a map of the starts."""

import textwrap
from collections.abc import Iterator

import numpy as np

from tunnelbench.render.canvas import COLOURS, MARKERS, Axes, Figure, column_figure
from tunnelbench.sweep.plan import Plan
from tunnelbench.sweep.report import Result, outcome_name, title, varied_settings
from tunnelbench.sweep.result import Sweep, SweepRow


def sweep_figure(sweep: Result, plan: Plan) -> Figure:
    if sweep.against:
        with column_figure(2.4 + 0.08 * len(sweep.rows), title(sweep)) as figure:
            _curves(figure.subplots(), sweep)
            for label in figure.legend(loc="outside lower center", ncols=2).get_texts():
                label.set_parse_math(False)
    elif isinstance(sweep, Sweep) and len(sweep.rows) == 1 and sweep.n == 2:
        with column_figure(3.4, title(sweep)) as figure:
            _map(figure.subplots(), sweep, plan)
            figure.legend(loc="outside lower center", ncols=2)
    else:
        with column_figure(0.8 + min(0.2 * len(sweep.rows), 8), title(sweep)) as figure:
            _shares(figure.subplots(), sweep)
    return figure


def _map(axes: Axes, sweep: Sweep, plan: Plan) -> None:
    starts = np.array([plan.start(index) for index in range(plan.starts)])
    solved = np.array([each == "1" for each in sweep.rows[0].outcomes])
    kinds = (solved, outcome_name(sweep), "o", COLOURS[1]), (~solved, "ended higher", "X", COLOURS[2])
    for chosen, name, marker, colour in kinds:
        axes.scatter(*starts[chosen].T, marker=marker, color=colour, label=f"{name} ({chosen.sum()})")
    if (minimizer := plan.problem.minimizer) is not None:
        axes.scatter(
            minimizer[0], minimizer[1], s=100, marker="*", color="gold", edgecolor="black", label="stated minimizer"
        )
    box = plan.problem.box
    axes.set(**{f"{'xy'[index]}scale": "log" for index in box.log or ()})
    axes.update_datalim([box.lower, box.upper])
    axes.autoscale_view()
    first, second = box.labels()
    axes.set(xlabel=f"{first} at the start", ylabel=f"{second} at the start")


def _looks(sweep: Result) -> Iterator[tuple[SweepRow, int, str]]:
    """Each row with the number of its colour, which the rows of one method share, and its label."""
    methods = list(dict.fromkeys(row.method for row in sweep.rows if not row.control))
    index = 0
    varied = varied_settings(sweep)
    for row in sweep.rows:
        index = index if row.control else methods.index(row.method)
        words = [_label(name, value) for name in varied if (value := getattr(row, name)) is not None]
        if not words or len({each.method for each in sweep.rows}) > 1:
            words.insert(0, row.method)
        yield row, index, textwrap.fill(", ".join(words), 28, max_lines=2, placeholder="…")


def _curves(axes: Axes, sweep: Result) -> None:
    """The share that has reached the minimum after each number of evaluations. A baseline is dashed."""
    counts = [count for row in sweep.rows for count in row.solved_at] or [1]
    first, last = min(counts) / 1.5, max(*counts, *(row.median_evaluations for row in sweep.rows)) * 1.5
    baselines = {test.other_row for test in sweep.against}
    for place, (row, index, label) in enumerate(_looks(sweep)):
        shares = 100 * np.arange(len(row.solved_at) + 1) / row.runs
        style = "--" if place in baselines else ":" if row.control else "-"
        colour = COLOURS[(place if varied_settings(sweep) else index) % len(COLOURS)]
        # Later lines are thinner, so that one which coincides with another does not hide it.
        width = 2.8 - 2.2 * place / len(sweep.rows)
        corners = [first, *row.solved_at, last], [*shares, shares[-1]]
        axes.step(*corners, style, where="post", color=colour, linewidth=width, label=label)
    axes.set(xscale="log", xlim=(first, last), xlabel="evaluations")
    axes.set(ylim=(-3, 103), ylabel=f"{outcome_name(sweep)} (%)")
    axes.grid(alpha=0.3)


def _shares(axes: Axes, sweep: Result) -> None:
    """A line for each row of the table. The marks of a control are hollow."""
    labels = []
    for place, (row, index, label) in enumerate(_looks(sweep)):
        labels.append(label)
        share = 100 * row.solved / row.runs
        axes.errorbar(
            share,
            place,
            xerr=np.abs([[share - 100 * row.success_low], [100 * row.success_high - share]]),
            color=COLOURS[index % len(COLOURS)],
            marker=MARKERS[index % len(MARKERS)],
            markerfacecolor="white" if row.control else None,
            capsize=2,
        )
    axes.set_yticks(range(len(labels)), labels, parse_math=False)
    axes.set(xlim=(-3, 103), ylim=(len(labels) - 0.5, -0.5), xlabel=f"{outcome_name(sweep)} (%),\nwith 95% interval")
    axes.grid(alpha=0.3, axis="x")


def _label(name: str, value: str | float) -> str:
    return value if isinstance(value, str) else f"{name} = {value:g}"
