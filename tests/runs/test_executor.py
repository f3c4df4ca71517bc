"""What `tables` and `sweep` keep, label and limit."""

import json
import math
import os
import signal
import subprocess
import tracemalloc
from types import SimpleNamespace

import pytest
from helpers import COMMAND, logged, wait_until

import tunnelbench
from tunnelbench.execution.processes.idle_clock import IdleClock
from tunnelbench.runs import executor

# Its third run starts a program that never ends.
HANGS = """
import pathlib, subprocess, sys
runs = 0
def solve(func, bounds, x0):
    global runs
    runs += 1
    func(x0), func(0 * x0)
    if runs == 3:
        subprocess.run([sys.executable, "sleep.py"])
"""
SLEEPS = "import os, time\nopen('pid', 'w').write(f'{os.getpid()}\\n')\ntime.sleep(200)"


def is_alive(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(
    ("command", "name", "missing"),
    [
        ("tables 4 5 6 7 --method own.py:solve --summary", "SIGINT", "2 of 4 runs had finished, and 2 are missing"),
        ("tables 4 slow.yaml 6 --summary --out d", "SIGTERM", "1 of 3 runs had finished, and 2 are missing"),
        ("sweep 4.2 --method own.py:solve --against restart --starts 4", "SIGHUP", "2 of 8 runs had finished"),
    ],
)
def test_a_signal_keeps_the_finished_runs_and_leaves_no_process(write, tmp_path, command, name, missing):
    write("own.py", HANGS)
    write("sleep.py", SLEEPS)
    write("slow.yaml", f"command: {COMMAND[0]} sleep.py {{x1}}\nbounds: [0, 1]")
    number = getattr(signal, name)
    with subprocess.Popen(
        [*COMMAND, *command.split(), "--format", "json"],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: logged(tmp_path / "pid"), process)
        process.send_signal(number)
        out, err = process.communicate()
    rows = json.loads(out)["rows"]
    assert (process.returncode, missing in err, sum(row.get("runs", 1) for row in rows)) == (130, True, int(missing[0]))
    wait_until(lambda: not is_alive(logged(tmp_path / "pid")[0]))


@pytest.mark.parametrize("name", ["paper", "adaptive"])
def test_a_name_does_not_make_a_method_one_of_ours(cli, write, name):
    method = "--method", write(f"{name}.yaml", "auxiliary: -d")
    text = cli("tables", 4, *method, "--control", "--format", "latex").out
    assert ("recomputed" in text, "{tab:zfw-4}" in text, "tab:zfw-4-paper" in text) == (False, False, False)
    assert f"method {name}, descent along" in text
    assert cli("tables", 4, *method, "--format", "csv").out.startswith("table,problem,method")
    assert "the paper's method" not in cli("sweep", 4, *method, "--starts", 1).out


@pytest.mark.parametrize(("flags", "words"), [([], "stopped by its own rule"), (["--maxtime", 0.3], "after 0.3 s")])
def test_the_time_limit_in_force_is_the_flags_or_else_the_files(cli, write, monkeypatch, flags, words):
    monkeypatch.setattr(executor, "DEFAULT_TIME_LIMIT", 0.1)
    monkeypatch.setattr(executor, "GRACE", 0)
    write("p.yaml", "formula: x1^2\nbounds: [-1, 2]\nmaxtime: 300")
    write("m.py", "import time\ndef solve(func, bounds):\n    func([1]), time.sleep(1.5), func([0])")
    assert words in cli("tables", "p.yaml", "--method", "m.py:solve", *flags, "--format", "json").json[0]["message"]


def test_the_words_of_an_error_do_not_decide_its_cause(cli, write):
    write("m.py", "def solve(func, bounds):\n    raise RuntimeError('the objective met a timeout')")
    finished = cli("sweep", "4.2", "--method", "m.py:solve", "--starts", 1)
    assert "the method failed: RuntimeError: the objective met a timeout" in finished.out


def test_a_row_needs_a_gain_of_epsilon0(cli):
    (record,) = cli("tables", 9, "--method", "ge", "--format", "json").json
    assert (record["nit"], len(record["rows"])) == (1, 1)


def test_memory_does_not_grow_on_a_plateau():
    peaks = []
    for budget in (1000, 1000, 8000):
        tracemalloc.start()
        tunnelbench.minimize(lambda x: 1.0, [(0, 1)] * 10, maxfun=budget, rng=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 700_000


def test_a_crash_of_the_objective_costs_one_table(cli, write):
    write("m.py", "import os\ndef f(x):\n    os._exit(7)")
    finished = cli("tables", write("p.yaml", "function: m.py:f\nbounds: [0, 1]"), 4)
    assert (finished.status, "0.2986" in finished.out) == (1, True)
    assert "the objective failed: the process crashed with exit status 7" in finished.err


@pytest.mark.parametrize(
    ("body", "flags", "words"),
    [
        ("func([1]), func([0])", [], "stopped by its own rule"),
        ("func([1]), func([0])", ["--maxtime", 0.1], "Reached the time limit"),
        ("func([0]), time.sleep(200)", [], "had not called f for 1 s"),
        ("while True:\n        try: func([0])\n        except BaseException: pass", ["--maxfun", 2], "had not called"),
    ],
)
def test_only_time_without_f_counts_against_a_method(cli, write, monkeypatch, body, flags, words):
    monkeypatch.setattr(executor, "DEFAULT_TIME_LIMIT", 1)
    monkeypatch.setattr(executor, "GRACE", 1)
    write(
        "m.py",
        f"import time\ndef f(x):\n    return time.sleep(1.5 * x[0]) or x[0]\ndef solve(func, bounds):\n    {body}",
    )
    path = write("p.yaml", "function: m.py:f\nbounds: [0, 1]")
    assert words in cli("tables", path, "--method", "m.py:solve", *flags, "--format", "json").json[0]["message"]


def test_the_clock_stands_during_work_and_runs_on_after_an_error(tmp_path, monkeypatch):
    now = [10.0]
    monkeypatch.setattr("tunnelbench.execution.processes.idle_clock.time", SimpleNamespace(monotonic=lambda: now[0]))
    clock = IdleClock(tmp_path / "clock")
    assert clock.seconds() == math.inf
    work = clock.reset_by(lambda divisor: clock.seconds() / divisor)
    now[0] = 15
    with pytest.raises(ZeroDivisionError):
        clock.reset_by(lambda: now.append(now.pop() + 2) or 1 / 0)()
    assert (clock.seconds(), work(1), clock.seconds()) == (2, 0, 0)


@pytest.mark.parametrize("command", [["tables"], ["sweep", "--starts", 1]])
def test_the_journal_of_a_file_is_left_to_run_and_that_is_said(cli, write, tmp_path, command):
    finished = cli(*command, write("p.yaml", "formula: x1^2\nbounds: [-1, 2]\nmaxfun: 9\njournal: j.csv"))
    assert ("the journal of p is for `run` alone" in finished.err, (tmp_path / "j.csv").exists()) == (True, False)


@pytest.mark.parametrize("command", ["run 4.3", "tables 6", "sweep 6 --starts 1"])
def test_a_flag_is_read_alike_by_every_command(cli, command):
    assert cli(*command.split(), "--seed", "1e2", "--maxfun", "2e1", "--format", "JSON").status == 0
    assert "seed must be a whole number of at least 0" in cli(*command.split(), "--seed", -1).refusal()


def test_the_check_of_a_table_file_uses_the_seed(cli, write):
    (row, *_) = cli("run", "branin", "--method", "restart", "--x0", "0,0", "--format", "json").json["rows"]
    write("m.py", "def solve(func, bounds, x0, rng):\n    raise ValueError(rng.integers(10**9))")
    write("t.yaml", json.dumps({"problem": "branin", "method": "m.py:solve", "rows": [row_of(row)]}))
    assert len({cli("check", "t.yaml", "--seed", seed, "--trust").out for seed in (1, 1, 2)}) == 2


def row_of(row):
    return {"x0": row["x0"], "x": [round(each, 3) for each in row["x"]], "fun": round(row["fun"], 3)}
