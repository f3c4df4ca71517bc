"""Campaigns on a Dask cluster that the tests start on the loopback address."""

import json
import subprocess
import sys

import pytest
from helpers import COMMAND, LOGGING_SOLVER, logged, read_csv, wait_until

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "dask.json"]
STUCK = """
import os, time
def solve(func, bounds):
    print(os.getpid(), file=open(__file__ + ".log", "a"), flush=True)
    time.sleep(600)
"""


@pytest.fixture
def start(cli, write):
    """Starts a process in the test's folder, and ends it with the test. A campaign there draws no plots."""
    write("matplotlib.py", "raise ImportError")
    processes = []

    def start(*command, **keywords):
        processes.append(
            subprocess.Popen(command, **{"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL} | keywords)
        )
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def cluster(start, folder, size):
    """The scheduler's address, the scheduler and the workers."""
    distributed, file = pytest.importorskip("distributed"), folder / "dask.json"
    scheduler = start(sys.executable, "-m", "dask", "scheduler", "--port", "0", *LOCAL)
    workers = [
        start(sys.executable, "-m", "dask", "worker", "--no-nanny", "--nthreads", "1", *LOCAL) for _ in range(size)
    ]
    wait_until(lambda: file.exists() and file.read_text().endswith("}"), scheduler)
    address = json.loads(file.read_text())["address"]
    with distributed.Client(address) as client:
        wait_until(lambda: len(client.nthreads()) == size, scheduler, *workers)
    return address, scheduler, workers


def test_serial_parallel_and_dask_agree_even_if_a_worker_dies(compare, write, start, tmp_path):
    write("own.py", LOGGING_SOLVER + "PAUSE = 0.05")
    keys = {"problems": ["shekel", "levy"], "solvers": ["own.py:solve", "tunnel-adaptive", "cma", "jso"], "seeds": 4}
    compare(out="serial", budget=150, **keys)
    compare("--workers", 2, out="parallel", budget=150, **keys)
    (tmp_path / "own.log").unlink()
    address, _, workers = cluster(start, tmp_path, 2)
    campaign = start(*COMMAND, "compare", "campaign.yaml", "--out", "dask", "--scheduler", address)
    wait_until(lambda: len(logged(tmp_path / "own.log")) >= 3, campaign)
    workers[0].kill()
    assert campaign.wait() == 0
    serial, parallel, on_dask = (read_csv(f"{out}/runs.csv", "seconds") for out in ("serial", "parallel", "dask"))
    assert len(serial) == 32
    assert serial == parallel == on_dask


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_an_interrupt_a_lost_worker_and_a_lost_scheduler(write, start, tmp_path):
    def is_gone(pid):
        return subprocess.run(["ps", "-p", pid], capture_output=True).returncode != 0

    def stuck_campaign(earlier):
        command = *COMMAND, "compare", "campaign.yaml", "--out", "out", "--scheduler", address
        campaign = start(*command, stderr=subprocess.PIPE, text=True)
        wait_until(lambda: len(logged(tmp_path / "own.py.log")) > earlier, campaign)
        return campaign

    write("own.py", STUCK)
    write("campaign.yaml", "{problems: [shekel], solvers: ['own.py:solve'], budget: 9, seeds: 3}")
    address, scheduler, (worker,) = cluster(start, tmp_path, 1)
    campaign = stuck_campaign(0)
    campaign.terminate()
    assert campaign.wait() == 130
    assert is_gone(logged(tmp_path / "own.py.log")[0])
    campaign = stuck_campaign(1)
    worker.kill()
    assert any("has no workers" in line for line in campaign.stderr)
    scheduler.kill()
    rest = campaign.stderr.read()
    assert (campaign.wait(), "lost the Dask scheduler" in rest, "Traceback" in rest) == (2, True, False), rest


def test_a_malformed_scheduler_address(compare):
    finished = compare("--scheduler", "bogus://127.0.0.1:1", solvers=["direct"])
    assert finished.status == 2
    assert "cannot reach a Dask scheduler at bogus:" in finished.err
