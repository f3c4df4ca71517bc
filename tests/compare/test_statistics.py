"""Each verdict of a campaign, on runs made up to mislead it."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import made_results, made_run
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tunnelbench.compare.report.flags import flags
from tunnelbench.compare.report.solver_tables import detail_sheets, main_sheets, standings_sheet
from tunnelbench.compare.report.standings import Standings
from tunnelbench.compare.statistics import Tally, data_profile, mean_ranks, performance_profile
from tunnelbench.render.latex import latex
from tunnelbench.stats.paired_tests import holm, sign_flip_p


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


def won_on(won, functions, seeds):
    runs = [
        made_run(s, f"f{k}", seed, best=s == "b" and k < won)
        for s in "ab"
        for k in range(functions)
        for seed in range(seeds)
    ]
    return Standings("100", runs)


def test_a_lead_on_one_function_says_nothing_of_others_however_many_seeds():
    assert (
        won_on(1, 12, 40)
        .verdict()
        .endswith(
            "On these problems, it is significantly better than every other solver. "
            "On problems like them, the lead is not statistically significant over b."
        )
    )
    assert "On problems like them, it is significantly better than every other" in won_on(9, 12, 40).verdict()


@pytest.mark.parametrize(("functions", "few"), [(1, True), (5, True), (6, False)])
def test_a_test_on_few_functions_says_that_it_speaks_of_those_only(functions, few):
    verdict = won_on(functions, functions, 9).verdict()
    assert ("these problems only" in verdict, "problems like them" in verdict) == (few, not few)


# For each function and seed, the cost of each of three solvers. 0 is a run that is not solved.
COSTS = st.lists(
    st.lists(
        st.tuples(*(st.sampled_from(costs) for costs in ([5, 9, 9, 0], [9, 30, 0, 0], [30, 70, 0]))),
        min_size=3,
        max_size=3,
    ),
    min_size=2,
    max_size=8,
)


def runs_from(costs, names="abc"):
    return [
        made_run(name, f"f{k}", seed, best=float(not cost), cost=cost)
        for k, function in enumerate(costs)
        for seed, instance in enumerate(function)
        for name, cost in zip(names, instance, strict=True)
    ]


def p_values(runs, first="a", second="b"):
    return [evidence.test(first, second).p for evidence in Standings("100", runs).evidence]


@settings(max_examples=40)
@given(COSTS, st.sampled_from([0, 20]), st.randoms(use_true_random=False))
def test_neither_a_tie_nor_order_nor_names_change_a_p_value(costs, tied, random):
    runs = runs_from(costs)
    expected = p_values(runs)
    assert p_values(random.sample(runs, len(runs))) == expected
    assert p_values(runs_from(costs, "zyx"), "z", "y") == expected
    if any(run.solved_at for run in runs if run.solver != "c"):
        assert p_values(runs_from([*costs, [(tied,) * 3] * 3]))[: len(expected)] == expected


@given(st.lists(st.integers(-4, 6), min_size=2, max_size=9), st.sampled_from(["two-sided", "greater"]))
@settings(max_examples=40)
def test_a_p_value_is_the_share_of_all_signs_that_give_as_extreme_a_sum(leads, alternative):
    sums = np.array(list(itertools.product([-1, 1], repeat=len(leads)))) @ leads
    extreme = np.abs(sums) >= abs(sum(leads)) if alternative == "two-sided" else sums >= sum(leads)
    assert sign_flip_p(leads, alternative) == pytest.approx(extreme.mean() if np.count_nonzero(leads) > 1 else 1)


def test_a_functions_vote_is_the_mean_over_its_runs_however_many_it_has():
    runs = [
        made_run(s, f"f{k}-{n}", best=s == ("a" if k == 0 else "b"), function=f"f{k}")
        for s in "ab"
        for k in range(7)
        for n in range(9 if k == 0 else 1)
    ]
    by_run, by_function = (evidence.test("a", "b") for evidence in Standings("100", runs).evidence)
    assert (by_function.leads, by_run.score) == ((-1, 1, 1, 1, 1, 1, 1), (6, 0, 9))


@pytest.mark.parametrize(("unstated", "words"), [(4, "a leads."), (5, "no minimum is stated for most problems")])
def test_final_values_decide_where_most_problems_state_no_minimum(unstated, words):
    runs = [made_run(s, f"f{k}", best=s == "b", minimum_is_stated=k >= unstated) for s in "ab" for k in range(8)]
    assert words in Standings("100", runs).verdict()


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
    assert "significant over b or c. It is significant over" in lost_on({"a": 0, "b": 1, "c": 7, "d": 12}).verdict()
    assert lost_on({"a": 0, "b": 1, "c": 2}).verdict().endswith("not statistically significant over any other solver.")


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
    assert Standings("100", runs).evidence[1].test("a", "b").score == (2, 10, 0)


@pytest.mark.parametrize(
    ("minimum", "ends", "flagged"),
    [
        (-1.0317, (-1.03166, -1.03166), True),
        (-1.0317, (-1.03163, -1.03163), False),
        (0.3978, (0.397887, 0.397887), True),
        (0.3978, (0.397887, 0.3979), False),
        (0.3978, (0.397887, 0.397887, 0.3978), False),
        (0.397812, (0.397887, 0.397887), False),
        (15444, (15444.19, 15444.19), True),
        (3, (3.0002, 3.0002), True),
        (3, (3.02, 3.02), False),
        (0, (2.5e-5, 2.5e-5), False),
    ],
)
def test_a_stated_minimum_is_called_rounded_only_where_that_explains_the_gap(minimum, ends, flagged):
    for kind in ("", "of a suite"):
        runs = [made_run(str(solver), best=best, minimum=minimum, kind=kind) for solver, best in enumerate(ends)]
        assert ("may be rounded" in " ".join(flags(made_results(runs)))) == (flagged and not kind)


def test_a_solvers_own_first_point_is_not_blamed_on_the_tolerance():
    (line,) = flags(made_results([made_run("direct", cost=1), made_run("b"), made_run("c")]))
    assert ("that direct tried" in line, "tolerance" in line) == (True, False)


def test_a_lead_over_weak_solvers_does_not_make_the_lead_over_a_close_one_significant():
    lost = {"a": 0, "b": 1, "c": 20}
    runs = [made_run(solver, f"f{k}", best=k < lost[solver]) for solver in lost for k in range(20)]
    assert Standings("100", runs).verdict().endswith("significant over b. It is significant over c.")


@pytest.mark.parametrize("functions", [2, 6])
def test_one_more_failure_never_raises_the_interval_of_a_perfect_record(functions):
    def interval(failures):
        runs = (made_run("a", f"f{k % functions}", k // functions, best=int(k < failures)) for k in range(48))
        return Tally(list(runs)).interval

    assert all(np.less_equal(interval(failures), interval(0)).all() for failures in range(48))
    assert all(np.greater_equal(interval(failures), interval(48)).all() for failures in range(48))


@pytest.mark.parametrize("solved", [[9, 7, 2, 10, 4], [1, 0, 6, 3, 3, 8, 0], [10, 0, 4]])
def test_the_interval_is_wilsons_at_korn_and_graubards_sample_size(solved):
    runs = [made_run("a", f"f{k}", seed, best=int(seed >= wins)) for k, wins in enumerate(solved) for seed in range(10)]
    shares, z = np.array(solved) / 10, stats.norm.ppf(0.975)
    rate = shares.mean()
    size = max(1, rate * (1 - rate) * (z / stats.t.ppf(0.975, len(solved) - 1) / stats.sem(shares)) ** 2)
    for end in Tally(runs).interval:
        assert (end - rate) ** 2 == pytest.approx(z**2 * end * (1 - end) / size)


def test_the_overhead_is_the_time_outside_the_objective_for_each_evaluation():
    timed = [made_run("a", cost=cost, seconds=3.0, objective_seconds=2.0) for cost in (100, 300)]
    tally = Tally([*timed, made_run("a", seconds=6.0)])
    assert (tally.own_microseconds, tally.seconds_per_run) == (5000, 4)


def test_an_incomplete_campaign_says_how_much_is_missing():
    assert "3 of 5 runs have not" in flags(replace(made_results([made_run("a"), made_run("b")]), unfinished=3))[0]


def test_looser_targets_count_the_runs_within_that_many_tolerances():
    tally = Tally([made_run("a", seed=seed, best=best) for seed, best in enumerate([0, 9e-5, 11e-5, 0.09, math.inf])])
    assert [tally.rate_within(each) for each in (1, 10, 100, 10_000)] == [0.2, 0.4, 0.6, 0.8]


@pytest.mark.parametrize(
    ("fields", "at_first_call", "words"),
    [
        ({"restarts": 0}, "2/2", None),
        ({"restarts": 16, "restarted_after": 9}, "1/2", "a needed restarts: at its first call it solved 1 of its 2"),
        ({"restarts": 16, "restarted_after": 9}, "1/2", "up to 16 times in a run"),
        # Without a stated minimum, or with noise, a run goes on after it is solved.
        ({"restarts": 3, "restarted_after": 10, "evaluations": 100}, "2/2", None),
        # A folder of an earlier release counts the restarts, and does not say when they came.
        ({"restarts": 3}, "1/2", "a needed restarts"),
        ({"restarts": 3, "evaluations": 100}, "not recorded", "Whether it needed that is not recorded."),
    ],
)
def test_a_leader_that_needed_restarts_is_said_to(fields, at_first_call, words):
    runs = [replace(made_run("a"), **fields), made_run("a", seed=1), made_run("b", best=1, restarts=40)]
    standings = Standings("100", runs)
    assert standings_sheet(made_results(runs), standings).rows[0][4] == at_first_call
    assert words in standings.verdict() if words else "restart" not in standings.verdict()


@pytest.mark.parametrize(("settled_at", "needed"), [(20, False), (21, True)])
def test_a_lead_by_final_value_may_rest_on_restarts_too(settled_at, needed):
    runs = [made_run("a", best=1, restarts=2, restarted_after=20, settled_at=settled_at), made_run("b", best=2)]
    assert ("reached its final value in 0 of its 1 run" in Standings("100", runs).verdict()) == needed


@pytest.mark.parametrize(("restarts", "shown"), [([0, 0], "0"), ([1, 4], "2.5"), ([1] + [0] * 30, "<0.1"), ([], "")])
def test_the_restarts_are_averaged_over_the_runs_that_did_not_fail(restarts, shown):
    runs = [made_run("a", seed=seed, restarts=count) for seed, count in enumerate(restarts)]
    runs.append(made_run("a", seed=99, best=math.inf, error="crashed"))
    sheet = standings_sheet(made_results(runs), Standings("100", runs))
    assert sheet.rows[0][5] == shown
    assert sheet.note.endswith("never a success: a in 1 run. Failed runs are left out of the restarts.")


def test_the_standings_of_a_large_campaign_are_one_latex_table():
    solver = "my_optimizers.py:adaptive_differential_evolution"
    fields = {"cost": 12_000, "restarts": 11, "restarted_after": 12_000, "seconds": 2, "objective_seconds": 1}
    runs = [made_run(solver, seed=seed, **fields) for seed in range(288)]
    runs.append(made_run("differential-evolution", best=math.inf, error="crashed"))
    assert latex([standings_sheet(made_results(runs), Standings("100", runs))]).count(r"\caption") == 1


@pytest.mark.parametrize(
    ("entry", "ending"),
    [
        ("tunnel-paper", "tables --summary."),
        ("Paper", "it is called paper."),
        ({"solver": "tunnel-paper", "name": "theirs", "grid": {"K": [4, 8]}}, "it is called theirs."),
    ],
)
def test_the_papers_method_is_flagged_once_under_any_name(entry, ending):
    results = made_results([made_run("a")])
    results.settings.campaign["solvers"] = ["direct", entry]
    (line,) = flags(results)
    assert line.startswith("tunnel-paper is not the paper's method as its authors (Zhang, Fang and Wang) ran it")
    assert line.endswith(ending)
    assert "-{}-summary" in latex(main_sheets(results, []))


def test_failures_are_grouped_by_solver_and_source_line_or_else_by_type():
    errors = [
        *(f"ValueError: bad point ({k}, 2) (own.py, line 7)" for k in range(40)),
        "KeyError: 3 (own.py, line 7)",
        "ValueError: bad point (own.py, line 8)",
        *(f"LinAlgError: row {k}" for k in range(3)),
        "the process crashed",
    ]
    runs = [made_run("a", best=math.inf, error=error) for error in errors]
    assert flags(made_results([*runs, made_run("b", best=math.inf, error=errors[0])])) == [
        f"a failed in 41 runs, with 41 different messages. The first is: {errors[0]}",
        "a failed in 1 run: ValueError: bad point (own.py, line 8)",
        "a failed in 3 runs, with 3 different messages. The first is: LinAlgError: row 0",
        "a failed in 1 run: the process crashed",
        f"b failed in 1 run: {errors[0]}",
    ]


@pytest.mark.parametrize(
    ("best", "errors", "ending"),
    [
        (math.inf, ("raised", "raised"), "evaluations, every run failed, so there is nothing to compare."),
        (math.inf, ("", "raised"), "evaluations, no run found a finite value of f, so there is nothing to compare."),
        (0, ("", "raised"), "Of the 2 runs, 1 failed and so counted as the worst."),
    ],
)
def test_the_verdict_does_not_pass_failures_off_as_results(best, errors, ending):
    runs = [made_run("a", best=best, error=errors[0]), made_run("b", best=math.inf, error=errors[1])]
    assert Standings("100", runs).verdict().endswith(ending)


def details(standings):
    return detail_sheets(made_results(standings.runs), standings, all_pairs=True)


@pytest.mark.parametrize(("lost", "beats_all"), [(6, True), (5, False)])
def test_the_paired_tests_say_which_p_the_verdict_goes_by(lost, beats_all):
    standings = lost_on({"a": 0, "b": lost, "c": 6, "d": 6})
    sheet = details(standings)[0]
    assert ("better than every other solver" in standings.verdict(), float(sheet.rows[0][5]) > 0.05) == (
        beats_all,
        True,
    )
    assert ("goes by p." in sheet.note, "goes by the stricter" in sheet.note) == (beats_all, not beats_all)


def test_a_table_that_shows_no_difference_is_left_out():
    def captions(unsolved):
        runs = [made_run(s, f"f{n}", best=(s, n) == unsolved, n=n, kind=str(n)) for s in "ab" for n in (2, 3)]
        return [sheet.caption.split(",")[0].split()[-1] for sheet in details(Standings("100", runs))]

    assert (captions(None), captions(("b", 2))) == ([], ["problems", "minimum", "problem", "dimension"])


@pytest.mark.parametrize(("under", "flagged"), [(1e-4, False), (1e-2, True)])
def test_rounding_error_under_a_large_minimum_is_not_flagged(under, flagged):
    assert bool(flags(made_results([made_run("a", best=1e6 - under, minimum=1e6)]))) == flagged


def test_a_breakdown_says_which_problems_each_column_holds():
    sizes = {"p": 2, "q": 2, "r": 3, "s": 3, "t": 3, "u": 3}
    runs = [made_run(solver, name, best=solver == "b", n=n) for solver in "ab" for name, n in sizes.items()]
    (sheet,) = (each for each in details(Standings("100", runs)) if "by dimension" in each.caption)
    assert sheet.note == "Of these columns, 2 has p, q; 3 has 4 problems."


def test_a_verdict_counts_the_beaten_solvers_if_they_are_many():
    lost = {"a": 0, "b": 1} | dict.fromkeys("cdef", 20)
    runs = [made_run(solver, f"f{k}", best=k < lost[solver]) for solver in lost for k in range(20)]
    assert Standings("100", runs).verdict().endswith("It is significant over the other 4.")


def test_problems_without_a_minimum_are_named_if_others_have_one():
    runs = [made_run("a", name, minimum_is_stated=name == "t") for name in "pqrst"]
    assert "stated for p, q, r, s." in flags(made_results(runs))[-1]
    assert "stated for these problems." in flags(made_results(runs[:4]))[-1]


def test_the_looser_targets_are_multiples_of_the_tolerance():
    runs = [made_run("a"), made_run("b", best=0.5)]
    results = made_results(runs)
    results.settings.campaign["tolerance"] = 1e-3
    sheets = detail_sheets(results, Standings("100", runs), all_pairs=True)
    (sheet,) = (each for each in sheets if "each distance" in each.caption)
    assert sheet.heads[1:3] == ["10", "1"]
