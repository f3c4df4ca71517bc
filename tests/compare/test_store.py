"""Stored runs are reused, and survive a kill, an interrupt and a new release."""

import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from helpers import COMMAND, LOGGING_SOLVER, UNREACHABLE, logged, read_csv, wait_until

from tunnelbench.compare import fingerprints
from tunnelbench.compare.folder import read_results
from tunnelbench.compare.store import open_store
from tunnelbench.errors import InputError


def test_only_what_changed_is_run_again(compare, write, tmp_path):
    write("own.py", "import helper_of_own\n" + LOGGING_SOLVER)
    write("helper_of_own.py", "")

    def new_runs(**keys):
        before = len(logged(tmp_path / "own.log"))
        assert compare(**{"solvers": ["own.py:solve"], "seeds": 2} | keys).status == 0
        return len(logged(tmp_path / "own.log")) - before

    assert new_runs() == 2
    # One stored run is repeated, to see whether it still holds.
    assert new_runs(solvers=["multistart", "own.py:solve"], seeds=3) == 1 + 1
    assert new_runs(budget=21) == 2
    write("floor.yaml", UNREACHABLE + "# a comment changes nothing\n")
    assert new_runs() == 1
    write("floor.yaml", UNREACHABLE.replace("^2", "^4"))
    assert new_runs() == 2
    write("helper_of_own.py", "CHANGED = True")
    assert new_runs() == 2


@pytest.mark.parametrize("ending", ["kill", "terminate"])
def test_a_campaign_that_is_cut_short_resumes(compare, write, tmp_path, ending):
    write("own.py", LOGGING_SOLVER + "PAUSE = 0.05")
    # Plots would take most of the time.
    write("matplotlib.py", "raise ImportError")
    path = write("campaign.yaml", "{problems: [floor.yaml], solvers: ['own.py:solve'], budget: 20, seeds: 30}")
    with subprocess.Popen([sys.executable, "-m", "tunnelbench", "compare", path, "--out", "out"]) as process:
        wait_until(lambda: len(logged(tmp_path / "own.log")) >= 5, process)
        getattr(process, ending)()
    with closing(sqlite3.connect("out/runs.sqlite")) as store:
        (stored,) = store.execute("SELECT count(*) FROM runs").fetchone()
    assert 4 <= stored < 30 == stored + read_results(tmp_path / "out").unfinished
    if ending == "terminate":
        assert (process.returncode, len(read_csv("out/runs.csv"))) == (130, stored)
        assert f"incomplete: {30 - stored} of 30" in (tmp_path / "out/summary.md").read_text(encoding="utf-8")
    assert f"{stored} stored, {30 - stored} to do" in compare(solvers=["own.py:solve"], seeds=30).err
    starts = logged(tmp_path / "own.log")
    # Only the run that the kill cut short may begin twice, and the one that is repeated as a check.
    assert len(set(starts)) == 30 >= len(starts) - 2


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
    folder = released("0.1.0") / "campaign"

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


@pytest.mark.parametrize(
    ("version", "count"), [("0.2.0", 45), ("0.3.0", 60), ("0.4.0", 8), ("0.5.0", 8), ("0.6.0", 12)]
)
def test_a_folder_of_an_earlier_release_is_redrawn_serves_as_a_baseline_and_keeps_its_runs(
    cli, released, monkeypatch, version, count
):
    def stored_runs():
        with closing(sqlite3.connect(out / "runs.sqlite")) as store:
            return store.execute("SELECT count(*) FROM runs").fetchone()[0]

    monkeypatch.setattr("tunnelbench.cli.compare.can_plot", lambda: False)
    out = released(version) / "campaign/out"
    without_store = shutil.copytree(out, out.with_name("bare"), ignore=shutil.ignore_patterns("*.sqlite"))
    runs, before = read_csv(out / "runs.csv"), stored_runs()
    for folder, to_do in ((out, count), (without_store, 0)):
        assert cli("report", folder).status == 0
        assert all(old.items() <= new.items() for old, new in zip(runs, read_csv(folder / "runs.csv"), strict=True))
        finished = cli("compare", out.parent / "campaign.yaml", "--out", out, "--baseline", folder)
        assert f"the {count} runs that both have" in finished.out
        assert f"{count - to_do} stored, {to_do} to do" in finished.err
        assert ("another version" in finished.err, stored_runs()) == (bool(to_do), before + count)


def test_changed_data_are_run_again(compare, write):
    write("fit.yaml", "formula: sum((a - y)^2)\nbounds: {a: [0, 9]}\ndata: fit.csv")
    for data, words in (("y\n1\n2", "1 to do"), ("y,note\n1,a\n2,b", "0 to do"), ("y\n1\n3", "1 to do")):
        write("fit.csv", data)
        assert words in compare(problems=["fit.yaml"], solvers=["direct"]).err


@pytest.mark.parametrize(
    ("edited", "stale"),
    [("fits/fit.py", True), ("cli/new.py", True), ("problems/suites/fits.yaml", True), ("data/a.py", False)],
)
def test_an_edit_anywhere_in_the_package_changes_its_digest(write, tmp_path, monkeypatch, edited, stale):
    shutil.copytree(fingerprints.PACKAGE, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    before = fingerprints.package_digest()
    monkeypatch.setattr(fingerprints, "PACKAGE", tmp_path / "copy")
    write(f"copy/{edited}", "")
    assert (fingerprints.package_digest.__wrapped__() != before) == stale


LATE = """
def solve(func, bounds, x0):
    import importlib, sys
    # Python would take the compiled copy for an edit of the same length within the same second.
    sys.dont_write_bytecode = True
    step = importlib.import_module("{0}.inner.core").STEP
    while True:
        func(x0 * step)
"""


def test_a_run_is_stale_when_a_file_that_it_loaded_changes_and_no_other_run_is(compare, write, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(write("elsewhere/late_one/__init__.py", "").parents[1])
    core = write("elsewhere/late_one/inner/core.py", "STEP = 1")
    write("late.py", LATE.format("late_one"))
    write("other.py", LOGGING_SOLVER)
    keys = {"solvers": ["late.py:solve", "other.py:solve", "direct"]}
    compare(**keys)
    for content, status, words in (("STEP = 0", 0, "1 to do"), ("1 / 0", 1, "1 to do"), ("STEP = 1", 0, "0 to do")):
        core.write_text(content)
        finished = compare(**keys)
        assert (finished.status, words in finished.err, "another version" in finished.err) == (status, True, False)
        run = read_csv("out/runs.csv")[0]
        assert (run["best"] == "0.0", bool(run["error"])) == (content == "STEP = 0", bool(status))
    # The same name now leads to another copy, while the first is unchanged.
    monkeypatch.syspath_prepend(shutil.copytree(tmp_path / "elsewhere", tmp_path / "another"))
    assert "1 to do" in compare(**keys).err


def test_a_copy_of_a_project_is_judged_by_its_own_files(write, tmp_path):
    write("first/own.py", "import copied_helper\n" + LOGGING_SOLVER)
    write("first/copied_helper.py", "")
    write("first/c.yaml", "{problems: [branin], solvers: ['own.py:solve'], budget: 5}")
    write("first/matplotlib.py", "raise ImportError")

    def said(name):
        command = [*COMMAND, "compare", "c.yaml", "--out", "out"]
        return subprocess.run(command, cwd=tmp_path / name, capture_output=True, text=True, check=True).stderr

    said("first")
    shutil.copytree(tmp_path / "first", tmp_path / "second")
    assert "0 to do" in said("second")
    write("second/copied_helper.py", "EDITED = True")
    assert "1 to do" in said("second")


def test_a_file_that_is_edited_during_a_run_does_not_vouch_for_it(compare, write):
    write("edited.py", "")
    write("own.py", "import edited\ndef solve(f, bounds, x0):\n    open(edited.__file__, 'a').write('#')\n    f(x0)")
    finished = compare(solvers=["own.py:solve"])
    assert (finished.status, "edited meanwhile" in finished.err) == (1, True)


@pytest.mark.parametrize("name", ["runs.csv", "settings.json", "summary.tex", "report.html", "data-profile-50.png"])
def test_a_file_of_the_users_is_never_overwritten(compare, write, name):
    path = write(f"out/{name}", "{}")
    assert name in compare(solvers=["multistart"]).refusal()
    assert [(each, each.read_text()) for each in path.parent.iterdir()] == [(path, "{}")]


def test_a_database_of_the_users_is_left_alone(compare, write):
    path = write("out/runs.sqlite", "")
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE mine (x)")
    before = path.read_bytes()
    assert "runs.sqlite would be overwritten" in compare(solvers=["multistart"]).refusal()
    assert path.read_bytes() == before
