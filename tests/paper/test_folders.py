"""Folders of the paper's tables, of any release and in any format: what passes, what fails, and what is written."""

import json
import shlex

import pytest
from helpers import read_csv

from tunnelbench.paper import sweeps
from tunnelbench.runs import executor

pytestmark = pytest.mark.usefixtures("computed_once")
VERSIONS = ["0.1.0", "0.2.0", "0.3.0", "0.4.0", "0.5.0", "0.6.0"]


@pytest.fixture
def short_sweeps(monkeypatch):
    monkeypatch.setitem(sweeps.STARTS, 2, 3)
    monkeypatch.setitem(sweeps.STARTS, 4, 3)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")


def advised_command(finished):
    return shlex.split(finished.out.partition("run: tunnelbench ")[2].splitlines()[0])


@pytest.mark.xdist_group("releases")
@pytest.mark.parametrize("version", VERSIONS)
def test_all_18_tables_of_every_release_pass(cli, released_results, version):
    finished = cli("check", "--results", released_results(version))
    assert (finished.status, "Checked all tables" in finished.out) == (0, True), finished.out
    assert ("but not its rows" in finished.out) == (version < "0.4.0")
    assert ("their checksums alone" in finished.out) == (version > "0.1.0")
    assert ("stored no checksum: audit.csv, audit.md" in finished.out) == (version == "0.1.0")


@pytest.mark.xdist_group("releases")
@pytest.mark.parametrize(
    "name",
    [f"{kind}-{version}" for kind in ("json", "mixed") for version in VERSIONS]
    + [f"stated-{version}" for version in VERSIONS[2:]],
)
def test_json_of_every_release_passes_in_any_company_until_it_is_changed(cli, released_results, name):
    """These hold JSON alone, JSON with CSV, and every format of a run with --as-stated."""
    folder = released_results(name)
    # A file that the manifest does not list must not hide that the others were held only against their checksums.
    if name.startswith("stated"):
        edit(folder / "manifest.json", '"printed.json"', '"printed.old"')
    finished = cli("check", "--results", folder)
    assert (finished.status, "checksums alone" in finished.out) == (0, (folder / "manifest.json").exists())
    edit(folder / "tables.json", '"K": 40', '"K": 41')
    finished = cli("check", "--results", folder)
    assert (finished.status, "setting K: expected 41, found 40" in finished.out) == (1, True)


@pytest.mark.xdist_group("releases")
@pytest.mark.parametrize("version", VERSIONS[:4])
def test_a_folder_without_json_that_is_now_drawn_otherwise_fails_with_the_remedy(cli, released_results, version):
    folder = released_results(f"md-{version}")
    finished = cli("check", "--results", folder)
    assert (finished.status, "summary.md, line" in finished.out, "delete" in finished.out) == (1, True, False)
    assert cli(*advised_command(finished)).status == cli("check", "--results", folder).status == 0
    assert {path.suffix for path in folder.iterdir()} == {".md", ".json"}


@pytest.mark.usefixtures("short_sweeps")
@pytest.mark.parametrize("flags", [[], ["--as-stated"]])
@pytest.mark.parametrize("format", ["markdown", "latex", "csv"])
def test_a_folder_without_json_passes_if_fresh_runs_draw_it(cli, tmp_path, format, flags):
    cli("tables", 9, "--out", "d", "--format", format, *flags)
    for path in (tmp_path / "d").glob("*.json"):
        path.unlink()
    assert cli("check", "--results", "d").status == 0
    assert cli("check", "--results", "d", "--as-stated").status == (0 if flags else 1)
    assert "Table 8: stale results in d: expected a stored run" in cli("check", 8, "--results", "d").out


@pytest.mark.usefixtures("short_sweeps")
@pytest.mark.parametrize(("old", "new"), [("0.2986", "9.9999"), ("K = 400", "K = 40"), ("Problem", "Example")])
def test_a_lone_table_is_compared_word_for_word(cli, write, old, new):
    path = write("d/table-04.md", cli("tables", 4).out)
    finished = cli("check", "--results", "d")
    assert (finished.status, "Not read" in finished.out) == (0, False)
    edit(path, old, new)
    finished = cli("check", "--results", "d")
    assert (finished.status, "table-04.md, line" in finished.out, "delete those" in finished.out) == (1, True, True)


@pytest.mark.parametrize("name", ["figure-1.png", "notes.md"])
def test_a_folder_in_which_nothing_can_be_compared_is_refused(cli, write, name):
    assert "holds no table" in cli("check", "--results", write(f"d/{name}", "").parent).refusal()


@pytest.mark.usefixtures("short_sweeps")
@pytest.mark.parametrize("formats", [("csv", "csv"), ("markdown", "markdown"), ("json", "latex"), ("latex", "csv")])
def test_writing_one_table_keeps_the_others_in_every_format(cli, tmp_path, formats):
    for number, format in zip((3, 7), formats, strict=True):
        assert cli("tables", number, "--out", "d", "--format", format).status == 0
    finished = cli("check", "--results", "d")
    assert (finished.status, "Tables 3, 7 of" in finished.out, "Not read" in finished.out) == (0, True, False)
    assert "csv" not in formats or {line["table"] for line in read_csv(tmp_path / "d/tables.csv")} == {"3", "7"}
    assert (tmp_path / "d/table-03.tex").exists() == ("latex" in formats)


@pytest.mark.usefixtures("short_sweeps")
@pytest.mark.parametrize(("first", "second"), [(["--as-stated"], []), ([], ["--as-stated"])])
def test_a_stored_table_is_not_redone_under_other_settings(cli, tmp_path, first, second):
    flags = "--out", "d", "--format", "markdown"
    cli("tables", 9, *flags, *first)
    before = contents(tmp_path / "d")
    for number in (9, 6):
        assert "holds Table 9" in cli("tables", number, *flags, *second).refusal()
    assert contents(tmp_path / "d") == before
    assert cli("tables", 6, *flags, *first).status == cli("check", "--results", "d").status == 0


@pytest.mark.usefixtures("short_sweeps")
def test_a_folder_saved_as_utf_16_passes_and_other_files_are_named(cli, tmp_path, write):
    cli("tables", 6, "--out", "d", "--format", "markdown")
    for path in (tmp_path / "d").iterdir():
        path.write_text(path.read_text("utf-8"), "utf-16", newline="\r\n")
    write("d/final/tables.tex", "9")
    write("d/tables.tex", "mine")
    finished = cli("check", "--results", "d")
    assert (finished.status, "Not read, and so not checked: final/, tables.tex." in finished.out) == (0, True)


@pytest.mark.parametrize(
    "name", ["tables.tex", "figure-1.png", "table-04.png", "summary.md", "sweep.json", "manifest.json"]
)
def test_a_file_of_the_users_is_named_before_any_run_and_left_alone(cli, write, monkeypatch, tmp_path, name):
    monkeypatch.delattr(executor, "execute_here")
    write(f"article/{name}", '{"mine": 1}')
    assert name in cli("tables", 4, "--out", "article").refusal()
    assert contents(tmp_path / "article") == {name: b'{"mine": 1}'}


@pytest.mark.usefixtures("short_sweeps")
def test_files_of_the_users_may_stand_beside_ours_but_never_become_ours(cli, write, tmp_path):
    mine = [write(f"d/{name}", "mine") for name in ("tables.tex", "figure-1.png", "table-06.csv", "thesis.md")]
    assert cli("tables", 6, "--out", "d", "--format", "markdown").status == 0
    assert "tables.tex" in cli("tables", 6, "--out", "d", "--format", "latex").refusal()
    manifest = json.loads((tmp_path / "d/manifest.json").read_text())
    manifest["files"] |= {"thesis.md": "0", "../d/tables.tex": "0"}
    write("d/manifest.json", json.dumps(manifest))
    assert cli("tables", 6, "--out", "d", "--format", "csv").status == 0
    assert [path.read_text() for path in mine] == ["mine"] * 4


@pytest.mark.usefixtures("short_sweeps")
@pytest.mark.parametrize("name", ["tables.json", "table-06.md", "manifest.json"])
def test_a_file_of_ours_that_was_spoiled_or_deleted_is_written_anew(cli, tmp_path, name):
    cli("tables", 6, 7, "--out", "d", "--format", "markdown")
    before = contents(tmp_path / "d")
    path = tmp_path / "d" / name
    path.unlink() if name == "manifest.json" else path.write_text("{")
    assert cli("tables", 7, "--out", "d", "--format", "markdown").status == 0
    assert contents(tmp_path / "d").items() >= before.items() - {("manifest.json", before["manifest.json"])}
