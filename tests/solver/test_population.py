"""The rules of the population's differential evolution, one generation or one update at a time."""

import numpy as np
import pytest

from tunnelbench.solver.adaptive.landscape import Landscape
from tunnelbench.solver.adaptive.minima import Minimum
from tunnelbench.solver.adaptive.moves import population
from tunnelbench.solver.box import Box, Frame
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.recorder import Recorder


def landscape(func, n, budget=None):
    """With the list of the batches that are evaluated on it."""
    batches = []

    def watched(x):
        batches.append(x.T.copy())
        return func(x)

    evaluator = Evaluator(Objective(watched, vectorized=True), Frame(Box([-1] * n, [1] * n)), budget)
    return Landscape(evaluator, Recorder(evaluator), np.random.default_rng(0)), batches


def test_a_generation_moves_toward_its_leaders():
    land, batches = landscape(lambda x: x[0], 3)
    evolution = population.DifferentialEvolution(land, 4000)
    evolution.keep_best(4000)
    # Far from the bounds, and with two groups of ranks whose differences to one another cancel on average.
    evolution.points[:] = 0
    evolution.points[:1000, 1] = 0.1
    before = evolution.points.copy()
    evolution.step(0.0)
    shifts = (batches[-1] - before)[:, 1]
    # The leaders and the rest share the pull of the random differences. Only the rest are pulled to the leaders too.
    assert shifts[1000:].mean() - shifts[:1000].mean() > 0.015


def test_the_history_moves_half_way_to_the_weighted_lehmer_mean_of_what_worked():
    history = population.SuccessHistory()
    history.learn(np.array([0.2, 0.6]), np.array([0.1, 0.3]), np.array([3.0, 1.0]))
    assert history.mean_f[:2] == pytest.approx([(0.5 + (3 * 0.04 + 0.36) / (3 * 0.2 + 0.6)) / 2, 0.5])
    assert history.mean_cr[:2] == pytest.approx([(0.8 + (3 * 0.01 + 0.09) / (3 * 0.1 + 0.3)) / 2, 0.8])


def test_each_generation_that_gains_rewrites_the_next_entry_of_the_history_but_never_the_last():
    evolution = population.DifferentialEvolution(landscape(lambda x: (x**2).sum(axis=0), 5)[0], 200)
    for generation in range(1, 9):
        evolution.keep_best(200)
        evolution.step(0.1)
        history = evolution.history
        for means, first in ((history.mean_f, population.FIRST_F), (history.mean_cr, population.FIRST_CR)):
            assert np.count_nonzero(means[:-1] != first) == min(generation, len(means) - 1)
            assert means[-1] == population.FIXED_MEAN


def test_the_known_minima_join_half_way():
    needle = np.array([0.6, -0.6])
    land, batches = landscape(
        lambda x: np.where(np.abs(x.T - needle).max(axis=1) < 1e-4, -1, (x**2).sum(axis=0)), 2, 6000
    )
    land.keep(Minimum(needle, -1.0))
    population.Population(land).take_turn()
    near = np.abs(np.concatenate(batches) - needle).max(axis=1) < 1e-3
    assert near.argmax() > population.JOINING * population.END * 6000
