"""The tables, the audit, and the claims of docs/reproduction.md."""

import numpy as np
import pytest
from helpers import table_rows

from tunnelbench.audit.comparison import Comparison
from tunnelbench.audit.rows import audit
from tunnelbench.inputs.tables.paper import load_tables
from tunnelbench.paper.runs import run_table
from tunnelbench.problems.paper_functions import goldstein_price, shubert, treccani
from tunnelbench.solver.tunnel.descent import descend
from tunnelbench.solver.tunnel.directions import DIRECTION_SETS, circle, lattice
from tunnelbench.solver.tunnel.function import tunnel
from tunnelbench.solver.tunnel.rays import RaySearch
from tunnelbench.solver.tunnel.settings import PaperSettings

TABLES = load_tables()
# One worker takes them all, so that the audit is computed once.
pytestmark = pytest.mark.xdist_group("audit")


@pytest.fixture(scope="module")
def rows():
    return {(row["table"], row["iter"]): row for row in audit(TABLES).as_json()["rows"]}


def where(rows, condition):
    return {place for place, row in rows.items() if condition(row)}


def with_options(table, **options):
    return Comparison(table, run_table(table, options).record)


@pytest.mark.parametrize("ray_points", [100, 200, 500])
def test_the_rows_come_out_as_printed_however_coarsely_the_rays_are_sampled(ray_points):
    comparisons = [with_options(table, ray_points=ray_points) for table in TABLES]
    assert all(each.final_value_matches and each.error < 1e-8 for each in comparisons)
    assert {each.table.number for each in comparisons if not each.as_printed} == {2, 11, 18}
    assert sum(pair.as_printed for each in comparisons if each.table.number != 11 for pair in each.pairs()) == 31
    assert sum(len(each.exact_rows) for each in comparisons if each.table.number != 11) == 30


def test_the_digits_that_only_the_authors_stopping_rule_and_differences_give(cli):
    shown = cli("tables", 1, 15).out
    assert ("1.0669e-5" in shown, "3.6388e-9" in shown) == (True, True)


def test_as_stated_only_shekel_is_missed(cli):
    finished = cli("tables", "--as-stated", "--format", "json")
    assert [run["table"] for run in finished.json if abs(run["fun"] - run["known_minimum"]) > 1e-8] == [12, 13]
    assert {(run["settings"]["directions"], "drop" in run["settings"]) for run in finished.json} == {
        ("spherical", False)
    }
    assert "Final values: 16 of 18" in finished.err


def landings(table, row, vectors, depth):
    """By brute force: for each ray that gets `depth` below the printed x* of this row, the first multiple of 0.001."""
    evaluator, origin, found = table.problem.evaluator(), table.rows[row - 1].x, {}
    for index, vector in enumerate(vectors):
        with np.errstate(all="ignore"):
            multiples = np.arange(0.001, evaluator.frame.room(origin, vector), 0.001)
        lower = (
            evaluator.values(origin + multiples[:, None] * vector) < evaluator.value(origin) - depth
            if multiples.size
            else []
        )
        if any(lower):
            found[index] = multiples[lower.argmax()]
    return found


@pytest.mark.parametrize("number", [1, 4, 5, 9, 11, 12, 13, 16])
def test_bisection_finds_the_sample_that_trying_every_multiple_would(number):
    table = TABLES[number - 1]
    settings, evaluator, origin = PaperSettings(**table.problem.options), table.problem.evaluator(), table.rows[0].x
    vectors, value = DIRECTION_SETS[settings.directions](origin.size, settings.K), evaluator.value(origin)
    ray, multiple = next(iter(landings(table, 1, vectors, settings.depth(value)).items()))
    with np.errstate(all="ignore"):
        found = RaySearch(evaluator, origin, value, settings).first_lower_point(vectors, settings.r)
    assert found == pytest.approx(origin + multiple * vectors[ray], abs=1e-9)


def test_the_steps_that_stay_unexplained_skip_rays_that_succeed():
    assert landings(TABLES[1], 1, circle(2, 40), 9e-4) == pytest.approx({1: 0.392, 38: 1.305, 39: 0.336})
    assert landings(TABLES[1], 2, circle(2, 40), 9e-5) == pytest.approx({7: 0.277, 16: 0.935})
    assert list(landings(TABLES[10], 3, circle(2, 100), 0.9).items())[:3] == [
        (ray, pytest.approx(length)) for ray, length in [(61, 7.078), (71, 5.144), (72, 4.357)]
    ]
    assert landings(TABLES[17], 1, lattice(10, 19683)[:2], 1.2525) == pytest.approx({0: 0.855, 1: 0.876})


def test_misprints_keep_their_printed_form(rows):
    assert len(rows) == 39
    assert where(rows, lambda row: row["misprint"]) == {(16, 6), (17, 1), (17, 2), (18, 2)}
    assert (rows[16, 6]["misprint"]["printed"], rows[16, 6]["published"]["q"]) == ("1.0e7", 1e17)


def test_every_printed_value_agrees_with_its_point(rows):
    assert not where(rows, lambda row: not row["value_agrees"])


def test_descents(rows):
    # Rounding decides Table 11 row 1, so another machine may happen to reproduce it.
    assert where(rows, lambda row: not row["descent_reproduced"]) | {(11, 1)} == {(11, 1), (11, 2)}
    assert 0 < rows[18, 2]["nearby_reproduced"] < 20
    inexact = {place: row["descent_exact"] for place, row in rows.items() if row["descent_exact"] != "yes"}
    assert inexact.keys() | {(11, 1)} == {(8, 1), (11, 1), (11, 2), (18, 2), (18, 3)}
    assert (inexact[8, 1], inexact[18, 2]) == ("no", "from the unrounded start")


@pytest.mark.parametrize("local", ["L-BFGS-B", "SLSQP", "TNC"])
def test_scipy_solvers_reproduce_fewer_descents(local):
    ends = [(descend(table.problem.evaluator(), row.x0, local)[0], row.x) for table in TABLES for row in table.rows]
    assert 20 <= sum(np.abs(end - printed).max() <= 3e-3 for end, printed in ends) <= 32


def test_rounding_decides_the_first_two_rows_of_table_11_and_not_the_others(rows):
    assert shubert(np.array([1.3, 7.0])) == shubert(np.array([7.0, 1.3]))
    assert where(rows, lambda row: row["rounding"]) == {(11, 1), (11, 2), (11, 3), (11, 4)}
    for row in (1, 2):
        experiment = rows[11, row]["rounding"]
        assert (0 < experiment["reached"] < experiment["descents"] / 2, experiment["outcomes"] > 1) == (True, True)
    assert rows[11, 3]["rounding"] == rows[11, 4]["rounding"] == {"descents": 50, "outcomes": 1, "reached": 50}


def test_the_audit_counts_exact_rows_under_both_settings(cli):
    shown = cli("audit", 15, 17).out
    assert "4 of 4 rows come out as printed, and 3 of 4 to every digit. As the paper states, 2 of 4 and 0 of 4" in shown
    assert table_rows(shown)[2:6] == [
        ["15", "1", "to every digit", "as printed"],
        ["15", "2", "to every digit", "no"],
        ["17", "1", "as printed", "as printed"],
        ["17", "2", "to every digit", "no"],
    ]
    assert "Descents reproduced: 4 of 4, and to every digit of x*: 4." in shown.replace("\\", "")


def test_kinds_of_point(rows):
    assert where(rows, lambda row: row["point"] == "saddle") == {(9, 1)}
    assert where(rows, lambda row: row["point"] == "early stop") == {(1, 2), (17, 1), (18, 2)}
    assert where(rows, lambda row: row["point"] == "boundary minimizer") == {(1, 1), (11, 1), (11, 3)}


def test_steps(rows):
    steps = {place: row["step"] for place, row in rows.items() if row["step"]}
    assert len(steps) == 21
    assert where(steps, lambda step: step["goes"] != "lower") == {(15, 2), (17, 2)}
    assert where(steps, lambda step: step["lies_on"] == "lattice") == {(12, 2), (13, 2), (16, 2), (16, 3), (18, 2)}
    assert where(steps, lambda step: step["lies_on"] == "near grid") == {(4, 2), (5, 2)}
    assert not where(steps, lambda step: step["lies_on"] == "neither")
    assert where(steps, lambda step: not step["replays"]) == {(2, 2), (2, 3), (11, 4), (18, 2), (18, 3)}
    assert steps[11, 3]["rule"] == "circle, ray step 0.001, drop 0.9"


def test_no_printed_point_is_a_maximizer_of_T(rows):
    assert not where(rows, lambda row: row["tunnel_point"] == "maximizer")
    assert min(row["log10_q_needed"] or np.inf for row in rows.values()) > 50


@pytest.mark.parametrize(("place", "kind"), [((10, 1), "minimizer"), ((14, 1), "saddle")])
def test_the_verdict_on_T_agrees_with_sampling_it(rows, place, kind):
    table = TABLES[place[0] - 1]
    row, evaluator, angles = table.rows[0], table.problem.evaluator(), np.linspace(0, 2 * np.pi, 60)
    heights = evaluator.values(row.x + 1e-3 * np.column_stack([np.cos(angles), np.sin(angles)])) - evaluator.value(
        row.x
    )
    above = set(tunnel(heights, 1e-3, row.r, row.q) > tunnel(0, 0, row.r, row.q))
    assert rows[place]["tunnel_point"] == kind
    assert above == ({True} if kind == "minimizer" else {True, False})


def test_errata_in_the_text():
    assert (goldstein_price(np.zeros(2)), goldstein_price(np.array([0.0, -1]))) == (600, 3)
    assert treccani(np.array([-2.0, 0])) == 0
