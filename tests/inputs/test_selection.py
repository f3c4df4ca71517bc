"""`select` gives the numbers of a file that holds only those rows."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tunnelbench.errors import InputError
from tunnelbench.inputs.data_files.source import DataSource
from tunnelbench.inputs.data_files.table import DataFile

ASSAY = "State,run,y\ntreated,1,1.5\ncontrol,1,n/a\ntreated,2.0,2.5\n treated ,3,4.5\nTreated,1,9\n"


def read(path, **keys):
    return DataFile(path, ["y"], DataSource(file=path.name, **keys)).read(["y"])


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.sampled_from(["a", "b c", "Mean", "N"]), st.sampled_from([1, 2, 2.5])), min_size=2),
    st.sampled_from([(",", "."), (";", ","), ("\t", ".")]),
    st.data(),
)
def test_the_rows_are_those_that_have_all_the_labels(tmp_path_factory, rows, marks, data):
    path, (delimiter, decimal) = tmp_path_factory.getbasetemp() / "groups.csv", marks
    values = [1.25 + 3**index % 101 for index in range(len(rows))]
    lines = [f"{state}|{run}|{y}" for (state, run), y in zip(rows, values, strict=True)]
    path.write_text("\n".join(["state|run|y", *lines]).replace(".", decimal).replace("|", delimiter))
    states, runs = zip(*data.draw(st.lists(st.sampled_from(rows), min_size=1, max_size=2)), strict=True)
    table = read(path, select={"state": list(states), "run": [f"{run:.2f}" for run in runs]}, last_line="999")
    wanted = [y for (state, run), y in zip(rows, values, strict=True) if state in states and run in runs]
    assert table.columns["y"].tolist() == wanted


def test_it_says_what_it_left_out(write):
    table = read(write("assay.csv", ASSAY), select={"state": "treated", "run": ["1", "2"]})
    assert (table.columns["y"].tolist(), list(table.lines)) == ([1.5, 2.5], [2, 4])
    assert "Left out by `select`: 3 lines." in table.account
    assert ["1 row(s)" in warning and "'Treated'" in warning for warning in table.warnings] == [True]


@pytest.mark.parametrize(
    ("more", "select", "words"),
    [
        (
            "",
            {"state": "dosed"},
            "no row has 'dosed' as its state; the labels there are 'treated', 'control', 'Treated'$",
        ),
        ("", {"run": ["2", "7"], "state": "treated"}, "no row has '7' as its run"),
        ("", {"stat": "treated"}, "no column 'stat'.*did you mean 'state'"),
        ("", {"state": "control", "run": "3"}, "no rows of data that have all the labels"),
        (",1,7\n", {"state": "treated"}, "line 7, column 1 .state.: this row has no label"),
        ("control,1,7,5\n", {"state": "treated"}, "line 7"),
    ],
)
def test_refusals(write, more, select, words):
    with pytest.raises(InputError, match=f"(?i){words}"):
        read(write("assay.csv", ASSAY + more), select=select)


@pytest.mark.parametrize("mark", ["#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#N/A", "Err:502", "#WERT!"])
def test_a_spreadsheets_errors_are_missing_values(write, mark):
    path = write("sheet.csv", f"y,t\n{mark},0\n1.5,1\n{mark},2\n4,3\n{mark},4\n")
    assert read(path, missing="drop").columns["y"].tolist() == [1.5, 4]
    with pytest.raises(InputError, match=r"line 2.*missing: drop"):
        read(path)


@pytest.mark.parametrize(("asked", "other"), [("1.10", "1.1"), ("01", "001"), ("1E3", "1000"), ("1", "1.0")])
def test_an_exact_spelling_wins_over_the_same_number(write, asked, other):
    path = write("samples.csv", f"g,y\n{other},1.5\n{asked},2.5\n")
    table = read(path, select={"g": asked})
    assert (table.columns["y"].tolist(), f"whose g is {other!r}" in table.warnings[0]) == ([2.5], True)
    assert read(path, select={"g": [asked, other]}).columns["y"].tolist() == [1.5, 2.5]


@pytest.mark.parametrize(("asked", "labels"), [("1", ["01", "001"]), ("20240101000000001", ["20240101000000000"])])
def test_a_number_that_does_not_single_out_a_label_is_refused(write, asked, labels):
    with pytest.raises(InputError, match=f"the labels there are '{labels[0]}'"):
        read(write("samples.csv", "g,y\n" + "".join(f"{label},1.5\n" for label in labels)), select={"g": asked})


@pytest.mark.parametrize(("start", "warned"), [(1.7e18, True), (-1.7e18, True), (1.7e12, False)])
def test_a_column_that_varies_only_in_its_last_digits_draws_a_warning(write, start, warned):
    table = read(write("clock.csv", "y\n" + "".join(f"{int(start) + 700 * row}\n" for row in range(3))))
    assert ("only in its last digits" in str(table.warnings)) == warned


@pytest.mark.parametrize(("other", "warned"), [("wt.", True), ("ｗｔ", True), ("wt+", False)])
def test_a_label_that_may_be_a_slip_of_the_one_asked_for_draws_a_warning(write, other, warned):
    table = read(write("samples.csv", f"g,y\n{other},1.5\nwt,2.5\nko,3.5\n"), select={"g": ["wt", "ko"]})
    assert (table.columns["y"].tolist(), len(table.warnings)) == ([2.5, 3.5], warned)
