import dataclasses

import pytest
from helpers import ROOT

from tunnelbench.runs.spec import Case
from tunnelbench.stats.intervals import wilson_interval
from tunnelbench.sweep.judging import run_sweeps
from tunnelbench.sweep.plan import Plan

BOWL = "formula: (x1 - 1)^2 + x2^2\nbounds: [[-2, 2], [-2, 2]]\nK: 4\n"


def rows(cli, *arguments):
    return cli("sweep", *arguments, "--format", "json").json["rows"]


def test_shekel_agrees_with_an_independent_count(cli):
    """That count is 42 of 100 on the grid, 87 on the lattice, and 50 on the lattice rotated."""
    grid, lattice = rows(cli, "shekel", "--starts", 60, "--directions", "spherical,lattice")
    (rotated,) = rows(cli, "shekel", "--starts", 60, "--rotate")
    for row, count in ((grid, 42), (lattice, 87), (rotated, 50)):
        low, high = wilson_interval(count, 100)
        assert row["success_low"] < high
        assert low < row["success_high"]
    assert lattice["success_low"] > max(grid["success_high"], rotated["solved"] / 60)


def test_every_combination_is_run_and_workers_change_nothing(cli):
    arguments = "shubert", "--starts", 3, "-K", "2,4", "-r", "0.1,1", "--directions", "lattice"
    found = rows(cli, *arguments)
    assert [(row["K"], row["r"], row["q"], row["runs"]) for row in found] == [
        (K, r, 1e17, 3) for K in (2, 4) for r in (0.1, 1)
    ]
    assert found == rows(cli, *arguments, "--workers", 2) != rows(cli, *arguments, "--seed", 1)


def test_plans_that_differ_in_one_field_keep_their_own_runs():
    plain = Plan(Case("shekel"), 6)
    plans = [plain, dataclasses.replace(plain, rotate=True)]
    assert run_sweeps(plans) == [run_sweeps([plan])[0] for plan in plans]


def test_the_steps_inferred_for_a_table_are_not_swept():
    plan = Plan(Case("shekel"), 1)
    (method,) = plan.variants
    settings = method.settings_for(plan.problem.options)
    assert (settings.directions, settings.ray_step, settings.drop) == ("lattice", None, None)


def test_the_limits_of_a_file_hold_unless_a_flag_replaces_them(cli, write):
    path = write("a.yaml", BOWL + "minimum: 0\nmaxfun: 3")
    found = [rows(cli, path, "--starts", 2, *flags)[0] for flags in ([], ["--maxfun", 50])]
    assert [(row["median_evaluations"], row["cut_short"]) for row in found] == [(3, 2), (50, 2)]


def test_a_table_sweeps_like_its_copy_and_with_it_counts_once(cli, write):
    path = write("copy.yaml", (ROOT / "configs/tables/table-12.yaml").read_text("utf-8"))
    assert rows(cli, 12, "--starts", 4) == rows(cli, path, "--starts", 4)
    assert len(cli("sweep", 12, 13, path, "--starts", 1, "--format", "json").json["problems"]) == 1


@pytest.mark.parametrize("line", ["log: true", "maxfun: 9", "K: 3", "minimum: 1"])
def test_problems_of_one_name_that_differ_in_anything_are_both_swept(cli, write, line):
    for name, more in (("a.yaml", ""), ("b.yaml", line)):
        write(name, f"name: rate\nformula: log(x1)^2\nbounds: [0.1, 9]\n{more}")
    found = cli("sweep", "a.yaml", "b.yaml", "--starts", 1, "--format", "json").json["problems"]
    assert [each["problem"] for each in found] == ["rate (a.yaml)", "rate (b.yaml)"]


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        (BOWL, [], "matched the best found"),
        (BOWL + "minimum: 0.5", [], "that minimum is wrong"),
        ("formula: 1e-9 * x1^2\nbounds: [-1, 1]\nminimum: 0", [], "the start was already close enough"),
        ("formula: x1 + x2\nbounds: [[0, 1], [0, 1]]\nminimum: 0\nminimizer: [0, 0]", ["--rotate"], "rotation brought"),
    ],
)
def test_a_share_that_would_mislead_is_explained(cli, write, content, flags, words):
    assert words in cli("sweep", write("a.yaml", content), "--starts", 4, *flags).out


@pytest.mark.parametrize(
    ("extra", "flags", "words"),
    [
        ("", "--rotate", "states no minimizer"),
        ("minimum: 0\nminimizer: [0, 0]", "--rotate", "f at the stated minimizer is 1"),
        ("minimizer: [0, 9]", "", "minimizer is outside the box"),
        ("", "--starts 0", "'--starts': the count must be"),
        ("", "--starts 1e9", "limit of 1,000,000 runs"),
        ("", "-K 4,0", "K must be"),
        ("", "-r ,", "-r"),
        ("", "--directions round", "directions must be"),
    ],
)
def test_bad_input(cli, write, extra, flags, words):
    assert words in cli("sweep", write("a.yaml", BOWL + extra), *flags.split()).refusal()


@pytest.mark.parametrize(
    ("action", "key", "failed"), [("1 / 0", "", 1), ("os._exit(7)", "", 1), ("1 / 0", "on_error: skip", 0)]
)
def test_a_failure_of_the_objective_costs_one_run(cli, write, action, key, failed):
    once = f"    if not os.path.exists(__file__ + '.failed'):\n        open(__file__ + '.failed', 'w'), {action}\n"
    write("own.py", f"import os\ndef f(x):\n{once}    return x[0] ** 2")
    path = write("a.yaml", f"function: own.py:f\nbounds: [-1, 1]\nminimum: 0\n{key}")
    finished = cli("sweep", path, "--method", "adaptive", "--maxfun", 80, "--starts", 3, "--format", "json")
    (row,) = finished.json["rows"]
    assert (finished.status, row["failed"], row["solved"]) == (failed, failed, 3 - failed)


def test_a_problem_on_which_every_run_fails_costs_no_other(cli, write):
    path = write("a.yaml", "formula: sqrt(x1 - 9)\nbounds: [0, 1]\nmaxfun: 5")
    finished = cli("sweep", path, 6, "--starts", 2, "--format", "json")
    found = [(each["minimum"] is None, each["rows"][0]["solved"] > 0) for each in finished.json["problems"]]
    assert (finished.status, found) == (1, [(True, False), (False, True)])


@pytest.mark.parametrize(("flags", "words"), [([], "ended higher"), (["-K", "2,4", "-r", "1,2"], "r = 2")])
def test_plots(cli, tmp_path, flags, words):
    assert cli("sweep", "4.3", "--starts", 3, *flags, "--plot", "a.svg").status == 0
    assert words in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_too_many_settings_are_refused_before_they_are_made():
    with pytest.raises(ValueError, match="limit of 1,000,000 runs"):
        Plan(Case("shekel"), 1000, {"K": range(1, 1002)}).check()


def test_the_caption_and_the_verdict_in_full(cli, write):
    path = write("a.yaml", BOWL + "minimum: 0")
    assert "the paper's method from 2 random starts" in cli("sweep", path, "--starts", 2).out
    verdict = "paper is not shown to beat restart with the same evaluations: "
    verdict += "it solved 2 of 2 starts, and restart 2 (p = 1.000)."
    assert verdict in cli("sweep", path, "--starts", 2, "--against", "restart").err
