import csv
import json
import math
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest

from tunnelbench.compare.campaign import CAMPAIGN_FOLDER, read_campaign
from tunnelbench.compare.solvers import BUILT_IN
from tunnelbench.compare.statistics import Run, Tally, data_profile, performance_profile
from tunnelbench.compare.suites import Case

UNREACHABLE = "name: floor\nformula: sum(x[i]^2, i = 1..n)\nbounds: [-1, 2]\ndim: 2\nminimum: -1\n"
# Logs each call beside itself, so that a test sees which runs were really made.
LOGGING_SOLVER = """
import pathlib, time
def solve(func, bounds, x0, restart):
    with pathlib.Path(__file__).with_suffix(".log").open("a") as log:
        print(*x0, file=log)
    time.sleep(PAUSE)
    while True:
        func(x0)
PAUSE = 0
"""


def read_csv(path, *without):
    with Path(path).open(encoding="utf-8") as file:
        return [{key: cell for key, cell in line.items() if key not in without} for line in csv.DictReader(file)]


def logged(path):
    return path.read_text().splitlines() if path.exists() else []


def wait_until(condition):
    for _ in range(1200):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("the condition never came true")


@pytest.fixture
def compare(cli, write, monkeypatch):
    """Run a campaign without its plots, which would take most of the time."""
    monkeypatch.setattr("tunnelbench.cli.compare.can_plot", lambda: False)
    write("floor.yaml", UNREACHABLE)

    def run(*flags, out="out", **keys):
        write("campaign.yaml", json.dumps({"problems": ["floor.yaml"], "budget": 20} | keys))
        return cli("compare", "campaign.yaml", "--out", out, *flags)

    return run


def test_every_solver_gets_exactly_the_budget_inside_the_box_and_can_solve(compare, write, tmp_path):
    counting = (
        "def f(x):\n    assert -1 <= x.min() and x.max() <= 2\n    open('calls', 'a').write('.')\n    return x @ x"
    )
    write("counted.py", counting)
    write("counted.yaml", "function: counted.py:f\nbounds: [[-1, 2], [-1, 2]]\nminimum: -1")
    write("line.yaml", "formula: (x1 - 1)^2 + x2\nbounds: [[-3, 3], [2, 2]]\nminimum: 2")
    assert compare(problems=["counted.yaml", "line.yaml", "branin"], solvers=[*BUILT_IN], budget=777).status == 0
    runs = read_csv("out/runs.csv")
    assert list(runs[0])[:3] == ["problem", "solver", "seed"]
    assert {(run["evaluations"], run["success"]) for run in runs[:10]} == {("777", "0")}
    assert (tmp_path / "calls").stat().st_size == 777 * len(BUILT_IN)
    assert {run["success"] for run in runs[10:]} == {"1"}


def test_the_harness_judges_and_restarts_and_gives_all_the_same_starts(compare, write, tmp_path):
    source = "def a(func, bounds, x0):\n    print(*x0, file=open('a.log', 'a'))\n    func(x0)\n    return -99\n"
    write("own.py", source + source.replace("a(", "b(").replace("a.log", "b.log").replace("func(x0)", "func(x0 + 50)"))
    finished = compare(solvers=["own.py:a", "own.py:b"], seeds=2, budget=5)
    assert logged(tmp_path / "a.log") == logged(tmp_path / "b.log")
    assert len(set(logged(tmp_path / "a.log"))) == 10
    assert {(run["restarts"], run["success"]) for run in read_csv("out/runs.csv")} == {("4", "0")}
    assert read_csv("out/runs.csv")[-1]["best"] == "8.0"
    assert finished.out.count("0/2") == 2


def test_only_what_changed_is_run_again(compare, write, tmp_path):
    write("own.py", "import helper_of_own\n" + LOGGING_SOLVER)
    write("helper_of_own.py", "")

    def new_runs(**keys):
        before = len(logged(tmp_path / "own.log"))
        assert compare(**{"solvers": ["own.py:solve"], "seeds": 2} | keys).status == 0
        return len(logged(tmp_path / "own.log")) - before

    assert new_runs() == 2
    assert new_runs(solvers=["multistart", "own.py:solve"], seeds=3) == 1
    assert new_runs(budget=21) == 2
    write("floor.yaml", UNREACHABLE + "# a comment changes nothing\n")
    assert new_runs() == 0
    write("floor.yaml", UNREACHABLE.replace("^2", "^4"))
    assert new_runs() == 2
    write("helper_of_own.py", "CHANGED = True")
    assert new_runs() == 2


def test_failures_are_reported_and_tried_again_and_stop_nobody(compare, write):
    write(
        "bad.py",
        "import os\ndef raises(f, b):\n    1 / 0\ndef crashes(f, b):\n    os._exit(9)\ndef idles(f, b):\n    pass",
    )
    solvers = ["bad.py:raises", "bad.py:crashes", "bad.py:idles", "multistart"]
    first = compare(solvers=solvers)
    assert first.status == 1
    errors = [run["error"] for run in read_csv("out/runs.csv")]
    assert errors[:2] == [
        "ZeroDivisionError: division by zero (bad.py, line 3)",
        "the process crashed with exit status 9",
    ]
    assert ("without evaluating" in errors[2], errors[3]) == (True, "")
    assert "1 stored, 3 to do" in compare(solvers=solvers).err


def test_a_wrong_minimum_is_flagged_and_a_missing_one_is_the_best_found(compare, write):
    write("wrong.yaml", "formula: x1^2\nbounds: [-1, 1]\nminimum: 0.9")
    write("open.yaml", "formula: (x1 - 0.3)^2 + 5\nbounds: [-1, 1]")
    write("own.py", LOGGING_SOLVER)
    finished = compare(problems=["wrong.yaml", "open.yaml"], solvers=["multistart", "own.py:solve"])
    assert "below the stated minimum 0.9" in finished.out
    assert "No minimum is stated for open" in finished.out
    runs = read_csv("out/runs.csv")
    assert [(run["success"], run["below_minimum"]) for run in runs] == [("1", "1"), ("1", "1"), ("1", "0"), ("0", "0")]


def test_a_killed_campaign_resumes(compare, write, tmp_path):
    write("own.py", LOGGING_SOLVER + "PAUSE = 0.05")
    path = write("campaign.yaml", "{problems: [floor.yaml], solvers: ['own.py:solve'], budget: 20, seeds: 30}")
    with subprocess.Popen([sys.executable, "-m", "tunnelbench", "compare", path, "--out", "out"]) as process:
        wait_until(lambda: len(logged(tmp_path / "own.log")) >= 5)
        process.kill()
    with closing(sqlite3.connect("out/runs.sqlite")) as store:
        (stored,) = store.execute("SELECT count(*) FROM runs").fetchone()
    assert 4 <= stored < 30
    assert f"{stored} stored, {30 - stored} to do" in compare(solvers=["own.py:solve"], seeds=30).err
    starts = logged(tmp_path / "own.log")
    # Only the run that the kill cut short may begin twice.
    assert len(set(starts)) == 30 >= len(starts) - 1


def test_serial_parallel_and_dask_agree_even_if_a_worker_dies(compare, write, tmp_path):
    write("own.py", LOGGING_SOLVER + "PAUSE = 0.05")
    keys = {"problems": ["shekel", "levy"], "solvers": ["own.py:solve", "tunnel-adaptive", "cma", "ampgo"], "seeds": 6}
    keys["budget"] = 150
    compare(out="serial", **keys)
    compare("--workers", 2, out="parallel", **keys)
    (tmp_path / "own.log").unlink()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "dask.json",
    ]
    dask = [sys.executable, "-m", "dask"]
    processes = [subprocess.Popen([*dask, "scheduler", "--port", "0", *local], **quiet)]
    try:
        processes += [
            subprocess.Popen([*dask, "worker", "--no-nanny", "--nthreads", "1", *local], **quiet) for _ in range(2)
        ]
        wait_until(lambda: (tmp_path / "dask.json").exists() and (tmp_path / "dask.json").read_text().endswith("}"))
        address = json.loads((tmp_path / "dask.json").read_text())["address"]
        with pytest.importorskip("distributed").Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        command = [
            sys.executable,
            "-m",
            "tunnelbench",
            "compare",
            "campaign.yaml",
            "--out",
            "dask",
            "--scheduler",
            address,
        ]
        campaign = subprocess.Popen(command)
        processes.append(campaign)
        wait_until(lambda: len(logged(tmp_path / "own.log")) >= 3)
        processes[1].kill()
        assert campaign.poll() is None
        assert campaign.wait(120) == 0
    finally:
        for process in processes:
            process.kill()
            process.wait()
    serial, parallel, on_dask = (read_csv(f"{out}/runs.csv", "seconds") for out in ("serial", "parallel", "dask"))
    assert len(serial) == 48
    assert serial == parallel == on_dask


def test_the_reports(cli, write, tmp_path):
    write("campaign.yaml", "suite: paper\nsolvers: [tunnel-adaptive, direct]\nbudget: 30\nseeds: 1")
    assert cli("compare", "campaign.yaml", "--out", "out").status == 0
    names = "data-profile.png performance-profile.png problems.csv runs.csv runs.sqlite settings.json"
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        *names.split(),
        "summary.csv",
        "summary.md",
        "summary.tex",
    ]
    settings = json.loads((tmp_path / "out/settings.json").read_text())
    assert (settings["campaign"]["budget"], "scipy" in settings["versions"]) == (30, True)


def test_statistics():
    def run(solver, seed, solved_at):
        return Run(Case("a", "", 4, ""), solver, seed, 100, solved_at, solved_at or 100, 0, 0, True, 0, 0, 0, "")

    runs = [run("a", 0, 10), run("a", 1, None), run("b", 0, 40), run("b", 1, 50)]
    assert (Tally(runs[:2]).expected_evaluations, Tally(runs[1:2]).expected_evaluations) == (110, math.inf)
    assert Tally(runs[:2] * 5).interval == pytest.approx((0.2366, 0.7634), abs=1e-4)
    assert data_profile(runs) == {"a": [2, math.inf], "b": [8, 10]}
    assert performance_profile(runs) == {"a": [1, math.inf], "b": [4, 1]}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"solvers": ["dual_annealing"]}, "line 1: unknown solver 'dual_annealing'; did you mean 'dual-annealing'?"),
        ({"solvers": ["cma", "cma"]}, "appears twice"),
        ({"solvers": ["math:sqrt"]}, "must take (func, bounds)"),
        ({"solvers": []}, "solvers"),
        ({"budget": 0}, "budget"),
        ({"seed": 3}, "did you mean 'seeds'?"),
        ({"suite": "paper"}, "either `suite` or `problems`"),
        ({"suite": "bbbob", "problems": None}, "did you mean 'bbob'?"),
        ({"suite": "bbob", "problems": None, "dimensions": [4]}, "no problem in 4 dimensions"),
        ({"problems": ["shekl"]}, "did you mean 'shekel'?"),
    ],
)
def test_bad_campaigns(compare, tmp_path, keys, words):
    assert words in compare(**{"solvers": ["direct"]} | keys).refusal()
    assert not (tmp_path / "out").exists()


def test_a_malformed_scheduler_address(compare):
    finished = compare("--scheduler", "bogus://127.0.0.1:1", solvers=["direct"])
    assert finished.status == 2
    assert "cannot reach a Dask scheduler at bogus:" in finished.err


def test_a_damaged_or_newer_store_is_left_alone(compare, write):
    path = write("out/runs.sqlite", "not a database, but somebody's notes")
    assert "cannot use the run store" in compare(solvers=["direct"]).refusal()
    assert path.read_text().endswith("notes")
    path.unlink()
    with closing(sqlite3.connect(path)) as store:
        store.execute("PRAGMA user_version = 99")
    assert "newer tunnelbench" in compare(solvers=["direct"]).refusal()


def test_the_campaigns_in_the_checkout_are_valid():
    root = CAMPAIGN_FOLDER.parents[1]
    paths = [
        *CAMPAIGN_FOLDER.glob("*-200.yaml"),
        root / "examples/campaign.yaml",
        root / "benchmarks/ablation/wells.yaml",
    ]
    assert all(read_campaign(str(path)).size > 50 for path in paths)
