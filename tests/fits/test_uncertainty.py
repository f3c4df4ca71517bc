"""The assessment of a given point, against the exact errors of a straight line."""

import dataclasses

import numpy as np
import pytest
from decay import NOISE, T, squares_of

from tunnelbench.fits.alternatives import alternatives
from tunnelbench.fits.fit import weighted_squares
from tunnelbench.fits.uncertainty import AT_EDGE, ON_BOUND, UNDETERMINED, assess, far_origins
from tunnelbench.solver.box import Box

WIDE = Box([-1e6] * 2, [1e6] * 2)


class Line:
    def __init__(self, unit=1.0, slope=lambda a: a, factor=1.0):
        y = unit * (2 * T + 1 + 0.1 * NOISE[:25])
        self.x, self.covariance = np.polyfit(T, y, 1, cov=True)
        self.errors = np.sqrt(self.covariance.diagonal())
        self.squares = weighted_squares(
            lambda x: slope(x[0]) * T[:, None] + x[1] - y[:, None],
            y,
            np.copy,
            np.ones(25, bool),
            np.zeros(2, bool),
            [T],
            factor,
        )

    def along_valley(self, errors):
        """The best point for a slope that is this many standard errors too large."""
        return self.x + errors * self.covariance[0] / self.errors[0]


@pytest.mark.parametrize("unit", [1e-4, 1e4])
@pytest.mark.parametrize(("offset", "given"), [(0, True), (-0.25, True), (0.35, False)])
def test_errors_are_given_only_within_a_third_of_an_error_of_the_minimizer(unit, offset, given):
    line = Line(unit)
    found = assess(line.squares, WIDE, line.along_valley(offset), absolute=False)
    assert (found.at_minimum, found.covariance is not None) == (given, given)
    assert found.standard_errors == pytest.approx(line.errors if given else [np.nan] * 2, rel=0.01, nan_ok=True)
    assert found.resolution == pytest.approx(line.errors, rel=0.01)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("offset", "at_minimum"), [(3, True), (0, True), (-0.3, True), (-3, False)])
def test_a_bound_holds_a_value_unless_the_data_clearly_pull_it_away(side, offset, at_minimum):
    line = Line(1e3)
    x = line.along_valley(side * offset)
    found = assess(line.squares, Box.from_bounds([sorted([x[0], side * 1e6]), (-1e6, 1e6)]), x, absolute=True)
    assert (found.marks, found.at_minimum, found.degrees_of_freedom) == ([ON_BOUND, ""], at_minimum, 23)
    assert found.standard_errors == pytest.approx([np.nan, 1 / 5 if at_minimum else np.nan], nan_ok=True)
    assert found.resolution[0] == pytest.approx(np.sqrt(found.reduced_chi_square / (T @ T)))


@pytest.mark.parametrize(("gap", "mark"), [(1e-10, ON_BOUND), (1e-6, "")])
def test_a_value_counts_as_on_its_bound_only_within_the_precision_of_a_search(gap, mark):
    line = Line()
    assert assess(line.squares, Box([line.x[0] - gap, -99], [99, 99]), line.x, absolute=False).marks == [mark, ""]


@pytest.mark.parametrize(("value", "reach", "mark"), [(0, 0.4, UNDETERMINED), (0, 0.6, ""), (-0.2, 0.4, "")])
def test_an_error_far_beyond_the_value_and_its_range_is_none(value, reach, mark):
    best, error = Line().x[0], Line().errors[0]
    line = Line(slope=lambda a: best + error * (a - value))
    found = assess(
        line.squares, Box([value - reach, -9], [value + reach, 9]), np.array([value, line.x[1]]), absolute=False
    )
    assert found.marks == [mark, ""]


@pytest.mark.parametrize(("offset", "count"), [(0.9, 1), (1.1, 0)])
@pytest.mark.parametrize("factor", [1, 50])
def test_a_mirror_image_is_an_alternative_within_one_error_and_is_named_once(offset, count, factor):
    line = Line(slope=np.abs, factor=factor)
    rivals = [line.along_valley(0.5), line.along_valley(offset) * [-1, 1], line.along_valley(offset + 0.01) * [-1, 1]]
    found = alternatives(line.squares, WIDE, line.x, assess(line.squares, WIDE, line.x, absolute=False), rivals[::-1])
    assert [each.tolist() for each in found] == [rivals[1].tolist()] * count


def test_an_exact_fit_is_resolved_as_finely_as_a_search_and_rounding_allow():
    for offset, blur in [(0, 1e-6 * 5 * T.std()), (1e12, 1e3 * np.finfo(float).eps * 5e12)]:
        y = T + offset
        squares = weighted_squares(
            lambda x, y=y: x - 1 + 0 * y[:, None], y, np.copy, np.ones(25, bool), np.ones(1, bool), [T]
        )
        found = assess(squares, Box([-1e9], [1e9]), np.ones(1), absolute=False)
        assert found.resolution == pytest.approx([blur / 5], rel=1e-3)


@pytest.mark.parametrize(("origin", "advised"), [(150, False), (170, True), (-178, True)])
def test_a_far_origin_is_named_only_where_errors_are_lacking(origin, advised):
    line = Line()
    squares = dataclasses.replace(line.squares, predictors=(T + origin, np.full(25, 1e9)))
    for offset in (0, 9):
        found = assess(squares, WIDE, line.along_valley(offset), absolute=False)
        advice = [each.partition(". ")[2] for each in far_origins(squares, "tu", found)]
        assert advice == [f"Subtract {origin} from it."] * (advised and offset > 0)


def test_terms_that_have_changed_places_are_matched_by_their_nearest_values():
    """The two heights lie within each other's errors, so only their nearness tells which belongs to which rate."""

    def residuals(x):
        return x[0] * np.exp(-x[1] * T[:, None]) + x[2] * np.exp(-x[3] * T[:, None]) - y[:, None]

    best = np.array([2, 0.2, 3, 2])
    y = 2 * np.exp(-0.2 * T) + 3 * np.exp(-2 * T)
    squares = weighted_squares(residuals, y, np.copy, np.ones(25, bool), np.zeros(4, bool), [T])
    found = assess(squares, Box([0] * 4, [9] * 4), best, absolute=False)
    found = dataclasses.replace(found, resolution=np.array([1.1, 0.01, 1.1, 0.01]))
    assert alternatives(squares, Box([0] * 4, [9] * 4), best, found, [best[[2, 3, 0, 1]]]) == []


@pytest.mark.parametrize(
    ("rival", "count"),
    [([1, 0.5 + 2 * np.pi], 0), ([-1, np.pi - 0.5], 0), ([1 + 6 * np.pi, 0.5], 1), ([1 + 600 * np.pi, 0.5], 0)],
)
def test_a_turned_phase_is_no_alternative_and_nor_is_an_alias_far_beyond_the_data(rival, count):
    squares = squares_of(lambda t, w, p: np.sin(w * t + p), np.sin(T + 0.5), linear=[False, False])
    box, best = Box([-np.inf] * 2, [np.inf] * 2, open_ended=True), np.array([1, 0.5])
    assert len(alternatives(squares, box, best, assess(squares, box, best, absolute=False), [np.array(rival)])) == count


@pytest.mark.parametrize("quickly", [False, True])
def test_the_step_of_an_assessment_leads_to_the_minimum_of_a_line(quickly):
    line = Line()
    found = assess(line.squares, WIDE, x := line.along_valley(5), absolute=False, quickly=quickly)
    assert x + found.step == pytest.approx(line.x)
    assert found.gain == pytest.approx(line.squares(x) - line.squares(line.x))


def test_only_a_fit_with_a_covariance_and_no_edge_is_regular():
    line = Line()
    found = assess(line.squares, WIDE, line.x, absolute=False)
    others = dataclasses.replace(found, covariance=None), dataclasses.replace(found, marks=[AT_EDGE, ""])
    assert [each.is_regular for each in (found, *others)] == [True, False, False]


def test_a_range_that_is_even_about_0_gives_the_same_errors():
    squares = squares_of(lambda t, k: 3 * np.exp(-k * t))
    errors = [assess(squares, Box([low], [2]), np.array([0.4]), absolute=True) for low in (0, -2, -3)]
    expected = 1 / np.linalg.norm(3 * T * np.exp(-0.4 * T))
    assert [each.resolution[0] for each in errors] == pytest.approx([errors[0].resolution[0]] * 3)
    assert errors[1].resolution[0] == pytest.approx(expected * np.sqrt(errors[1].reduced_chi_square))
