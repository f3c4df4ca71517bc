"""What instruments and spreadsheets put around the data is never fitted, and no name is read in silence."""

import json

import pytest

ROWS = "1,2.1\n2,3.9\n3,6.2\n4,7.8\n5,10.1\n"
LABELLED = "".join(f"s{row[0]},{row}\n" for row in ROWS.split())
SLOPE = 110.2 / 55


@pytest.fixture
def fit(cli, write):
    def run(content, model="y = a*t", bounds="a", **keys):
        write("d.csv", content)
        problem = {"model" if "=" in model[:9] else "formula": model, "bounds": dict.fromkeys(bounds.split(), (-9, 9))}
        return cli("run", write("a.yaml", json.dumps(problem | {"data": {"file": "d.csv"} | keys})), "--format", "json")

    return run


@pytest.mark.parametrize(
    ("content", "keys", "said"),
    [
        ("t (s),y (V)\n" + ROWS, {}, 'd.csv: t is column 1 ("t (s)"), y is column 2 ("y (V)")'),
        ("t,y\n" + ROWS + "\nOperator: none\nGain,5\nRate (nm/min)  600", {}, "summaries: lines 8, 9, 10."),
        ("t,y,Start\nIndex,Volt,0.0\n" + ROWS, {}, "header: line 2."),
        ("t,y\n1/s,10^3 kg m-3\nraw,smoothed\n" + ROWS, {}, "header: lines 2, 3."),
        ('"t" "y"\n' + "".join(f'"{row[0]}" {row.replace(",", " ")}\n' for row in ROWS.split()), {}, "t is column 2"),
        ("id,t,y\n" + LABELLED + "Total,15,30.1\nN,5,5\nMax,5,10.1\nSD,1.6,3.2", {}, "lines 7, 8, 9, 10."),
        ("t,y,kind\n" + ROWS.replace("\n", ",total\n"), {}, "5 rows"),
        ("t,y\n" + ROWS + "Mean,6.02\nSpread,8", {}, "lines 7, 8."),
        ("t,y\n0,\n" + ROWS + "6,NaN\n#N/A,1", {"missing": "drop"}, "missing value: lines 2, 8, 9."),
        ("t,y\n0,-99.99\n" + ROWS + "6,n.d.", {"missing": [-99.99, "n.d."]}, "missing value: lines 2, 8."),
        ("id,t,y\n" + LABELLED.replace("s1", "1").replace("s5", "blank"), {}, "5 rows"),
        (ROWS, {"columns": ["t", "y"]}, "lines 1 to 5"),
        ("1/T;ln k\n" + ROWS.replace(",", ";").replace(".", ","), {"columns": ["t", "y"]}, "header: line 1."),
        ("t,y\ns,1\n" + ROWS + "15,30.1", {"first_line": 3, "last_line": 7}, "lines 3 to 7"),
        ("t:y\n" + ROWS.replace(",", ":"), {"delimiter": ":"}, "5 rows"),
        ("t\ty\n" + ROWS.replace(",", "\t").replace(".", ",").replace("\n", "00\n"), {"decimal": ","}, "5 rows"),
    ],
)
def test_exports(fit, content, keys, said):
    finished = fit(content, **keys)
    assert (finished.json["x"], finished.json["fit"]["points"]) == (pytest.approx([SLOPE]), 5)
    assert said in finished.err


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ROWS, "columns: [t, y]"),
        ("t,y\n1,500\n2,750\n3,1.000\n4,1.250", "line 4, column 2 (y): '1.000' could be 1000 or 1.000"),
        ("t,y\n7,8,9,10\n" + ROWS, "first_line: 3"),
        ("t,y\n" + ROWS + "6,", "line 7, column 2 (y): this cell is empty; to leave such rows out"),
        ("t,y\n" + ROWS + "6,12.o", "line 7, column 2 (y): '12.o' is not a number"),
        ("t,y\ns,1\n" + ROWS, "`first_line`"),
        ("t,y\n" + ROWS + "15,30.1", "line 7: this row is the sum of the rows above"),
        ("id,t,y\n" + LABELLED + "Schnitt,3,6.02\nAnzahl,5,5", "line 7: this row is the mean"),
        ("id,t,y\n" + LABELLED + "Total,15,30.1\nOdd,7,7", "seems to sum up others"),
        ("id,t,y\n" + LABELLED + "N,5,5", "could be data or a summary"),
        ("id,t,y\na,1,2\nb,2,4\nSum of both,3,6", "could be data or a summary"),
        ("t,y,kind\n1,2,a\n2,4,b\n3,6,mean", "could be data or a summary"),
        ("t,y\n" + ROWS + "second run\n" + ROWS, "`last_line`"),
        ("t y\n1 2 3\n2 4 6", "`columns`"),
        ("1/t,y\n" + ROWS, "among 1/t, y"),
        ("note\n" * 1000 + "t,y\n" + ROWS, "within the first 1,000 lines"),
    ],
    ids=lambda value: value[-20:],
)
def test_what_could_be_read_two_ways_is_refused_with_the_key_that_decides(fit, content, words):
    assert words in fit(content).refusal()


@pytest.mark.parametrize(
    ("model", "bounds", "words"),
    [
        ("y = Y*t", "Ymax", "already read as 'y'. The bounds name Ymax"),
        ("y = a*t^n", "a", "len(y). For a parameter to fit, give n its `bounds`"),
        ("sum((a*t[i] - y[i])^2, i = 1..n)", "a", "len(y)"),
        ("y = a*sinn(t)", "a", "unknown function 'sinn'; did you mean 'sin'?"),
    ],
)
def test_slips_in_names(fit, model, bounds, words):
    assert words in fit("t,y\n" + ROWS, model, bounds).refusal()


@pytest.mark.parametrize("header", ["-y/Ohm", "−y", "y/1000", "|y|"])
def test_a_headers_sign_or_form_is_not_dropped_unsaid(fit, header):
    assert "the sign or form in that header" in fit(f"t,{header}\n" + ROWS).err
    assert "Warning" not in fit("t [1/s],y/Ohm\n" + ROWS).err


def test_an_unused_variable_draws_a_warning(fit):
    assert "never uses b," in fit("t,y\n" + ROWS, bounds="a b").err


@pytest.mark.parametrize(
    ("header", "model"),
    [
        ("e,y", "y = a*e"),
        ("E,y", "y = a*E*log(e)"),
        ("gamma,y", "sum((a*gamma(i) - y(i))^2, i = 1..5)"),
        ("where,erf", "erf = a*where"),
    ],
)
def test_columns_named_like_constants_and_functions(fit, header, model):
    assert fit(f"{header}\n{ROWS}", model).json["x"] == pytest.approx([SLOPE])
