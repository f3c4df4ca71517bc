"""`check` passes on the truth and fails on each kind of change."""

import json
import shutil

import numpy as np
import pytest
from helpers import ROOT, table_rows

from tunnelbench.inputs.problems import lookup
from tunnelbench.paper import sweeps
from tunnelbench.paper.check import verdict as check
from tunnelbench.paper.drift import sweep_drift
from tunnelbench.problems import registry
from tunnelbench.runs import spec
from tunnelbench.runs.folder.manifest import checksum

GENERATED = sorted(path.name for path in (ROOT / "results").iterdir() if path.is_file())
changes_only_results = pytest.mark.usefixtures("computed_once")


@pytest.fixture
def checkout(tmp_path):
    """The working directory of `cli` as a checkout of its own."""
    for folder in ("configs/tables", "problems", "results"):
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("compare", "ablation", "controls")
        )
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    return tmp_path


@pytest.fixture
def results(checkout):
    return checkout / "results"


@pytest.fixture
def edit_table(checkout):
    return lambda number, old, new: edit(checkout / f"configs/tables/table-{number:02}.yaml", old, new)


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def vouch_for(path):
    """Put a changed file's checksum in the manifest, so that only its content can give it away."""
    manifest = json.loads((path.parent / "manifest.json").read_text())
    manifest["files"][path.name] = checksum(path)
    (path.parent / "manifest.json").write_text(json.dumps(manifest))


def failure(finished):
    assert finished.status == 1
    return finished.out


def test_it_passes_and_ends_with_the_counts(cli):
    finished = cli("check", 1, 2, 12)
    _, _, first, second, _, _, _, inferred, stated = table_rows(finished.out)
    meaning = "our results are unchanged, and give 6 of 8 printed rows. That is no verdict on the paper"
    assert (finished.status, finished.out.splitlines()[-1]) == (0, f"The check passed: {meaning}.")
    assert (inferred[1:], stated[1:]) == (
        ["6 of 8", "6 of 8", "3 of 3", "3 of 5", "2 of 3", "3 of 3"],
        ["3 of 8", "3 of 8", "3 of 3", "0 of 5", "0 of 3", "2 of 3"],
    )
    assert (first[-1], second[-1]) == ("r in row 3", "rows 2, 3")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("-10.153", "-10.154", "Table 12: final value: expected -10.154, found -10.1529"),
        ("-10.153", "-10.1530", "Table 12: final value: expected -10.1530"),
        ("-5.0552", "-5.1552", "Table 12: row 1, f(x*): expected -5.1552, found -5.055"),
        ("-5.0552", "-5.0554", "Table 12: f at the printed x* of row 1: expected -5.0554"),
        ("(3.8421, 3.8422, 3.8421, 3.8422)", "(8, 8, 8, 8)", "Table 12: descent of row 2: expected (4.0000"),
        ("(3.8421, 3.8422, 3.8421, 3.8422)", "(3.8421, 3.8422, 3.8421, 3.8447)", "row 2, x⁰: expected (3.8421"),
        ("(1.0001, 1.0002, 1.0001, 1.0002)", "(1.0001, 1.0002, 1.0001, 1.0035)", "row 1, x*: expected (1.0001"),
        ("(3.8421, 3.8422, 3.8421, 3.8422)", "(3.8421, 3.8422, 3.8421, 3.8423)", "row 2, x⁰: expected (3.8421"),
        ("(1.0001, 1.0002, 1.0001, 1.0002)", "(1.0002, 1.0002, 1.0001, 1.0002)", "row 1, x*: expected (1.0002"),
        ("-5.0552", "-5.0551", "Table 12: row 1, f(x*): expected -5.0551"),
        ("r: 0.1\n    x: (4", "r: 0.2\n    x: (4", "row 2, r: expected 0.2, found 0.1"),
        ("q: 1.0e17\n    r: 0.1\n    x: (4", "q: 1.0e16\n    r: 0.1\n    x: (4", "row 2, q: expected 1.0e16"),
        ("drop: 0.09", "drop: 0.5", "row 2, x⁰: expected (3.8421"),
        ("directions: lattice", "directions: spherical", "our run has no row 2"),
        ("ray_step: 0.001", "ray_step: 0.00000001", "our run has a row 3"),
        ("K: 64", "K: 65", "setting K: expected 64, found 65"),
    ],
)
def test_a_changed_published_value(cli, edit_table, old, new, words):
    edit_table(12, old, new)
    assert words in failure(cli("check", 12))


@pytest.mark.parametrize(
    ("shift", "words"), [(1e-3, "final value: expected -10.153"), (1e-6, "true minimum"), (-1e-6, "true minimum")]
)
def test_a_changed_function(cli, monkeypatch, shift, words):
    monkeypatch.setattr("tunnelbench.runs.spec._load", spec._load.__wrapped__)
    monkeypatch.setattr(lookup, "_own_forms", lookup._own_forms.__wrapped__)
    shekel, n = registry.FUNCTIONS["shekel"]
    monkeypatch.setitem(registry.FUNCTIONS, "shekel", (lambda x: shekel(x) + shift, n))
    assert f"Table 13: {words}" in failure(cli("check", 13))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda run: run.update(fun=run["fun"] + 1e-6), "final value"),
        (lambda run: run.update(x=[4.001] * 4), "tables.json: x: expected (4.001"),
        (lambda run: run["rows"][0].update(x=[1.001] * 4), "row 1 x:"),
        (lambda run: run["rows"][0].update(fun=-5.06), "row 1 fun: expected -5.06, found -5.055"),
        (lambda run: run["rows"][1].update(x0=[3.9] * 4), "row 2 x0"),
        (lambda run: run["rows"].pop(0), "number of rows"),
        (lambda run: run.update(nfev=run["nfev"] * 2), "evaluations"),
        (lambda run: run.update(table=19), "found none"),
        (lambda run: run.pop("edition"), "edition: expected 0, found 1"),
        (
            lambda run: run["rows"][0].update(fun=run["rows"][0]["fun"] + 8e-5),
            "every digit: expected (2), found (1, 2)",
        ),
    ],
)
@changes_only_results
def test_stale_results(cli, results, spoil, words):
    runs = json.loads((results / "tables.json").read_text())
    spoil(runs[11])
    (results / "tables.json").write_text(json.dumps(runs))
    assert words in failure(cli("check", 12, "--results", results)).partition("FAILED Table 12")[2]


def complaint(finished):
    assert finished.status in (1, 2)
    assert "The check passed" not in finished.out
    return finished.err + "".join(line for line in finished.out.splitlines() if line.startswith("FAILED"))


def test_it_names_what_it_checked(cli, checkout):
    assert f"Checked Table 6 of the checkout at {checkout}, and the results in" in cli("check", 6).out


@changes_only_results
def test_each_generated_file_is_missed_and_cannot_be_changed(cli, results):
    assert len(GENERATED) > 55
    for name in GENERATED:
        path = results / name
        content = path.read_bytes()
        last_digit = max(content.rfind(str(digit).encode()) for digit in range(1, 10))
        path.write_bytes(content[:last_digit] + b"0" + content[last_digit + 1 :])
        # The manifest ends with the checksum of the file that is then named.
        assert {"manifest.json": "tables.tex"}.get(name, name) in complaint(cli("check", 6))
        path.unlink()
        assert name in complaint(cli("check", 6))
        path.write_bytes(content)
    assert cli("check", 6).status == 0


@pytest.mark.parametrize("number", range(1, 19))
def test_each_config_is_missed_and_cannot_be_changed(cli, checkout, number):
    path = checkout / f"configs/tables/table-{number:02}.yaml"
    before, _, after = path.read_text().rpartition("    r: ")
    # The last row's r: in most tables no run reads it.
    path.write_text(f"{before}    r: 0.7{after[after.index(chr(10)) :]}")
    assert path.name in complaint(cli("check", 6))
    path.unlink()
    assert path.name in complaint(cli("check", 6))


@pytest.mark.parametrize(
    ("number", "old", "new", "words"),
    [
        (12, "    fun: -5.0552", "    fun: -5.0552\n    reproduces: false", "the config excuses it"),
        (12, "    fun: -5.0552", "    fun: -5.0552\n    differs: [r]", "the config excuses it"),
        (12, "    fun: -5.0552", "    fun: -5.0552\n    exact: false", "excuses it with exact: false"),
        (17, "    exact: false", "", "row 1, f(x*): expected 7.1771e-8, found 7.589"),
        (15, "3.6388e-9", "3.6387e-9", "row 1, f(x*): expected 3.6387e-9, found 3.638"),
        (11, "-48.5068", "-48.5068\n    descent: differs", "the audit's experiment does not show it"),
        (1, "    differs: [r]", "", "row 3, r: expected 0.001, found 0.01"),
        (2, "    reproduces: false", "", "row 2, x⁰: expected (1.7936"),
        (12, "    fun: -5.0552", "    fun: -5.0552\n    descent: differs", "the config excuses it"),
        (12, "    fun: -5.0552", "    fun: -5.0552\n    descent: fragile", "is not the config"),
        (12, "table: 12", "table: 13", "must hold Table 12"),
        (4, "  - x0: (-0.4373, -0.2186)\n    q: 1.0e17\n    r: 0.01\n    x: (0, 0)\n    fun: 0\n", "", "2 row(s)"),
        (4, "(-0.4373, -0.2186)", "(-0.4373, -0.2187)", "row 2 published x0"),
        (4, "(-0.4373, -0.2186)", "(-0.4373, -9)", "outside the box"),
    ],
)
def test_a_config_cannot_excuse_or_lose_a_row(cli, edit_table, number, old, new, words):
    edit_table(number, old, new)
    assert words in failure(cli("check", number))


@pytest.mark.parametrize("name", ["table-12.md", "tables.tex", "summary.md", "printed.md", "audit.tex"])
@changes_only_results
def test_text_must_follow_from_the_stored_runs_whatever_the_manifest_says(cli, results, name):
    edit(results / name, "10.1529", "99.1529")
    vouch_for(results / name)
    assert f"{name}, line" in failure(cli("check", 6))


@pytest.mark.parametrize(("flipped", "status"), [(1, 0), (2, 1)])
@changes_only_results
def test_a_stored_sweep_is_replayed_and_only_one_run_in_six_may_end_otherwise(cli, tmp_path, results, flipped, status):
    stored = json.loads((results / "sweep.json").read_text())
    (row,) = next(sweep for sweep in stored if 6 in sweep["tables"])["rows"]
    row.update(outcomes="0" * flipped + row["outcomes"][flipped:], solved=row["solved"] - flipped)
    fresh = sweeps.replay_sample(check.load_tables([6]))
    assert len(list(sweep_drift([sweeps.TableSweep(**each) for each in stored], fresh))) == status
    (results / "sweep.json").write_text(json.dumps(stored))
    vouch_for(results / "sweep.json")
    assert ("2 of 6 runs end otherwise than stored" in failure(cli("check", 6))) == bool(status)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda row: row.update(point="saddle"), "row 2 point: expected saddle, found minimizer"),
        (lambda row: row.update(value_at_printed_x=-10.2), "row 2 value_at_printed_x"),
        (lambda row: row["step"].update(replays=False), "row 2 step replays"),
        (lambda row: row["step"].pop("rule"), "row 2 step rule"),
    ],
)
@changes_only_results
def test_the_stored_audit_is_recomputed(cli, results, spoil, words):
    stored = json.loads((results / "audit.json").read_text())
    spoil(next(row for row in stored["rows"] if (row["table"], row["iter"]) == (12, 2)))
    (results / "audit.json").write_text(json.dumps(stored))
    vouch_for(results / "audit.json")
    assert words in failure(cli("check", 12))


@changes_only_results
def test_the_stored_experiment_on_rounding_is_run_again(cli, results):
    stored = json.loads((results / "audit.json").read_text())
    next(row for row in stored["rows"] if row["table"] == 11)["rounding"]["reached"] = 0
    (results / "audit.json").write_text(json.dumps(stored))
    vouch_for(results / "audit.json")
    assert "row 1 decided by rounding: expected False, found True" in failure(cli("check", 11))


def test_a_descent_that_stops_a_step_early_fails_the_check(cli, monkeypatch):
    monkeypatch.setattr("tunnelbench.solver.tunnel.sqp.LOOSE_STOP", 2e-4)
    assert "FAILED Table 16: row" in failure(cli("check", 16))


@changes_only_results
def test_the_stored_runs_as_stated_are_recomputed(cli, results, tmp_path):
    shutil.copy(results / "tables.json", results / "as-stated.json")
    vouch_for(results / "as-stated.json")
    for flags in ([], ["--results", shutil.copytree(results, tmp_path / "other")]):
        assert "as-stated.json: setting directions" in failure(cli("check", 12, *flags))


def test_installed_code_does_not_speak_for_a_checkout_with_other_code(cli, checkout):
    shutil.copytree(ROOT / "tunnelbench", checkout / "tunnelbench", ignore=shutil.ignore_patterns("__pycache__"))
    assert cli("check", 6).status == 0
    edit(checkout / "tunnelbench/solver/tunnel/function.py", "np.log1p", "np.log")
    assert "function.py differs from the installed code" in failure(cli("check", 6))


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0", "0.3.0", "0.4.0"])
@changes_only_results
def test_a_folder_of_an_earlier_release_passes_until_a_file_with_a_checksum_changes(cli, released, version):
    folder = released(version) / "tables"
    assert cli("check", 4, 12, "--results", folder).status == 0
    edit(folder / "tables.csv", "10.1529", "10.1539")
    finished = cli("check", 4, 12, "--results", folder)
    assert (finished.status, "tables.csv" in finished.out) == (int(version != "0.1.0"), True)


@pytest.mark.parametrize("line", ["function: m.py:f", "command: touch ran"])
@pytest.mark.parametrize("command", ["run shekel --maxfun 20", "tables 12", "check 12 --results ../copy", "check 12"])
def test_a_folder_around_the_user_runs_no_code(cli, checkout, monkeypatch, line, command):
    edit(checkout / "problems/shekel.yaml", "function: shekel", line)
    (checkout / "problems/m.py").write_text("open(__file__[:-4] + 'ran', 'w')\ndef f(x): return x @ x")
    shutil.copytree(checkout / "results", checkout / "copy")
    monkeypatch.chdir(checkout / "configs")
    finished = cli(*command.split())
    assert (finished.status, "this would run" in finished.out) == ((1, True) if command == "check 12" else (0, False))
    assert not list(checkout.rglob("ran"))


@pytest.mark.parametrize("name", [12, "copy.yaml"])
def test_as_stated_means_the_same_for_a_table_and_its_copy(cli, tmp_path, name):
    shutil.copy(ROOT / "configs/tables/table-12.yaml", tmp_path / "copy.yaml")
    assert cli("check", name).status == 0
    assert "row 2, the method paper gives no such row" in failure(cli("check", name, "--as-stated"))


def test_a_folder_of_a_newer_release_is_refused(cli, results, tmp_path):
    shutil.copytree(results, tmp_path / "newer")
    edit(tmp_path / "newer/tables.json", '"edition": 1', '"edition": 2')
    assert "newer tunnelbench" in cli("check", 1, "--results", "newer").refusal()


@changes_only_results
def test_writing_to_an_old_folder_brings_all_of_it_up_to_date(cli, released, monkeypatch):
    # Only the long sweep of Table 12 is shortened. That of Table 4 has its stored shape, and both go to workers.
    monkeypatch.setitem(sweeps.STARTS, 4, 3)
    monkeypatch.setattr(sweeps, "FEW_STARTS", 0)
    earlier_files = released("0.2.0")
    assert cli("tables", 4, "--out", earlier_files / "tables").status == 0
    finished = cli("check", 4, 12, "--results", earlier_files / "tables")
    assert (finished.status, "earlier release" in finished.out) == (0, False)


@changes_only_results
def test_writing_keeps_what_it_confirms_and_mends_what_was_edited(cli, results):
    def contents():
        return {path.name: path.read_bytes() for path in results.iterdir()}

    stored = contents()
    (results / "summary.md").write_text("edited")
    # One table alone must not drop the other seventeen from the files that hold them all.
    assert cli("tables", 6, "--out", "results").status == 0
    assert contents() == stored


@changes_only_results
def test_writing_runs_a_sweep_again_that_its_sample_does_not_confirm(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sweeps.STARTS, 2, 3)
    cli("tables", 6, "--out", "new")
    path = tmp_path / "new/sweep.json"
    written = path.read_text()
    path.write_text(written.replace('"111"', '"000"').replace('"solved": 3', '"solved": 0'))
    vouch_for(path)
    assert path.read_text() != written
    assert (cli("tables", 6, "--out", "new").status, path.read_text()) == (0, written)


@pytest.mark.parametrize("flags", [["--as-stated"], *(["--format", each] for each in ("latex", "json", "csv"))])
@changes_only_results
def test_a_new_folder_passes(cli, monkeypatch, tmp_path, flags):
    monkeypatch.setitem(sweeps.STARTS, 2, 3)
    assert cli("tables", 6, 7, "--out", "new", *flags).status == 0
    finished = cli("check", "--results", "new")
    assert (finished.status, "earlier release" in finished.out, "Tables 6, 7 of" in finished.out) == (0, False, True)
    assert "Table 8" in complaint(cli("check", 8, "--results", "new"))
    assert len({path.suffix for path in (tmp_path / "new").iterdir()}) == {"latex": 2, "csv": 2, "json": 1}.get(
        flags[-1], 5
    )
    if "json" in flags:
        (tmp_path / "new/table-08.md").write_text("stray")
        vouch_for(tmp_path / "new/table-08.md")
        assert "table-08.md belongs to no stored run" in failure(cli("check", "--results", "new"))


@pytest.mark.parametrize(("content", "words"), [("[{", "not valid JSON"), ('[{"table": 1}]', "not what")])
def test_a_damaged_results_file(cli, write, content, words):
    assert words in cli("check", "--results", write("tables.json", content).parent).refusal()


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ("tunnelbench.solver.tunnel.rays.tunnel", "no longer leads the method paper"),
        ("tunnelbench.paper.figure_one.tunnel", "T of Figure 1, first minimizer: expected 3.4368"),
    ],
)
def test_a_constant_in_place_of_the_tunnel_function_fails_the_check(cli, monkeypatch, place, words):
    monkeypatch.setattr(place, lambda height, distance, r, q: np.zeros(np.shape(distance)))
    assert words in failure(cli("check", 6))


def test_a_constant_in_the_literal_method_fails_the_check(cli, monkeypatch, write):
    path = write("methods/literal.yaml", "auxiliary: 1\nparameters: {q: stated, r: stated}\nsearch: line")
    monkeypatch.setattr("tunnelbench.inputs.methods.lookup.EXAMPLES", path.parent)
    assert "no longer leads the method literal" in failure(cli("check", 6))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "directions: lattice",
            "directions: spherical",
            "no longer solves its problem: expected -10.1529363, found -5",
        ),
        ("x0: [1, 1, 1, 1]", "x0: [3, 7, 3, 7]", "no longer solves its problem"),
        ("directions: lattice", "directions: circle", "needs two free variables"),
    ],
)
def test_a_problem_file_that_no_longer_solves_its_problem(cli, checkout, old, new, words):
    edit(checkout / "problems/shekel.yaml", old, new)
    assert words in failure(cli("check", 12)).partition("shekel.yaml")[2]


@pytest.mark.parametrize(
    ("content", "words"),
    [("", "states no minimum"), ("minimum: 1", "expected 1, found"), ("minimum: x", "line 4: minimum")],
)
def test_a_further_problem_file_is_checked_too(cli, checkout, content, words):
    (checkout / "problems/new.yaml").write_text(f"formula: x1^2\nbounds: [-1, 2]\nmethod: paper\n{content}")
    assert words in failure(cli("check", 6)).partition("new.yaml")[2]


def test_one_of_the_papers_tables_must_name_the_papers_method(cli, edit_table):
    edit_table(6, "method: paper", "method: liu")
    assert "its `method` must be paper" in complaint(cli("check", 6))


def test_the_checkouts_own_results_need_their_manifest(cli, results):
    (results / "manifest.json").unlink()
    assert f"{results / 'manifest.json'} is missing, or is of another version" in failure(cli("check", 6))
