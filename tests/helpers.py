"""What several test modules need besides fixtures."""

import csv
import functools
import inspect
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tunnelbench.compare.results import CampaignSettings, Results, Run

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "tunnelbench"]
needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def usually(test):
    """For a test of what a search achieves, which on another processor takes another path.

    It is given one `seed` after another, until more have passed than failed. If nine seeds in ten pass, chance fails
    that less than once in 10,000 runs. If one in ten does, it fails nine times in ten, just as a single seed would.
    """

    @functools.wraps(test)
    def with_seeds(**arguments):
        failures = []
        for seed in range(13):
            try:
                test(seed=seed, **arguments)
            except AssertionError as failure:
                failures.append(failure)
            if seed + 1 > 2 * len(failures):
                return
        raise failures[0]

    others = [each for each in inspect.signature(test).parameters.values() if each.name != "seed"]
    with_seeds.__signature__ = inspect.Signature(others)
    return with_seeds


def table_rows(markdown):
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in markdown.splitlines() if line[:1] == "|"]


def read_csv(path, *without):
    with Path(path).open(encoding="utf-8") as file:
        return [{key: cell for key, cell in line.items() if key not in without} for line in csv.DictReader(file)]


def logged(path):
    return path.read_text().splitlines() if path.exists() else []


def wait_until(condition, *processes):
    """For as long as the processes that do the work are alive, up to a deadline that no busy machine should reach."""
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "the wait passed its deadline"
        assert all(process.poll() is None for process in processes) or condition(), "a process ended early"
        time.sleep(0.05)


def compile_latex(path, folder):
    log = subprocess.check_output(
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path], cwd=folder, text=True
    )
    assert "Overfull" not in log
    assert "too large" not in log
    return log


def assert_fit_a_default_page(fragments, write):
    """In one column and in two."""
    for layout in ("onecolumn", "twocolumn"):
        lines = [rf"\documentclass[{layout}]{{article}}\begin{{document}}", "\\clearpage\n".join(fragments)]
        path = write(f"{layout}.tex", "\n".join([*lines, r"\end{document}"]))
        compile_latex(path, path.parent)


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


def made_run(solver, problem="a", seed=0, best=0.0, cost=10, **fields):
    """A judged run, solved at evaluation `cost` if `best` is 0."""
    solved_at = cost if best == 0 else None
    known = {
        "kind": "",
        "function": problem,
        "n": 4,
        "budget": 100,
        "minimum": 0.0,
        "minimum_is_stated": True,
        "tolerance": 1e-5,
    }
    return Run(
        problem=problem,
        solver=solver,
        seed=seed,
        evaluations=solved_at or 100,
        best=best,
        solved_at=solved_at,
        **known | fields,
    )


def made_results(runs):
    return Results(
        CampaignSettings(format_version=1, campaign={"tolerance": 1e-5}, versions={}, platform=""), list(runs)
    )
