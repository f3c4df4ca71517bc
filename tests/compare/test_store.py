"""Stored runs are reused, and survive a kill, an interrupt and a new release."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from helpers import LOGGING_SOLVER, UNREACHABLE, logged, read_csv, wait_until

from tunnelbench.compare import fingerprints
from tunnelbench.compare.campaign import read_campaign
from tunnelbench.compare.runner import missing_tasks
from tunnelbench.compare.solvers.registry import find_solver
from tunnelbench.compare.store import open_store
from tunnelbench.compare.suites.cases import named_case, suite_cases
from tunnelbench.errors import InputError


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


@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_a_campaign_that_is_cut_short_resumes(compare, write, tmp_path, ending):
    write("own.py", LOGGING_SOLVER + "PAUSE = 0.05")
    path = write("campaign.yaml", "{problems: [floor.yaml], solvers: ['own.py:solve'], budget: 20, seeds: 30}")
    with subprocess.Popen([sys.executable, "-m", "tunnelbench", "compare", path, "--out", "out"]) as process:
        wait_until(lambda: len(logged(tmp_path / "own.log")) >= 5, process)
        getattr(process, ending)()
    with closing(sqlite3.connect("out/runs.sqlite")) as store:
        (stored,) = store.execute("SELECT count(*) FROM runs").fetchone()
    assert 4 <= stored < 30
    if ending == "terminate":
        assert (process.returncode, len(read_csv("out/runs.csv"))) == (130, stored)
        assert f"incomplete: {30 - stored} of 30" in (tmp_path / "out/summary.md").read_text(encoding="utf-8")
    assert f"{stored} stored, {30 - stored} to do" in compare(solvers=["own.py:solve"], seeds=30).err
    starts = logged(tmp_path / "own.log")
    # Only the run that the kill cut short may begin twice.
    assert len(set(starts)) == 30 >= len(starts) - 1


def test_a_damaged_or_newer_store_is_left_alone(compare, write):
    path = write("out/runs.sqlite", "not a database, but somebody's notes")
    assert "cannot use the run store" in compare(solvers=["direct"]).refusal()
    assert path.read_text().endswith("notes")
    path.unlink()
    with closing(sqlite3.connect(path)) as store:
        store.execute("PRAGMA user_version = 99")
    assert "newer tunnelbench" in compare(solvers=["direct"]).refusal()


def test_a_full_disk_is_not_blamed_on_the_store(tmp_path):
    with pytest.raises(InputError, match="free some space"), open_store(tmp_path, writing=True) as store:  # noqa: PT012
        store._connection.execute("PRAGMA max_page_count = 1")
        store.set_plan({"large": "x" * 100_000}, [])


def test_a_store_of_the_first_release_is_migrated_whole(cli, released, monkeypatch):
    monkeypatch.setattr("tunnelbench.cli.compare.can_plot", lambda: False)
    folder = released / "campaign"

    def rows():
        with closing(sqlite3.connect(folder / "out/runs.sqlite")) as store:
            return set(store.execute("SELECT key, best, trace FROM runs")), store.execute(
                "PRAGMA journal_mode"
            ).fetchone()

    before, mode = rows()
    finished = cli("compare", folder / "campaign.yaml", "--out", folder / "out", "--baseline", folder / "out")
    assert "over the 27 runs that both have" in finished.out
    after, new_mode = rows()
    assert (len(before), before < after, mode, new_mode) == (27, True, ("wal",), ("delete",))


@pytest.mark.parametrize("with_store", [True, False])
@pytest.mark.parametrize(("release", "count"), [("second_release", 45), ("third_release", 60)])
def test_a_folder_of_an_earlier_release_is_redrawn_and_serves_as_a_baseline(
    cli, request, monkeypatch, release, count, with_store
):
    monkeypatch.setattr("tunnelbench.cli.compare.can_plot", lambda: False)
    out = request.getfixturevalue(release) / "campaign/out"
    runs = read_csv(out / "runs.csv")
    if not with_store:
        (out / "runs.sqlite").unlink()
    assert cli("report", out).status == 0
    assert all(old.items() <= new.items() for old, new in zip(runs, read_csv(out / "runs.csv"), strict=True))
    assert (
        f"the {count} runs that both have"
        in cli("compare", out.parent / "campaign.yaml", "--out", out, "--baseline", out).out
    )


def test_changed_data_are_run_again(compare, write):
    write("fit.yaml", "formula: sum((a - y)^2)\nbounds: {a: [0, 9]}\ndata: fit.csv")
    for data, words in (("y\n1\n2", "1 to do"), ("y,note\n1,a\n2,b", "0 to do"), ("y\n1\n3", "1 to do")):
        write("fit.csv", data)
        assert words in compare(problems=["fit.yaml"], solvers=["direct"]).err


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the source for the fingerprints to read, which is declared to give the runs of version 0.3.0."""
    shutil.copytree(fingerprints.PACKAGE, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(fingerprints, "PACKAGE", tmp_path / "copy")
    for part, (_, earlier) in fingerprints.SAME_RUNS.items():
        monkeypatch.setitem(fingerprints.SAME_RUNS, part, (fingerprints.source_digest(part), earlier))
    fingerprints.fingerprint_of.cache_clear()
    yield tmp_path / "copy"
    fingerprints.fingerprint_of.cache_clear()


@pytest.mark.parametrize(
    ("edited", "problems", "solvers"),
    [
        ("render/latex.py", 0, 0),
        ("inputs/formulas/syntax.py", 2, 4),
        ("catalog/paper_functions.py", 5, 4),
        ("compare/suites/wells.py", 5, 4),
        ("compare/trial.py", 5, 4),
        ("compare/solvers/peers.py", 5, 3),
        ("solver/adaptive/moves/rays.py", 5, 2),
    ],
)
def test_runs_of_the_third_release_are_reused_until_their_code_is_edited(
    third_release, package, monkeypatch, edited, problems, solvers
):
    folder = third_release / "campaign"
    versions = json.loads((folder / "out/settings.json").read_text())["versions"]
    monkeypatch.setattr("tunnelbench.compare.solvers.registry.version", versions.get)
    (package / edited).write_text("")
    with open_store(folder / "out", writing=False) as store:
        missing = list(missing_tasks(read_campaign(str(folder / "campaign.yaml")), store))
    assert (len({task.case for task in missing}), len({task.entrant for task in missing})) == (problems, solvers)


@pytest.mark.parametrize(("part", "place"), [("formulas", "inputs/formulas"), ("harness", "seeding.py")])
def test_code_that_has_moved_is_not_taken_for_unchanged(package, part, place):
    (package / place).rename(package / "elsewhere")
    with pytest.raises(FileNotFoundError):
        fingerprints.fingerprint_of(part)


def test_what_changed_since_the_third_release_has_another_fingerprint(write, tmp_path):
    write("fit.csv", "y,w\n1,1\n2,0\n4,1")
    formulas = {"plain": "sum((a - y)^2)", "weighted": "sum(w*(a - y)^2)", "averaged": "2*mean((a - y)^2)"}
    for name, formula in formulas.items():
        write(f"{name}.yaml", f"formula: {formula}\nbounds: {{a: [0, 9]}}\ndata: fit.csv")
    write("own.py", "def solve(func, bounds): pass")
    write("ours.py", "def solve(func, bounds): import tunnelbench")
    cases = [*suite_cases("cec2011")[:4], *(named_case(f"{name}.yaml", tmp_path) for name in formulas)]
    assert [case.name for case in cases if fingerprints.CHANGED not in case.fingerprint()] == [cases[3].name, "plain"]
    names = ["tunnel-adaptive", "own.py:solve", "tunnel-paper", "ours.py:solve"]
    assert [name for name in names if fingerprints.CHANGED in find_solver(name, {}, tmp_path).fingerprint] == names[2:]
