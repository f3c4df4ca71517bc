"""`tables --out` and the check, for other runs than the paper's own."""

import json
import re
import shlex
from pathlib import Path

import pytest
from helpers import read_csv

from tunnelbench.runs import executor
from tunnelbench.runs.folder.drift import final_drift, rows_drift
from tunnelbench.runs.folder.manifest import checksum
from tunnelbench.runs.record import Record

RUNS = ["4", "well.yaml", "--method", "mine.yaml", "--control"]


@pytest.fixture
def folder(cli, write, tmp_path):
    write("mine.yaml", "auxiliary: (d - 1.5)^2\nsearch: line\nK: 4\nray_points: 20")
    write("well.yaml", "formula: (x1^2 - 1)^2 + x1/3\nbounds: [-2, 2]\nx0: 1")
    assert cli("tables", *RUNS, "--out", "d").status == 0
    return tmp_path / "d"


def failure(cli, *arguments):
    finished = cli("check", *arguments, "--results", "d")
    assert finished.status == 1
    return finished.out


def test_it_writes_what_applies_and_passes(cli, folder, write):
    assert {path.stem for path in folder.iterdir()} == {"manifest", "runs", "tables", "summary", "side-by-side"}
    write("d/final.tex", "99")
    finished = cli("check", *RUNS, "--summary", "--results", "d")
    assert (finished.status, "Not read, and so not checked: final.tex." in finished.out) == (0, True)
    assert "unchanged" in finished.out.splitlines()[-1]


def test_an_edited_number_fails_in_every_file(cli, folder):
    for path in set(folder.iterdir()) - {folder / "manifest.json"}:
        text = path.read_text("utf-8")
        path.write_text(text.replace("0.2986", "0.2987", 1), "utf-8")
        assert path.name in failure(cli, *RUNS)
        path.write_text(text, "utf-16")
    assert cli("check", *RUNS, "--results", "d").status == 0
    (folder / "summary.md").rename(folder / "audit.md")
    assert re.search("checked: audit.md.*summary.md is missing", failure(cli, *RUNS), re.DOTALL)


def test_swapped_captions_fail_even_with_a_mended_or_deleted_manifest(cli, folder):
    path, manifest = folder / "tables.md", json.loads((folder / "manifest.json").read_text())
    text = path.read_text("utf-8")
    path.write_text(re.sub(r"mine( \(control\))?", lambda name: "mine" if name[1] else "mine (control)", text), "utf-8")
    assert "tables.md has changed" in failure(cli, *RUNS)
    manifest["files"]["tables.md"] = checksum(path)
    (folder / "manifest.json").write_text(json.dumps(manifest))
    assert "tables.md, line 1: this is not what the runs give" in failure(cli, *RUNS)
    (folder / "manifest.json").unlink()
    assert "manifest.json is missing" in failure(cli, *RUNS)
    assert cli("tables", *RUNS, "--out", "d").status == 0
    assert path.read_text("utf-8") == text


@pytest.mark.parametrize(
    ("problem", "old", "new", "words"),
    [
        ("formula: 1e-9 + (x1 - {})^2\nbounds: [0, 1e-5]", 3e-6, 7e-6, "x: expected"),
        ("formula: (x1/{} - 1)^2\nbounds: [1e-9, 10]\nlog: true", 3e-6, 3.1e-6, "x: expected"),
        ("formula: 1e-12*((x1 - 1)^2 + {})\nbounds: [0, 3]", 1, 1.01, "final value"),
        ("formula: 1e12 + {} + 1e6*(x1 - 1)^2\nbounds: [0, 3]", 0, 1e4, "final value"),
    ],
)
def test_the_tolerances_follow_the_box_and_f(cli, write, problem, old, new, words):
    runs = write("p.yaml", problem.format(old)), "--method", "adaptive", "--maxfun", 150
    cli("tables", *runs, "--out", "d", "--format", "csv")
    assert cli("check", *runs, "--results", "d").status == 0
    write("p.yaml", problem.format(new))
    assert "now ends otherwise" in failure(cli, *runs)
    stored = Record(**json.loads(Path("d/runs.json").read_text())["outcomes"][0]["record"])
    fresh = Record(**cli("tables", *runs, "--format", "json").json[0])
    assert words in " ".join([*final_drift(stored, fresh, 1e-12), *rows_drift(stored, fresh)])


@pytest.mark.parametrize(("value", "moved"), [(1e12, 1e12 + 1), (0, 1e-9), (-5, -5 + 5e-9)])
def test_the_last_digits_of_f_may_move(cli, value, moved):
    record = Record(**cli("run", "branin", "--maxfun", 5, "--format", "json").json)
    assert not list(final_drift(*(record.model_copy(update={"fun": fun}) for fun in (value, moved))))


OLD_RUNS = {
    "methods": "4 table.yaml --method liu --method wang --control",
    "limited": "wide.yaml 9 --method adaptive --method restart --maxfun 300",
    "fit": "fit.yaml",
    "summary": "12 --as-stated",
}


@pytest.mark.parametrize("name", OLD_RUNS)
def test_a_folder_of_version_1_passes_and_can_be_written_anew(cli, released, monkeypatch, name):
    monkeypatch.chdir(released("0.6.0") / "runs")
    arguments = [*OLD_RUNS[name].split(), "--summary"]
    finished = cli("check", *arguments, "--results", name)
    assert finished.status == 0, finished.out
    assert cli("tables", *arguments, "--out", name).status == 0
    assert cli("check", *arguments, "--results", name).out.count("\n") == 1


def test_in_a_folder_of_version_1_an_edit_is_named_and_a_changed_f_fails(cli, released, monkeypatch):
    monkeypatch.chdir(released("0.6.0") / "runs")
    command = "check", *OLD_RUNS["limited"].split(), "--results", "limited"
    stored = json.loads(Path("limited/runs.json").read_text())
    stored["outcomes"][0]["record"]["nfev"] = 9
    Path("limited/runs.json").write_text(json.dumps(stored))
    finished = cli(*command)
    assert (finished.status, "wide, adaptive has changed since" in finished.out) == (0, True)
    assert re.search("stored no checksum: .*summary.tex", finished.out)
    Path("wide.yaml").write_text(Path("wide.yaml").read_text().replace("3e-4", "4e-4"))
    assert "FAILED wide, adaptive now ends otherwise" in cli(*command).out


def test_a_fit_keeps_its_errors_in_json_and_csv_and_they_are_checked(cli, released, monkeypatch):
    monkeypatch.chdir(released("0.6.0") / "runs")
    cli("tables", "fit.yaml", 6, "--out", "d")
    (record, _) = json.loads(Path("d/tables.json").read_text())
    assert record["fit"] == cli("run", "fit.yaml", "--format", "json").json["fit"]
    filled = [line["problem"] for line in read_csv("d/tables.csv") if line["standard_error_2"]]
    assert (filled, cli("check", "fit.yaml", 6, "--results", "d").status) == (["fit"], 0)
    stored = Record(**record)
    stored.fit.standard_errors[0] *= 1.1
    assert "standard errors" in next(final_drift(stored, Record(**record)))


def test_a_file_of_the_users_is_named_before_any_run(cli, write, monkeypatch):
    monkeypatch.delattr(executor, "execute_here")
    path = write("d/side-by-side.tex", "mine")
    assert path.name in cli("tables", 4, "--method", "ge", "--control", "--out", "d").refusal()
    assert list(path.parent.iterdir()) == [path]


def test_the_runs_are_printed_if_the_folder_cannot_be_written(cli, write):
    write("m.py", "import os\ndef f(x):\n    os.makedirs('d/summary.md', exist_ok=True)\n    return x[0]**2")
    finished = cli("tables", write("p.yaml", "function: m.py:f\nbounds: [-1, 2]\nmaxfun: 9"), "--out", "d")
    assert (finished.status, "| x*" in finished.out, "cannot write" in finished.err) == (2, True, True)


def test_each_run_is_made_once(cli, monkeypatch):
    """The sweep is left out. Table 4 has inferred settings, so it is also run as stated."""
    made = []
    run = executor.execute_here
    monkeypatch.setattr("tunnelbench.paper.writing.plans", lambda tables: {})
    monkeypatch.setattr(executor, "execute_here", lambda spec, **keys: made.append(spec.case) or run(spec, **keys))
    assert cli("tables", 4, 6, "--out", "d").status == 0
    assert [(case.number, case.as_stated) for case in made] == [(4, False), (6, False), (4, True)]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [("well.yaml", "x1/3", "x1/4", "well, mine now ends otherwise"), ("mine.yaml", "1.5", "1.6", "setting auxiliary")],
)
def test_runs_that_now_end_differently_fail(cli, folder, name, old, new, words):
    path = folder.parent / name
    path.write_text(path.read_text().replace(old, new))
    assert words in failure(cli, *RUNS)


def test_a_setting_that_an_earlier_release_lacked_counts_as_its_default(cli, tmp_path):
    cli("tables", 6, "--out", "old", "--format", "json")
    (tmp_path / "old/manifest.json").unlink()
    for name, status in (("epsilon0", 0), ("K", 1)):
        runs = json.loads((tmp_path / "old/tables.json").read_text())
        del runs[0]["settings"][name]
        (tmp_path / "old/tables.json").write_text(json.dumps(runs, indent=1))
        assert cli("check", "--results", "old").status == status


def test_a_folder_never_makes_the_check_run_code(cli, write, tmp_path):
    write("my own.py", "open('ran', 'w')\ndef solve(func, bounds, x0):\n    func(x0), func(0 * x0)")
    cli("tables", 4, "--method", "my own.py:solve", "--maxfun", 9, "--out", "d", "--format", "latex")
    (tmp_path / "ran").unlink()
    command = shlex.split(failure(cli).partition("run: ")[2].splitlines()[0])
    assert not (tmp_path / "ran").exists()
    assert (command[0], cli(*command[1:]).status) == ("tunnelbench", 0)


def test_other_runs_take_the_place_of_the_old_but_not_of_the_papers(cli, folder):
    assert "holds other runs" in failure(cli, *RUNS[:-1])
    assert "holds other runs" in failure(cli, "6", *RUNS)
    assert "holds other runs than the paper's own" in cli("tables", 6, "--out", "d").refusal()
    assert cli("tables", *RUNS[:-1], "--printed", "--out", "d", "--format", "csv").status == 0
    assert {path.stem for path in folder.iterdir()} == {"manifest", "runs", "tables", "summary", "printed"}
    assert cli("check", *RUNS[:-1], "--results", "d").status == 0
    (folder / "runs.json").unlink()
    (folder / "manifest.json").unlink()
    assert "would be overwritten" in cli("tables", *RUNS, "--out", "d").refusal()
    assert "has no runs.json" in cli("check", *RUNS, "--results", "d").refusal()
    assert "give --results" in cli("check", *RUNS).refusal()


def test_the_printed_rows_are_written_if_any_case_is_a_recomputed_table(cli, write, tmp_path):
    write("t.yaml", "{problem: '4.2', method: liu, rows: [{x0: [-2, -1], x: [-1.7476, -0.8738], fun: 0.2986}]}")
    write("well.yaml", "formula: x1^2\nbounds: [-2, 2]")
    assert cli("tables", "t.yaml", "well.yaml", "--out", "d", "--format", "markdown").status == 0
    assert (tmp_path / "d/printed.md").exists()


def test_a_run_that_starts_within_the_tolerance_gets_no_verdict(cli, write):
    path = write("p.yaml", "formula: 1e-19*((x1^2 - 1)^2 + 0.3*x1)\nbounds: [-2, 2]\nx0: 1\nminimum: -3.05428e-20")
    assert cli("tables", path, "--maxfun", 30, "--summary", "--format", "json").json["rows"][0]["solved"] is None


def test_a_stored_failure_that_recurs_is_named(cli, write):
    runs = 4, "--method", write("m.py", "def solve(func, bounds):\n    1 / 0").name + ":solve"
    cli("tables", *runs, "--out", "d", "--format", "csv")
    assert "fails as it did before: the method failed: Zero" in cli("check", *runs, "--results", "d").out
