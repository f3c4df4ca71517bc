"""Variables that are searched on a log scale."""

import warnings

import numpy as np
import pytest
from helpers import logged, read_csv
from scipy import optimize

from tunnelbench import minimize, scipy_method
from tunnelbench.problems.suites.decades import decades_instance
from tunnelbench.runs import plot
from tunnelbench.solver.box import Box
from tunnelbench.solver.scales import search_frame

BOUNDS = [(1e-6, 1e2), (-1, 3), (5, 5), (1e-3, 1e3)]
LOG = [0, 2, 3]
RATES = """formula: log10(rate/3e-4)^2 + (level - 1)^2
bounds: {rate: [1e-7, 10], level: [-2, 2]}
maxfun: 30
"""


def rates(x):
    return np.log10(x[0] / 3e-4) ** 2 + (x[1] - 1) ** 2 + np.cos(3 * np.log10(x[3])) + x[2]


def random_points(func, bounds, rng):
    for _ in range(20):
        func(rng.uniform(*np.transpose(bounds)))


@pytest.mark.parametrize("method", ["adaptive", "paper", "literal", "ge", "wang", "restart", random_points])
def test_the_run_is_that_of_logarithms_taken_by_hand(method):
    def powers(u):
        return np.where([True, False, False, True], 10**u, u)

    keywords = {"method": method, "maxfun": 250, "rng": 0}
    by_hand = minimize(lambda u: rates(powers(u)), [(-6, 2), (-1, 3), (5, 5), (-3, 3)], **keywords)
    result = minimize(rates, BOUNDS, log=LOG, **keywords)
    assert (result.fun, result.nfev) == (pytest.approx(by_hand.fun), by_hand.nfev)
    for key in ("rows", "minima", "valleys"):
        for ours, theirs in zip(result[key], by_hand[key], strict=True):
            assert ours.x == pytest.approx(powers(theirs.x))


def test_the_start_and_the_bounds_keep_their_last_digits():
    points = []
    x0 = np.linspace(0.31, 6.9, 8)
    result = minimize(lambda x: points.append(x) or x[0] - x[1], [(0.3, 7.1)] * 8, x0=x0, log=True, maxfun=60, rng=0)
    assert points[0].tolist() == result.rows[0].x0.tolist() == x0.tolist()
    assert result.x[:2].tolist() == [0.3, 7.1]


def test_the_gradient_stays_in_the_callers_units():
    def both(x):
        return np.log(x[0] / 3e-4) ** 2 + (x[1] - 1) ** 2, [2 * np.log(x[0] / 3e-4) / x[0], 2 * (x[1] - 1)]

    options = {"log": [0], "maxfun": 12, "rng": 0}
    result = optimize.minimize(both, [1, 0], jac=True, bounds=BOUNDS[:2], method=scipy_method, options=options)
    assert result.x == pytest.approx([3e-4, 1], rel=1e-6)


@pytest.mark.parametrize(
    ("log", "message"),
    [(True, r"those of x2 are \[-1, 3\]"), ([4], "from 0 to 3"), ([-1], "from 0"), ("x1", "indices"), ([True], "ind")],
)
def test_a_bad_choice_is_refused(log, message):
    with pytest.raises(ValueError, match=message):
        minimize(rates, BOUNDS, log=log)


@pytest.mark.parametrize(
    ("keys", "message"),
    [("log: [rat]", "did you mean 'rate'"), ("log: true", "those of level are [-2, 2]"), ("batch: 0", "from 1 to")],
)
def test_a_bad_key_is_refused_with_its_line(cli, write, keys, message):
    refusal = cli("run", write("p.yaml", RATES + keys)).refusal()
    assert ("line 4" in refusal, message in refusal) == (True, True)


def test_a_journal_is_in_the_callers_units_and_serves_any_scale(tmp_path):
    keywords = {"journal": tmp_path / "j.csv", "rng": 0}
    minimize(rates, BOUNDS, log=LOG, maxfun=20, **keywords)
    assert logged(tmp_path / "j.csv")[2].startswith("1,0.01,1.0,5.0,1.0,")
    resumed = minimize(rates, BOUNDS, log=LOG, maxfun=40, **keywords)
    assert resumed.x.tolist() == minimize(rates, BOUNDS, log=LOG, maxfun=40, rng=0).x.tolist()
    assert minimize(rates, BOUNDS, log=False, maxfun=41, **keywords).fun <= resumed.fun


def test_a_problem_file_is_solved_and_drawn_on_its_scales(cli, write, monkeypatch):
    figures = []
    monkeypatch.setattr("tunnelbench.cli.run.save_figure", lambda figure, path: figures.append(figure))
    record = cli("run", write("p.yaml", RATES + "log: rate"), "--format", "json", "--plot", "p.png").json
    assert (record["x"], record["settings"]["log"]) == (pytest.approx([3e-4, 1]), [0])
    axes = figures[0].axes[0]
    assert (axes.get_xscale(), axes.get_yscale(), axes.get_xlim()) == ("log", "linear", pytest.approx((1e-7, 10)))
    shades = axes.images[0].get_array()
    lowest = np.argwhere(shades == plot.DARKEST).mean(axis=0) / shades.shape
    assert lowest == pytest.approx([3 / 4, np.log10(3e3) / 8], abs=0.01)


def test_a_solver_of_a_campaign_gets_the_scales(compare, write, tmp_path):
    write("own.py", "def solve(func, bounds):\n    assert bounds == [(-7, 1), (-2, 2)]\n    func([-3.52288, 1])")
    write("p.yaml", RATES + "log: [rate]\nminimum: 0")
    compare(problems=["p.yaml"], solvers=["own.py:solve"])
    assert [float(run["best"]) < 1e-5 for run in read_csv(tmp_path / "out/runs.csv")] == [True]


def test_a_fit_is_found_as_without_it(fit):
    bounds = {"a": [1e-3, 1e3], "k": [1e-3, 1e3]}
    keys = {"model": "y = a*exp(-k*t)", "bounds": bounds, "x0": 1}
    assert fit("--format", "json", log=True, **keys).json["x"] == fit("--format", "json", **keys).json["x"]


@pytest.mark.parametrize(
    ("keywords", "advice"),
    [
        ({}, []),
        ({"maxfun": 1800, "workers": lambda *arguments: map(*arguments)}, []),
        ({"log": LOG, "workers": lambda *arguments: map(*arguments)}, ["the workers will mostly be idle"]),
        ({"log": LOG, "workers": lambda *arguments: map(*arguments), "options": {"batch": 1}}, []),
        ({"log": LOG, "workers": lambda *arguments: map(*arguments), "method": "paper"}, []),
    ],
)
def test_a_short_run_is_told_once_what_would_help(keywords, advice):
    with warnings.catch_warnings(record=True, action="always") as caught:
        minimize(rates, **{"bounds": BOUNDS, "maxfun": 1799, "f_target": np.inf} | keywords)
    assert [str(each.message)[: len(words)] for each, words in zip(caught, advice, strict=True)] == advice


def test_the_command_line_gives_its_advice_in_one_line(cli, write):
    assert cli("run", write("p.yaml", RATES), "--workers", 2).err.startswith("Warning: the workers will mostly be idle")


@pytest.mark.parametrize(("lower", "upper"), [(1e-8, 5), (1, 1e3), (1e-300, 1e300)])
def test_a_blend_is_the_weighted_mean_of_two_positions_and_leads_back(lower, upper):
    frame = search_frame(Box([-1, lower, 1], [1, upper, 999]), blends=True)
    x = np.column_stack([np.zeros(9), np.geomspace(lower, upper, 9), np.full(9, 7)])
    scaled = np.array(list(map(frame.from_caller, x)))
    assert scaled[:, 1] - 1 == pytest.approx(0.3 * np.linspace(0, 1, 9) + 0.7 * (x[:, 1] / upper) ** 0.2)
    assert (scaled[:, ::2] == x[:, ::2]).all()
    assert frame.to_caller(scaled) == pytest.approx(x, rel=1e-11, abs=0)
    slope = np.diff(frame.to_caller(scaled[7] + [[0, 0, 0], [0, 1e-9, 0]])[:, 1]).item() / 1e-9
    assert frame.gradient_from_caller(np.ones(3), x[7]) == pytest.approx([1, slope, 1], rel=1e-4)


@pytest.mark.parametrize("kind", ["any decade", "of order 1"])
def test_bounds_that_span_decades_need_no_setting(kind):
    def solved(seed):
        case = decades_instance("plate-height", kind, np.random.default_rng(seed))
        return minimize(case.function, case.box.pairs(), maxfun=150, f_target=1.001, rng=seed).success

    assert sum(map(solved, range(10))) >= 7


@pytest.mark.parametrize(
    ("keywords", "is_blended"), [({}, True), ({"log": False}, False), ({"log": [1]}, False), ({"method": "ge"}, False)]
)
def test_only_the_adaptive_method_blends_and_only_if_no_scale_is_chosen(keywords, is_blended):
    def steps(low):
        seen = []
        minimize(lambda x: seen.append(x[0] - low) or 1, [(low, low + 10), (1, 2)], maxfun=5, rng=0, **keywords)
        return seen

    assert (steps(1e-6) != pytest.approx(steps(1), abs=1e-5)) == is_blended


@pytest.mark.parametrize(("x0", "words"), [([1, 2, 3], "2, not 3"), ([[1, 2]], r"2, not shape \(1, 2\)")])
def test_a_start_of_the_wrong_shape_is_described(x0, words):
    with pytest.raises(ValueError, match=words):
        minimize(np.sum, [(1, 9)] * 2, x0=x0, log=True)
