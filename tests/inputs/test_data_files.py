"""Measured data as people save them give the same numbers, or a message. Never other numbers."""

import numpy as np
import pytest

from tunnelbench.inputs.data_files import table as data_file
from tunnelbench.inputs.data_files.table import DataFile

CLEAN = "t,y\n0,1.5\n0.25,-2\n1000,3e-2\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FIT = "formula: sum((a*t - y)^2)\nbounds: {a: [-5, 5]}\ndata: data.csv\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "  ", "|", ", ")),
        *(CLEAN.replace("y", "y (µV)").encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(
            CLEAN.replace("t,y", head)
            for head in (
                " T , Y ",
                "t [s],Y/mV",
                "# t,y",
                "t,y,",
                '"t, s","y"',
                "t,y\n[s],[V]",
                "t,y\ns,m/s",
                "t（s）,y",
            )
        ),
        *(title + CLEAN for title in ("Decay of y over t\n\n", "# y, t\n# 1, 2\n", "Run,7\nDate,2024-01-02\n,\n")),
        GERMAN,
        "sep=;\n" + GERMAN.replace("1000", "1.000,0"),
        GERMAN.replace(";", "\t"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\r\n,\r\n\r\n") + "# the end",
        CLEAN.replace("-", "−").replace("1000", '"1,000.0"'),
        "t (s)  y (V)\n" + CLEAN[4:].replace(",", " "),
        "t  y  room temperature\n0 1.5 20\n0.25 -2 21\n1000 3e-2 20",
        CLEAN.replace("t,y", "t,y\nDate,2024-01-02"),
        'note,Y,t\n,1.5,0\n"a, b",-2,0.25\nn/a,3D-2,1000',
    ],
)
def test_forms_of_one_file(write, content):
    columns = DataFile(write("data.csv", content), ["t", "y"]).read(["t", "y"]).columns
    assert (columns["t"].tolist(), columns["y"].tolist()) == ([0, 0.25, 1000], [1.5, -2, 0.03])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("t,y\n1,\n2,3", "line 2, column 2 (y): this cell is empty"),
        ("t,y\n1,2\n\n3,nan", "line 4, column 2 (y): 'nan' is not a number"),
        ("t,y\n1,2\n#N/A,3", "line 3, column 1 (t): '#N/A' is not"),
        ("t,y\nn/a,n/a\n1,2", "line 2, column"),
        ("t,y\n1.5,2\n1_0,3", "line 3, column 1 (t): '1_0' is not a number"),
        ("t,y\n1.5,2\n3,inf", "line 3, column 2 (y): 'inf' is not a number"),
        ("t,y\n1.5,2\n3,4,5", "this row has 3 cells"),
        ("t,y\n1,2\n3", "line 3, column 2"),
        ("t,y\n1,5,2,5", "decimal commas need semicolons"),
        ("t y note\n1 2 a\n3 b", "this row has 2 cells"),
        ("t;y\n0,5;1\n2;0.5", "line 3, column 2 (y): '0.5' has a decimal point, but line 2"),
        ("t\ty\n1,234\t1", "'1,234' could be 1234 or 1.234"),
        ("t;y\n1.234;1,5", "'1.234' could be 1234 or 1.234"),
        ("t,Y (V),y (A),y (V)\n1,2,3,4", "could be this column or column 3"),
        ("id,t,y\na,1,2\n#b,2,3", "a comment or a row of data"),
        ("id,t,y\na,1,2\nTotal,1,2\nb,1,2", "seems to sum up"),
        ('t,y\n1,2\n"3,4\n5,6', "check its quotes"),
        ("t,yy\n1,2", "did you mean 'yy'?"),
        ("t,y,a\n1,2,3", "also a variable"),
        ("1,2\n3,4", "data.csv"),
        ("t,y\n", "no rows"),
        (b"PK\x03\x04", "a workbook"),
    ],
)
def test_refusals(cli, write, content, words):
    write("data.csv", content)
    assert words in cli("run", write("fit.yaml", FIT)).refusal()


def test_the_delimiter_is_that_of_the_lines_from_first_line_on(cli, write):
    write("data.csv", "7,8\n1;2\n2;4")
    problem = write("a.yaml", FIT.replace("data.csv", "{file: data.csv, columns: [t, y], first_line: 2}"))
    assert cli("run", problem, "--format", "json").json["x"] == pytest.approx([2])


def test_a_column_is_not_taken_for_a_constant_or_for_the_variables(cli, write):
    write("data.csv", "x,E\n1,2\n2,4")
    assert cli("run", write("a.yaml", FIT.replace("t - y", "x - E")), "--format", "json").json["x"] == pytest.approx(
        [2]
    )
    assert "could be the column" in cli("run", write("a.yaml", FIT.replace("t - y", "x - e"))).refusal()


def test_a_function_gets_the_columns_that_it_names(cli, write):
    write("sub/data.csv", "Time (s);note;y\n1;a;2,5\n2;b;5")
    write("sub/model.py", "def f(x, time, y, power):\n    return ((x[0] * time - y) ** power).sum()")
    write("sub/a.yaml", "function: model.py:f\nbounds: {rate: [0, 9]}\ndata: data.csv\nparameters: {power: 2}")
    assert cli("run", "sub/a.yaml", "--format", "json").json["x"] == pytest.approx([2.5])


def test_long_files_pass_the_limits_of_formulas_and_longer_ones_are_refused_unread(cli, write, monkeypatch):
    write("data.csv", "t,y\n" + "1,2\n2,4\n" * 75_000)
    record = cli("run", write("fit.yaml", FIT), "--maxfun", 30, "--format", "json").json
    assert np.allclose(record["x"], 2)
    monkeypatch.setattr(data_file, "MAX_ROWS", 100_000)
    monkeypatch.delattr(data_file, "find_header")
    assert "limit of 100,000 rows" in cli("run", "fit.yaml").refusal()


def test_one_code_for_missing_values_needs_no_list(cli, write):
    write("data.csv", "t,y\n1,2\n2,-99\n3,6")
    problem = write("a.yaml", FIT.replace("data.csv", "{file: data.csv, missing: -99}"))
    assert cli("run", problem, "--format", "json").json["x"] == pytest.approx([2])


def test_the_header_is_the_one_with_numbers_below_the_used_columns(write):
    legend = "t,y,run\n" + "time,signal,1\n" * 6
    columns = DataFile(write("data.csv", legend + "y,t,run\n2,1,1\n4,3,1"), ["t", "y"]).read(["t", "y"]).columns
    assert (columns["t"].tolist(), columns["y"].tolist()) == ([1, 3], [2, 4])
