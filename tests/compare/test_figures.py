"""The lines and the axes of a campaign's plots."""

import math

import numpy as np
import pytest
from helpers import made_run

from tunnelbench.compare.report.figures import Canvas, convergence, profiles
from tunnelbench.compare.report.final_values import final_values_sheet
from tunnelbench.compare.report.standings import Standings
from tunnelbench.compare.results import CURVE_POINTS


@pytest.mark.parametrize(("gaps", "median"), [([0, 0, 81, 81], 40.5), ([1, 3, 90], 3), ([2, 8, math.inf], 5)])
def test_the_median_line_ends_at_the_median_of_the_table(gaps, median):
    runs = [made_run("a", seed=seed, best=gap, curve=np.full(CURVE_POINTS, gap)) for seed, gap in enumerate(gaps)]
    (line,) = convergence(runs).series
    (row,) = final_values_sheet(Standings("100", runs)).rows
    assert line.y[-1] == float(row[-2]) == median


@pytest.fixture(scope="module")
def canvas():
    return Canvas(["a", "b"], legend=False)


@pytest.mark.parametrize(
    ("ratio", "labels"),
    [
        (1, "1 1.5 2"),
        (4, "1 1.5 2 3"),
        (8, "1 2 5"),
        (60, "1 2 5 10 20 50"),
        (700, "1 10 100"),
        (2e8, "1 100 10,000 1e+06 1e+08"),
    ],
)
def test_a_performance_profile_has_a_scale_however_close_the_solvers_are(canvas, ratio, labels):
    chart = profiles(Standings("100", [made_run("a"), made_run("b", cost=10 * ratio)]))["performance-profile"]
    (axes,) = canvas.draw(chart).axes
    assert [label.get_text() for label in axes.get_xticklabels()] == labels.split()


@pytest.mark.parametrize(("stated", "label"), [(True, "runs solved (%)"), (False, "runs at the target (%)")])
def test_a_profile_starts_with_the_runs_that_a_solver_won_and_says_what_counts(stated, label):
    costs = {"a": [10, 10, 10, 40], "b": [20, 20, 20, 20]}
    runs = [
        made_run(solver, seed=seed, cost=cost, minimum_is_stated=stated)
        for solver in costs
        for seed, cost in enumerate(costs[solver])
    ]
    chart = profiles(Standings("100", runs))["performance-profile"]
    assert ([(line.y[0], line.y[-1]) for line in chart.series], chart.y_label) == ([(75, 100), (25, 100)], label)


def test_a_legend_of_long_names_stays_below_the_axes():
    solvers = [f"{name} " * 12 for name in ("first", "second", "third", "fourth")]
    chart = profiles(Standings("100", list(map(made_run, solvers))))["data-profile"]
    figure = Canvas(solvers, legend=True).draw(chart)
    legend = figure.legends[0].get_window_extent()
    assert 0 <= legend.x0 < legend.x1 <= figure.bbox.x1
    assert legend.y1 < figure.axes[0].xaxis.label.get_window_extent().y0


def legend_of(solvers, chart):
    (legend,) = Canvas(solvers, legend=True, incomplete=chart.incomplete).draw(chart).legends
    return [text.get_text() for text in legend.get_texts()]


def test_a_line_that_leaves_out_failed_runs_says_so():
    runs = [made_run(solver, seed=seed, curve=np.ones(CURVE_POINTS)) for solver in "ab" for seed in range(2)]
    runs.append(made_run("b", seed=2, best=math.inf, error="crashed"))
    assert legend_of(["a", "b"], convergence(runs)) == ["a", "b\n(2 of 3 runs)"]


def test_long_names_keep_the_ends_by_which_they_differ():
    solvers = [f"{'long name ' * 12}size={size}" for size in (10, 20)]
    chart = profiles(Standings("100", list(map(made_run, solvers))))["data-profile"]
    assert [(name[:9], "…" in name, name[-7:]) for name in legend_of(solvers, chart)] == [
        ("long name", True, "size=10"),
        ("long name", True, "size=20"),
    ]


def test_the_band_of_a_convergence_plot_holds_the_middle_half_of_the_runs(canvas):
    gaps = [1e2, 1e3, 1e4, 1e5, 1e6]
    runs = [made_run("a", seed=seed, best=gap, curve=np.full(CURVE_POINTS, gap)) for seed, gap in enumerate(gaps)]
    chart = convergence(runs)
    assert chart.series[0].band[:, -1].tolist() == [1e3, 1e5]
    (axes,) = canvas.draw(chart).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["1e3", "1e4", "1e5", "1e6"]
    assert axes.get_ylim() == pytest.approx((2.91, 6))
