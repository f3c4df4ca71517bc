"""First descents that ask for several points at once."""

import math

import numpy as np
import pytest
from helpers import usually
from scipy.optimize import rosen

from tunnelbench import minimize


def batches(func, x0, batch, **keywords):
    """Those of the first descent in the box [−2, 2]ⁿ, each with a row for each point."""
    asked = []
    keywords |= {"x0": x0, "vectorized": True, "options": {"batch": batch}, "callback": lambda row: True}
    minimize(lambda x: asked.append(x.T) or func(x), [(-2, 2)] * len(x0), rng=0, **keywords)
    return asked


@pytest.mark.parametrize("batch", [2, 4, 9])
def test_the_axes_are_asked_for_together_and_then_each_step_is_a_batch(batch):
    _, axes, *steps = batches(rosen, [-0.5, 0.1, 0.3], batch, maxfun=7 + 3 * batch)
    assert sorted((axes - [-0.5, 0.1, 0.3]).round(9).tolist()) == sorted(
        np.r_[np.eye(3) * 0.8, np.eye(3) * -0.8].tolist()
    )
    assert [len(np.unique(each, axis=0)) for each in steps] == [batch] * 3


def test_a_step_comes_with_a_bolder_one_and_with_points_at_half_its_length():
    _, _, (step, bolder, *around) = batches(lambda x: np.sum((x.T - [0.2, 0.3]) ** 2, axis=1), [0, 0], 8, maxfun=13)
    assert (step, bolder) == (pytest.approx([0.2, 0.3], rel=1e-3), pytest.approx([0.32, 0.48], rel=1e-3))
    assert np.linalg.norm(around - step, axis=1) / np.linalg.norm(step) == pytest.approx([0.5] * 4 + [0.25] * 2)
    assert np.mean(around[:4], axis=0) == pytest.approx(step)


def test_points_that_a_bound_makes_equal_are_paid_for_once():
    for points in batches(lambda x: np.sum(np.exp(x), axis=0), [-1.0, -0.9], 4):
        assert len(np.unique(points, axis=0)) == len(points)


@pytest.mark.parametrize("n", [2, 5])
@usually
def test_four_cores_follow_a_curved_valley_in_far_fewer_rounds(n, seed):
    def rounds(batch):
        asked = batches(rosen, np.random.default_rng(seed).uniform(0, 2, n), batch, f_target=1e-4)
        return sum(math.ceil(len(points) / 4) for points in asked) if rosen(asked[-1].T).min() <= 1e-4 else math.inf

    assert rounds(4) < 0.6 * rounds(1)


def test_the_flag_overrides_the_key_and_other_methods_say_that_they_do_not_use_it(cli, write):
    path = write("p.yaml", "formula: x1^2\nbounds: [[-1, 2]]\nmaxfun: 9\nbatch: 4")
    runs = [cli("run", path, "--format", "json", *flags) for flags in ([], ["--batch", 3], ["--method", "paper"])]
    assert [run.json["settings"].get("batch") for run in runs] == [4, 3, None]
    assert ["does not use batch" in run.err for run in runs] == [False, False, True]
    assert "batch must be a whole number" in cli("run", path, "--batch", 0).refusal()
