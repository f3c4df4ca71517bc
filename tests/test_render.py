import csv
import io
import shutil
import subprocess

import pytest

from tunnelbench.errors import InputError
from tunnelbench.files import write_atomically
from tunnelbench.render import numbers
from tunnelbench.reproduce.stored import RESULTS

NAME = "a_b | 5% & $x$ é λ 中"
needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def named(write, name):
    return write("named.yaml", f"name: '{name}'\nformula: x1^2 + x2^2\nbounds: [[-1, 2], [-1, 2]]\nmaxfun: 50")


def compile_latex(path, folder):
    return subprocess.check_output(
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path], cwd=folder, text=True
    )


def test_the_papers_number_style():
    assert [numbers.setting(value) for value in (1e17, 0.01, 1e-4, 1.25e-5)] == [
        "1.0e17",
        "0.01",
        "0.0001",
        "1.2500e-5",
    ]
    assert [numbers.function_value(value) for value in (-186.73091, 1.0669e-5, -0.0)] == ["-186.7309", "1.0669e-5", "0"]
    assert numbers.point([-1e-9, 3e-12], [(-3, 3), (1e-12, 9e-12)]) == ("0.0000", "3.0000e-12")


def test_a_name_stays_text(cli, write):
    path = named(write, NAME)
    assert r"a\_b \| 5% \& \$x\$" in cli("run", path).out
    assert r"a\_b \textbar{} 5\% \& \$x\$ \'{e} $\lambda$" in cli("run", path, "--format", "latex").out
    cli("run", path, "--plot", "a.svg")
    assert "a_b | 5% &amp; $x$" in path.with_name("a.svg").read_text(encoding="utf-8")
    lines = cli("run", named(write, "=1+1"), "--format", "csv").out
    assert next(csv.DictReader(io.StringIO(lines)))["problem"] == "'=1+1"


@pytest.mark.parametrize(
    ("problem", "name", "start"),
    [
        ("sine-square --dim 1", "a.png", b"\x89PNG"),
        ("4.2", "a.svg", b"<?xml"),
        ("shekel", "new/a.pdf", b"%PDF"),
    ],
)
def test_plots(cli, tmp_path, problem, name, start):
    assert cli("run", *problem.split(), "--plot", name).status == 0
    picture = (tmp_path / name).read_bytes()
    assert picture.startswith(start)
    assert name != "a.svg" or (b"tunnel step" in picture and b"descent" in picture)


@pytest.mark.parametrize("formula", ["7", "sqrt(x1) + x2"])
def test_plots_of_flat_and_partly_undefined_functions(cli, write, tmp_path, formula):
    write("a.yaml", f"formula: {formula}\nbounds: [[-1, 1], [-1, 1]]\nmaxfun: 300")
    assert cli("run", "a.yaml", "--plot", "a.png").status == 0
    assert (tmp_path / "a.png").stat().st_size > 5000


def test_the_results_folder_is_complete_and_a_second_run_changes_no_byte(cli, tmp_path):
    def contents():
        return {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    cli("tables", "--out", "out")
    first = contents()
    assert first.keys() == {path.name for path in RESULTS.iterdir() if path.is_file()}
    # One table alone must not drop the other seventeen from the files that hold them all.
    cli("tables", 4, "--out", "out")
    assert contents() == first
    assert cli("check", 4, "--results", "out").status == 0


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError, match="cannot write"):
        write_atomically(tmp_path / "taken", "text")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


@needs_pdflatex
def test_the_document_compiles_and_fits(tmp_path):
    assert (RESULTS / "tables.tex").read_text().count(r"\begin{table}") == 18
    assert "Overfull" not in compile_latex(RESULTS / "tables.tex", tmp_path)


@needs_pdflatex
def test_the_fragments_compile_and_fit(cli, write, tmp_path):
    fragments = [(RESULTS / name).read_text() for name in ("audit.tex", "summary.tex")]
    fragments.append(cli("run", named(write, NAME + r" \x ^ ~ # {"), "--format", "latex").out)
    preamble = r"\documentclass[a4paper]{article}\usepackage[margin=2cm]{geometry}\begin{document}"
    log = compile_latex(write("all.tex", "\n".join([preamble, *fragments, r"\end{document}"])), tmp_path)
    assert "Overfull" not in log
    assert "too large" not in log
