"""f and the auxiliary function along each escape of a run, after the paper's Figure 1."""

import numpy as np

from tunnelbench.render import numbers
from tunnelbench.render.canvas import COLOURS, Axes, Figure, column_figure
from tunnelbench.runs.record import Record
from tunnelbench.runs.run_table import caption
from tunnelbench.solver.box import Array
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.tunnel.driver import Driver
from tunnelbench.solver.tunnel.escape import Escape, Escaped, Start

SAMPLES = 400
# The height of each escape's panel, in inches.
HEIGHT = 1.25
# More escapes would make a figure of several pages.
MOST_ESCAPES = 24
# An escape is drawn this many times as far as it went, to show what lay beyond its end.
REACH = 1.5


def escape_figure(record: Record, driver: Driver, evaluator: Evaluator) -> Figure:
    """`evaluator` gives f outside the run's count."""
    escapes = driver.escapes[:MOST_ESCAPES]
    titles = [f"Row {each.row - 1} to row {each.row}" for each in escapes]
    title = caption(record, for_article=True)
    if len(driver.escapes) > MOST_ESCAPES:
        title += f". The first {MOST_ESCAPES} of {len(driver.escapes):,} escapes"
    if not escapes:
        escapes = [_towards_far_corner(record, driver.escape, evaluator)]
        titles = ["No escape helped. From x* to the farthest corner"]
    with column_figure(0.5 + HEIGHT * len(escapes), title) as figure, np.errstate(all="ignore"):
        panels = figure.subfigures(len(escapes), squeeze=False)[:, 0]
        for panel, escaped, words in zip(panels, escapes, titles, strict=True):
            values = [f"{name} = {numbers.setting(value)}" for name, value in escaped.parameters.items()]
            panel.suptitle(", ".join([words, *values]), parse_math=False, wrap=True)
            left, right = panel.subplots(1, 2)
            _draw(left, right, escaped, driver.escape, evaluator)
        for axes in (left, right):
            axes.set_xlabel("distance, on a log scale" if record.settings.log else "distance along the way")
        figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def _towards_far_corner(record: Record, escape: Escape, evaluator: Evaluator) -> Escaped:
    frame = evaluator.frame
    x_star = frame.from_caller(np.array((record.answer or record).x))
    corner = np.where(x_star < frame.centre, frame.upper, frame.lower)
    return Escaped(x_star, evaluator.value(x_star), Start(corner), escape.parameters, row=0)


def _draw(left: Axes, right: Axes, escaped: Escaped, escape: Escape, evaluator: Evaluator) -> None:
    distances, points, end = _way(escaped, evaluator)
    values = evaluator.values(points)
    # Some auxiliary functions have a pole at x*, which no search evaluates.
    heights = escape.auxiliary(points[1:], values[1:], escaped.x_star, escaped.f_star, escaped.parameters)
    left.plot(distances, np.ma.masked_invalid(values), color=COLOURS[1])
    left.axhline(escaped.f_star, color="0.5", linestyle=":", label="$f(x^*)$")
    left.set_ylabel("$f$")
    right.plot(distances[1:], np.ma.masked_invalid(heights), color=COLOURS[2])
    right.set_ylabel("auxiliary")
    for axes in (left, right):
        # With room for an end that lies on the boundary of the box.
        axes.set_xlim(0, 1.04 * distances[-1] or 1)
        axes.locator_params(nbins=3)
        if escaped.row:
            axes.axvline(end, color="black", linewidth=0.6, linestyle="--", label="start of the next descent")


def _way(escaped: Escaped, evaluator: Evaluator) -> tuple[Array, Array, float]:
    """The distances of some points along an escape, those points, and the distance at which it ended."""
    corners = np.array([escaped.x_star, *escaped.start.path, escaped.start.x])
    end = float(np.linalg.norm(np.diff(corners, axis=0), axis=1).sum())
    last_step = corners[-1] - corners[-2]
    beyond = min(evaluator.frame.room(corners[-1], last_step), (REACH - 1) * end / (np.linalg.norm(last_step) or 1))
    corners = np.vstack([corners, corners[-1] + beyond * last_step])
    along = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum())
    distances = np.union1d(np.linspace(0, along[-1], SAMPLES), [end])
    return distances, np.column_stack([np.interp(distances, along, each) for each in corners.T]), end
