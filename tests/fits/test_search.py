"""What the search for a fit finds, what it leaves alone, and what it says."""

import warnings

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from decay import NOISE, T, Y, decay, squares_of
from scipy.optimize import OptimizeWarning

from tunnelbench import curve_fit
from tunnelbench.solver.least_squares.evidence import Evidence, Verdict, is_clearly_better

pytestmark = pytest.mark.filterwarnings("error::scipy.optimize.OptimizeWarning")
TIMES = np.linspace(0, 10, 200)


def wave(t, a, w, p):
    return a * np.sin(w * t + p)


def two_decays(t, a, k, b, m):
    return a * np.exp(-k * t) + b * np.exp(-m * t)


def step(t, low, rise, edge):
    return low + rise * (t > edge)


def counting(model):
    def counted(t, *values):
        counted.calls += 1
        return model(t, *values)

    counted.calls = 0
    return counted


@pytest.mark.parametrize("p0", [[1, 0.2, 3, 2], [3, 2, 1, 0.2]])
def test_like_terms_keep_the_places_that_p0_gives_them(p0):
    y = two_decays(T, 1, 0.2, 3, 2) + 0.01 * NOISE[:25]
    assert curve_fit(two_decays, T, y, p0)[0] == pytest.approx(p0, rel=0.1)


def test_an_alias_is_kept_if_p0_names_it_and_is_not_chosen_otherwise():
    t = np.arange(24.0)
    y, alias = wave(t, 2, 1, 0.5) + 0.05 * NOISE[:24], 1 + 2 * np.pi
    assert curve_fit(wave, t, y, [2, alias, 0.5])[0][1] == pytest.approx(alias, abs=0.01)
    with warnings.catch_warnings(action="ignore"):
        assert curve_fit(wave, t, y, bounds=(0, [9, 40, 6]))[0][1] == pytest.approx(1, abs=0.01)


def test_a_guess_that_leads_to_a_clearly_worse_fit_is_overruled_with_a_warning():
    with pytest.warns(OptimizeWarning, match="p0 led to a = "):
        values, _ = curve_fit(wave, TIMES, wave(TIMES, 2, 9, 1) + 0.1 * NOISE, [1, 1, 0])
    assert wave(TIMES, *values) == pytest.approx(wave(TIMES, 2, 9, 1), abs=0.1)


@pytest.mark.parametrize("keywords", [{}, {"method": "trf"}, {"method": "trf", "loss": "soft_l1", "f_scale": 50}])
def test_a_guess_that_stalls_on_a_plateau_is_overruled_even_in_short_data(keywords):
    def rise(t, top, rate):
        return top * (1 - np.exp(-rate * t))

    t, y = np.arange(1.0, 7), np.array([45, 80, 75, 98, 90, 108])
    with pytest.warns(OptimizeWarning, match="p0 led to"):
        values, _ = curve_fit(rise, t, y, [1, 80], **keywords)
    assert values == pytest.approx(scipy.optimize.curve_fit(rise, t, y, [100, 0.5], **keywords)[0], rel=1e-4)


@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("unit", [1e-9, 1])
def test_one_fast_sine_in_long_data_needs_neither_bounds_nor_a_guess(uneven, unit):
    rng = np.random.default_rng(0)
    t = unit * (np.sort(rng.uniform(0, 100, 3000)) if uneven else np.linspace(0, 100, 3000))
    y = wave(t, 1, 37.3 / unit, 1) + 0.3 * rng.standard_normal(t.size)
    assert abs(curve_fit(wave, t, y)[0][1]) * unit == pytest.approx(37.3, abs=0.01)


def test_the_edge_of_a_step_is_found_and_the_other_values_keep_their_errors():
    y = step(TIMES, 1, 2, 6.3) + 0.1 * NOISE
    with pytest.warns(OptimizeWarning, match="no slope in edge"):
        values, covariance = curve_fit(step, TIMES, y)
    line, expected = np.polyfit((TIMES > 6.3) * 1.0, y, 1, cov=True)
    assert (values[:2], (values[2] < TIMES).sum()) == (pytest.approx(line[::-1]), (TIMES > 6.3).sum())
    assert covariance.diagonal() == pytest.approx([*expected.diagonal()[::-1] * 198 / 197, np.inf], rel=1e-4)


@pytest.mark.parametrize("rows", [8, 40, 400])
@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("noise", ["normal", "heavy tails", "fading"])
def test_independent_noise_is_seldom_called_a_pattern(rows, uneven, noise):
    rng = np.random.default_rng(rows)
    t = np.sort(rng.uniform(0, 8, rows)) if uneven else np.linspace(0, 8, rows)
    evidence = Evidence(squares_of(decay, decay(t, 3, 0.4), t, linear=[True, False]))
    draws = 0.01 * (rng.standard_t(3, (150, rows)) if noise == "heavy tails" else rng.standard_normal((150, rows)))
    draws *= decay(t, 1, 0.8) if noise == "fading" else 1
    # What a fit takes out of the noise.
    slopes = np.column_stack([decay(t, 1, 0.8), t * decay(t, 1, 0.8)])
    draws -= draws @ slopes @ np.linalg.pinv(slopes)
    assert np.mean([evidence.has_strong_pattern(each) for each in draws]) < 0.02
    if noise == "normal" and rows >= 30:
        assert np.mean([evidence.verdict(each) is Verdict.NOISE for each in draws]) > 0.9


@pytest.mark.parametrize("loss", ["cauchy", "soft_l1"])
def test_under_a_robust_loss_a_peak_is_found_among_higher_spikes(loss):
    def peak(t, height, place, width, level):
        return height * np.exp(-(((t - place) / width) ** 2)) + level

    y = peak(TIMES, 50, 5.3, 0.5, 10) + NOISE
    y[[20, 77, 160]] += [200, 150, 400]
    values, covariance = curve_fit(peak, TIMES, y, loss=loss, method="trf")
    expected, expected_covariance = scipy.optimize.curve_fit(
        peak, TIMES, y, [50, 5.3, 0.5, 10], loss=loss, method="trf"
    )
    assert abs(values) == pytest.approx(expected, rel=1e-3)
    assert covariance.diagonal() == pytest.approx(expected_covariance.diagonal(), rel=0.02)


def test_under_a_robust_loss_undetermined_values_have_no_errors():
    with pytest.warns(OptimizeWarning, match="do not determine a, b$"):
        _, covariance = curve_fit(lambda t, a, b, k: decay(t, a * b, k), T, Y, bounds=(0.1, 9), loss="huber")
    assert np.isinf(covariance).all()


def test_a_fast_wave_that_the_model_lacks_is_seen_between_uneven_times():
    """Neighbouring rows are many periods apart, so only the periodogram can show it."""
    rng = np.random.default_rng(0)
    t = np.sort(rng.uniform(0, 100, 400))
    y = 2 * t + np.sin(20 * t) + 0.3 * rng.standard_normal(t.size)
    with pytest.warns(OptimizeWarning, match="strong pattern"):
        curve_fit(lambda t, a: a * t, t, y, [2])


@pytest.mark.parametrize("seed", range(3))
def test_of_equal_fits_that_with_positive_values_is_returned(seed):
    def peak(t, height, width):
        return height * np.exp(-((t / width) ** 2))

    with warnings.catch_warnings(action="ignore"):
        values, _ = curve_fit(peak, TIMES, peak(TIMES, 2, 3) + 0.01 * NOISE, rng=seed)
    assert values == pytest.approx([2, 3], rel=0.01)


def test_clearly_better_means_the_f_test_and_a_margin_for_the_search():
    freedom = Y.size - 3
    least_gain = (3 * scipy.stats.f.isf(0.005, 3, freedom) + 2 * np.log(Y.size)) / freedom
    verdicts = [is_clearly_better(1, 1 + factor * least_gain, squares_of(decay), 3) for factor in (0.99, 1.01)]
    assert verdicts == [False, True]


def test_a_gain_within_the_rounding_of_large_data_is_not_clearly_better():
    squares = squares_of(decay, Y + 1e12)
    verdicts = [is_clearly_better(0, factor * squares.rounding(0), squares, 3) for factor in (0.9, 1.2)]
    assert verdicts == [False, True]


@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_guess_at_which_some_rows_are_undefined_is_only_a_hint():
    def root(t, a, onset):
        return a * np.sqrt(t - onset)

    with pytest.warns(OptimizeWarning, match="descent from p0 failed"):
        values, _ = curve_fit(root, TIMES, root(TIMES, 2, -1) + 0.01 * NOISE, [1, 5])
    assert values == pytest.approx([2, -1], rel=0.01)


def test_a_straight_line_in_single_precision_takes_few_calls():
    t, line = TIMES.astype(np.float32), counting(lambda t, a, b: (a * t + b).astype(np.float32))
    y = (2 * TIMES + 1 + 0.1 * NOISE).astype(np.float32)
    values, _ = curve_fit(line, t, y, bounds=([-9, -9], [9, 9]))
    assert (values, line.calls < 500) == (pytest.approx(np.polyfit(TIMES, y, 1), rel=1e-3), True)


def test_nan_policy_takes_clean_data_whose_x_and_y_differ_in_length():
    def from_edges(edges, a, k):
        return decay(edges[:-1], a, k)

    values, _ = curve_fit(from_edges, np.append(T, 9), Y, nan_policy="omit")
    assert values == pytest.approx(scipy.optimize.curve_fit(decay, T, Y)[0], rel=1e-5)


def test_a_fit_file_may_give_infinite_bounds(fit):
    record = fit("--format", "json", bounds={"a": ["-inf", "inf"], "k": [0, "inf"]}).json
    assert record["x"] == pytest.approx(scipy.optimize.curve_fit(decay, T, Y)[0], rel=1e-5)


def test_a_code_for_missing_values_is_named_and_can_be_left_out(fit):
    is_coded = np.isin(np.arange(200), [17, 90])
    y = decay(TIMES, 3, 0.4) + 0.05 * NOISE
    columns = {"t": TIMES, "y": np.where(is_coded, -99.99, y)}
    refused = fit(columns=columns)
    assert (refused.status, refused.out) == (2, "")
    assert all(words in refused.err for words in ("line 19", "missing: [-99.99]", "real: [-99.99]"))
    kept = fit("--format", "json", columns=columns, data={"file": "d.csv", "real": -99.99}).json
    assert kept["fun"] > 2 * 99**2
    record = fit("--format", "json", columns=columns, data={"file": "d.csv", "missing": [-99.99]}).json
    assert record["x"] == pytest.approx(scipy.optimize.curve_fit(decay, TIMES[~is_coded], y[~is_coded])[0], rel=1e-5)


@pytest.mark.parametrize("name", ["t", "y"])
@pytest.mark.parametrize(
    ("code", "unit", "is_refused"),
    [(-999, 1, True), (9999, 1, True), (-9999.9, 1, True), (9.9e37, 1, True), (999, 200, False), (-998, 1, False)],
)
def test_a_usual_code_is_refused_in_any_column_but_only_far_from_the_rest(fit, name, code, unit, is_refused):
    columns = {"t": T, "y": Y} | {name: np.r_[unit * {"t": T, "y": Y}[name][:-6], [code] * 6]}
    assert ("usual code for a missing value" in fit("--maxfun", 50, columns=columns).err) == is_refused


def test_a_value_that_is_mirrored_about_another_than_0_is_named(fit):
    y = 1 / (1 + ((T - 4) / 2) ** 2) + 0.01 * NOISE[: T.size]
    keys = {"model": "y = 1/(1 + ((t - m)/(w + 1))^2)", "bounds": {"m": [0, 9], "w": [-5, 5]}}
    record = fit("--format", "json", columns={"t": T, "y": y}, **keys).json
    (other,) = record["fit"]["alternatives"]
    assert sorted([record["x"][1], other["x"][1]]) == pytest.approx([-3, 1], abs=0.05)
