"""Each verdict of a campaign, on runs made up to mislead it."""

import math

import numpy as np
import pytest
from helpers import made_results, made_run

from tunnelbench.compare.baseline import regressions
from tunnelbench.compare.report.flags import flags
from tunnelbench.compare.report.standings import Standings
from tunnelbench.compare.significance import holm
from tunnelbench.compare.statistics import Tally, data_profile, mean_ranks, performance_profile


def test_costs_and_profiles():
    runs = [made_run("a"), made_run("a", seed=1, best=1), made_run("b", cost=40), made_run("b", seed=1, cost=50)]
    assert (Tally(runs[:2]).expected_evaluations, Tally(runs[1:2]).expected_evaluations) == (110, math.inf)
    assert Tally(runs[:2] * 5).interval == pytest.approx((0.2366, 0.7634), abs=1e-4)
    assert data_profile(runs) == {"a": [2, math.inf], "b": [8, 10]}
    assert performance_profile(runs) == {"a": [1, math.inf], "b": [4, 1]}
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


def test_more_seeds_of_the_same_functions_do_not_narrow_the_interval():
    def interval(seeds, unsolved):
        return Tally(
            [made_run("a", f"f{k}", seed, best=k < unsolved) for k in range(10) for seed in range(seeds)]
        ).interval

    assert interval(100, 2) == pytest.approx(interval(2, 2))
    assert interval(100, 2)[0] < 0.5
    assert interval(100, 0)[0] < 0.75


def test_the_interval_covers_the_share_on_other_functions():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(200):
        chances = rng.beta(0.8, 0.2, 12)
        runs = [made_run("a", f"f{k}", seed, best=rng.random() > chances[k]) for k in range(12) for seed in range(8)]
        low, high = Tally(runs).interval
        covered += low <= 0.8 <= high
    assert covered >= 185


def test_a_lead_on_one_function_is_not_significant_however_many_seeds():
    def verdict(lost):
        runs = [
            made_run(s, f"f{k}", seed, best=s == "b" and k < lost)
            for s in "ab"
            for k in range(12)
            for seed in range(40)
        ]
        return Standings("100", runs).verdict()

    assert "a leads" in verdict(1)
    assert "not statistically significant" in verdict(1)
    assert "better than every other solver." in verdict(9)


def test_a_test_on_few_functions_says_that_it_speaks_of_those_only():
    runs = [made_run(solver, seed=seed, best=solver == "b") for solver in "ab" for seed in range(9)]
    assert "these problems only" in Standings("100", runs).verdict()


def test_solvers_that_solve_nothing_are_told_apart_but_not_by_rounding():
    runs = [made_run(solver, best=best) for solver, best in {"a": 9, "b": 2, "c": 2 + 1e-9, "d": math.inf}.items()]
    assert mean_ranks(runs) == {"a": 3, "b": 1.5, "c": 1.5, "d": 4}
    assert "b ended lowest" in Standings("100", runs[:2]).verdict()


def lost_on(lost, functions=12, **fields):
    """Each solver fails on as many of the functions as `lost` says."""
    runs = [
        made_run(solver, f"f{k}", best=k < count, **fields) for solver, count in lost.items() for k in range(functions)
    ]
    return Standings("100", runs)


def test_the_test_is_two_sided():
    # Five wins of five have a one-sided p of 1/32, and a two-sided one of 1/16.
    assert "not statistically significant" in lost_on({"a": 0, "b": 5}).verdict()
    assert "better than every other solver" in lost_on({"a": 0, "b": 6}).verdict()


def test_a_partial_list_is_corrected_over_all_pairs():
    # Alone, the lead over c has p = 1/64. Corrected over a's three pairs it would pass, and over all six it does not.
    assert lost_on({"a": 0, "b": 1, "c": 7, "d": 12}).verdict().endswith("The lead is significant over d.")


def test_weak_entrants_do_not_change_the_claim_over_all():
    assert "better than every other" in lost_on({"a": 0, "b": 6} | dict.fromkeys("cdefghijklm", 12)).verdict()


def test_margins_count():
    solved = {"a": [9] * 8 + [4] * 4, "b": [1] * 8 + [5] * 4}
    runs = [
        made_run(s, f"f{k}", seed, best=seed >= count)
        for s in "ab"
        for k, count in enumerate(solved[s])
        for seed in range(9)
    ]
    assert "better than every other solver" in Standings("100", runs).verdict()


def test_level_success_is_judged_by_evaluations():
    def verdict(cost):
        runs = [
            made_run(s, f"f{k}", cost=each, budget=2000) for s, each in (("a", 1900), ("b", cost)) for k in range(8)
        ]
        return Standings("2,000", runs).verdict()

    assert all(words in verdict(19) for words in ("b leads on cost", "19 evaluations per success", "better than every"))
    assert "no solver leads" in verdict(1900)


@pytest.mark.parametrize("stated", [True, False])
def test_without_successes_final_values_are_tested(stated):
    runs = [
        made_run(s, f"f{k}", best=value + k, minimum_is_stated=stated)
        for s, value in (("a", 2), ("b", 1))
        for k in range(8)
    ]
    assert all(words in Standings("100", runs).verdict() for words in ("b ended lowest", "better than every other"))


def test_a_family_of_functions_has_one_vote_however_many_seeds():
    runs = [
        made_run(s, f"f{k}", seed, best=s == "b" and k < 2, function="" if k < 2 else f"f{k}")
        for s in "ab"
        for k in range(12)
        for seed in range(20)
    ]
    assert Standings("100", runs).test("a", "b").score == (2, 10, 0)


@pytest.mark.parametrize(
    ("ends", "flagged"),
    [((2.5e-5, 2.5e-5), True), ((2.5e-5, 9e-5), False), ((3, 3), False), ((2.5e-5, 2.5e-5, 0), False)],
)
def test_a_stated_minimum_that_may_be_rounded(ends, flagged):
    runs = [made_run(str(solver), best=best) for solver, best in enumerate(ends)]
    assert ("may be rounded" in " ".join(flags(made_results(runs)))) == flagged


def test_a_solvers_own_first_point_is_not_blamed_on_the_tolerance():
    (line,) = flags(made_results([made_run("direct", cost=1), made_run("b"), made_run("c")]))
    assert ("that direct tried" in line, "tolerance" in line) == (True, False)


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


def test_the_baseline_sets_the_exit_status(compare, write):
    write("own.py", "from scipy.optimize import minimize\ndef solve(func, bounds, x0):\n    minimize(func, x0)")
    keys = {"problems": ["branin"], "solvers": ["own.py:solve"], "budget": 200, "seeds": 6}
    compare(**keys)
    write("own.py", "def solve(func, bounds, x0):\n    func(x0)")
    finished = compare("--baseline", "out", out="new", **keys)
    assert finished.status == 1
    assert "FAILED own.py:solve ends higher than in the baseline, with 200 evaluations" in finished.out
    assert "nothing was compared" in compare("--baseline", "out", out="new", **keys | {"budget": 9}).out


def test_a_lead_over_weak_solvers_does_not_make_the_lead_over_a_close_one_significant():
    lost = {"a": 0, "b": 1, "c": 20}
    runs = [made_run(solver, f"f{k}", best=k < lost[solver]) for solver in lost for k in range(20)]
    assert (
        Standings("100", runs)
        .verdict()
        .endswith("over b is not statistically significant. The lead is significant over c.")
    )
