import json
import math

import pytest
from helpers import table_rows

from tunnelbench.files import DATA
from tunnelbench.inputs.problems.file import read_problem
from tunnelbench.inputs.text.numbers import parse_number
from tunnelbench.runs.record import Record

CLEAN = "# café\nformula: (x1 - 1)^2 + x2\nbounds: [[-2, 2], [0, 1]]\nx0: [-0.5, 1]\n"
BASE = "formula: x1\nbounds: [[0, 1]]\n"
ALIASES = "a: &a [1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{new}: &{new} [{f'*{old}, ' * 8}]\n" for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *{"1.0e17": 1e17, "1e-6": 1e-6, "-.5": -0.5, "010": 10, "+3.": 3, "1_000": 1000}.items(),
        *{"−1.0669e − 5": -1.0669e-5, "-pi": -math.pi, "2*π": 2 * math.pi, "1/4": 0.25, "-2*10^-3": -0.002}.items(),
    ],
)
def test_numbers_mean_what_a_person_means(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    "text", ["1:30", "0x10", "yes", "10²", "1,5", "1 000", "2024-01-02", "1/0", "1e999", "", "-", "."]
)
def test_what_is_no_plain_number_is_refused(text):
    with pytest.raises(ValueError, match="is not a"):
        parse_number(text)


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        ("# Ťuk\n" + CLEAN).encode("cp1250"),
        CLEAN.replace("-", "−").replace(" ", "\u00a0"),
        CLEAN.replace("[-0.5, 1]", "(-.5, 1)").replace("[[-2, 2], [0, 1]]", "[(-2, 2), (0, 1)]"),
        CLEAN.replace("[[-2, 2], [0, 1]]", "(−2, 2) × (0, 1)"),
        CLEAN.replace("[-0.5, 1]", "\n  - '-5e-1'\n  - 1"),
        f"---\n{CLEAN}minimum:\n...\n",
    ],
)
def test_files_as_people_save_them(write, content):
    problem = read_problem(write("a.yaml", content))
    assert (problem.box.pairs(), problem.x0.tolist()) == ([(-2, 2), (0, 1)], [-0.5, 1])
    assert problem.objective.func(problem.x0) == 3.25


@pytest.mark.parametrize("name", ["no", "1.10", "2024-01-02", "1:30"])
def test_a_name_is_not_converted(write, name):
    assert read_problem(write("a.yaml", f"{BASE}name: {name}")).name == name


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (BASE + "bounds: [[0, 2]]", "line 3: duplicate key 'bounds', first given on line 2"),
        ("formula: x1\nbonds: [[0, 1]]", "line 2: unknown key 'bonds'; did you mean 'bounds'?"),
        (BASE + "k: 3", "did you mean 'K'?"),
        ("formula: x1", "'bounds' is missing"),
        ("bounds: [0, 1]", "one of `formula`, `function` and `command`"),
        (BASE + "function: shekel", "line 3: give one of"),
        ("formula: x1\nbounds:\n  - [0, 1]\n  - [3, 2]", "line 4: the bounds of x2 are reversed"),
        (
            "formula: x1\nbounds:\n  - [0, .inf]",
            "line 3: bounds: a bound must be finite, since the whole box is searched",
        ),
        ("formula: x1\nbounds: [[0, 1, 2]]", "line 2: bounds: expected one [low, high] pair"),
        ("bounds: [0, 1]\nformula: x1 + x2", "line 2: formula: there is no x2"),
        ("bounds: [0, 1]\nformula: [1 - x1]^2", "line 2: not valid YAML"),
        ("bounds: [0, 1]\nformula: x1 + 999^999", "infinite or undefined, and so is the whole (character 9)"),
        (BASE + "x0: [2]", "line 3: x0 is outside the box"),
        (BASE + "r: 0,01", "line 3: r: '0,01' is not a number; use a point"),
        (BASE + "K: 0", "line 3: K must be"),
        (BASE + "K: 1.000", "ambiguous"),
        (BASE + "method: fast", "line 3: method: unknown method 'fast'; choose from"),
        (BASE + "parameters:\n  t: [0,5, 1,5]", "line 4: '0,5' is ambiguous"),
        (BASE + "parameters:\n\tc: 1", "not tabs"),
        (BASE + "parameters: {x1: 2}", "cannot be the name"),
        (BASE + "format_version: 2", "line 3: format_version"),
        ("formula: x1\nbounds: [[0, 1]\nx0: [1]", "line 2: not valid YAML"),
        ((BASE + "x0: [–1]").encode("cp1252"), "line 3: '?1' is not UTF-8"),
        (BASE + "name: !!python/name:os.getcwd", "line 3: the YAML tag"),
        (BASE + "---\n" + BASE, "second YAML document"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
        ("", "key: value"),
        (BASE + "format_version: 2\nnew_key: 1", "reads version 1, not 2"),
        (BASE + "budget: 5\nmaxfun: 6", "another name for 'maxfun'"),
        ("formula: a\nbounds:\n  a: [0, 1]\n  b: [3, 2]", "line 4: the bounds of b are reversed"),
        ("formula: a\nbounds:\n  a: [0, z]", "line 3: a: 'z' is not a number"),
        ("formula: a\nbounds: {a: [0, 1]}\nx0: {b: 1}", "line 3: x0 names 'b'"),
        ("formula: a\nbounds: {a: [0, 1]}\nparameters: {a: 1}", "both a variable and a parameter"),
        ("function: shekl\nbounds: [0, 1]", "did you mean 'shekel'"),
        ("function: shekel\nbounds: [0, 1]", "4 variables, not 1"),
        ("function: levy\nbounds: [0, 1]\nparameters: {c: 1}", "cannot be called with"),
        ("function: missing.py:f\nbounds: [0, 1]", "line 1: function: there is no file"),
        ("function: math:nothing\nbounds: [0, 1]", "has no function 'nothing'"),
        ("x0: &a [*a]", "no complete anchor"),
        pytest.param(ALIASES, "100,000 values", id="aliases"),
        pytest.param("x0: " + "[" * 30, "20 levels", id="nesting"),
        pytest.param("x0: " + "[" * 100_000, "nest", id="deep nesting"),
        pytest.param("#" * 1_000_001, "1,000,000 bytes", id="size"),
    ],
)
def test_refusals(cli, write, content, words):
    write("a.yaml", content)
    message = cli("run", "a.yaml").refusal()
    assert "a.yaml" in message
    assert words in message


def test_a_function_file_is_relative_to_the_problem_and_takes_parameters(cli, write):
    write("sub/neighbour_of_model.py", "OFFSET = 2")
    write("sub/model.py", "from neighbour_of_model import OFFSET\ndef f(x, a):\n    return (x[0] - a) ** 2 + OFFSET")
    write("sub/a.yaml", "function: model.py:f\nbounds: [-9, 9]\nparameters: {a: 1}\nminimum: 2")
    record = cli("run", "sub/a.yaml", "--param", "a=3", "--format", "json").json
    assert (record["x"], record["fun"]) == (pytest.approx([3]), pytest.approx(2))
    assert (record["settings"]["method"], record["known_minimum"]) == ("adaptive", None)


def test_a_function_from_a_module(cli, write):
    write("a.yaml", "function: scipy.optimize:rosen\nbounds: [-2, 2]\ndim: 3\nvectorized: yes\nmethod: Adaptive")
    assert cli("run", "a.yaml", "--format", "json").json["x"] == pytest.approx([1, 1, 1], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "value"),
    [("tilted-well", -0.30543), ("damped-oscillation", 8.16), ("cluster", -9.10385), ("registry-function", 0)],
)
def test_examples(cli, name, value):
    assert cli("run", DATA / "examples" / f"{name}.yaml", "--format", "json").json["fun"] == pytest.approx(
        value, abs=1e-4
    )


def test_names_reach_the_start_the_table_the_plot_and_the_json(cli, write, tmp_path):
    write("a.yaml", "formula: (rate - 1)^2 + size\nbounds: {rate: [0, 4], size: [2, 8]}\nx0: {size: 3}\nbudget: 99")
    record = cli("run", "a.yaml", "--format", "json").json
    assert (record["variables"], record["settings"]["x0"], record["nfev"]) == (["rate", "size"], [2, 3], 99)
    out = cli("run", "a.yaml", "--x0", "size=4,rate=3", "--plot", "a.svg").out
    assert ("(3, 4)" in out, ["size", "2", "2 to 8", "yes"] in table_rows(out)) == (True, True)
    assert "<!-- size -->" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_problem_and_a_result_of_the_first_release(cli, released):
    earlier_files = released("0.1.0")
    earlier = json.loads((earlier_files / "campaign/run.json").read_text())
    assert Record(**earlier).as_json() == earlier
    now = cli("run", earlier_files / "campaign/open.yaml", "--format", "json").json
    assert (now.keys(), now["settings"], now["fun"]) == (earlier.keys(), earlier["settings"], pytest.approx(5))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("formula: x\nbounds: [0, 1]\nmaximize: true", "line 3: unknown key 'maximize'; tunnelbench always minimizes"),
        ("formula: (xX-1)^2\nbounds: [0, 1]", "unknown name 'xX'; the names here are x1"),
        ("formula: sum(xX^2)\nbounds: [[0, 1], [0, 1]]", "unknown name 'xX'"),
    ],
)
def test_a_message_names_the_real_cause(cli, write, text, words):
    assert words in cli("run", write("a.yaml", text)).refusal()
