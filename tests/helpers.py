"""What several test modules need besides fixtures."""

import csv
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "tunnelbench"]
needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def table_rows(markdown):
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in markdown.splitlines() if line[:1] == "|"]


def read_csv(path, *without):
    with Path(path).open(encoding="utf-8") as file:
        return [{key: cell for key, cell in line.items() if key not in without} for line in csv.DictReader(file)]


def logged(path):
    return path.read_text().splitlines() if path.exists() else []


def wait_until(condition, *processes):
    """A busy machine may take any time, so this waits for as long as the processes that do the work are alive."""
    while not condition():
        assert all(process.poll() is None for process in processes) or condition(), "a process ended early"
        time.sleep(0.05)


def compile_latex(path, folder):
    log = subprocess.check_output(
        ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", path], cwd=folder, text=True
    )
    assert "Overfull" not in log
    assert "too large" not in log
    return log


def assert_fit_a_default_page(fragments, write):
    lines = [r"\documentclass{article}\begin{document}", "\\clearpage\n".join(fragments), r"\end{document}"]
    path = write("all.tex", "\n".join(lines))
    compile_latex(path, path.parent)
