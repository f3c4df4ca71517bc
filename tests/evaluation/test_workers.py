"""Workers do not repeat one another's random numbers, or else they say so."""

import copy
import pickle
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tunnelbench import minimize

BOX = [(-1, 1)] * 3


def copying_map(func, points):
    """As a process pool's, which sends a new copy of the function with each task."""
    return [pickle.loads(pickle.dumps(func))(point) for point in points]


def draws(func, workers, folder):
    minimize(func, BOX, rng=0, maxfun=60, workers=workers, journal=folder / "journal.csv")
    return np.loadtxt(folder / "journal.csv", delimiter=",", skiprows=2, usecols=4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("kind", "workers"),
    [
        (np.random.default_rng, 2),
        *((kind, copying_map) for kind in (np.random.default_rng, np.random.RandomState, random.Random)),
    ],
)
def test_a_generator_of_the_objectives_own_gets_new_streams(tmp_path, kind, workers):
    rng = kind(5)
    assert len(set(draws(lambda x: rng.random(), workers, tmp_path))) == 60


def test_generators_that_a_module_seeds_get_new_streams(write, monkeypatch, tmp_path):
    source = "import numpy as np\nnp.random.seed(0)\nRNG = np.random.default_rng(0)\n"
    write("seeded_module.py", source + "def f(x):\n    return np.random.randint(9999) + RNG.random()")
    monkeypatch.syspath_prepend(tmp_path)
    sys.path.append(Path("a path that is no text"))
    values = draws(__import__("seeded_module").f, 2, tmp_path)
    assert (len(set((values % 1).round(9))), len(set(values // 1)) > 55) == (60, True)


@pytest.mark.filterwarnings("error")
def test_a_generator_that_is_only_copied_keeps_the_function_the_same(tmp_path):
    rng = np.random.default_rng(5)
    assert set(draws(lambda x: copy.deepcopy(rng).random(), copying_map, tmp_path)) == {rng.random()}


def test_another_kind_of_stream_draws_a_warning(tmp_path):
    noise = iter([0.1, 0.5, 0.3])
    with pytest.warns(RuntimeWarning, match="workers each have a copy.*use workers=1"):
        draws(lambda x: next(noise), copying_map, tmp_path)


def test_on_windows_a_child_gets_a_process_group_of_its_own(monkeypatch):
    def refuse(*arguments, creationflags, **keywords):
        raise NotImplementedError(creationflags)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    with pytest.raises(NotImplementedError, match="512"):
        minimize(sum, BOX, workers=2)
