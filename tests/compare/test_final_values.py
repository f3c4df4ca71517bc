"""The table of final values against NumPy."""

import math

import numpy as np
import pytest
from helpers import made_run, read_csv, table_rows
from hypothesis import given, settings
from hypothesis import strategies as st

from tunnelbench.compare.report.final_values import final_values_sheet
from tunnelbench.compare.report.standings import Standings


def rows_of(values):
    runs = [made_run("a", "f", seed, best=best) for seed, best in enumerate(values)]
    return final_values_sheet(Standings("100", runs)).rows


@settings(max_examples=60)
@given(
    st.lists(st.integers(-999, 999), min_size=2, max_size=9, unique=True),
    st.sampled_from([0, 3e5, -1e8]),
    st.sampled_from([1e-200, 1e-3, 1e200]),
)
def test_the_figures_are_numpys_and_show_differences_beside_any_offset(values, offset, unit):
    ((*_, mean, deviation, median, best),) = rows_of([(offset + each) * unit for each in values])
    found, spread = np.array([mean, median, best], dtype=float) / unit - offset, np.std(values, ddof=1)
    assert found == pytest.approx([np.mean(values), np.median(values), min(values)], abs=0.02 * spread)
    assert float(deviation) / unit == pytest.approx(spread, rel=0.006)


def test_runs_without_a_value_are_counted_and_left_out():
    assert rows_of([math.inf, 2.5, math.inf]) == [["f", "a", "1 of 3", "2.5", "none", "2.5", "2.5"]]
    assert rows_of([math.inf]) == [["f", "a", "0 of 1", *["none"] * 4]]


def test_the_files_agree_with_the_runs(compare, tmp_path):
    compare(solvers=["multistart", "nelder-mead"], seeds=4, budget=[3, 6])
    runs, lines = read_csv("out/runs.csv"), read_csv("out/final-values.csv")
    shown = [row for row in table_rows((tmp_path / "out/final-values.md").read_text("utf-8")) if row[0] == "floor"]
    assert len(lines) == 4
    for line, row in zip(lines, shown, strict=True):
        values = [float(run["best"]) for run in runs if all(run[key] == line[key] for key in ("solver", "budget"))]
        expected = [np.mean(values), np.std(values, ddof=1), np.median(values), min(values)]
        assert [float(line[key]) for key in ("mean", "standard_deviation", "median", "best")] == pytest.approx(expected)
        assert (row[1:3], list(map(float, row[3:]))) == ([line["solver"], "4"], pytest.approx(expected, rel=0.006))
    assert all(
        "Final values" in (tmp_path / "out" / name).read_text("utf-8") for name in ("final-values.tex", "report.html")
    )


def test_figures_have_more_digits_only_where_the_runs_differ_in_no_others():
    assert rows_of([1 / 3, 2 / 3])[0][-1] == "0.333333"
    assert rows_of([1000 + 1 / 3000, 1000 + 2 / 3000])[0][-1] == "1000.0003333"
