"""Data and performance profiles: the share of runs solved within a given cost."""

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from tunnelbench.render.canvas import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def profile_figure(title: str, costs: Mapping[str, Sequence[float]], label: str, right_end: float = 0) -> "Figure":
    """A curve for each solver; an unsolved run has infinite cost. By default the axis ends past the dearest."""
    figure = new_figure(9, 5)
    axes = figure.subplots()
    solved = {solver: np.sort([cost for cost in each if cost < np.inf]) for solver, each in costs.items()}
    right_end = max(2, right_end or 1.1 * max(finite.max(initial=0) for finite in solved.values()))
    styles = itertools.cycle(itertools.product(("-", "--", ":"), _COLOURS))
    curves = []
    for (solver, finite), (dashes, colour) in zip(solved.items(), styles, strict=False):
        shares = 100 * np.arange(finite.size + 1) / len(costs[solver])
        x, y = [min([1, *finite[:1]]), *finite, right_end], [*shares, shares[-1]]
        (line,) = axes.step(x, y, where="post", color=colour, linestyle=dashes)
        curves.append((shares[-1], line, f"{solver} ({shares[-1]:.0f}%)"))
    _, lines, names = zip(*sorted(curves, key=lambda curve: -curve[0]), strict=True)
    for text in axes.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False).get_texts():
        text.set_parse_math(False)
    axes.set(xscale="log", xlim=(1, right_end), ylim=(-1, 101), xlabel=label, ylabel="runs solved (%)")
    axes.set_title(title, parse_math=False)
    axes.grid(alpha=0.3)
    return figure
