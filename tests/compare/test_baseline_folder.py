"""A baseline knows which problems it holds, and is neither mistaken for another nor overwritten."""

import shutil

import pytest
from helpers import read_csv

WORKS = "from scipy.optimize import minimize\ndef solve(func, bounds, x0):\n    minimize(func, x0, bounds=bounds)\n"
BROKEN = "def solve(func, bounds, x0):\n    while True:\n        func(x0)\n"
BOWL = "formula: (x1 - a)^2 + x2^2\nparameters: {a: 1}\nbounds: [[-5, 5], [-5, 5]]\n"
OWN = {"problems": ["branin"], "solvers": ["m.py:solve"], "budget": 200, "seeds": 8}


def test_an_edited_problem_is_named_and_not_compared(compare, write, tmp_path):
    edits = {
        "formula.yaml": ("x2^2", "x2^2 - 100"),
        "parameter.yaml": ("a: 1", "a: 2"),
        "bounds.yaml": ("[-5, 5]]", "[-5, 6]]"),
        "comment.yaml": ("a: 1}", "a: 1.0}  # a comment"),
        "spacing.yaml": (" + x2", "+x2"),
    }
    keys = {"problems": [*edits, "branin"], "solvers": ["direct"]}
    for name in edits:
        write(name, BOWL)
    compare(out="base", **keys)
    (tmp_path / "base/runs.sqlite").unlink()
    for name, (old, new) in edits.items():
        write(name, BOWL.replace(old, new))
    said = compare("--baseline", "base", **keys).out
    assert "edited since the baseline: bounds, formula, parameter." in said
    assert ("over the 3 runs" in said, "does not record what" in said) == (True, False)


def test_a_problem_is_edited_with_a_module_that_it_imports_and_not_with_its_solvers(compare, write):
    write("f.py", "def f(x):\n    import part_of_f\n    return x @ x + part_of_f.C")
    write("m.py", "import part_of_m\n" + BROKEN)
    write("p.yaml", "function: f.py:f\nbounds: [-1, 1]")
    write("part_of_f.py", "C = 0")
    write("part_of_m.py", "")
    keys = {"problems": ["p.yaml"], "solvers": ["m.py:solve"]}
    compare(out="base", **keys)
    write("part_of_m.py", "EDITED = True")
    assert compare("--baseline", "base", **keys).status == 0
    write("part_of_f.py", "C = -100")
    finished = compare("--baseline", "base", **keys)
    assert (finished.status, "edited since the baseline: p." in finished.out) == (1, True)


@pytest.mark.parametrize(("solver", "function"), [("pack:solve", "pack.f:f"), ("pack/core.py:solve", "pack/core.py:f")])
def test_an_edit_to_code_that_the_problem_and_a_solver_share_fails(compare, write, tmp_path, solver, function):
    bowl = "def f(x):\n    return x @ x\n"
    (tmp_path / "pack").mkdir()
    write("pack/__init__.py", "from .core import solve")
    write("pack/f.py", bowl)
    write("pack/core.py", WORKS + bowl)
    write("p.yaml", f"function: {function}\nbounds: [-1, 1]")
    keys = {"problems": ["p.yaml", "branin"], "solvers": [solver]}
    compare(out="base", **keys)
    write("pack/core.py", BROKEN + bowl)
    finished = compare("--baseline", "base", **keys)
    assert (finished.status, "FAILED pack/core.py has been edited" in finished.out) == (1, True)


def test_an_older_baseline_is_compared_with_a_note(cli, released, monkeypatch):
    monkeypatch.setattr("tunnelbench.cli.compare.can_plot", lambda: False)
    folder = released("0.4.0") / "campaign"
    (folder / "out/runs.sqlite").unlink()
    finished = cli("compare", folder / "campaign.yaml", "--out", folder / "out", "--baseline", folder / "out")
    assert "the 8 runs that both have" in finished.out
    assert (finished.status, "does not record what its problems were" in finished.out) == (0, True)


def test_runs_csv_and_the_store_must_agree(cli, compare, write, tmp_path):
    write("m.py", WORKS)
    compare(out="good", **OWN)
    write("m.py", BROKEN)
    compare(out="pulled", **OWN)
    shutil.copy(tmp_path / "good/runs.csv", tmp_path / "pulled")
    assert "hold different runs" in compare("--baseline", "pulled", **OWN).refusal()
    assert "hold different runs" in cli("report", "pulled").refusal()
    # A store that has gone on since runs.csv was written is what `report` is for.
    compare(out="good", **OWN)
    shutil.copy(tmp_path / "pulled/runs.csv", tmp_path / "good")
    assert "hold different runs" in compare("--baseline", "good", **OWN).refusal()
    assert cli("report", "good").status == compare("--baseline", "good", **OWN).status == 0


def test_a_run_that_fails_against_a_baseline_does_not_overwrite_it(compare, write, tmp_path):
    write("m.py", WORKS)
    compare(**OWN)
    before = read_csv("out/runs.csv")
    worse = "FAILED m.py:solve ends higher than in the baseline, with 200 evaluations"
    for solver in (BROKEN, BROKEN, "def solve(func, bounds): 1 / 0"):
        write("m.py", solver)
        finished = compare("--baseline", tmp_path / "out", **OWN)
        assert (finished.status, "left as they were" in finished.err, read_csv("out/runs.csv")) == (1, True, before)
        assert solver != BROKEN or worse in finished.out
    assert "nothing was compared" in compare("--baseline", "out", out="new", **OWN | {"budget": 9}).out
    write("m.py", WORKS)
    assert (compare("--baseline", "out", **OWN | {"seeds": 9}).status, len(read_csv("out/runs.csv"))) == (0, 9)


def test_a_name_that_looks_escaped_is_read_back_and_cobyqa_takes_scale(compare):
    solvers = [{"solver": "cobyqa", "name": name, "options": {"scale": name == "+x"}} for name in ("'+x", "+x")]
    assert compare(solvers=solvers, out="old").status == 0
    finished = compare("--baseline", "old", solvers=solvers)
    assert (finished.status, "Compared '+x," in finished.out, "Compared +x," in finished.out) == (0, True, True)


READS = """import pathlib
from scipy.optimize import minimize
def solve(func, bounds, x0):
    minimize(func, x0, bounds=bounds, options={"maxiter": int(pathlib.Path("steps").read_text())})
"""


def test_a_solver_that_a_file_of_settings_breaks_fails_each_time_against_its_own_folder(compare, write):
    write("m.py", READS)
    write("steps", "100")
    keys = OWN | {"solvers": ["m.py:solve", "direct"]}
    compare(**keys)
    assert "16 stored, 0 to do" in compare(**keys).err
    write("steps", "1")
    first, second = (compare("--baseline", "out", **keys) for _ in range(2))
    assert (first.status, second.status) == (1, 1)
    assert ("so 8 are made again" in first.err, "16 stored" in second.err) == (True, True)
    write("steps", "100")
    assert compare("--baseline", "out", **keys).status == 0


def test_the_runs_on_a_problem_are_made_again_if_its_data_change(compare, write):
    write("f.py", "def f(x):\n    return x @ x + float(open('level').read())")
    write("p.yaml", "function: f.py:f\nbounds: [-1, 1]")
    for level in ("1", "5"):
        write("level", level)
        compare(problems=["p.yaml"], solvers=["direct", "multistart"], seeds=2)
    assert [float(run["best"]) for run in read_csv("out/runs.csv")] == pytest.approx([5] * 4, abs=0.01)
