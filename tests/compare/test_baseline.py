"""The regression check, on runs made up to slip past it."""

import itertools
import math
import shutil
from dataclasses import replace

import numpy as np
import pytest
from helpers import made_results, made_run, read_csv
from scipy import stats

from tunnelbench.compare.baseline import _worse_p, regressions


def campaign(change=lambda problem, seed: {}, solvers="ab", problems=8):
    """`change` alters the runs of solver a."""
    return made_results(
        made_run(solver, f"f{k}", seed, **{"best": 3.0 * (k == 0)} | (change(k, seed) if solver == "a" else {}))
        for solver in solvers
        for k in range(problems)
        for seed in range(5)
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda k, seed: {"best": 1.0} if k == 3 else {}, "a ends higher than in the baseline"),
        (lambda k, seed: {"best": 7.0} if k == 0 else {}, "on f0."),
        (lambda k, seed: {"best": 1.0} if k and seed == 0 else {}, "on f1, f2, f3"),
        (lambda k, seed: {"cost": 90}, "a needs more evaluations"),
        (lambda k, seed: {"best": math.inf, "error": "crashed", "minimum": math.inf}, "a ends higher"),
    ],
)
def test_the_baseline_catches_a_loss(change, words):
    (worse,) = regressions(campaign(), campaign(change)).worse
    assert words in worse


@pytest.mark.parametrize(
    ("before", "now"),
    [({"best": 1.0}, [{"best": 0}, {"best": 1.0}, {"best": 5.0}]), ({"cost": 20}, [{"cost": c} for c in (5, 21, 90)])],
)
def test_a_failure_counts_the_runs_that_got_worse_and_better(before, now):
    def runs(changes):
        return made_results(made_run("a", seed=seed, **change) for seed, change in enumerate(changes))

    better, same, worse = now
    (said,) = regressions(runs([before] * 20), runs([better, *[same] * 2, *[worse] * 17])).worse
    assert said.endswith("Of all its 20 runs, 17 got clearly worse and 1 clearly better.")


def test_the_baseline_passes_gains_rounding_and_chance():
    assert regressions(campaign(), campaign(lambda k, seed: {"best": 0, "cost": 3})).worse == []
    assert regressions(campaign(), campaign(lambda k, seed: {"best": 3.000001 * (k == 0), "cost": 12})).worse == []
    rng = np.random.default_rng(0)

    def lottery():
        return campaign(lambda k, seed: {"best": rng.choice([0, 0, 1, 2]), "cost": rng.integers(5, 99)}, "a")

    assert sum(bool(regressions(lottery(), lottery()).worse) for _ in range(40)) <= 3


@pytest.mark.parametrize(("seeds", "warned"), [(1, True), (3, True), (5, False)])
def test_the_baseline_warns_whenever_a_problem_that_is_wholly_lost_could_pass(seeds, warned):
    def runs(lost):
        return made_results(
            made_run("a", f"f{k}", seed, best=(k < lost) * (1 + seed)) for k in range(24) for seed in range(seeds)
        )

    assert ("wholly lost" in " ".join(regressions(runs(0), runs(0)).notes)) == warned
    assert bool(regressions(runs(0), runs(1)).worse) != warned


def test_the_baseline_names_what_it_could_not_compare():
    notes = " ".join(regressions(campaign(), campaign(solvers="ac", problems=7)).notes)
    assert all(words in notes for words in ("campaign: the solvers b", "baseline: the solvers c", "the problems f7"))


def named(solvers, worse=()):
    """A campaign whose solvers are given by name, each with its source and options."""
    runs = [
        made_run(name, f"f{k}", seed, best=name in worse) for name in solvers for k in range(4) for seed in range(5)
    ]
    entries = [{"name": name, "solver": source, "options": options} for name, (source, options) in solvers.items()]
    results = made_results(runs)
    results.settings.campaign["solvers"] = entries
    return results


MINE, PEER = ("own.py:solve", {}), {"cma": ("cma", {})}


def test_a_solver_that_keeps_its_name_is_compared_whatever_its_source():
    found = regressions(named({"mine": MINE}), named({"mine": ("other.py:solve", {"step": 2})}, worse=["mine"]))
    assert [line.startswith("mine ends higher") for line in found.worse] == [True]


@pytest.mark.parametrize(
    ("before", "now", "fails"),
    [
        ({"old": MINE}, {"new": MINE}, True),
        ({"old": ("direct", {})}, {"new": ("direct", {"eps": 1})}, True),
        ({}, {"new": MINE}, False),
        ({"old": MINE}, {}, False),
    ],
)
def test_a_solver_that_takes_the_place_of_another_fails_the_check(before, now, fails):
    found = regressions(named(PEER | before), named(PEER | now))
    assert ["Only the baseline has old" in line and "has new" in line for line in found.worse] == [True] * fails
    assert found.compared == 20


@pytest.mark.parametrize("best", [0, 4.5])
@pytest.mark.parametrize(
    ("slowdown", "gain", "fails"), [(25, 0, True), (1.4, 0, True), (1.1, 0, False), (25, 1, False)]
)
def test_cost_counts_wherever_the_same_value_is_reached(best, slowdown, gain, fails):
    def runs(factor, value):
        known = {"minimum_is_stated": False, "minimum": min(0, value), "best": value}
        return made_results(
            made_run("a", f"f{k}", seed, settled_at=round(factor * (50 + seed)), **known)
            for k in range(3)
            for seed in range(5)
        )

    found = regressions(runs(1, best), runs(slowdown, best - gain))
    assert ["a needs more evaluations" in line for line in found.worse] == [True] * fails
    assert f"final values of 15 runs, and the cost of {0 if gain else 15} that end at the same value." in found.notes[0]


def test_it_says_when_a_baseline_lacks_the_cost():
    now = made_results(replace(run, settled_at=10) for run in campaign().runs)
    assert (
        "cost of 35 that end at the same value. For 5 more, the baseline does not"
        in regressions(campaign(), now).notes[0]
    )


def test_a_problem_whose_runs_went_below_the_minimum_that_it_now_states_is_another():
    before = campaign(lambda k, seed: {"minimum_is_stated": False} | ({"best": -1, "minimum": -1} if k == 2 else {}))
    found = regressions(before, campaign())
    assert (found.worse, found.compared, "edited since the baseline: f2." in " ".join(found.notes)) == ([], 70, True)


def test_a_solver_that_wastes_evaluations_fails_against_two_committed_files(compare, write, tmp_path):
    source = "from scipy.optimize import minimize\ndef solve(func, bounds, x0):\n    minimize({}, x0)"
    write("open.yaml", "formula: (x1 - 1)^2 + (x2 + x1)^2 + 7\nbounds: [[-3, 4], [-3, 4]]")
    write("own.py", source.format("func"))
    compare(problems=["open.yaml"], solvers=["own.py:solve"], budget=900, seeds=6)
    assert all(run["settled_at"] == run["solved_at"] != "" for run in read_csv("out/runs.csv"))
    shutil.copytree("out", "baseline", ignore=shutil.ignore_patterns("*.sqlite"))
    write("own.py", source.format("lambda x: min(func(x) for _ in range(25))"))
    finished = compare("--baseline", "baseline", problems=["open.yaml"], solvers=["own.py:solve"], budget=900, seeds=6)
    assert (finished.status, "FAILED own.py:solve needs more evaluations" in finished.out) == (1, True)


@pytest.mark.parametrize("factor", [0.5, 0.95, 2])
def test_a_change_of_tolerance_hides_no_cost_in_silence(factor):
    slower = campaign(lambda k, seed: {"cost": 90})
    found = regressions(campaign(), made_results(replace(run, tolerance=factor * run.tolerance) for run in slower.runs))
    assert ("needs more evaluations" in str(found.worse)) == (factor > 0.9)
    assert ("For 40 more, the tolerance is finer" in str(found.notes)) == (factor < 0.9)


def test_a_finer_tolerance_on_one_problem_is_named():
    runs = campaign().runs
    finer = [replace(run, tolerance=run.tolerance / 2) if run.problem == runs[0].problem else run for run in runs]
    assert "more, the tolerance is finer" in str(regressions(campaign(), made_results(finer)).notes)


def test_the_seeds_that_it_asks_for_are_enough_to_catch_a_lost_problem():
    def check(seeds, lost):
        places = list(itertools.product(range(30), range(seeds)))
        before, now = (
            made_results(made_run("a", f"f{k}", seed, best=(k < count) * (1 + seed)) for k, seed in places)
            for count in (0, lost)
        )
        return regressions(before, now)

    assert "Use 5 or more" in check(4, 0).notes[-1]
    assert check(5, 1).worse


def test_slightly_higher_ends_on_many_problems_are_caught_together():
    def ends(*rises):
        return made_results(made_run("a", f"f{k}", best=1 + rise) for k, rise in enumerate(rises))

    (worse,) = regressions(ends(*[0] * 7), ends(*[0.1] * 6, 0)).worse
    assert "(p = 0.016), on f0, f1, f2, f3, f4, f5." in worse
    assert regressions(ends(*[0] * 7), ends(*[0.1] * 5, 0, 0)).worse == []


def test_every_problem_that_some_test_blames_is_named():
    (worse,) = regressions(
        campaign(), campaign(lambda k, seed: {"best": 1.0} if k == 3 or seed == k == 4 else {})
    ).worse
    assert worse.endswith("on f3, f4. Of all its 40 runs, 6 got clearly worse and 0 clearly better.")


@pytest.mark.parametrize(
    ("before", "now", "compared"),
    [
        ({}, {"minimum": -1.0}, False),
        ({}, {"minimum": 1e-13}, True),
        ({}, {"n": 5}, False),
        ({}, {"minimum": math.inf, "error": "crashed"}, True),
        ({"minimum": math.inf, "error": "crashed"}, {}, True),
        ({"minimum_is_stated": False, "minimum": 2.0}, {}, True),
        ({"minimum_is_stated": False, "minimum": 2.0}, {"minimum": 2.5}, False),
        ({"minimum_is_stated": False}, {"minimum": math.inf, "error": "crashed"}, True),
        ({}, {"minimum_is_stated": False, "minimum": 2.0}, True),
    ],
)
def test_a_problem_is_another_one_only_if_its_minimum_or_dimension_shows_it(before, now, compared):
    found = regressions(*(made_results([made_run("a", best=2.0, **fields)]) for fields in (before, now)))
    assert (found.compared, "edited since the baseline: a." in str(found.notes)) == (compared, not compared)


@pytest.mark.parametrize("now", [(1, 1, 1, 1), (0, 1, 1, 2, 2), (0, 0, 3, 1, 1, math.inf)])
def test_the_rank_test_is_exact_when_values_tie(now):
    before = [0] * (len(now) - 1) + [len(now) > 4]
    every_order = stats.PermutationMethod(n_resamples=math.inf)
    exact = stats.mannwhitneyu(np.minimum(now, 9), before, alternative="greater", method=every_order).pvalue
    assert _worse_p(list(zip(before, now, strict=True))) == pytest.approx(exact)
