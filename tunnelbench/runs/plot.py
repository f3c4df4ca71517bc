"""The picture of one run: its way through the landscape, and f against evaluations."""

from typing import Any

import numpy as np

from tunnelbench.render.canvas import Axes, Figure, column_figure
from tunnelbench.runs.record import Record
from tunnelbench.runs.run_table import caption
from tunnelbench.solver.box import Array, Trace
from tunnelbench.solver.evaluator import Evaluator

DESCENT: dict[str, Any] = {"color": "#0b5394", "linestyle": "-"}
TUNNEL: dict[str, Any] = {"color": "#d55e00", "linestyle": "--"}
# The grey of the lowest values, on which the arrows must still show.
DARKEST = 0.45


def run_figure(record: Record, history: Trace, evaluator: Evaluator | None) -> Figure:
    """`history` holds the run's improvements; `evaluator` gives f for the landscape, outside the run's count."""
    free = [index for index, (low, high) in enumerate(record.settings.bounds) if low < high]
    has_landscape = evaluator is not None and len(free) in (1, 2)
    heights = [3, 1.7] if has_landscape else [2.2]
    with column_figure(sum(heights), caption(record, for_article=True)) as figure:
        panels = figure.subplots(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        if evaluator and has_landscape:
            starts, ends = np.array([(row.x0, row.x) for row in record.rows])[..., free].swapaxes(0, 1)
            for scale, index in zip(("xscale", "yscale"), free, strict=False):
                if index in record.settings.log:
                    panels[0].set(**{scale: "log"})
            draw = _curve if len(free) == 1 else _contours
            draw(panels[0], evaluator, starts, ends)
            labels = [record.variables[index] if record.variables else f"$x_{{{index + 1}}}$" for index in free]
            panels[0].set(xlabel=labels[0], ylabel="$f$" if len(free) == 1 else labels[1])
        _progress(panels[-1], record, history)
    return figure


def _sides(evaluator: Evaluator, count: int) -> Array:
    """A column for each free variable, whose points are evenly spaced on that variable's axis."""
    box = evaluator.frame.box
    return box.at(np.linspace(0, 1, count)[:, None])[:, box.free]


def _curve(axes: Axes, evaluator: Evaluator, starts: Array, ends: Array) -> None:
    grid = _sides(evaluator, 1000 if evaluator.objective.vectorized else 400)
    axes.plot(grid[:, 0], np.ma.masked_invalid(evaluator.values(grid)), color="0.6")
    _route(axes, np.column_stack([starts, evaluator.values(starts)]), np.column_stack([ends, evaluator.values(ends)]))


def _contours(axes: Axes, evaluator: Evaluator, starts: Array, ends: Array) -> None:
    sides = _sides(evaluator, 400 if evaluator.objective.vectorized else 70).T
    grid = np.meshgrid(*sides)
    values = np.ma.masked_invalid(evaluator.values(np.reshape(grid, (2, -1)).T).reshape(grid[0].shape))
    # Levels by quantile, denser at the bottom, so that basins show however steep the walls are.
    levels: Any = np.unique(np.quantile(values.compressed(), np.linspace(0, 1, 18) ** 2)) if values.count() else []
    if len(levels) > 1:
        # As pixels, since the contours of a rugged function would take megabytes as curves.
        bands = np.ma.masked_array(np.digitize(values.filled(0), levels[1:-1]), np.ma.getmaskarray(values))
        shades = DARKEST + (1 - DARKEST) * bands / len(levels)
        # The picture fills the axes, whatever their scales.
        place: dict[str, Any] = {"extent": (0, 1, 0, 1), "transform": axes.transAxes, "in_layout": False}
        axes.set(xlim=sides[0, [0, -1]], ylim=sides[1, [0, -1]])
        axes.imshow(shades, "gray", vmin=0, vmax=1, origin="lower", aspect="auto", interpolation="none", **place)
        axes.plot([], [], "s", color=str(DARKEST), label="darker is lower")
    _route(axes, starts, ends)


def _route(axes: Axes, starts: Array, ends: Array) -> None:
    moves = {"descent": (DESCENT, starts, ends), "tunnel step": (TUNNEL, ends[:-1], starts[1:])}
    for label, (style, tails, heads) in moves.items():
        axes.plot([], [], label=label, **style)
        for tail, head in zip(tails, heads, strict=True):
            arrow = {"arrowstyle": "-|>", "linewidth": 1.1, "shrinkA": 0, "shrinkB": 2, **style}
            axes.annotate("", tuple(head), tuple(tail), arrowprops=arrow, annotation_clip=False)
    marks: dict[str, Any] = {
        "linestyle": "",
        "clip_on": False,
        # With one row there is no other minimizer, and the layout would make room for an empty line at the origin.
        "in_layout": False,
        "zorder": 4,
        "markeredgecolor": "black",
        "markeredgewidth": 0.5,
    }
    axes.plot(*starts[0], marker="s", color="white", label="start", **marks)
    axes.plot(*ends[:-1].T, marker="o", color=DESCENT["color"], label="minimizer", **marks)
    axes.plot(*ends[-1], marker="*", markersize=9, color="gold", label="best", **marks)
    for row, end in enumerate(ends, 1):
        axes.annotate(str(row), tuple(end), xytext=(4, 4), textcoords="offset points", annotation_clip=False)
    axes.legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncols=3)


def _progress(axes: Axes, record: Record, history: Trace) -> None:
    rows = record.rows
    final = rows[-1].fun
    counts, values = zip(*history, (record.nfev, final), strict=True)
    axes.step(counts, values, where="post", color="0.3", label="lowest value so far")
    ends = [row.nfev for row in rows], [row.fun for row in rows]
    axes.plot(*ends, "o", color=DESCENT["color"], label="minimizer")
    if record.known_minimum is not None:
        axes.axhline(record.known_minimum, color="#009e73", linestyle=":", label="known minimum")
    # A high start would flatten every later step on a linear axis.
    span = max(abs(rows[0].fun), abs(final))
    if values[0] > 30 * span > 0 and len(rows) > 1:
        axes.set_yscale("symlog", linthresh=10 ** np.ceil(np.log10(span)), linscale=2)
        lowest = min(final, record.known_minimum or 0)
        axes.set_ylim(lowest - span / 5, 2 * values[0])
    axes.set(xscale="log", xlabel="evaluations", ylabel="$f$")
    axes.legend()
