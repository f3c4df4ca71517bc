"""A sweep as a picture: success against the swept setting, or a map of the starts."""

import textwrap
from collections import defaultdict
from typing import TYPE_CHECKING

import numpy as np

from tunnelbench.render.canvas import COLOURS, MARKERS, new_figure
from tunnelbench.sweep.tables import outcome_name, title
from tunnelbench.sweep.trials import SWEPT, Plan, Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def sweep_figure(sweep: Sweep, plan: Plan) -> "Figure":
    figure = new_figure(7, 5.2)
    figure.suptitle(textwrap.fill(title(sweep), 70), parse_math=False)
    if len(sweep.rows) == 1 and sweep.n == 2:
        _map(figure.subplots(), sweep, plan)
    else:
        _shares(figure.subplots(), sweep)
    return figure


def _map(axes: "Axes", sweep: Sweep, plan: Plan) -> None:
    starts = np.array([plan.start(index) for index in range(plan.starts)])
    solved = np.array([each == "1" for each in sweep.rows[0].outcomes])
    kinds = (solved, outcome_name(sweep), "o", COLOURS[1]), (~solved, "ended higher", "X", COLOURS[2])
    for chosen, name, marker, colour in kinds:
        axes.scatter(*starts[chosen].T, marker=marker, color=colour, label=f"{name} ({chosen.sum()})")
    if (minimizer := plan.problem.minimizer) is not None:
        axes.scatter(
            minimizer[0], minimizer[1], s=220, marker="*", color="gold", edgecolor="black", label="stated minimizer"
        )
    box = plan.problem.box
    axes.update_datalim([box.lower, box.upper])
    axes.autoscale_view()
    first, second = box.labels()
    axes.set(xlabel=f"{first} at the start", ylabel=f"{second} at the start")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=3, frameon=False)


def _shares(axes: "Axes", sweep: Sweep) -> None:
    """The first setting that varies is along the axis, and each combination of the others is a line."""
    values = {name: sorted({getattr(row, name) for row in sweep.rows}) for name in SWEPT}
    along, *others = [name for name in SWEPT if len(values[name]) > 1] or ["directions"]
    lines = defaultdict(list)
    for row in sorted(sweep.rows, key=lambda row: getattr(row, along)):
        lines[", ".join(f"{name} = {_label(getattr(row, name))}" for name in others)].append(row)
    for index, (label, rows) in enumerate(lines.items()):
        shares, lows, highs = (
            100 * np.array([(row.solved / row.runs, row.success_low, row.success_high) for row in rows]).T
        )
        axes.errorbar(
            # Side by side, so that equal shares do not hide one another.
            np.arange(len(rows)) + 0.2 * (index - (len(lines) - 1) / 2) / len(lines),
            shares,
            np.abs([shares - lows, highs - shares]),
            color=COLOURS[index % len(COLOURS)],
            marker=MARKERS[index % len(MARKERS)],
            linestyle="" if along == "directions" else "-",
            capsize=3,
            label=label,
        )
    axes.set_xticks(range(len(values[along])), [_label(value) for value in values[along]])
    axes.set(xlabel=along, xlim=(-0.5, len(values[along]) - 0.5), ylim=(-2, 102))
    axes.set_ylabel(f"runs that {outcome_name(sweep)} (%), with 95% interval")
    axes.grid(alpha=0.3, axis="y")
    if others:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2, frameon=False)


def _label(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:g}"
