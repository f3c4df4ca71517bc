"""The layout, the wheel and the docs."""

import ast
import doctest
import os
import re
import subprocess
import sys

import pytest
from helpers import ROOT, table_rows

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports(path):
    nodes = list(ast.walk(ast.parse(path.read_bytes())))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    return {module for module in modules if module.startswith("tunnelbench")}


def test_the_solver_imports_no_sibling_and_nothing_imports_the_command_line():
    for path in (ROOT / "tunnelbench").rglob("*.py"):
        part = path.relative_to(ROOT / "tunnelbench").parts[0]
        if part == "solver":
            assert all(module.startswith("tunnelbench.solver") for module in imports(path)), path
        if part == "render":
            assert all(module.split(".")[1] in ("render", "errors", "files") for module in imports(path)), path
        if part not in ("cli", "__main__.py"):
            assert not any(module.startswith("tunnelbench.cli") for module in imports(path)), path


def test_the_wheel_works_away_from_the_checkout(tmp_path):
    site = tmp_path / "site"
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, ROOT], check=True)
    assert {path.name.partition("-")[0] for path in site.iterdir()} - {"bin"} == {"tunnelbench"}
    assert (site / "tunnelbench/py.typed").exists()

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site), "PYTHONUTF8": "1"}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment, encoding="utf-8")

    assert python("-c", "from tunnelbench.files import DATA; print(DATA)").startswith(str(site))
    assert f"the installed package at {site}" in python("-m", "tunnelbench", "check", "6")
    assert "frequency" in python("-m", "tunnelbench", "run", "examples/damped-oscillation.yaml", "--maxfun", "9")
    assert (site / "tunnelbench/compare/report/page.html").exists()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_examples_print_what_the_docs_show(page):
    failed, attempted = doctest.testfile(str(ROOT / page), module_relative=False, encoding="utf-8")
    assert (failed, attempted > 5) == (0, True)


def test_the_commands_of_the_readme_print_what_it_shows(cli, write):
    readme = (ROOT / "README.md").read_text("utf-8")
    write("mine.yaml", re.search(r"```yaml\n(.*?)```", readme, re.DOTALL)[1])
    first_run, own_method = (cli(*line.split()) for line in re.findall(r"^tunnelbench (.*)\n```", readme, re.MULTILINE))
    assert len(table_rows(first_run.out)) == 4
    assert table_rows(first_run.out) == table_rows(readme)[:4]
    assert (own_method.status, "my filled function (control)" in own_method.out) == (0, True)


def test_the_readme_counts_the_rows_as_the_results_do():
    _, _, *published = table_rows((ROOT / "results/summary.md").read_text("utf-8"))[:4]
    quoted = table_rows((ROOT / "README.md").read_text("utf-8").replace("**", ""))[6:8]
    assert [row[1:] for row in quoted] == [[row[1], row[4], row[6]] for row in published]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r'(?:\]\(|src=")(?!https?:)([^)#"]*)#?([^)"]*)', page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], name
