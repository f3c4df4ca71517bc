"""Other methods in `run`, `tables`, `sweep` and campaigns."""

import csv
import io
import re

import pytest
from helpers import assert_fit_a_default_page, needs_pdflatex, read_csv, table_rows
from scipy import stats

import tunnelbench
from tunnelbench.runs import executor
from tunnelbench.sweep.paired import Pairing, paired_tests

MINE = "name: mine\nauxiliary: (d - rho)^2\nparameters: {rho: [0.2, 3]}\nsearch: line\ndirections: axes\n"
WELLS = """name: Problem 4.9
formula: -exp(-4*(x1^2 + x2^2)) - 2*exp(-4*((x1 - 3)^2 + (x2 - 0.45)^2))
bounds: [[-5, 5], [-5, 5]]
minimum: -2
"""
WHOLE = """
import os, random, time
def rows(func, bounds, x0):
    print("noise")
    yield {"x0": x0, "x": [random.random() * 1e-9, 0], "mu": -2.5, "table": 7}
def raises(func, bounds, x0):
    if len(x0) == 4:
        raise KeyError("lost")
    func(x0), func([0, 0])
def hangs(func, bounds, x0):
    func(x0)
    while len(x0) == 4:
        time.sleep(1)
    func([0, 0])
def crashes(func, bounds, x0):
    os._exit(3) if len(x0) == 4 else (func(x0), func([0, 0]))
def loops(func, bounds, x0):
    while True:
        func(x0)
"""


@pytest.fixture(autouse=True)
def files(write):
    write("mine.yaml", MINE)
    write("wells.yaml", WELLS + "x0: 0.1")
    write("whole.py", WHOLE)


def summary(cli, *arguments):
    return cli("tables", *arguments, "--summary", "--format", "json").json["rows"]


def test_a_method_file_in_every_format(cli):
    def run(format):
        return cli("run", "wells.yaml", "--method", "mine.yaml", "--format", format)

    head, _, first, second = table_rows(run("markdown").out)
    assert (head, first[2], second[2], second[4]) == (["iter", "x⁰", "rho", "x*", "f(x*)"], "0.2", "3", "-2")
    assert r"iter & $x^0$ & $\rho$ & $x^*$" in run("latex").out
    lines = csv.DictReader(io.StringIO(run("csv").out))
    assert [(line["method"], line["rho"]) for line in lines] == [("mine", "0.2"), ("mine", "3.0")]
    record = run("json").json
    assert [row["parameters"] for row in record["rows"]] == [{"rho": 0.2}, {"rho": 3}]
    assert {"method": "mine", "auxiliary": "(d - rho)^2", "search": "line"}.items() <= record["settings"].items()


def test_a_python_auxiliary_is_found_beside_its_method_file_and_a_problem_may_name_it(cli, write):
    write("lib/p.py", "def P(x, x_star, f, f_star, rho):\n    return (abs(x - x_star).max() - rho) ** 2")
    write("lib/m.yaml", MINE.replace("(d - rho)^2", "p.py:P"))
    write("own.yaml", WELLS + "method: lib/m.yaml")
    found = [(row["method"], row["solved"]) for row in summary(cli, "own.yaml", "--control")]
    assert found == [("mine", True), ("mine (control)", False)]


def test_literal_takes_what_a_table_states_and_nothing_that_was_inferred(cli):
    (record,) = cli("tables", 12, "--method", "literal", "--maxfun", 99, "--format", "json").json
    settings = record["settings"]
    assert (settings["K"], settings["directions"], settings["method_parameters"]["q"]) == (64, "spherical", 1e17)
    assert settings["method_parameters"]["r"] == [0.1 / 2**k for k in range(13)]


def test_flags_override_a_method_file(cli):
    def settings(*flags):
        finished = cli("run", "4.2", *flags, "--maxfun", 9, "--format", "json")
        return finished.json["settings"], finished.err

    literal, _ = settings("--method", "literal", "-r", "7e-5", "-q", 5, "-K", 6)
    assert (literal["K"], literal["method_parameters"]) == (6, {"q": 5, "r": [7e-5, 3.5e-5]})
    ge, said = settings("--method", "GE", "-r", 7, "--directions", "lattice", "--drop", 1)
    assert (ge["method_parameters"]["r"], ge["directions"], "does not use drop" in said) == (7, "lattice", True)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("name: a", "the key 'auxiliary' is missing"),
        ("name: a\nauxiliary: exp(-d", "line 2: auxiliary:"),
        ("name: a\nauxiliary: -d*rho", "line 2: auxiliary: unknown name 'rho'"),
        ("name: a\nauxiliary: f(x) - f(x_star)", "line 2: auxiliary: unknown name 'x'"),
        ("name: a\nauxiliary: nowhere.py:P", "line 2: auxiliary: there is no file"),
        ("name: a\nauxiliary: whole.py", "line 2: auxiliary: name the function"),
        ("name: a\nauxiliary: whole.py:rows", "must take (x, x_star, f, f_star)"),
        ("auxiliary: -d\nsearch: walk", "line 2: search must be one of"),
        ("auxiliary: -d\nK: 0", "line 2: K must be"),
        ("auxiliary: -d\ndirections: round", "line 2: directions must be"),
        ("auxiliary: -d\nr: 1", "line 2: unknown key 'r'; list it under `parameters`"),
        ("auxiliary: -d\nparameters:\n  a: 1\n  d: 2", "line 4: parameters: 'd' cannot be"),
        ("auxiliary: -d\nparameters:\n  a: stated", "line 3: parameters: a problem states only q and r"),
        ("auxiliary: -d\nparameters:\n  a: [1, x]", "line 3: a: 'x' is not a number"),
        ("auxiliary: -d\nparameters:\n  a: [[1, 2]]", "line 3: a: expected a number"),
        ("auxiliary: -d\nparameters: {a: []}", "line 2: parameters: the parameter a must be"),
    ],
)
def test_a_bad_method_file_gets_one_message_with_its_line(cli, write, content, words):
    assert words in cli("run", "4.2", "--method", write("bad.yaml", content)).refusal()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run 4.2 --method whole.py", "as in whole.py:solve"),
        ("run 4.2 --method whole.py:row", "did you mean 'rows'"),
        ("run 4.2 --method adaptive --plot-escape a.png", "has none that we can see"),
        ("run 4.2 --plot-escape a.gif", ".png, .svg or .pdf"),
        ("tables 4 --method lui", "did you mean 'liu'"),
        ("tables 4 --method ge --method examples/methods/ge.yaml", "2 of the methods are named 'ge'"),
        ("tables wells.yaml --printed", "--printed needs a printed table"),
        ("tables 4 --summary --side-by-side", "give either --summary or --side-by-side"),
        ("tables 4 --summary --maxfun 0", "maxfun must be"),
        ("run 4.2 --method one.py:P", "name it under `auxiliary`"),
        ("tables 19 --summary", "Tables 1 to 18"),
        ("tables 4 --method one.py:solve", "Table 4, method one.py:solve"),
        ("sweep 4.2 --method liu -q 1,2", "none of these methods has the setting q"),
        ("sweep 4.2 --maxtime 0", "maxtime must be"),
    ],
)
def test_bad_commands(cli, write, arguments, words):
    write("one.py", "def solve(func): pass\ndef P(x, x_star, f, f_star): pass")
    assert words in cli(*arguments.split()).refusal()


def test_the_summary_agrees_with_the_runs(cli):
    arguments = "wells.yaml", 4, "--method", "mine.yaml", "--method", "adaptive"
    rows = summary(cli, *arguments)
    records = cli("tables", *arguments, "--format", "json").json
    assert [(row["case"], row["n"], row["method"]) for row in rows] == [
        (case, 2, method) for case in ("Problem 4.9", "Table 4") for method in ("mine", "adaptive")
    ]
    for key in ("problem", "nit", "nfev", "fun"):
        assert [row[key] for row in rows] == [record[key] for record in records]
    assert (rows[0]["solved"], rows[0]["seconds"] > 0, rows[1]["nfev_escape"]) == (True, True, None)


def test_python_counts_as_the_tables_do_and_tables_take_a_seed(cli):
    p = tunnelbench.problem("wells.yaml")
    assert (
        tunnelbench.minimize(p.func, p.bounds, x0=p.x0, method="ge").nfev
        == summary(cli, "wells.yaml", "--method", "ge")[0]["nfev"]
    )
    (record,) = cli("tables", 4, "--method", "adaptive", "--seed", 7, "--maxfun", 9, "--format", "json").json
    assert record["settings"]["seed"] == 7


def test_the_evaluations_of_escapes_by_hand(cli, write):
    write("bowl.yaml", "formula: x1^2 + x2^2\nbounds: [[-5, 5], [-5, 5]]\nx0: 1")
    (row,) = summary(cli, "bowl.yaml", "--method", "mine.yaml")
    # Samples are 0.05 apart on each of four rays, and the 61st is the first beyond the minimizer at d = 3.
    assert row["nfev_escape"] == 4 * 61 < row["nfev"]


def test_the_summary_as_a_table_has_totals(cli, write):
    write("open.yaml", "formula: x1^2\nbounds: [-1, 2]")
    arguments = 12, 6, "open.yaml", "--as-stated"
    rows = summary(cli, *arguments)
    text = cli("tables", *arguments, "--summary").out
    assert [line[7] for line in table_rows(text)[2:5]] == ["no", "yes", "–"]
    totals = [f"{sum(row[key] for row in rows):,}" for key in ("nfev", "nfev_escape")]
    assert table_rows(text)[-1][:4] == ["paper", "1 of 2", *totals]
    assert ("inferred" in text, "inferred" in cli("tables", 12, "--summary").out) == (False, True)


def test_a_control_is_the_same_method_with_minus_d(cli, write):
    write("d.yaml", MINE.replace("(d - rho)^2", "-d").replace("mine", "d"))
    flags = "--method", "mine.yaml", "--method", "d.yaml", "--method", "adaptive", "--control", "--format", "json"
    finished = cli("tables", 4, *flags)
    mine, control, minus_d, _, _ = finished.json
    assert control["settings"] == mine["settings"] | {"method": "mine (control)", "auxiliary": "-d"}
    assert (control["rows"], control["nfev"]) == (minus_d["rows"], minus_d["nfev"])
    assert "adaptive has no auxiliary function" in finished.err


def test_the_tunnel_function_finds_none_of_the_printed_rows_but_is_not_idle(cli, write):
    records = cli("tables", "--control", "--format", "json").json
    assert [each["rows"] for each in records[::2]] == [each["rows"] for each in records[1::2]]
    write("own.yaml", WELLS + "q: 1000\nr: 0.1\ndirections: axes")
    assert [row["solved"] for row in summary(cli, "own.yaml", "--control")] == [True, False]


@pytest.mark.parametrize(
    ("name", "words"),
    [("raises", "KeyError: 'lost' (whole.py, line 8)"), ("hangs", "--maxtime sets"), ("crashes", "exit status 3")],
)
def test_a_method_that_fails_costs_only_its_own_case(cli, monkeypatch, name, words):
    monkeypatch.setattr(executor, "DEFAULT_TIME_LIMIT", 2)
    methods = "--method", f"whole.py:{name}", "--method", "paper"
    finished = cli("tables", 12, 4, *methods, "--summary")
    assert [line[7] for line in table_rows(finished.out)[2:6]] == ["no (error)", "yes", "yes", "yes"]
    assert (finished.status, f"Table 12, whole.py:{name}: Error: the method failed" in finished.err) == (1, True)
    assert words in finished.err


@pytest.mark.parametrize(("flag", "word"), [("--maxfun=50", "budget"), ("--maxtime=0.2", "time")])
def test_a_limit_ends_a_method_that_never_stops(cli, flag, word):
    finished = cli("tables", 4, "--method", "whole.py:loops", flag, "--summary")
    assert (finished.status, table_rows(finished.out)[2][6:8]) == (0, ["0.8667", f"no ({word})"])


def test_a_whole_method_in_run(cli):
    first, second = (cli("run", "4.2", "--method", "whole.py:rows", "--format", "csv").out for _ in range(2))
    (line,) = csv.DictReader(io.StringIO(first))
    assert (line["mu"], line["table"], line["nfev"], first) == ("-2.5", "7", "1", second)
    (line,) = csv.DictReader(io.StringIO(cli("tables", 4, "--method", "whole.py:rows", "--format", "csv").out))
    assert (line["table"], line["parameter_table"]) == ("4", "7")
    failed = cli("run", "shekel", "--method", "whole.py:raises")
    assert (failed.status, failed.err) == (1, "Error: the method failed: KeyError: 'lost' (whole.py, line 8).\n")


def test_a_users_problem_gets_the_papers_style_and_a_label_of_its_own(cli, write):
    write("again.yaml", WELLS + "x0: [3, 0]")
    text = cli("tables", "wells.yaml").out
    assert text.startswith("Problem 4.9, n = 2, x⁰ = (0.1, 0.1), K = 100")
    write("bowl.yaml", "formula: x1^2 + (x2 - 2e-9)^2 + 1\nbounds: [[-1, 2], [-1, 2]]")
    assert table_rows(cli("tables", "bowl.yaml").out)[2][4:] == ["(0.0000, 0.0000)", "1.0000"]
    latex = cli("tables", "wells.yaml", "again.yaml", "./again.yaml", 4, "--control", "--format", "latex").out
    assert len(set(re.findall(r"\\label\{(.*?)\}", latex))) == 8
    alone = (cli("run", "4.3", "--x0", x0, "--format", "latex").out for x0 in (1, 2))
    assert len({re.search(r"\\label\{(.*?)\}", each)[1] for each in alone}) == 2
    cases = [row["case"] for row in summary(cli, "wells.yaml", "again.yaml")]
    assert cases == ["Problem 4.9 (wells.yaml)", "Problem 4.9 (again.yaml)"]


@pytest.mark.parametrize(("arguments", "n"), [("shekel", 4), ("4.8 --dim 3", 3), ("4.8", 1)])
def test_one_number_stands_for_every_coordinate(cli, arguments, n):
    assert cli("run", *arguments.split(), "--x0", 6, "--format", "json").json["settings"]["x0"] == [6] * n


@needs_pdflatex
def test_the_tables_of_a_method_fit_a_page_and_table_12_does_not_wrap(cli, write):
    flags = "--method", "ge", "--control", "--format", "latex"
    fragments = [cli("tables", 12, "--format", "latex").out]
    assert fragments[0].count(r"\begin{tabular}") == 1
    fragments += [cli("tables", 4, 12, "wells.yaml", *flags, *more).out for more in ([], ["--summary"])]
    fragments.append(cli("sweep", "4.2", "--starts", 2, *flags).out)
    assert "Continued" not in "".join(fragments)
    assert_fit_a_default_page(fragments, write)


def test_a_sweep_tests_a_method_against_its_control(cli, write):
    write(
        "wide.yaml",
        "formula: min(x1^2 + x2^2, 20*(x1 - 3)^2 + (x2 - 1.2)^2 - 1)\nbounds: [[-4, 4], [-4, 4]]\nminimum: -1",
    )
    finished = cli("sweep", "wide.yaml", "--method", "mine.yaml", "--control", "--starts", 30, "--format", "json")
    own, control = finished.json["rows"]
    (test,) = finished.json["controls"]
    pairs = list(zip(own["outcomes"], control["outcomes"], strict=True))
    wins, losses = pairs.count(("1", "0")), pairs.count(("0", "1"))
    assert (own["method"], control["method"]) == ("mine", "mine (control)")
    assert (test["only_method"], test["only_control"], test["verdict"]) == (wins, losses, "better")
    assert test["p"] == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)
    assert "mine beats its control" in finished.err


def test_the_paired_tests_by_hand():
    loses, ties = [(None, 10)] * 7 + [(40, 10), (90, 10)], [(5, None), (None, 5), (None, None)]
    first, second = paired_tests([Pairing("a", 0, 1, loses), Pairing("c", 2, 3, ties)])
    assert (first.verdict, first.p, first.evaluations_ratio) == ("worse", pytest.approx(2 * 2 / 2**7), pytest.approx(6))
    assert (second.verdict, second.p, second.evaluations_ratio, second.row) == ("not shown", 1, None, 2)


def test_a_sweep_varies_only_what_each_method_has(cli):
    methods = "--method", "ge", "--method", "liu", "--method", "whole.py:loops"
    rows = cli("sweep", "4.3", *methods, "-r", "1,2", "--starts", 2, "--maxfun", 60, "--format", "json").json["rows"]
    assert [(row["method"], row["r"], row["cut_short"]) for row in rows] == [
        ("ge", 1, 2),
        ("ge", 2, 2),
        ("liu", None, 2),
        ("whole.py:loops", None, 2),
    ]


def test_a_method_that_raises_in_a_sweep_has_solved_nothing(cli):
    finished = cli("sweep", "shekel", "--method", "whole.py:raises", "--method", "paper", "--starts", 2)
    assert (finished.status, table_rows(finished.out)[2][:2]) == (1, ["whole.py:raises", "0 of 2"])
    assert "2 runs of whole.py:raises ended in an error" in finished.out


def test_campaigns_take_methods_and_notice_an_edit(compare, write, tmp_path):
    solvers = ["mine.yaml", {"solver": "liu", "grid": {"a": [1, 2]}}, "paper", "adaptive", "literal"]
    assert compare(solvers=solvers).status == 0
    runs = read_csv(tmp_path / "out/runs.csv")
    assert [(run["solver"], run["evaluations"]) for run in runs] == [
        (name, "20") for name in ("mine", "liu (a=1)", "liu (a=2)", "paper", "adaptive", "literal")
    ]
    write("mine.yaml", MINE.replace("0.2", "0.3"))
    assert "5 stored, 1 to do" in compare(solvers=solvers).err
    assert "line 1: liu has no option 'b'" in compare(solvers=[{"solver": "liu", "options": {"b": 1}}]).refusal()


def test_a_campaign_draws_the_rows_of_a_generator(compare, write, tmp_path):
    write("g.py", "def solve(func, bounds, x0):\n    yield {'x0': x0, 'x': x0, 'f': func(x0)}")
    assert (compare(solvers=["g.py:solve"]).status, read_csv(tmp_path / "out/runs.csv")[0]["evaluations"]) == (0, "20")


def test_problem():
    p = tunnelbench.problem("4.8", dim=30)
    assert (p.bounds, p.x0.tolist(), p.minimum, round(p.func([1] * 30), 12)) == ([(-10, 10)] * 30, [-4] * 30, 0, 0)
    assert tunnelbench.problem("4.1", parameters={"c": 0.5}).func([1, 0.125]) == pytest.approx(0.25**2 + 0.125**2)
    with pytest.raises(ValueError, match="did you mean 'shekel'"):
        tunnelbench.problem("shekl")


def test_workers_share_the_runs_of_a_sweep_and_change_no_figure(cli, monkeypatch):
    alone = cli("sweep", "4.1", "--starts", 2, "--workers", 1).out
    # From here on, only a child process can make a run.
    monkeypatch.setattr(executor, "open_search", None)
    assert cli("sweep", "4.1", "--starts", 2, "--workers", 2).out == alone
