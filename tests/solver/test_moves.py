"""Each move has a small landscape that the method nearly always solves with it, and seldom without it."""

import contextlib
import itertools
from typing import Any, NamedTuple

import numpy as np
import pytest

from tunnelbench.problems import classic_functions as classic
from tunnelbench.problems.suites.cases import SuiteCase
from tunnelbench.problems.suites.instance import Instance
from tunnelbench.solver.adaptive.algorithm import MOVES, AdaptiveMethod, AdaptiveSettings
from tunnelbench.solver.adaptive.moves.survey import BoxSurvey
from tunnelbench.solver.box import Box, Frame
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.outcome import Stop
from tunnelbench.solver.recorder import Recorder

# Seeds are tried until the move has added this many solved runs. At the worst rates below, chance keeps it from that
# less than once in 3,000 tries. A move that added nothing to a rate of 10% would pass about once in a hundred.
LEAST_GAIN = 5
SEEDS = range(20)


class Landscape(NamedTuple):
    # From a seed to an instance.
    draw: Any
    budget: int
    # The moves that it is added to.
    others: tuple = MOVES


def fixed(function, n, low, high, minimum=0):
    return lambda seed: Instance(function, Box([low] * n, [high] * n), minimum)


def pairs_that_must_move_together(x):
    """Each pair of variables has a wide basin and, diagonally across from it, a deeper one."""
    pairs = x.reshape(-1, 2)
    return np.minimum(1 + np.sum((pairs + 1) ** 2, axis=1), 3 * np.sum((pairs - 1.2) ** 2, axis=1)).sum()


def bowl_with_a_tiny_well(x):
    return min(1 + np.sum((x - 0.5) ** 2), np.sum(np.log10(x / 1e-4 + 1e-30) ** 2) / 4)


# Each comment gives the runs solved with the move and without it, of 60 on other seeds.
LANDSCAPES = {
    "Rays": Landscape(fixed(classic.schwefel, 6, -500, 500, -2513.897323), 800),  # 60, 0
    "BoxSurvey": Landscape(SuiteCase("wells", "", 2, "wells").instance, 1900),  # 52, 10
    "MagnitudeSurvey": Landscape(fixed(bowl_with_a_tiny_well, 2, 0, 1e4), 1000),  # 60, 2
    "Hops": Landscape(fixed(pairs_that_must_move_together, 20, -2, 2), 13_000),  # 46, 0
    "Trend": Landscape(fixed(lambda x: classic.rotated_rastrigin(x - 1.3), 3, -5, 5), 1200),  # 56, 3
    "ModelDescents": Landscape(SuiteCase("f17", "", 3, "bbob", "17").instance, 1600),  # 58, 3
    "Funnel": Landscape(SuiteCase("g", "", 10, "rugged", "rippled-bowl").instance, 4000),  # 59, 1
    # What only a population solves takes too long for a test, so it is set against descents from a survey alone.
    "Population": Landscape(fixed(classic.schwefel, 5, -500, 500, -2094.914436), 12_500, (BoxSurvey,)),  # 50, 10
}


def solved(landscape, moves, seed):
    instance, rng = landscape.draw(seed), np.random.default_rng(seed)
    target = instance.minimum + 1e-4
    evaluator = Evaluator(Objective(instance.function), Frame(instance.box), landscape.budget, target)
    with np.errstate(all="ignore"), contextlib.suppress(Stop):
        method = AdaptiveMethod(evaluator, Recorder(evaluator), AdaptiveSettings(), rng, moves)
        method.run(instance.box.at(rng.random(instance.box.n)))
    return evaluator.best_value <= target


def gains(move, seeds):
    """For each seed, 1 if only the run with the move is solved, and -1 if only the run without it is."""
    landscape = LANDSCAPES[move.__name__]
    with_it = [each for each in MOVES if each in landscape.others or each is move]
    without = [each for each in with_it if each is not move]
    for seed in seeds:
        yield solved(landscape, with_it, seed) - solved(landscape, without, seed)


@pytest.mark.parametrize("move", MOVES)
def test_a_move_solves_what_the_others_do_not(move):
    assert LEAST_GAIN in itertools.accumulate(gains(move, SEEDS))
