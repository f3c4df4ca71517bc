"""`check` passes on the truth and fails on each kind of change."""

import json
import shutil

import pytest

from tunnelbench.catalog import registry
from tunnelbench.reproduce import published
from tunnelbench.reproduce.stored import RESULTS


@pytest.fixture
def edit_table(tmp_path, monkeypatch):
    folder = shutil.copytree(published.TABLE_FOLDER, tmp_path / "tables")
    monkeypatch.setattr(published, "TABLE_FOLDER", folder)

    def edit(number, old, new):
        path = folder / f"table-{number:02}.yaml"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    return edit


@pytest.fixture
def results(tmp_path):
    return shutil.copytree(RESULTS, tmp_path / "results", ignore=shutil.ignore_patterns("compare"))


def failure(finished):
    assert finished.status == 1
    return finished.out


def test_it_passes_and_shows_another_minimizer(cli):
    finished = cli("check", 1, 12)
    assert finished.status == 0
    assert "another global minimizer than the printed one: Table 1 at (1.8784, -0.3458)." in finished.out


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("-10.153", "-10.154", "Table 12: final value: expected -10.154, found -10.1529"),
        ("-10.153", "-10.1530", "Table 12: final value: expected -10.1530"),
        ("-5.0552", "-5.1552", "Table 12: chain of minima, row 1: expected -5.1552, found -5.0552"),
        ("-5.0552", "-5.0554", "Table 12: f at the printed x* of row 1: expected -5.0554"),
        ("(3.8421, 3.8422, 3.8421, 3.8422)", "(8, 8, 8, 8)", "Table 12: descent of row 2: expected (4.0000"),
        ("K: 64", "K: 65", "setting K: expected 64, found 65"),
    ],
)
def test_a_changed_published_value(cli, edit_table, old, new, words):
    edit_table(12, old, new)
    assert words in failure(cli("check", 12))


@pytest.mark.parametrize(("shift", "words"), [(1e-3, "final value: expected -10.153"), (1e-6, "true minimum")])
def test_a_changed_function(cli, monkeypatch, shift, words):
    shekel, n = registry.FUNCTIONS["shekel"]
    monkeypatch.setitem(registry.FUNCTIONS, "shekel", (lambda x: shekel(x) + shift, n))
    assert f"Table 13: {words}" in failure(cli("check", 13))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda run: run.update(fun=run["fun"] + 1e-6), "final value"),
        (lambda run: run["rows"][0].update(fun=-5.06), "row 1 fun: expected -5.06, found -5.055"),
        (lambda run: run["rows"][1].update(x0=[3.9] * 4), "row 2 x0"),
        (lambda run: run["rows"].pop(0), "number of rows"),
        (lambda run: run.update(nfev=run["nfev"] * 2), "evaluations"),
        (lambda run: run.update(table=19), "found none"),
    ],
)
def test_stale_results(cli, results, spoil, words):
    runs = json.loads((results / "tables.json").read_text())
    spoil(runs[11])
    (results / "tables.json").write_text(json.dumps(runs))
    assert words in failure(cli("check", 12, "--results", results)).partition("FAILED Table 12")[2]


def test_an_edited_table(cli, results):
    path = results / "table-12.md"
    path.write_text(path.read_text(encoding="utf-8").replace("-5.0552", "-5.0553"), encoding="utf-8")
    assert "table-12.md" in failure(cli("check", 12, "--results", results))


@pytest.mark.parametrize(("content", "words"), [("[{", "not valid JSON"), ('[{"table": 1}]', "not what")])
def test_a_damaged_results_file(cli, write, content, words):
    assert words in cli("check", "--results", write("tables.json", content).parent).refusal()
