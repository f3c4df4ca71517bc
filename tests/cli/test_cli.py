import csv
import io
import os
import re
import signal
import subprocess
import sys

import pytest
from helpers import COMMAND, table_rows


def test_shekel(cli):
    finished = cli("run", "shekel", "--x0", "1,1,1,1")
    head, _, first, second = table_rows(finished.out)
    assert head == ["iter", "x⁰", "q", "r", "x*", "f(x*)"]
    assert first[1:] == ["(1, 1, 1, 1)", "1.0e17", "0.1", "(1.0001, 1.0002, 1.0001, 1.0002)", "-5.0552"]
    assert second[4:] == ["(4.0000, 4.0001, 4.0000, 4.0001)", "-10.1529"]
    assert second[1] == "(3.8421, 3.8422, 3.8421, 3.8422)"
    assert "K = 64, sign lattice" in finished.out
    assert "known minimum" not in finished.err


@pytest.mark.parametrize(
    ("arguments", "inferred", "words"),
    [
        ("shekel", ["directions", "ray_step", "drop"], "sign lattice, ray step 0.001, drop 0.09."),
        ("shekel --drop 1 --directions lattice", ["ray_step"], "ray step 0.001."),
        ("sine-square", ["directions"], "sign lattice."),
        ("shekel --as-stated", None, ""),
        ("shekel --method adaptive --maxfun 9", None, ""),
        ("treccani --drop 0.1", None, ""),
    ],
)
def test_a_run_says_which_of_its_settings_were_inferred(cli, arguments, inferred, words):
    finished = cli("run", *arguments.split(), "--format", "json")
    assert (finished.json.get("inferred"), "Add --as-stated" in finished.err) == (inferred, bool(inferred))
    assert cli("run", *arguments.split()).out.partition("not stated by the paper: ")[2].strip() == words


def test_as_stated_is_the_run_that_tables_gives(cli, write):
    (table,) = cli("tables", 12, "--as-stated", "--format", "json").json
    run = cli("run", "shekel", "--as-stated", "--format", "json").json
    assert (run["rows"], run["settings"]) == (table["rows"], table["settings"])
    write("own.yaml", "formula: x1^2\nbounds: [-1, 2]\ndrop: 1\nlocal: TNC\nK: 7")
    settings = cli("run", "own.yaml", "--as-stated", "--format", "json").json["settings"]
    assert (settings["method"], settings["local"], settings["K"], "drop" in settings) == ("paper", "sqp", 7, False)


@pytest.mark.parametrize("typed", ["-2,-1", "(−2, −1)", "[-2; -1]", "-2 -1", "（–2，–1）"])
def test_x0_as_typed_or_pasted(cli, typed):
    assert cli("run", "4.2", "--x0", typed, "--format", "json").json["rows"][0]["x0"] == [-2, -1]


def test_flags_beat_the_file(cli):
    flags = ["--param", "c=0.5", "-K", "13", "-r", ".5", "-q", "1e9", "--directions", "lattice", "--maxfun", "1e3"]
    record = cli("run", "4.1", *flags, "--format", "json").json
    expected = {"parameters": {"c": 0.5}, "K": 13, "r": 0.5, "q": 1e9, "directions": "lattice", "maxfun": 1000}
    assert expected.items() <= record["settings"].items()
    assert (record["format_version"], record["nfev"]) == (1, 1000)
    assert {"iter", "x0", "q", "r", "x", "fun"} <= record["rows"][0].keys()


@pytest.mark.parametrize(("flags", "n"), [(["--dim", "1"], 1), (["--dim", "12"], 12), (["--x0", "3,3,3"], 3)])
def test_other_dimensions(cli, flags, n):
    assert cli("run", "sine-square", *flags, "--format", "json").json["x"] == pytest.approx([1] * n)


def test_a_classic_function_does_not_start_at_its_minimum(cli):
    record = cli("run", "rastrigin", "--format", "json").json
    assert record["rows"][0]["fun"] > 1 > 1e-9 > record["fun"]


def test_a_stuck_run_says_so_and_the_advice_works(cli):
    stuck = cli("run", "shekel", "--x0", "3,7,3,7")
    assert "above the known minimum, -10.1529. Try --method adaptive" in stuck.err
    assert "-10.1529" in cli("run", "shekel", "--x0", "3,7,3,7", "--method", "adaptive").out


def test_a_larger_K_is_advised_only_while_it_adds_directions(cli):
    assert "a larger -K" in cli("run", "shekel", "--x0", "3,7,3,7", "-K", 79).err
    assert "a larger -K" not in cli("run", "shekel", "--x0", "3,7,3,7", "-K", 1000).err


def test_the_inferred_settings_as_flags(cli):
    flags = ["--directions", "circle", "--ray-step", "1e-3", "--drop", "10 %", "--format", "json"]
    record = cli("run", "4.1", "--x0", "6,-2", *flags).json
    assert (record["settings"]["drop"], record["rows"]) == ("10%", cli("tables", 1, "--format", "json").json[0]["rows"])


def test_settings_of_the_other_method_are_not_dropped_in_silence(cli):
    assert "does not use K" in cli("run", "branin", "-K", 9).err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("run shekl", "did you mean 'shekel'"),
        ("run 4.9", "4.1 to 4.8"),
        ("run nothing.yaml", "cannot read nothing.yaml"),
        ("run shekel --x0 1,1", "4, not 2"),
        ("run shekel --x0 1,1,1,11", "x4 = 11 is not in [0, 10]"),
        ("run shekel --x0 1,1,1,nan", "not a finite number"),
        ("run shekel --x0 1,5;1;1;1", "use a point for decimals"),
        ("run shekel -K 0", "K must be a whole number from 1 to 1,000,000"),
        ("run shekel -K 1e9", "1,000,000"),
        ("run sine-square --dim 100 -K 1e6", "at most 50,000 in 100 dimensions"),
        ("run shekel -r 0", "r must be"),
        ("run shekel --drop 0%", "drop must be"),
        ("run shekel --drop -1", "drop must be"),
        ("run shekel --as-stated --ray-step 1", "does not go with --ray-step 1"),
        ("run shekel --budget 9", "No such option"),
        ("tables 1..3", "is not the number of a table"),
        ("run shekel --ray-step 0", "ray_step must be"),
        ("run shekel --directions circle", "needs two free variables, not 4"),
        ("run sine-square --dim 40 --directions grid", "too many nodes"),
        ("run shekel -q -1", "q must be"),
        ("run shekel -q nan", "-q"),
        ("run shekel --dim 3", "4 variables"),
        ("run sine-square --dim 1e9", "from 1 to 1,000"),
        ("run 4.1 --param d=1", "no parameter 'd'"),
        ("run 4.1 --param c", "NAME=VALUE"),
        ("run shekel --seed -1", "seed"),
        ("run shekel --maxfun 0", "maxfun"),
        ("run shekel --plot a.gif", ".png, .svg or .pdf"),
        ("run shekel --format html", "--format"),
        ("run camel", "'three-hump-camel' or 'six-hump-camel'"),
        ("run shekel --maxtime 0", "maxtime must be"),
        ("run shekel --workers 0", "workers must be"),
        ("run shekel --x0 y=1", "'y', which is no variable"),
        ("sweep", "as in: tunnelbench sweep shekel"),
        ("tables 3-1", "a range such as 1-3"),
        ("report nowhere", "holds no finished campaign"),
        ("tables 19", "Tables 1 to 18"),
        ("check --results nowhere", "nowhere holds no table"),
    ],
)
def test_bad_input(cli, arguments, words):
    assert words in cli(*arguments.split()).refusal()


def test_a_missing_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert 'pip install "matplotlib>=' in cli("run", "shekel", "--plot", "a.png").refusal()


def test_list(cli):
    rows = table_rows(cli("list").out)
    assert ["4.7", "shekel", "4", "0 to 10", "-10.1529"] in rows
    assert any("rastrigin" in row for row in rows)


def test_csv_and_json_keep_full_precision(cli):
    records = cli("tables", 12, 4, "--format", "json").json
    lines = list(csv.DictReader(io.StringIO(cli("tables", 12, 4, "--format", "csv").out)))
    assert [record["table"] for record in records] == [12, 4]
    assert [float(line["fun"]) for line in lines] == [row["fun"] for record in records for row in record["rows"]]


@pytest.mark.parametrize("format", ["markdown", "latex", "csv", "json"])
def test_audit_formats(cli, format):
    assert "saddle" in cli("audit", 9, "--format", format).out


def test_a_failed_run_exits_1(cli, write):
    write("log.yaml", "formula: log(x1)\nbounds: [[-3, -1]]")
    finished = cli("run", "log.yaml", "--format", "json")
    assert (finished.status, finished.json["fun"]) == (1, None)
    assert "No finite value" in finished.err


def test_a_failing_objective_is_placed_and_its_prints_stay_out_of_the_results(cli, write):
    write("own.py", "print('hello')\ndef f(x):\n    print(x)\n    return 1 / int(x[0] > 0.3)")
    write("own.yaml", "function: own.py:f\nbounds: [0, 1]")
    finished = cli("run", "own.yaml", "--format", "json")
    assert (finished.status, finished.json["fun"]) == (1, 1)
    assert "ZeroDivisionError: division by zero (own.py, line 4). The objective failed at x = [" in finished.err
    skipping = cli("run", "own.yaml", "--on-error", "skip", "--format", "json")
    assert (skipping.status, skipping.json["nerrors"] > 0) == (0, True)


def test_help_imports_nothing_heavy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    assert "compare" in imports.stdout
    assert not [name for name in ("scipy", "matplotlib", "numpy", "bs4", "pylatexenc") if name in imports.stderr]


def test_a_console_that_is_not_utf_8(write):
    path = write("a.yaml", "name: é λ\nformula: x1^2\nbounds: [-1, 1]")
    output = subprocess.check_output([*COMMAND, "run", path], env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b"Problem e \\u03bb" in output
    assert b"| x0 " in output


def test_a_closed_pipe_is_quiet():
    with subprocess.Popen([*COMMAND, "tables", "3"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("method", ["paper", "adaptive"])
def test_a_long_run_shows_progress_and_a_signal_prints_the_best_so_far(write, method):
    import pty
    import termios

    write("slow.py", "import time\ndef f(x):\n    time.sleep(0.005)\n    return (x[0] - 1) ** 2 + x[1] ** 2 + 7")
    path = write("slow.yaml", "function: slow.py:f\nbounds: [[-3, 3], [-3, 3]]\nmaxfun: 20000")
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    with subprocess.Popen(
        [*COMMAND, "run", path, "--method", method], stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        os.close(terminal)
        shown = b""
        while b"best f = 7]" not in shown:
            shown += os.read(screen, 1000)
        assert not re.search(rb"\.\d+/", shown)
        process.send_signal({"paper": signal.SIGINT, "adaptive": signal.SIGHUP}[method])
        assert table_rows(process.stdout.read().decode())[-1][-1] == "7"
        assert process.wait() == 130
    os.close(screen)


def test_commands_as_people_type_them(cli):
    flags = ["-K", 8, "--r", 1, "-q", "10^17", "--local", "slsqp", "--method", "Paper", "--maxfun", 50]
    settings = cli("run", "Shekel", *flags, "--format", "JSON").json["settings"]
    assert {"K": 8, "r": 1, "q": 1e17, "local": "SLSQP", "maxfun": 50}.items() <= settings.items()
    assert [record["table"] for record in cli("tables", "6-8", 3, "--format", "json").json] == [6, 7, 8, 3]


def test_a_small_value_keeps_its_digits_and_constant_settings_get_no_column(cli, write):
    head, _, row = table_rows(cli("run", write("a.yaml", "formula: (x1 + 2.1e-5)^2 + 3e-9\nbounds: [-1, 1]")).out)
    assert (head, row[2:]) == (["iter", "x⁰", "x*", "f(x*)"], ["(-2.1e-5)", "3e-9"])


def test_minima(cli, write):
    write("a.yaml", "formula: (x^2 + y - 11)^2 + (x + y^2 - 7)^2\nbounds: [[-5, 5], [-5, 5]]")
    assert len(cli("run", "a.yaml", "--minima", 9, "--format", "json").json["minima"]) == 4
    head, _, *rows = table_rows(cli("run", "a.yaml", "--minima", 2).out.partition("lowest valleys")[2])
    assert (head[-2:], [row[-1] for row in rows]) == (["descents", "state"], ["confirmed"] * 2)
    paper = cli("run", "a.yaml", "--minima", 1, "--method", "paper")
    assert len(table_rows(paper.out.partition("local minimizers")[2])) == 3


@pytest.mark.parametrize(("maxfun", "state"), [(3, "stopped"), (30, "converged"), (120, "confirmed")])
def test_a_short_run_lists_its_valley_and_how_far_to_trust_it(cli, write, maxfun, state):
    write("a.yaml", "formula: (x - 1)^2 + 3*(y + 2)^2\nbounds: [[-5, 5], [-5, 5]]")
    arguments = ("run", "a.yaml", "--minima", 5, "--maxfun", maxfun)
    assert [row[-1] for row in table_rows(cli(*arguments).out.partition("lowest valleys")[2])[2:]] == [state]
    record = cli(*arguments, "--format", "json").json
    [valley] = record["valleys"]
    assert (valley["x"], valley["fun"]) == (record["x"], record["fun"])
    assert (valley["converged"], valley["confirmed"]) == (state != "stopped", state == "confirmed")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_gives_one_line():
    with open("/dev/full", "w") as full:
        finished = subprocess.run([*COMMAND, "list"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (finished.returncode, finished.stderr) == (1, "Error: cannot write the output: No space left on device\n")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_output_that_is_cut_short_fails_even_when_unbuffered(tmp_path):
    command = ["sh", "-c", 'ulimit -f 1; exec "$@" > out', "sh", *COMMAND, "list"]
    environment = os.environ | {"PYTHONUNBUFFERED": "1", "PYTHONDONTWRITEBYTECODE": "1"}
    finished = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (finished.returncode, finished.stderr) == (1, "Error: cannot write the output: File too large\n")


@pytest.mark.parametrize("constant", [0, 1e6, -3e9])
def test_a_constant_in_f_changes_no_verdict(cli, write, constant):
    wells = "min(x1^2 + x2^2, (x1 - 3)^2 + (x2 - 3)^2 + 0.01)"
    write("a.yaml", f"formula: {constant} + {wells}\nbounds: [[-4, 6], [-4, 6]]\nminimum: {constant}\nK: 1")
    assert "0.01 above the known minimum" in cli("run", "a.yaml", "--method", "paper", "--x0", 3).err
    (row,) = cli("sweep", "a.yaml", "--starts", 20, "--format", "json").json["rows"]
    assert 0 < row["solved"] < 20


def test_the_help_fits_80_columns_and_names_commands_that_work(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    text = cli("--help").out
    assert "..." not in text.partition("Commands:")[2]
    first, _ = (line.split()[1:] for line in text.splitlines() if line.strip().startswith("tunnelbench "))
    assert cli(*first).status == 0


@pytest.mark.parametrize("format", ["markdown", "latex", "csv"])
def test_a_run_with_inferred_settings_says_so_once(cli, format):
    finished = cli("run", "shekel", "--format", format)
    assert (finished.out + finished.err).lower().count("inferred") == 1
