"""Each move has a small landscape that the method solves with it, and mostly not without it."""

import contextlib

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from tunnelbench.catalog import classic_functions as classic
from tunnelbench.compare.suites.cases import Case
from tunnelbench.compare.suites.instance import Instance
from tunnelbench.solver.adaptive.algorithm import MOVES, AdaptiveMethod, AdaptiveSettings
from tunnelbench.solver.box import Box, Frame
from tunnelbench.solver.gate import Gate
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.outcome import Stop
from tunnelbench.solver.recorder import Recorder

SEEDS = range(5)


def fixed(function, n, low, high, minimum=0):
    return lambda seed: Instance(function, Box([low] * n, [high] * n), minimum)


def cluster(x):
    with np.errstate(all="ignore"):
        attraction = pdist(x.reshape(-1, 3), "sqeuclidean") ** -3.0
        return 4 * attraction @ (attraction - 1)


def bowl_with_a_tiny_well(x):
    return min(1 + np.sum((x - 0.5) ** 2), np.sum(np.log10(x / 1e-4 + 1e-30) ** 2) / 4)


# The landscape for each seed, and the budget.
LANDSCAPES = {
    "Rays": (fixed(classic.schwefel, 6, -500, 500, -2513.897323), 800),
    "BoxSurvey": (Case("wells", "", 2, "wells").instance, 1900),
    "MagnitudeSurvey": (fixed(bowl_with_a_tiny_well, 2, 0, 1e4), 600),
    "Hops": (fixed(cluster, 30, -2, 2, -28.422532), 15_000),
    "Trend": (fixed(lambda x: classic.rotated_rastrigin(x - 1.3), 3, -5, 5), 800),
    "ModelDescents": (Case("f17", "", 3, "bbob", "17").instance, 1500),
    "Funnel": (Case("g", "", 10, "rugged", "rippled-bowl").instance, 4000),
    "Population": (Case("blend", "", 5, "ma-bbob", "66").instance, 5000),
}


def gaps(name, moves):
    draw, budget = LANDSCAPES[name]
    for seed in SEEDS:
        instance, rng = draw(seed), np.random.default_rng(seed)
        gate = Gate(Objective(instance.function), Frame(instance.box), budget, instance.minimum + 1e-4)
        with np.errstate(all="ignore"), contextlib.suppress(Stop):
            AdaptiveMethod(gate, Recorder(gate), AdaptiveSettings(), rng, moves).run(
                instance.box.at(rng.random(instance.box.n))
            )
        yield gate.best_value - instance.minimum


@pytest.mark.parametrize("name", LANDSCAPES)
def test_a_move_solves_what_the_others_do_not(name):
    others = [move for move in MOVES if move.__name__ != name]
    with_it, without = (sum(gap <= 1e-4 for gap in gaps(name, moves)) for moves in (MOVES, others))
    assert with_it >= max(3, without + 2)


def test_every_move_has_a_landscape():
    assert {move.__name__ for move in MOVES} == set(LANDSCAPES)
