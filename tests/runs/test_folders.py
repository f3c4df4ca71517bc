"""`tables --out` and the check, for other runs than the paper's own."""

import json
import re
import shlex

import pytest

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
    assert {path.stem for path in folder.iterdir()} == {"runs", "tables", "summary", "side-by-side"}
    write("d/final.tex", "99")
    finished = cli("check", *RUNS, "--summary", "--results", "d")
    assert (finished.status, "Not read, and so not checked: final.tex." in finished.out) == (0, True)
    assert "unchanged" in finished.out.splitlines()[-1]


def test_an_edited_number_fails_in_every_file(cli, folder):
    for path in folder.iterdir():
        text = path.read_text("utf-8")
        path.write_text(text.replace("0.2986", "0.2987", 1), "utf-8")
        assert path.name in failure(cli, *RUNS)
        path.write_text(text, "utf-16")
    assert cli("check", *RUNS, "--results", "d").status == 0
    (folder / "summary.md").rename(folder / "audit.md")
    assert re.search("summary.md is missing.*audit.md belongs to no stored run", failure(cli, *RUNS), re.DOTALL)


def test_times_are_not_compared(cli, folder):
    for name, time in [("summary.md", r"\d\.\d\d(?= \|$)"), ("summary.json", r'(?<="seconds": )[^,]*')]:
        text, count = re.subn(time, "9.99", (folder / name).read_text("utf-8"), flags=re.MULTILINE)
        assert count >= 4
        (folder / name).write_text(text, "utf-8")
    assert cli("check", *RUNS, "--results", "d").status == 0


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
    assert {path.stem for path in folder.iterdir()} == {"runs", "tables", "summary", "printed"}
    assert cli("check", *RUNS[:-1], "--results", "d").status == 0
    (folder / "runs.json").unlink()
    assert "was left as it is" in cli("tables", *RUNS, "--out", "d").refusal()
    assert "has no runs.json" in cli("check", *RUNS, "--results", "d").refusal()
    assert "give --results" in cli("check", *RUNS).refusal()


def test_the_printed_rows_are_written_if_any_case_is_a_recomputed_table(cli, write, tmp_path):
    write("t.yaml", "{problem: '4.2', method: liu, rows: [{x0: [-2, -1], x: [-1.7476, -0.8738], fun: 0.2986}]}")
    write("well.yaml", "formula: x1^2\nbounds: [-2, 2]")
    assert cli("tables", "t.yaml", "well.yaml", "--out", "d", "--format", "md").status == 0
    assert (tmp_path / "d/printed.md").exists()
