"""Simulated campaigns: how often a real difference is found, and how often one is claimed that is not there."""

import numpy as np
import pytest
from helpers import made_results, made_run
from scipy.optimize import brentq
from scipy.special import expit

from tunnelbench.compare.baseline import regressions
from tunnelbench.compare.report.standings import Standings
from tunnelbench.stats import paired_tests

FUNCTIONS, SEEDS = 24, 5


@pytest.fixture(autouse=True)
def fewer_resamples(monkeypatch):
    monkeypatch.setattr(paired_tests, "RESAMPLES", 499)
    yield
    paired_tests._sign_flip_p.cache_clear()


def runs_of(solver, share, ease, rng, slowdown=1):
    """A solver that solves this share on average, of functions that differ in how easy they are."""
    chances = expit(ease + brentq(lambda skill: expit(ease + skill).mean() - share, -30, 30))
    return [
        made_run(
            solver,
            f"f{k}",
            seed,
            best=(rng.random() > chance) * rng.uniform(1, 9),
            budget=10**6,
            cost=round(slowdown * 300 * rng.lognormal(0, 0.6)),
        )
        for k, chance in enumerate(chances)
        for seed in range(SEEDS)
    ]


def claims(shares, campaigns):
    """The share of campaigns whose leader is called better than every other solver."""
    rng, count = np.random.default_rng(0), 0
    for _ in range(campaigns):
        ease = rng.normal(0, 2.5, FUNCTIONS)
        runs = [run for solver, share in enumerate(shares) for run in runs_of(str(solver), share, ease, rng)]
        count += Standings("100", runs).evidence[1].beats_all
    return count / campaigns


def test_a_lead_of_17_points_over_12_others_is_mostly_found():
    assert claims([0.81, 0.64, *np.linspace(0.55, 0.3, 11)], 25) >= 0.6


def test_two_that_are_tied_at_the_top_are_seldom_told_apart():
    assert claims([0.7, 0.7, 0.4], 200) <= 0.07


def alarms(share, slowdown, campaigns):
    rng, count = np.random.default_rng(0), 0
    for _ in range(campaigns):
        ease = rng.normal(0, 2.5, FUNCTIONS)
        before, now = runs_of("a", 0.8, ease, rng), runs_of("a", share, ease, rng, slowdown)
        count += bool(regressions(made_results(before), made_results(now)).worse)
    return count / campaigns


@pytest.mark.parametrize(("share", "slowdown"), [(0.65, 1), (0.8, 1.5)])
def test_the_baseline_catches_a_loss_of_15_points_or_half_as_much_cost_again(share, slowdown):
    assert alarms(share, slowdown, 50) >= 0.9


def test_the_baseline_seldom_raises_a_false_alarm():
    assert alarms(0.8, 1, 150) <= 0.06
