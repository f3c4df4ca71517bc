"""The tables, the audit, and the claims of docs/reproduction.md."""

import dataclasses

import numpy as np
import pytest

from tunnelbench.catalog.paper_functions import goldstein_price, shubert, treccani
from tunnelbench.reproduce.audit import audit
from tunnelbench.reproduce.comparison import Comparison
from tunnelbench.reproduce.published import load_tables
from tunnelbench.solver.paper.descent import descend
from tunnelbench.solver.tunnel import tunnel

TABLES = load_tables()
# One worker takes them all, so that the audit is computed once.
pytestmark = pytest.mark.xdist_group("audit")


@pytest.fixture(scope="module")
def rows():
    return {(row["table"], row["iter"]): row for row in audit(TABLES).as_json()["rows"]}


def where(rows, condition):
    return {place for place, row in rows.items() if condition(row)}


def with_options(table, **options):
    problem = dataclasses.replace(table.problem, options=table.problem.options | options)
    return Comparison(table, dataclasses.replace(table, problem=problem).run())


@pytest.mark.parametrize("ray_points", [100, 200, 1000])
def test_final_values_and_chains_whatever_the_ray_step(ray_points):
    comparisons = [with_options(table, ray_points=ray_points) for table in TABLES]
    assert [each.table.number for each in comparisons if each.final_value_matches and each.error < 1e-8] == [
        *range(1, 19)
    ]
    assert {each.table.number for each in comparisons if each.first_difference} == {2, 11, 18}


def test_with_the_grid_alone_only_shekel_is_missed():
    missed = [table.number for table in TABLES if not with_options(table, directions="spherical").final_value_matches]
    assert missed == [12, 13]


def test_misprints_keep_their_printed_form(rows):
    assert len(rows) == 39
    assert where(rows, lambda row: row["misprint"]) == {(16, 6), (17, 1), (17, 2), (18, 2)}
    assert (rows[16, 6]["misprint"]["printed"], rows[16, 6]["published"]["q"]) == ("1.0e7", 1e17)


def test_every_printed_value_agrees_with_its_point(rows):
    assert not where(rows, lambda row: not row["value_agrees"])


def test_descents(rows):
    # Rounding decides Table 11 row 1, so another machine may happen to reproduce it.
    assert where(rows, lambda row: not row["descent_reproduced"]) | {(11, 1)} == {(11, 1), (11, 2)}
    assert 5 < rows[18, 2]["nearby_reproduced"] < 20


@pytest.mark.parametrize("local", ["L-BFGS-B", "SLSQP", "TNC"])
def test_scipy_solvers_reproduce_fewer_descents(local):
    ends = [(descend(table.problem.gate(), row.x0, local)[0], row.x) for table in TABLES for row in table.rows]
    assert 20 <= sum(np.abs(end - printed).max() <= 3e-3 for end, printed in ends) <= 32


def test_rounding_decides_where_table_11_first_goes():
    assert shubert(np.array([1.3, 7.0])) == shubert(np.array([7.0, 1.3]))
    starts = 1 + np.random.default_rng(0).uniform(-1e-14, 1e-14, (20, 2))
    assert len({round(descend(TABLES[10].problem.gate(), start, "sqp")[1], 2) for start in starts}) > 3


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


def test_no_printed_point_is_a_maximizer_of_T(rows):
    assert not where(rows, lambda row: row["tunnel_point"] == "maximizer")
    assert min(row["log10_q_needed"] or np.inf for row in rows.values()) > 50


@pytest.mark.parametrize(("place", "kind"), [((10, 1), "minimizer"), ((14, 1), "saddle")])
def test_the_verdict_on_T_agrees_with_sampling_it(rows, place, kind):
    table = TABLES[place[0] - 1]
    row, gate, angles = table.rows[0], table.problem.gate(), np.linspace(0, 2 * np.pi, 60)
    heights = gate.values(row.x + 1e-3 * np.column_stack([np.cos(angles), np.sin(angles)])) - gate.value(row.x)
    above = set(tunnel(heights, 1e-3, row.r, row.q) > tunnel(0, 0, row.r, row.q))
    assert rows[place]["tunnel_point"] == kind
    assert above == ({True} if kind == "minimizer" else {True, False})


def test_errata_in_the_text():
    assert (goldstein_price(np.zeros(2)), goldstein_price(np.array([0.0, -1]))) == (600, 3)
    assert treccani(np.array([-2.0, 0])) == 0
