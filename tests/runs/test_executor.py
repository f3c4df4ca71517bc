"""What `tables` and `sweep` keep, label and limit."""

import json
import os
import signal
import subprocess
import tracemalloc

import pytest
from helpers import COMMAND, logged, wait_until

import tunnelbench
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
        ("sweep 4.2 --method own.py:solve --against restart --starts 4", "SIGHUP", "6 of 8 runs had finished"),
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


def test_a_journal_without_a_later_setting_resumes(tmp_path):
    path = tmp_path / "j.csv"
    arguments = {"func": lambda x: x @ x, "bounds": [(-1, 2)], "method": "paper", "journal": path, "maxfun": 9}
    tunnelbench.minimize(**arguments)
    text = path.read_text()
    path.write_text(text.replace('"ray_points": 200, ', ""))
    assert path.read_text() != text
    with pytest.raises(ValueError, match="other settings"):
        tunnelbench.minimize(**arguments, options={"ray_points": 50})
    assert tunnelbench.minimize(**arguments).nfev == 9
