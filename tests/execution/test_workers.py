"""Workers compute the caller's function and do not repeat one another's random numbers, or else they say so."""

import contextlib
import copy
import gc
import importlib
import multiprocessing
import os
import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import logged

from tunnelbench import minimize
from tunnelbench.execution import generators
from tunnelbench.execution.handling import Handling

BOX = [(-1, 1)] * 3
# These runs are short, and draw the advice to set `batch`.
IDLE = "ignore:the workers will mostly be idle"
pytestmark = pytest.mark.filterwarnings(IDLE)


def copying_map(func, points):
    """As a process pool's, which sends a new copy of the function with each task."""
    return [pickle.loads(pickle.dumps(func))(point) for point in points]


def draws(func, workers, folder):
    minimize(func, BOX, rng=0, maxfun=60, workers=workers, journal=folder / "journal.csv")
    return np.loadtxt(folder / "journal.csv", delimiter=",", skiprows=2, usecols=4)


@pytest.mark.filterwarnings("error", IDLE)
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


HIDDEN = """
import random, numpy as np, scipy.stats
class Simulator:
    __slots__ = ["parts"]
def closure(rng):
    return lambda: rng.random()
np.random.seed(0)
model, frozen, seeds = Simulator(), scipy.stats.uniform(), np.random.SeedSequence(1)
model.parts, frozen.random_state = [{"noise": np.random.default_rng(7)}], np.random.RandomState(2)
enclosed, legacy = closure(random.Random(3)), np.random.RandomState(4)
legacy.normal()
def f(x, default=np.random.Generator(np.random.Philox(5))):
    spawned = np.random.default_rng(seeds.spawn(1)[0])
    sources = [np.random.random, model.parts[0]["noise"].random, frozen.rvs, enclosed, default.random, legacy.normal]
    with open(__file__ + ".log", "a") as log:
        log.write(" ".join(str(source()) for source in [*sources, spawned.random]) + "\\n")
    return x @ x + np.random.random()
"""


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("pool", [False, True])
@pytest.mark.real_children
def test_generators_get_new_streams_wherever_a_module_keeps_them(write, monkeypatch, tmp_path, pool):
    write(f"hidden_{pool}.py", HIDDEN)
    monkeypatch.syspath_prepend(tmp_path)
    sys.path.append(Path("a path that is no text"))
    func = __import__(f"hidden_{pool}").f
    with multiprocessing.get_context().Pool(2) if pool else contextlib.nullcontext(2) as workers:
        minimize(func, BOX, rng=0, maxfun=60, workers=workers)
    # The first worker evaluates one further point twice.
    assert [len(set(column)) for column in np.loadtxt(tmp_path / f"hidden_{pool}.py.log").T] == [62] * 7


def test_the_search_for_generators_is_kept_off_each_evaluation(monkeypatch, tmp_path):
    searches, live = [], generators.live
    monkeypatch.setattr(generators, "live", lambda: searches.append(1) or live())
    draws(lambda x: x @ x, copying_map, tmp_path)
    assert len(searches) < 10


def test_a_copy_in_the_same_process_leaves_the_originals_alone(tmp_path):
    rng = np.random.default_rng(0)
    copied, plain = (
        minimize(lambda x: x @ x + 1e-3 * rng.random(), BOX, rng=0, maxfun=99, workers=copying_map) for _ in "ab"
    )
    assert (copied.x.tolist(), rng.random()) == (plain.x.tolist(), np.random.default_rng(0).random())


def test_noise_that_does_not_show_at_the_first_point_gets_new_streams_too(tmp_path):
    def each_in_a_new_thread(func, points):
        for point in points:
            with ThreadPoolExecutor(1) as thread:
                yield thread.submit(copying_map, func, [point]).result()[0]

    rng = np.random.default_rng(5)
    minimize(lambda x: x.any() and rng.random(), BOX, maxfun=4, workers=each_in_a_new_thread, journal=tmp_path / "j")
    assert len(set(np.loadtxt(tmp_path / "j", delimiter=",", skiprows=2, usecols=4))) == 4


@pytest.fixture
def module(write, monkeypatch, tmp_path):
    """Imports a module that workers can import too."""
    monkeypatch.syspath_prepend(tmp_path)

    def load(source):
        write(f"{tmp_path.name}.py", f"import functools, gc, os, tempfile, numpy as np\n{source}")
        importlib.invalidate_caches()
        return importlib.import_module(tmp_path.name)

    return load


@pytest.mark.parametrize("value", ["1.0", "None"])
@pytest.mark.parametrize("vectorized", [False, True])
def test_workers_that_compute_another_function_stop_the_run(module, value, vectorized):
    # The function is 0 at the first point whatever the factor, and simulators often draw names for their files.
    model = module(f"FACTOR = {value}\ndef f(x):\n    tempfile.mktemp()\n    return FACTOR * (x * x).sum(axis=0)")
    model.FACTOR = 3.0
    with pytest.raises(RuntimeError, match=r"workers compute another function.*module's variable.*args"):
        minimize(model.f, BOX, workers=2, on_error="skip", vectorized=vectorized)


def test_another_function_is_noticed_if_it_differs_only_where_the_run_ends(module):
    model = module("LIMIT = 5\ndef f(x):\n    return (x[0] - 0.9) ** 2 + 9 * max(0, x[0] - LIMIT)")
    model.LIMIT = 0.5
    with pytest.raises(RuntimeError, match="workers compute another function"):
        minimize(model.f, [(-1, 1)], workers=2, maxfun=40)


@pytest.mark.filterwarnings("error", IDLE)
@pytest.mark.parametrize("noise", ["0", "1e-9 * NOISE.random()"])
def test_data_that_are_drawn_once_are_the_same_in_every_worker(module, noise):
    model = module(
        "DATA, NOISE = np.random.default_rng(42), np.random.default_rng(1)\n"
        "@functools.cache\ndef target():\n    return DATA.uniform(-1, 1, 3)\n"
        "def f(x):\n    with open(__file__ + '.log', 'a') as log:\n        log.write(f'{target()}\\n')\n"
        f"    return x @ x + {noise}"
    )
    minimize(model.f, BOX, workers=2, maxfun=40)
    calls = logged(Path(model.__file__ + ".log"))
    assert (len(set(calls)), len(calls)) == (1, 43)


@pytest.mark.parametrize(
    ("source", "warns"),
    [
        ("RNG = np.random.default_rng(0)\ngc.freeze()\ndef f(x):\n    return RNG.random()", True),
        ("def f(x):\n    return np.random.default_rng().random()", False),
    ],
    ids=["frozen", "fresh"],
)
def test_noise_that_cannot_be_reseeded_draws_a_warning_if_it_repeats(module, recwarn, source, warns):
    model = module(source)
    gc.unfreeze()
    minimize(model.f, BOX, workers=2, maxfun=5)
    assert any("may repeat" in str(each.message) for each in recwarn) == warns


@pytest.mark.filterwarnings("error", IDLE)
def test_a_map_may_run_where_the_caller_cannot_and_return_any_kind_of_number():
    class Result:
        def __float__(self):
            return 7.0

    def remote(x, caller=os.getpid()):  # noqa: B008
        if os.getpid() == caller:
            raise FileNotFoundError("no simulator here")
        return Result()

    with multiprocessing.get_context().Pool(1) as pool:
        assert minimize(remote, BOX, workers=pool, maxfun=3).fun == 7


def test_all_cores_means_those_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 5, 6}, raising=False)
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    assert Handling(workers=-1).workers == 3


@pytest.mark.filterwarnings("error", IDLE)
def test_a_generator_that_is_only_copied_keeps_the_function_the_same(tmp_path):
    rng = np.random.default_rng(5)
    assert set(draws(lambda x: copy.deepcopy(rng).random(), copying_map, tmp_path)) == {rng.random()}


def test_another_kind_of_stream_draws_a_warning(tmp_path):
    noise = iter([0.1, 0.5, 0.3] * 30)
    with pytest.warns(RuntimeWarning, match="workers may repeat.*use workers=1"):
        draws(lambda x: next(noise), copying_map, tmp_path)


@pytest.mark.real_children
def test_on_windows_a_child_gets_a_process_group_of_its_own(monkeypatch):
    def refuse(*arguments, creationflags, **keywords):
        raise NotImplementedError(creationflags)

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    with pytest.raises(NotImplementedError, match="512"):
        minimize(sum, BOX, workers=2)


@pytest.mark.parametrize("on_error", ["stop", "skip"])
def test_an_objective_that_a_worker_cannot_load_is_not_said_to_have_failed(on_error):
    class Unloadable:
        def __reduce__(self):
            return int, ("no number",)

    with pytest.raises(ValueError, match=r"cannot be sent to other processes .*no number.*use workers=1"):
        minimize(lambda x, _: x @ x, BOX, args=Unloadable(), workers=2, on_error=on_error)


@pytest.mark.parametrize("cores", [1, 2, 3])
def test_a_vectorized_batch_is_cut_into_one_part_for_each_core(monkeypatch, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(cores), raising=False)
    sizes = []

    def counting_map(func, parts):
        sizes.append([part.shape[1] for part in parts])
        return map(func, parts)

    # In so many variables the first descent begins with a gradient, which is one batch.
    minimize(lambda x: (x * x).sum(axis=0), [(-1, 2)] * 24, maxfun=25, vectorized=True, workers=counting_map)
    assert sizes == [[1], [24 // cores] * cores]


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_rounding_at_a_minimum_of_0_is_not_taken_for_another_function(module, unit):
    model = module(f"ERROR = 0\ndef f(x):\n    return {unit} * (x @ x + ERROR)")
    model.ERROR = 1e-18
    assert minimize(model.f, [(-1, 1)], x0=[0], workers=2, maxfun=9).fun == 0
    model.ERROR = 1e-12
    with pytest.raises(RuntimeError, match=r"at x = \[0.0\]"):
        minimize(model.f, [(-1, 1)], x0=[0], workers=2, maxfun=9)


def test_the_probe_lies_near_the_first_point_in_a_box_far_from_0(module):
    model = module("SEEN = []\ndef f(x):\n    SEEN.append(x[0])\n    return x[0]")
    minimize(model.f, [(1000, 1001)], x0=[1000.5], maxfun=1, workers=copying_map)
    assert 0.001 < np.ptp(model.SEEN) < 0.02
