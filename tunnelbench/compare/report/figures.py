"""A campaign's figures. The page and the files for a paper are drawn by the same functions."""

import math
import textwrap
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from tunnelbench.compare.report.standings import Standings
from tunnelbench.compare.results import Run, curve_grid
from tunnelbench.compare.statistics import data_profile, performance_profile, tally_by
from tunnelbench.render.canvas import COLOURS, COLUMN_WIDTH, MARKERS, new_figure
from tunnelbench.render.escape import one_line
from tunnelbench.render.numbers import counted
from tunnelbench.solver.box import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text

# A figure's height in inches, without the legend.
HEIGHT = 2.4
FONT = 7
# Two names of this many characters fit side by side under a figure.
LEGEND_WIDTH = 26
LEGEND_LINES = 3
# A profile is drawn at this many costs, so that its size does not grow with the runs.
PROFILE_POINTS = 120
# Two ticks do not show that an axis is logarithmic, and the labels of more than seven would touch.
LEAST_TICKS = 3
MOST_TICKS = 7
# The ticks of a decade. The last choice gives three ticks on the shortest axis, which runs from 1 to 2.
_TICK_MULTIPLES = ((1,), (1, 2, 5), (1, 1.5, 2, 3))
_DASHES = ("-", "--", "-.", ":")


@dataclass(frozen=True)
class Series:
    solver: str
    x: Array
    y: Array
    # The lower and the upper quartile around y, as rows.
    band: Array | None = None


@dataclass(frozen=True)
class Chart:
    """x is on a logarithmic axis. y is a share in percent, or else a distance above the minimum."""

    series: list[Series]
    x_label: str
    y_label: str
    is_share: bool
    # For each solver whose line leaves some runs out, a text such as "1 of 6 runs".
    incomplete: Mapping[str, str] = field(default_factory=dict)


def line_style(index: int) -> dict[str, Any]:
    """Dashes and markers tell the solvers apart even without the colours."""
    return {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": _DASHES[(index + index // len(MARKERS)) % len(_DASHES)],
        "marker": MARKERS[index % len(MARKERS)],
    }


def profiles(standings: Standings) -> dict[str, Chart]:
    runs = standings.runs
    label = "runs solved (%)" if standings.solved == "solved" else "runs at the target (%)"
    longest = max(run.budget / (run.n + 1) for run in runs)
    return {
        "data-profile": Chart(_shares(data_profile(runs), longest), "evaluations / (n + 1)", label, True),
        "performance-profile": Chart(
            _shares(performance_profile(runs), 0), "evaluations / fewest of any solver", label, True
        ),
    }


def _shares(costs: Mapping[str, Sequence[float]], right_end: float) -> list[Series]:
    finite = [cost for each in costs.values() for cost in each if cost < math.inf]
    x = np.geomspace(min([1, *finite]), max(2, right_end or 1.1 * max(finite, default=0)), PROFILE_POINTS)
    return [
        Series(solver, x, 100 * np.sort(each).searchsorted(x * (1 + 1e-12), "right") / len(each))
        for solver, each in costs.items()
    ]


def convergence(runs: Sequence[Run]) -> Chart | None:
    """The chart of one problem at one budget. As in the final values, runs that found no value are left out."""
    traced = [run for run in runs if run.curve is not None and math.isfinite(run.best)]
    if not traced:
        return None
    gaps = np.array([run.curve for run in traced])
    # A run ends at its tolerance, so nothing below that is known.
    floor = min(run.tolerance for run in traced) or gaps[gaps > 0].min(initial=1)
    if traced[0].tolerance_is_relative:
        # Each seed has its own tolerance, so the lines go on to the medians that the table of final values shows.
        ends = (np.median([run.gap for run in tally.runs]) for tally in tally_by(traced, "solver").values())
        floor = min([floor, *(end for end in ends if end > 0)])
    top = gaps[gaps < 1e99].max(initial=floor)
    series = []
    for solver, tally in tally_by(traced, "solver").items():
        # A run is at infinity until it finds a value, and quantiles need finite numbers.
        curves = np.minimum(np.array([run.curve for run in tally.runs]), 1e200)
        quartiles = np.maximum(np.quantile(curves, [0.25, 0.5, 0.75], axis=0), floor)
        median = np.where(quartiles[1] < 1e99, quartiles[1], np.nan)
        series.append(Series(solver, curve_grid(traced[0].budget), median, np.minimum(quartiles[::2], top)))
    drawn = Counter(run.solver for run in traced)
    incomplete = {
        solver: f"{drawn[solver]:,} of {counted(count, 'run')}"
        for solver, count in Counter(run.solver for run in runs).items()
        if drawn[solver] < count
    }
    y_label = "f − minimum" if traced[0].minimum_is_stated else "f − best found"
    return Chart(series, "evaluations", y_label, False, incomplete)


def _legend_name(solver: str) -> str:
    """A long name loses its middle, because variants of one solver differ at the end."""
    lines = textwrap.wrap(one_line(solver), LEGEND_WIDTH)
    if len(lines) > LEGEND_LINES:
        lines = [lines[0][: LEGEND_WIDTH - 1] + "…", *lines[1 - LEGEND_LINES :]]
    return "\n".join(lines)


def _log_ticks(low: float, high: float) -> list[float]:
    """The roundest numbers of which enough lie on a logarithmic axis."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    for multiples in _TICK_MULTIPLES:
        ticks = [tick for power in powers for each in multiples if low <= (tick := each * 10.0**power) <= high]
        if len(ticks) >= LEAST_TICKS:
            break
    return ticks[:: math.ceil(len(ticks) / MOST_TICKS)]


class Canvas:
    """One figure on which chart after chart is drawn, since making a figure costs far more than changing its lines."""

    def __init__(self, solvers: Sequence[str], *, legend: bool, incomplete: Collection[str] = ()) -> None:
        """The legend keeps a line free for each of the `incomplete` solvers, to say how many of its runs are drawn."""
        self._names = {solver: _legend_name(solver) for solver in solvers}
        self._labels: dict[str, Text] = {}
        lines = [name.count("\n") + (2 if solver in incomplete else 1) for solver, name in self._names.items()]
        below = 0.1 + 0.135 * max(map(sum, np.array_split(lines, 2))) if legend else 0
        height = HEIGHT + below + (0.15 if legend else 0)
        self.figure: Figure = new_figure(COLUMN_WIDTH, height, constrained=False)
        self._axes: Axes = self.figure.add_axes((0.15, (below + 0.36) / height, 0.79, (HEIGHT - 0.43) / height))
        axes = self._axes
        self._lines = {}
        self._bands = {}
        for index, solver in enumerate(solvers):
            style = line_style(index)
            tag = f"solver-{index}"
            spacing = (0.3 * (index + 0.5) / len(solvers), 0.3)
            (self._lines[solver],) = axes.plot(
                [], [], **style, markevery=spacing, markersize=3.2, linewidth=0.9, gid=f"{tag}-line"
            )
            (self._bands[solver],) = axes.fill(
                [1], [1], color=style["color"], alpha=0.1, linewidth=0, gid=f"{tag}-band"
            )
        axes.set_xscale("log")
        axes.tick_params(labelsize=FONT, pad=2)
        # Fixed places spare matplotlib from measuring every tick label.
        axes.xaxis.set_label_coords(0.5, -0.095)
        axes.yaxis.set_label_coords(-0.135, 0.5)
        axes.grid(alpha=0.3, linewidth=0.5)
        if legend:
            box = self.figure.legend(
                list(self._lines.values()),
                [""] * len(solvers),
                loc="lower center",
                ncols=2,
                frameon=False,
                fontsize=FONT - 0.5,
                handlelength=2.8,
                columnspacing=1,
                labelspacing=0.3,
                borderaxespad=0.1,
            )
            # The names are set in `draw`. Given here, one that starts with an underscore would be dropped.
            self._labels = dict(zip(solvers, box.get_texts(), strict=True))

    def draw(self, chart: Chart, title: str = "") -> "Figure":
        axes = self._axes
        for solver, label in self._labels.items():
            count = f"\n({chart.incomplete[solver]})" if solver in chart.incomplete else ""
            label.set(text=self._names[solver] + count, parse_math=False)
        for artist in (*self._lines.values(), *self._bands.values()):
            artist.set_visible(False)
        # Exponents are plotted, and labelled as powers, because a logarithmic axis is several times slower to draw.
        to_y = (lambda y: y) if chart.is_share else np.log10
        for each in chart.series:
            self._lines[each.solver].set(data=(each.x, to_y(each.y)), visible=bool(np.isfinite(each.y).any()))
            if each.band is not None and np.ptp(each.band, axis=0).any():
                outline = np.append(each.x, each.x[::-1]), to_y(np.append(each.band[0], each.band[1, ::-1]))
                self._bands[each.solver].set(xy=np.column_stack(outline), visible=True)
        x = chart.series[0].x
        limits = x[0], max(x[-1], 2)
        x_ticks = _log_ticks(*limits)
        axes.set_xticks(x_ticks, [f"{tick:,g}" for tick in x_ticks])
        axes.set_xlim(limits)
        axes.minorticks_off()
        if chart.is_share:
            axes.set(ylim=(-2, 102), yticks=range(0, 101, 25))
        else:
            known = np.log10(np.array([each.band for each in chart.series]))
            low = math.floor(known.min())
            high = math.ceil(known.max() + 1e-9)
            ticks = range(low, high + 1, math.ceil((high - low) / 6))
            axes.set_yticks(ticks, [f"1e{power}".replace("-", "−") if power else "1" for power in ticks])
            axes.set_ylim(low - 0.03 * (high - low), high)
        axes.set_xlabel(chart.x_label, fontsize=FONT)
        axes.set_ylabel(chart.y_label, fontsize=FONT)
        shortened = textwrap.shorten(one_line(title), 52, placeholder="…")
        axes.set_title(shortened, fontsize=FONT, parse_math=False, pad=3, y=1)
        return self.figure
