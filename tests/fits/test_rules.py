"""The rules by which the search guesses, reads residuals, and keeps minima and twins, each on its own."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.signal
import scipy.stats
from decay import NOISE, T, Y, decay, evaluator_of, rate_alone, squares_of

from tunnelbench.fits.outliers import outliers, without_spikes
from tunnelbench.solver.adaptive.algorithm import AdaptiveSettings
from tunnelbench.solver.least_squares import twins
from tunnelbench.solver.least_squares.algorithm import LeastSquaresMethod
from tunnelbench.solver.least_squares.descent import End
from tunnelbench.solver.least_squares.edges import find_edges, move_edges
from tunnelbench.solver.least_squares.evidence import Evidence, Verdict, has_stalled, is_clearly_better
from tunnelbench.solver.least_squares.guesses import Clues, Guesses, as_parameters
from tunnelbench.solver.least_squares.minima import FitMinima, Found
from tunnelbench.solver.least_squares.patterns import Axis, _bumps, _chance_of_longest_run
from tunnelbench.solver.least_squares.projection import Projection, unbounded_step
from tunnelbench.solver.least_squares.starts import Starts
from tunnelbench.solver.recorder import Recorder

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
EVEN = np.arange(200.0)
UNEVEN = np.sort(np.random.default_rng(0).uniform(0, 200, 200))
MANY = (4000, 1)


def guesses_in(lower, upper, axes=(), measured=Y):
    return Guesses(np.array([lower], float), np.array([upper], float), axes, measured, np.random.default_rng(0))


def spans(values, low, high, slack=0.1):
    """Whether the values fill this range, up to a fraction of it at each end."""
    margin = slack * (high - low)
    return low - 1e-9 <= values.min() <= low + margin and high - margin <= values.max() <= high + 1e-9


@pytest.mark.parametrize(("lower", "upper", "positive"), [(0, 9, 1), (1, 9, 1), (-9, 0, 0), (-9, -1, 0), (-9, 9, 0.8)])
def test_guesses_take_the_signs_that_the_bounds_allow(lower, upper, positive):
    assert np.mean(guesses_in(lower, upper)._signs(MANY) > 0) == pytest.approx(positive, abs=0.03)


@pytest.mark.parametrize(
    ("lower", "upper", "rule"),
    [
        (5, 7, lambda x: spans(x, 5, 7)),
        (5, np.inf, lambda x: spans(np.log10(x - 5), -3, 3)),
        (-np.inf, -5, lambda x: spans(np.log10(-5 - x), -3, 3)),
        (-np.inf, np.inf, lambda x: spans(np.log10(abs(x)), -3, 3)),
    ],
)
def test_one_kind_of_guess_fills_any_range_and_no_guess_leaves_it(lower, upper, rule):
    guesses = guesses_in(lower, upper, [Axis(T)])
    assert rule(next(guesses._plain(MANY))[1])
    drawn = guesses.draw(500)
    assert ((lower < drawn) & (drawn < upper)).all()


def test_plain_guesses_are_phases_numbers_of_any_size_and_values_near_a_hint():
    guesses = guesses_in(-np.inf, 0)
    guesses.hint = np.array([-700.0])
    _, phase, usual, any_size, hint, near_hint = (-values for _, values in guesses._plain(MANY))
    assert (spans(phase, 0, 2 * np.pi), spans(np.log10(usual), -3, 3), spans(np.log10(any_size), -25, 25)) == (1, 1, 1)
    assert ((hint == 700).all(), np.log10(near_hint).mean()) == (True, pytest.approx(np.log10(700), abs=0.05))


def test_guesses_from_the_data_have_their_scales():
    guesses = guesses_in(-np.inf, 0, [Axis(1e6 + 10 * EVEN)], np.full(200, -1e4))
    level, position, length, rate, energy, dose = (values for _, values in guesses._from_data(MANY))
    assert spans(np.log10(-level), 3.5, 4.5)
    assert spans(position, 1e6 - 5, 1e6 + 1995)
    assert all(spans(np.log(each), np.log(10), np.log(3 * 1990)) for each in (-length, -1 / rate))
    assert spans(abs(np.log10(-energy)), 3.99, 8.01)
    assert set(dose.round().ravel()) == {14, 6, -6}


def test_each_kind_is_drawn_in_proportion_to_its_weight():
    guesses = guesses_in(0, 9)
    guesses._plain = lambda shape: [(weight, np.full(shape, value)) for weight, value in [(1, 1), (3, 2), (9, 10)]]
    guesses._from_data = lambda shape: []
    assert guesses.draw(4000).mean() == pytest.approx(1.75, abs=0.03)


@pytest.mark.parametrize("t", [EVEN, UNEVEN])
def test_clues_give_a_frequency_in_each_form_that_the_bounds_allow(t):
    clues, forms = Clues([Axis(t)], 5 + np.sin(0.7 * t)), [0.7 / (2 * np.pi), 0.7, 2 * np.pi / 0.7, 1 / 0.7]
    assert clues.frequencies(0, 99, 1) == pytest.approx(forms, rel=0.01)
    _, _, (_, highest), _ = guesses_in(8.5, 9.5)._from_clues(MANY, clues)
    assert np.isclose(highest, forms[2], rtol=0.01).any()
    assert ((highest >= 8.5) & (highest <= 9.5)).all()


def test_clues_give_the_places_and_widths_of_a_bump_and_a_dip():
    series = 1.0 * ((EVEN >= 40) & (EVEN < 56)) - 2 * ((EVEN >= 120) & (EVEN < 128))
    clues = Clues([Axis(3 * EVEN[::-1])], series[::-1])
    assert (clues.positions[:10] / 3).tolist() == [123.5, 47.5, 123.5, 47.5, 120, 40, 127, 55, 120, 40]
    assert (clues.positions[10:].tolist(), clues.widths.tolist()) == ([0, 165], [21, 45])
    assert spans(guesses_in(0, 99).widths(clues, MANY), 7, 45)


@pytest.mark.parametrize(
    ("t", "spacing"),
    [
        (3 * EVEN + 7, 3),
        (np.array([5.0, 7, 7, 9, 15]), 2),
        (np.array([0.0, 1, 2, 99]), None),
        (np.array([0, 1, 2.3]), None),
    ],
)
def test_an_even_grid_may_have_holes_but_not_mostly(t, spacing):
    assert Axis(t).spacing == spacing


@pytest.mark.parametrize(("t", "tolerance", "highest"), [(2 * EVEN + 9, 1e-9, 0.25), (UNEVEN + 9, 0.05, 64)])
def test_the_periodogram_is_that_of_its_definition(t, tolerance, highest):
    power, step = Axis(t).periodogram(NOISE, 256, 4)
    exact = abs(np.exp(-2j * np.pi * step * np.outer(range(300), t)) @ NOISE) ** 2 / (NOISE @ NOISE)
    assert power[:300] == pytest.approx(exact, abs=tolerance)
    assert (step * np.ptp(t), step * power.size) == pytest.approx([0.25, highest], rel=0.03)


def test_the_highest_and_lowest_window_of_each_size_are_scored():
    found = list(_bumps(NOISE[:24], 3))
    assert [each.size for each in found] == [3, 3, 6, 6, 12, 12]
    for index, (score, first, size) in enumerate(found):
        scores = np.convolve(NOISE[:24], np.ones(size), "valid") / size**0.5
        assert score == pytest.approx(scores[first]) == pytest.approx(np.sort(scores)[-(index % 2)])


def test_a_long_run_is_judged_by_how_common_its_sign_is():
    assert _chance_of_longest_run(np.array([1, -1, -1, -1, 1, 1, 1, 1])) == pytest.approx(8 * (3 / 8) ** 3)


def test_each_test_of_a_pattern_gives_its_textbook_chance():
    axis, normal = Axis(EVEN), scipy.stats.norm
    smooth = scipy.signal.lfilter([1], [1, -0.25], NOISE)
    smooth -= smooth.mean()
    products = smooth[1:] * smooth[:-1]
    assert axis.chance(smooth) == pytest.approx(normal.sf(products.sum() / (smooth @ smooth) * 200**0.5))
    assert axis.chance(smooth, robust=True) == pytest.approx(normal.sf(products.sum() / np.linalg.norm(products)))
    wave = NOISE + np.sin(0.6 * np.pi * EVEN)
    power = abs(np.fft.rfft(wave - wave.mean(), 400)) ** 2 / (200 * wave.var())
    assert axis.chance(wave) == pytest.approx(201 * (1 - power.max() / 100) ** 99, rel=1e-6, abs=0)
    bump = np.random.default_rng(1).permutation(NOISE) - 3 * (abs(EVEN - 50) < 2)
    score = (bump - bump.mean())[49:52].sum() / 3**0.5 / bump.std()
    assert axis.chance(bump) == pytest.approx(400 * normal.cdf(score), rel=1e-6, abs=0)


@pytest.mark.parametrize(
    ("t", "left", "chance", "verdict"),
    [
        (EVEN[:29], 0.09, 0.5, Verdict.LIKELY_NOISE),
        (EVEN[:29], 0.11, 0.5, Verdict.OPEN),
        (EVEN[:29], 0.09, 1e-3, Verdict.OPEN),
        (EVEN[:29], 1e-15, 0, Verdict.NOISE),
        (EVEN[:29], 1e-13, 0, Verdict.OPEN),
        (EVEN, 0.9, 0.5, Verdict.NOISE),
        (EVEN, 0.09, 1e-3, Verdict.LIKELY_NOISE),
        (EVEN, 0.11, 1e-3, Verdict.OPEN),
        (EVEN, 0.09, 1e-5, Verdict.OPEN),
        (UNEVEN, 0.09, 0.5, Verdict.NOISE),
        (UNEVEN, 0.11, 0.5, Verdict.OPEN),
        (np.append(UNEVEN, UNEVEN + 200), 0.9, 0.5, Verdict.NOISE),
    ],
)
def test_the_verdict_follows_the_rows_the_pattern_and_what_is_left(monkeypatch, t, left, chance, verdict):
    monkeypatch.setattr(Axis, "chance", lambda *_: chance)
    assert Evidence(squares_of(decay, t, t)).verdict(np.full(t.size, left**0.5 * t.std())) is verdict


def test_correlated_neighbours_leave_a_doubt_about_a_fit_that_explains_little(monkeypatch):
    monkeypatch.setattr(Axis, "chance", lambda *_: 0.5)
    assert Evidence(squares_of(decay, EVEN, EVEN)).verdict(EVEN.std() * np.sin(EVEN)) is Verdict.LIKELY_NOISE


@pytest.mark.parametrize(("second", "rows"), [(EVEN, 200), (EVEN + 0.5, 400)], ids=["copies", "replicates"])
def test_a_second_row_at_one_position_counts_unless_it_is_a_copy(second, rows):
    (axis,) = Evidence(squares_of(decay, np.append(EVEN, second), np.tile(EVEN, 2))).axes
    assert axis.positions.size == rows


def test_a_stalled_descent_is_beaten_more_easily_and_a_loose_one_is_not_beaten():
    squares = squares_of(decay, 1e3 * Y)
    effects = np.array([0, 1, 0.9e-6, 1.1e-6]) * squares.spread
    assert [has_stalled(np.array(x), effects, squares) for x in ([0, 1, 0, 1], [0, 1, 1, 1])] == [False, True]
    for total, gain in [(1e6, 1e6 * 2 * np.log(25) / 22), (0, (1e-4 * squares.spread) ** 2)]:
        assert [is_clearly_better(total, total + each * gain, squares, 3, stalled=True) for each in (0.9, 1.1)] == [
            0,
            1,
        ]


def test_the_images_of_a_fit_are_its_signs_turns_and_swaps():
    x, turn = np.array([-2.0, 7.0, 0.0]), 2 * np.pi
    found = {tuple(each.round(9)) for each in twins.images(x)}
    expected = [(2, -7, 0), (2, 7, 0), (-2, -7, 0), (7, -2, 0), (0, 7, -2), (-2, 0, 7), (-2, 7, -np.pi)]
    expected += [(turn - 2, 7, 0), (np.pi - 2, 7, 0), (-2, 7 - turn, 0), (-2, 7 - turn - np.pi, 0)]
    assert found == {tuple(np.round(each, 9)) for each in expected}
    assert {(-1, -2, 3), (1, -2, -3)} == {tuple(y) for y in twins.images(np.arange(1.0, 4)) if (y < 0).sum() == 2}


@pytest.mark.parametrize("form", range(4))
def test_a_frequency_beyond_half_the_sampling_rate_has_a_lower_alias_in_its_own_form(form):
    high, low = as_parameters(np.array([0.9, 0.1]))[form]
    assert (1, pytest.approx(low)) in list(twins.lower_aliases(np.array([0, -high]), [Axis(2 * EVEN)]))
    assert pytest.approx(low) not in [alias for _, alias in twins.lower_aliases(np.array([low]), [Axis(2 * EVEN)])]
    assert not list(twins.lower_aliases(np.array([high]), [Axis(UNEVEN)]))


@pytest.mark.parametrize(("index", "neighbours"), [(0, [1]), (1, [0, 2]), (2, [1])])
def test_either_neighbour_of_a_frequency_is_tried_as_its_phase(index, neighbours):
    turns = (np.array(twins.with_phases(np.ones(3), index)) - 1) / (np.pi / 2)
    expected = [np.zeros(3), *(turn * np.eye(3)[each] for each in neighbours for turn in (-2, -1, 1, 2))]
    assert turns == pytest.approx(np.array(expected))


def test_a_sensitivity_is_the_effect_of_a_relative_change():
    found = twins.sensitivities(lambda rows: rows**2 * [1, 2, 3], np.array([3.0, 4, -5]), np.array([True, False, True]))
    assert found == pytest.approx([18, 150], rel=1e-5)


def minima_after(*ends):
    """Of a model whose valleys lie at the whole numbers, with ridges between them."""
    squares = squares_of(lambda t, k: 1e3 * np.sin(np.pi * k) + 0 * t, 0 * Y + 1e-3)
    minima = FitMinima(Projection(evaluator_of(squares, (-99, 99)), squares), 5)
    for place, total, *unconfirmed in ends:
        minima.add(Found(np.array([place], float), total, not unconfirmed, np.array([place]), total))
    return [[each.point[0] for each in listed] for listed in (minima.ends, minima.ties)]


@pytest.mark.parametrize(
    ("ends", "listed", "ties"),
    [
        ([(1, 9), (2, 5), (3, 7)], [2, 3, 1], [2]),
        ([(1, 5), (2, 5.4), (3, 5.6)], [1, 2, 3], [1, 2]),
        ([(1, 5), (2, 5.4, "unconfirmed")], [1, 2], [1]),
        ([(1, 5), (1 + 1e-9, 5.0001)], [1], [1]),
        ([(1, 5.0001), (1 + 1e-9, 5)], [1 + 1e-9], [1]),
        ([(1, 5), (1 + 1e-9, 5.01)], [1, 1 + 1e-9], [1, 1 + 1e-9]),
        ([(1, 5), (3, 5), (2, 5)], [1, 3], [1, 3, 2]),
        ([(each, 99 - 5 * each) for each in range(12)], list(range(11, 1, -1)), [11]),
        ([(each, 5) for each in range(30)], [0, 1], list(range(24))),
    ],
)
def test_each_valley_is_listed_once_and_those_within_the_noise_are_ties(ends, listed, ties):
    assert minima_after(*ends) == [listed, ties]


@pytest.mark.parametrize(
    ("model", "start", "places"),
    [
        (lambda t, edge: 1.0 * (t > edge), 2.1, 15),
        (lambda t, edge: 1.0 * (t > edge), 1.01, 15),
        (lambda t, edge: 1.0 * (t > edge), 9, 0),
        (lambda t, edge: np.tanh(9 * (t - edge)), 2.1, 0),
        (lambda t, edge: t + 0 * edge, 2.1, 0),
        (lambda t, edge: t * np.minimum(edge, 2), 2.1, 0),
    ],
)
def test_an_edge_changes_the_fit_only_where_it_crosses_a_row(model, start, places):
    squares = squares_of(model)
    edges = find_edges(Projection(evaluator_of(squares, (1, 6)), squares), [Axis(T)], np.array([start]))
    assert list(edges.get(0, [])) == pytest.approx(7 / 6 + np.arange(places) / 3)


def test_edges_move_in_turn_and_in_strides_until_none_can_gain():
    calls = []

    def totals(rows):
        calls.append(rows)
        return abs(rows[:, 0] - rows[:, 1]) + 3 * abs(rows[:, 1] - 150) + 20 * (abs(rows[:, 1] - 185) < 5)

    assert move_edges(totals, np.array([3.0, 199]), {0: EVEN, 1: EVEN}).tolist() == [150, 150]
    assert len(calls) < 30


def starts_towards(goal, tried):
    def totals(rows):
        tried.append(rows)
        return abs(rows - goal).sum(axis=1)

    rng = np.random.default_rng(0)
    return Starts(SimpleNamespace(totals=totals), Guesses(np.zeros(goal.size), 0 * goal + 99, [], Y, rng), rng)


def test_a_fresh_start_is_the_best_guess_with_each_value_then_guessed_in_turn():
    goal, tried = np.array([1.0, 2, 3]), []
    start = starts_towards(goal, tried).fresh(100, None)
    assert 10 <= len(tried[0]) <= 100
    assert sorted(np.flatnonzero(np.ptp(rows, axis=0)).tolist() for rows in tried[1:]) == [[0], [1], [2]]
    assert abs(start - goal).sum() == abs(np.vstack(tried) - goal).sum(axis=1).min()


def test_a_variation_redraws_up_to_three_values():
    starts, base = starts_towards(np.ones(5), []), np.full(5, 50.0)
    assert {np.count_nonzero(starts.varied(base, 9, None) != base) for _ in range(40)} == {1, 2, 3}


def test_a_clue_is_tried_alone_and_with_a_new_phase_or_width_in_each_neighbour():
    clues = SimpleNamespace(frequencies=lambda *_, count: np.array([7.0]), positions=np.array([-5, 8, 200]), widths=[3])
    starts_towards(np.ones(3), tried := []).pointed_to(np.full(3, 50.0), clues)
    for clue, low, high in [(7, 50 - np.pi, 50 + np.pi), (8, 1, 3)]:
        rows = tried[0][(tried[0] == clue).any(axis=1)]
        changed = sorted((row.tolist().index(clue), *np.flatnonzero((row != 50) & (row != clue))) for row in rows)
        assert changed == [(0,), (0, 1), (1,), (1, 0), (1, 2), (2,), (2, 1)]
        assert all(low <= each <= high for each in rows[(rows != 50) & (rows != clue)])
    assert len(tried[0]) == 14


def method_for(squares, *bounds, patience=AdaptiveSettings.patience):
    evaluator, settings = evaluator_of(squares, *bounds), AdaptiveSettings(patience=patience)
    return LeastSquaresMethod(evaluator, Recorder(evaluator), settings, np.random.default_rng(0))


@pytest.mark.parametrize(
    ("verdict", "rows", "patience", "rounds"),
    [
        (Verdict.NOISE, 25, 1, 2),
        (Verdict.LIKELY_NOISE, 4000, 2, 10),
        (Verdict.OPEN, 25, 1, 30),
        (Verdict.OPEN, 4000, 1, 15),
    ],
)
def test_the_search_ends_after_the_idle_rounds_that_its_verdict_allows(verdict, rows, patience, rounds):
    t = np.linspace(0, 8, rows)
    method = method_for(squares_of(rate_alone, t, t), (0, 3), patience=patience * AdaptiveSettings.patience)
    for method._idle_rounds in (rounds - 1, rounds):
        assert method._has_searched_enough(verdict) == (method._idle_rounds == rounds)


@pytest.mark.parametrize(("second", "idle"), [(2.95, 7), (2, 0)])
def test_only_a_gain_beyond_the_noise_restarts_the_count_of_rounds(second, idle):
    method = method_for(squares_of(lambda t, k: k + 0 * t, 0 * Y), (0, 3))
    for value in (3.0, second):
        method._idle_rounds = 7
        method._keep(End(np.array([value]), 25 * value**2, is_minimizer=True))
    assert method._idle_rounds == idle


@pytest.mark.parametrize(("hint", "chosen"), [(None, [1, 0.5]), ([-1, 2.6], [-1, np.pi - 0.5])])
def test_of_equal_fits_the_slowest_is_chosen_with_the_signs_of_a_hint(hint, chosen):
    t = EVEN[:30]
    squares = squares_of(lambda t, w, p: np.sin(w * t + p), np.sin(t + 0.5) + 0.01 * NOISE[:30], t, [False, False])
    method = method_for(squares, (-20, 20), (0, 4))
    method._guesses.hint = hint and np.array(hint)
    method._descend(np.array([1 + 2 * np.pi, 0.5]))
    if hint:
        method._descend(np.array(hint))
    method._choose()
    assert method._preferred.point == pytest.approx(chosen, abs=0.02)


def test_a_linear_parameter_is_probed_in_proportion_to_large_data():
    assert [unbounded_step(squares_of(decay, -size * T / 8)) for size in (1e-3, 1e3)] == [1e20, 1e23]


def test_outliers_stand_out_from_all_rows_and_from_their_neighbours():
    residuals = 7 + np.resize([1.0, -1, 0], 200) * np.clip(EVEN / 2 - 80, 1, 15)
    residuals[[10, 50, 90]] = 7 + np.array([13, -40, 11])
    assert outliers(squares_of(decay, EVEN, EVEN), residuals).tolist() == [50, 10]
    assert outliers(squares_of(decay, EVEN[:5], EVEN[:5]), residuals[48:53]).tolist() == []


def test_spikes_of_one_or_two_rows_are_replaced_in_any_order():
    clean, order = np.resize([0.1, -0.1], 40), np.random.default_rng(0).permutation(40)
    spiked = clean + np.isin(range(40), [5, 20, 21]) * -9 + np.isin(range(40), [30, 31, 32]) * 9
    changed = without_spikes(spiked[order], EVEN[order]) != spiked[order]
    assert sorted(order[changed]) == [5, 20, 21]
