import csv
import io
import re
import shutil

import pytest
from helpers import ROOT, assert_fit_a_default_page, compile_latex, needs_pdflatex

from tunnelbench.errors import InputError
from tunnelbench.files import write_atomically
from tunnelbench.render import numbers
from tunnelbench.render.data import to_csv
from tunnelbench.render.latex import latex
from tunnelbench.render.markdown import markdown
from tunnelbench.render.sheet import Name, Number, Point, Sheet
from tunnelbench.render.terminal import terminal

NAME = "a_b | 5% & $x$ é λ 中"
RESULTS = ROOT / "results"


def named(write, name):
    return write("named.yaml", f"name: '{name}'\nformula: x1^2 + x2^2\nbounds: [[-1, 2], [-1, 2]]\nmaxfun: 50")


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


def test_a_failed_write_leaves_nothing_behind(tmp_path):
    (tmp_path / "taken").mkdir()
    with pytest.raises(InputError, match="cannot write"):
        write_atomically(tmp_path / "taken", "text")
    assert [path.name for path in tmp_path.iterdir()] == ["taken"]


@needs_pdflatex
def test_the_document_holds_everything_and_fits(tmp_path):
    shutil.copy(RESULTS / "figure-1.png", tmp_path)
    document = (RESULTS / "tables.tex").read_text()
    assert all((RESULTS / f"{name}.tex").read_text() in document for name in ("summary", "audit", "sweep", "table-18"))
    assert "figure-1.png" in compile_latex(RESULTS / "tables.tex", tmp_path)


@needs_pdflatex
def test_every_fragment_fits_a_default_page(cli, write):
    fragments = [path.read_text() for path in RESULTS.glob("*.tex") if path.name != "tables.tex"]
    fragments.append(cli("run", named(write, NAME + r" \x ^ ~ # {" + "W" * 90), "--format", "latex").out)
    fragments.append(cli("run", "levy", "--dim", 300, "--maxfun", 9, "--format", "latex").out)
    fragments.append(cli("sweep", "4.3", "--starts", 1, "-K", "4,12345", "-r", "1.25e-5", "--format", "latex").out)
    assert len(fragments) == 25
    assert_fit_a_default_page(fragments, write)


@pytest.mark.parametrize(("columns", "environment"), [(6, "table"), (7, "table*")])
def test_only_a_table_that_is_wider_than_a_column_spans_two(columns, environment):
    lines = latex([Sheet("a", ["b"] * columns, [[Number("12.3456")] * columns])]).splitlines()
    assert (lines[0], lines[-1]) == (rf"\begin{{{environment}}}[!htbp]", rf"\end{{{environment}}}")


@pytest.mark.parametrize(
    "command", ["run shekel --x0 1,1,1,1", "tables 11 16 --printed", "check 2", "audit 1 17", "list"]
)
def test_tables_fit_a_terminal_and_keep_each_number_whole(cli, monkeypatch, command):
    def numbers_in(text):
        return sorted(re.findall(r"-?\d+[.,]\d+(?:e-?\d+)?", text))

    piped = cli(*command.split()).out
    for columns in (80, 101):
        monkeypatch.setattr("tunnelbench.cli.console._columns", lambda stream, columns=columns: columns)
        shown = cli(*command.split()).out
        assert "|---" not in shown
        assert max(len(line) for line in shown.splitlines() if "/" not in line) <= columns
        assert numbers_in(shown) == numbers_in(piped)


def test_columns_that_do_not_fit_move_to_a_second_table_that_repeats_the_first_column():
    sheet = Sheet("wide", ["solver", *map(str, range(30))], [["name", *[Number("12.34%")] * 30]])
    text = terminal([sheet], 80)
    assert max(map(len, text.splitlines())) <= 80
    assert (text.count("12.34%"), text.count("name")) == (30, 4)


@pytest.mark.parametrize(("caption", "written"), [("1. a", r"1\. a"), ("- a", r"\- a"), ("1.5 a", "1.5 a")])
def test_a_caption_does_not_become_a_list(caption, written):
    assert markdown([Sheet(caption, ["a"], [["b"]])]).startswith(written)


def test_a_bare_carriage_return_stays_in_its_cell():
    assert to_csv([{"a": "b\rc", "d": 1}]) == 'a,d\n"b\rc",1\n'


@pytest.mark.parametrize("head", ["n", "a very long head " * 30])
def test_a_long_latex_table_fills_its_pages_and_loses_no_row(head):
    pages = latex([Sheet("Long", [head], [[Number(1000 + row)] for row in range(200)])]).split("Continued")
    rows = [re.findall(r"^(1\d{3}) ", page, re.MULTILINE) for page in pages]
    assert [int(each) for page in rows for each in page] == list(range(1000, 1200))
    # That many lines of 11.5 pt stay within the page's 520 pt, beneath a caption.
    assert {page.count(r"\\") for page in pages[:-1]} == {41}


def test_a_head_takes_at_most_three_lines_of_a_terminal():
    sheet = Sheet("t", ["as stated, to every digit", "remark"], [[Number("1"), "word " * 30]])
    lines = terminal([sheet], 60).splitlines()
    rule = next(number for number, line in enumerate(lines) if line.startswith("--"))
    assert len(lines[2:rule]) <= 3


def body_lines(rows, columns):
    lines = terminal([Sheet("t", ["a", "b"], rows)], columns).splitlines()
    return lines[1 + next(number for number, line in enumerate(lines) if line.startswith("-")) :]


def test_two_long_columns_share_a_terminal_evenly():
    first, *_ = body_lines([["aaa " * 30, "bbb " * 30]], 80)
    assert (first.count("aaa"), first.count("bbb")) == (10, 10)


def test_a_wide_character_takes_two_columns_of_a_terminal():
    assert body_lines([["温度", "x"], ["temp", "y"]], 80) == ["温度  x", "temp  y"]


def test_a_name_with_a_piece_wider_than_the_terminal_is_cut():
    assert max(map(len, body_lines([[Name("n" * 200), "x"]], 60))) <= 60


def test_a_long_point_has_at_most_ten_coordinates_on_a_line():
    first, *_ = body_lines([[Point(Number(1) for _ in range(30)), "x"]], 200)
    assert first.count("1") == 10
