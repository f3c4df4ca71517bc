"""The picture of a fit: the data with the model, and the residuals beneath."""

from typing import TYPE_CHECKING, Any

import numpy as np

from tunnelbench.fits.fit import Fit
from tunnelbench.render.canvas import COLOURS, column_figure
from tunnelbench.solver.box import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CURVE_POINTS = 2000
# More points than this get small marks, and are drawn as pixels so that an SVG or PDF stays small.
MANY_POINTS = 500
# A predictor whose median is below this fraction of its largest value gets a logarithmic axis.
CROWDED = 0.02


def fit_figure(name: str, fit: Fit, x: Array) -> "Figure":
    with column_figure(2.9, f"The fit {name}") as figure:
        _draw(figure, fit, x)
    return figure


def _draw(figure: "Figure", fit: Fit, x: Array) -> None:
    fitted = fit.fitted(x)
    many = fit.squares.count > MANY_POINTS
    marks: dict[str, Any] = {
        "fmt": "o",
        "markersize": 0.8 if many else 2.5,
        "color": COLOURS[0],
        "elinewidth": 0.6,
        "rasterized": many,
    }
    if fit.measured is None:
        # The formula does not say which part is measured, so only its residuals can be shown.
        lower = figure.subplots()
        places = np.arange(fitted.size) + 1.0
        residuals = fitted
        along = "term of the sum"
    else:
        upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 1))
        residuals = fit.measured - fitted
        column = fit.squares.predictors[0] if len(fit.predictor_labels) == 1 else np.empty(0)
        if column.size == fitted.size:
            places = column
            along = fit.predictor_labels[0]
            upper.errorbar(places, fit.measured, fit.sigma, label="data", **marks)
            _curve(upper, fit, x, places, fitted)
            upper.set_ylabel(fit.label, parse_math=False)
        else:
            places = fit.measured
            along = f"measured {fit.label}"
            upper.errorbar(places, fitted, xerr=fit.sigma, label="data", **marks)
            upper.axline((places[0], places[0]), slope=1, color=COLOURS[2], label="a perfect fit")
            upper.set_ylabel(f"fitted {fit.label}", parse_math=False)
        # In a frame, so that its marker is not taken for a measurement.
        upper.legend(frameon=True)
    lower.axhline(0, color=COLOURS[2])
    lower.errorbar(places, residuals, fit.sigma, **marks)
    lower.set_xlabel(along, parse_math=False)
    lower.set_ylabel("residual")


def _curve(axes: "Axes", fit: Fit, x: Array, places: Array, fitted: Array) -> None:
    grid: Array = np.linspace(places.min(), places.max(), CURVE_POINTS)
    if places.min() >= 0 and 0 < np.median(places) < CROWDED * places.max():
        least = places[places > 0].min()
        axes.set_xscale("log") if places.min() else axes.set_xscale("symlog", linthresh=least)
        grid = np.concatenate([np.linspace(places.min(), least, 50), np.geomspace(least, places.max(), CURVE_POINTS)])
    line = (grid, fit.curve(x, grid)) if fit.curve else (np.sort(places), fitted[places.argsort()])
    # A pole between the points must not flatten the data.
    shown = np.concatenate([fitted, axes.get_ylim()])
    heights = np.where(np.abs(line[1] - shown.mean()) <= 3 * np.ptp(shown), line[1], np.nan)
    axes.plot(line[0], heights, color=COLOURS[2], label="fitted model", zorder=1)
