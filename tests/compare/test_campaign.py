import subprocess
import sys

import pytest
from helpers import COMMAND, ROOT, logged, read_csv

from tunnelbench.compare.campaign import read_campaign
from tunnelbench.compare.solvers.registry import BUILT_IN


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"solvers": ["dual-anealing"]}, "line 1: unknown solver 'dual-anealing'; did you mean 'dual-annealing'?"),
        ({"solvers": ["cma", "cma"]}, "appears twice"),
        ({"solvers": ["math:sqrt"]}, "must take (func, bounds)"),
        ({"solvers": []}, "solvers"),
        ({"budget": 0}, "budget"),
        ({"seed": 3}, "did you mean 'seeds'?"),
        ({"problems": None}, "give `suite`, `problems` or both"),
        ({"solvers": [{"solver": "direct", "options": {"epss": 1}}]}, "no option 'epss'; did you mean 'eps'?"),
        ({"solvers": [{"solver": "tunnel-paper", "options": {"K": 0}}]}, "K must be"),
        ({"solvers": [{"solver": "direct", "options": {"eps": 1}, "grid": {"eps": [2]}}]}, "in both"),
        ({"tolerance": 1, "relative_tolerance": 0.1}, "either `tolerance`"),
        ({"timeout": 0}, "timeout"),
        ({"format_version": 2, "new": 1}, "reads version 1, not 2"),
        ({"suite": "bbbob", "problems": None}, "did you mean 'bbob'?"),
        ({"suite": "bbob", "problems": None, "dimensions": [4]}, "no problem in 4 dimensions"),
        ({"problems": [{"problem": "rastrigin", "dim": 5}]}, "list a problem file with lines such as `function: rastr"),
        ({"maximize": True}, "always minimizes"),
        ({"problems": ["shekl"]}, "did you mean 'shekel'?"),
    ],
)
def test_bad_campaigns(compare, tmp_path, keys, words):
    assert words in compare(**{"solvers": ["direct"]} | keys).refusal()
    assert not (tmp_path / "out").exists()


def test_options_grids_budgets_and_a_suite_with_problems(compare, write, tmp_path):
    write(
        "own.py",
        "def solve(func, bounds, x0, step, fast):\n    print(step, fast, file=open('own.log', 'a'))\n    while "
        "True:\n        func(x0)",
    )
    solvers = [
        "Dual_Annealing",
        {"solver": "tunnel-paper", "name": "many rays", "options": {"K": 400}},
        {"solver": "own.py:solve", "options": {"fast": True}, "grid": {"step": [0.1, 3]}},
    ]
    assert compare(solvers=solvers, suite="wells", dimensions=[2], budget=[5, 9]).status == 0
    runs = read_csv("out/runs.csv")
    assert {run["solver"] for run in runs} == {
        "dual-annealing",
        "many rays",
        *(f"own.py:solve (fast=True, step={step})" for step in (0.1, 3)),
    }
    assert (len(runs), {run["budget"] for run in runs}) == (3 * 4 * 2, {"5", "9"})
    assert set(logged(tmp_path / "own.log")) == {"0.1 True", "3 True"}


def test_the_campaigns_in_the_checkout_are_valid():
    folders = ("configs/compare", "benchmarks/ablation", "benchmarks/peers")
    paths = [ROOT / "examples/campaign.yaml", *(path for name in folders for path in (ROOT / name).glob("*.yaml"))]
    assert all(read_campaign(str(path)).size > 50 for path in paths)


@pytest.mark.parametrize("name", ["bbob-200", "classic-500", "wells-2000"])
def test_a_name_with_a_budget_picks_that_budget(name):
    assert {task.budget for task in read_campaign(name).tasks()} == {int(name.split("-")[1])}


def test_a_packaged_campaign_runs_without_the_extras_and_says_so(monkeypatch):
    for package in ("cma", "lmfit", "minionpy"):
        monkeypatch.setitem(sys.modules, package, None)
    campaign = read_campaign("paper")
    assert {each.name for each in campaign.entrants} == BUILT_IN.keys() - {
        "cma",
        "ampgo",
        "jso",
        "arrde",
        "least-squares",
        "cobyqa",
    }
    assert "not installed: cma, ampgo, jso, arrde" in campaign.notes[0]


def test_cobyqa_is_left_out_where_scipy_is_too_old_for_it(monkeypatch):
    monkeypatch.setattr("tunnelbench.compare.solvers.registry.version", lambda package: "1.13.1")
    assert read_campaign("costly").notes[0].endswith('cobyqa. To add them, run: pip install "scipy>=1.14"')


def test_matplotlib_is_imported_before_any_solver(write, tmp_path):
    """Python 3.14 cannot import it after minionpy."""
    write("own.py", "import sys\nraise KeyError('matplotlib.figure' in sys.modules)")
    write("c.yaml", "{problems: [branin], solvers: ['own.py:solve'], budget: 5}")
    finished = subprocess.run([*COMMAND, "compare", "c.yaml", "--out", "o"], cwd=tmp_path, capture_output=True)
    assert b"KeyError: True" in finished.stderr


@pytest.mark.parametrize(
    ("script", "reported"),
    [("echo SECRET >&2; exit 3", "exited with status 3"), ("echo SECRET", "printed no number")],
)
def test_a_programs_output_is_shown_on_the_terminal_alone(compare, write, tmp_path, script, reported):
    write("sim.sh", script)
    write("p.yaml", "command: sh sim.sh {x1}\nbounds: [[0, 1]]")
    assert "SECRET" in compare(problems=["p.yaml"], solvers=["direct"]).err
    assert [path.name for path in (tmp_path / "out").iterdir() if b"SECRET" in path.read_bytes()] == []
    assert f"the program {reported}" in (tmp_path / "out/report.html").read_text("utf-8")


def test_ampgo_takes_another_local_solver(compare):
    pytest.importorskip("lmfit")
    assert compare(solvers=[{"solver": "ampgo", "grid": {"local": ["SLSQP", "TNC", "Powell"]}}], budget=200).status == 0
