"""Tables are read where they are printed, and the same table reads the same in every format."""

import csv
import math

import pytest

from tunnelbench.inputs.manuscripts.lines import text_grids

HEAD = ["Algorithm", "x1", "x2", "Optimum cost"]
ROWS = [["A", "3.1416", "2.2750", "0.3979"], ["B", "N/A", "N/A", "0.3911"], ["C", "-3.1416", "12.2750", "1.2e-5"]]
EXPECTED = [
    ("A", [3.1416, 2.275], 0.3979, []),
    ("B", None, 0.3911, ["below minimum"]),
    ("C", [-3.1416, 12.275], 1.2e-5, ["value"]),
]
LATEX = r"""\documentclass{article}\newcommand{\best}[1]{\textbf{#1}}\newcommand{\neg}{-}
% \begin{tabular}{l} x & f \\ 1 & 2 \end{tabular}
\begin{table}[ht]\centering\resizebox{\textwidth}{!}{%
\begin{tabular}{@{}l*{3}{r}@{}}\toprule
\multirow{2}{*}{\textbf{Algorithm}} & \multicolumn{2}{c}{Optimal values} & \multirow{2}{*}{\makecell{Optimum\\cost}} \\
\cmidrule(lr){2-3} & $x_1$ & $x_{2}$ & \\[2pt] \midrule
\multicolumn{4}{l}{Earlier work} \\
\rowcolor{gray!20} A~\cite{smith2020} & 3.1416 & $2.2750$ & \best{0.3979}$^{a}$ \\ % 100\% & 3
B & \multicolumn{2}{c}{--} & \textcolor{red}{0.3911}\tnote{1} \\ \hline
C & $\neg 3.1416$ & \phantom{-}12.2750 & $\mathbf{1.2\times10^{-5}}$ \\ \bottomrule
\end{tabular}}\caption{Results, 50\% better\label{t}}\end{table}"""
MARKDOWN = """# Results

Algorithm | *x*<sub>1</sub> | $x_2$ | **Optimum cost**
:--|--:|--:|:-:
[A](a.html) | `3.1416` | 2.2750 | **0.3979**[^1]
B | — | — | _0.3911_
C | &minus;3.1416 | 12.2750 | 1.2×10<sup>-5</sup>

*Table 2: Results*
"""
TEXT = """Some prose.  With a wide gap.
Table 2.  Results
Algorithm      x1         x2        Optimum cost
------------------------------------------------
A              3.1416     2.2750    0.3979

B                                   0.3911
C              − 3.1416   12.2750   1.2e - 5
"""


def joined(mark, rows=(HEAD, *ROWS)):
    return "".join(mark.join(row) + "\n" for row in rows)


FILES = {
    "a.tex": LATEX,
    "b.tex": r"\begin{tabularx}{\linewidth}{lXXX}" + joined("&").replace("\n", r"\\") + r"\end{tabularx}",
    "c.tex": r"\begin{longtable}[c]{lrrr}\caption{T}\\"
    + joined("&", [HEAD, HEAD, *ROWS]).replace("\n", r"\\")
    + r"\end{longtable}",
    "a.md": MARKDOWN,
    "a.txt": TEXT,
    "b.txt": joined("\t"),
    "a.tsv": joined("\t"),
    "a.csv": joined(","),
    "b.csv": "sep=;\nResults;;;\n;;;\n" + joined(";").replace(".", ","),
    "c.csv": joined(",", list(zip(HEAD, *ROWS, strict=True))),
    "d.csv": 'Method,x*,f(x*),time (s)\nA,(3.1416, 2.2750),0.3979,2\nB,,0.3911,3\nC,"[-3.1416; 12.2750]ᵀ",1.2E-05,4',
    "b.md": "|Method|Global minimum|\n|-|-|\n|A|f(3.1416, 2.2750) = 0.3979|\n"
    "|B|0.3911|\n|C|1.2e-5 at (-3.1416, 12.2750)|",
    "c.md": "|Method|x*|f|\n|-|-|-|\n|A|(3.1416,|0.3979|\n||2.2750)||\n|B||0.3911|\n|C|(-3.1416, 12.2750)|1.2e-5|",
}


def audited(cli, path, *flags):
    return cli("audit", path, *flags, "--format", "json").json


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
@pytest.mark.parametrize("name", FILES)
def test_one_table_in_every_format(cli, write, name, encoding, newline):
    found = audited(cli, write(name, FILES[name].replace("\n", newline).encode(encoding)), "--problem", "branin")
    assert [
        (row["label"], row["published"]["x"], row["published"]["fun"], row["faults"]) for row in found["rows"]
    ] == EXPECTED
    assert not found["passed_over"]


@pytest.mark.parametrize(
    ("name", "caption"),
    [
        ("a.tex", "Results, 50% better"),
        ("a.md", "Table 2: Results"),
        ("a.txt", "Table 2. Results"),
        ("b.csv", "Results"),
    ],
)
def test_a_table_is_named_by_its_caption(cli, write, name, caption):
    assert audited(cli, write(name, FILES[name]))["verdicts"][0]["name"] == f"“{caption}”"


def steps(*rows):
    body = "".join(rf"{k} & ${x0}^T$ & ${x}^T$ & ${f}$ \\" for k, (x0, x, f) in enumerate(rows))
    return r"\begin{tabular}{cccc} $k$ & $x_k^0$ & $x_k^{\ast}$ & $f(x_k^*)$ \\ \hline " + body + r"\end{tabular}"


CAMEL = steps(
    ("(-2,-1)", "(-1.7476,-0.8738)", "0.2986"), ("(-0.44,-0.22)", r"\left(0.0000,\ 0.0000\right)", r"1.3\times10^{-17}")
)
SHUBERT = steps(
    ("(1.3,6)", "(1.3200,6.0878)", "-24.9370"),
    ("(6,6.6)", "(6.0878,6.6174)", "-32.7079"),
    ("(5.4,4.9)", r"\left(\begin{array}{c}5.4829\\4.8581\end{array}\right)", "-186.7309"),
)


@pytest.mark.parametrize("layout", [r"\caption{One}%s\caption{Two}%s", r"%s\caption{One}%s\caption{Two}"])
@pytest.mark.parametrize("flags", [[], ["--problem", "shubert"]])
def test_a_manuscript_with_several_problems(cli, write, layout, flags):
    times = r"\begin{tabular}{lr} Method & CPU time \\ ours & 0.31 \end{tabular}"
    path = write("paper.tex", r"\begin{table}" + layout % (CAMEL, SHUBERT) + "\\end{table}\n" + times)
    found = audited(cli, path, *flags)
    expected = [("three-hump-camel", [])] * 2 + [("shubert", []), ("shubert", ["value"]), ("shubert", [])]
    assert [(row["problem"], row["faults"]) for row in found["rows"]] == expected
    assert [each["name"] for each in found["verdicts"]] == ["“One” at line 1", "“Two” at line 1"]
    finished = cli("check", path)
    assert (finished.status, "FAILED " + f"{path}: in “Two” at line 1, row 2, f is printed as" in finished.out) == (
        1,
        True,
    )
    assert "The table at line 2 was passed over: no column is clearly the value of f" in finished.out


@pytest.mark.parametrize("below", [False, True])
def test_markdown_captions_may_stand_above_or_below(cli, write, below):
    parts = [[f"Table {number}", "|x*|f|\n|-|-|\n|(3, 0.5)|0|"][:: -1 if below else 1] for number in (1, 2)]
    found = audited(cli, write("a.md", "\n\n".join(part for table in parts for part in table)))
    assert [each["name"][:9] for each in found["verdicts"]] == ["“Table 1”", "“Table 2”"]


def test_a_name_that_spans_rows_and_a_row_that_cannot_be_read(cli, write):
    text = "Function,n,Method,Best,Mean,Std\nTrid,6,A,-50,-49,1\n,,B,-51,-49,1\n"
    text += ',,C,<1e-8,0,0\n,,D,1,2,3,4\nBooth,2,A,"1,234.5",1,1'
    rows = audited(cli, write("a.csv", text))["rows"]
    assert [(row["problem"], row["faults"], bool(row["not_tested"])) for row in rows] == [
        ("trid", [], False),
        ("trid", ["below minimum"], False),
        ("trid", [], True),
        (None, [], True),
        ("booth", [], False),
    ]
    assert rows[-1]["published"]["fun"] == 1234.5


def test_a_whole_variable_is_exact_beside_one_with_decimals(cli, write):
    write("p.yaml", "formula: N + t\nbounds: {t: [0, 1], N: [0, 99]}")
    found = audited(cli, write("a.csv", "who,N,t (mm),cost\nA,12,0.5,12.5\nB,12,0.5,12.7"), "--problem", "p.yaml")
    assert [(row["published"]["x"], row["faults"]) for row in found["rows"]] == [
        ([0.5, 12], []),
        ([0.5, 12], ["value"]),
    ]


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        (
            "a.csv",
            "x*,f*,Best\n1.5,2,3",
            "f could be in 'f*' or 'Best'; to have it audited, give the right column the head f",
        ),
        ("a.csv", "Function,Minimum,Estimated Minimum\nAckley,0,-3", "f could be in 'Minimum' or 'Estimated Minimum'"),
        ("a.csv", "Parameter,Value\nsize,30", "no column is clearly the value of f"),
        ("a.csv", "k,f(x0),time\n1,2,3", "no column is clearly the value of f"),
        ("a.csv", "x*,Solution,f\n1,2,3", "several columns could hold the point"),
        ("a.csv", "Method;f\nA;1,234", "could mark decimals or thousands"),
        ("a.csv", 'Method,f\nA,1\nB,"2', "not valid CSV"),
        ("a.csv", "Method,f\n" + "A,1\n" * 201, "limit of 200 rows"),
        ("a.md", "|f|x|\n|-|-|\n|1|2|\n\n" * 101, "limit of 100 tables"),
        ("a.txt", "a" * 1_000_001, "limit of 1,000,000 bytes"),
        ("a.tex", r"\begin{tabular}{ll} a & {b \\", "has no table that can be audited"),
        ("a.tex", "", "We found none in it"),
        ("a.csv", "", "We found none in it"),
        ("a.pdf", "", "or a file: .yaml, .tex"),
    ],
    ids=range(14),
)
def test_what_is_in_doubt_is_refused_with_the_cause(cli, write, name, text, words):
    assert words in cli("check", write(name, text)).refusal()


def test_the_head_f_settles_a_doubt(cli, write):
    assert audited(cli, write("a.csv", "Function,f*,f\nBooth,0,-1"))["rows"][0]["faults"] == ["below minimum"]


def test_a_short_line_of_text_may_stand_under_the_longest_cell_of_a_column():
    (grid,) = text_grids("Name  x1  f\nA     1   0.397887\nB              0.4\n")
    assert grid.rows[-1] == ["B", "", "0.4"]


def test_a_matrix_of_equal_rows_is_passed_over(cli, write):
    assert "no column is clearly the value of f" in cli("audit", write("t.md", "|1|2|\n|-|-|\n|1|2|\n")).refusal()


def test_the_form_that_gives_the_printed_value_is_chosen(cli, write):
    value = (2 - 5 / (4 * math.pi**2) * 81 + 45 / math.pi - 6) ** 2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(9) + 10
    finished = cli("audit", write("t.csv", f"Function,x1,x2,f\nBranin,9.0000,2.0000,{value:.4f}\n"), "--format", "csv")
    assert (finished.status, next(csv.DictReader(finished.out.splitlines()))["value_agrees"]) == (0, "True")


@pytest.mark.parametrize(
    ("name", "x", "printed", "value"),
    [
        ("Shubert", "(5.4829, 4.8581)", "-186.7039", -186.7309),
        ("Shubert", "(-7.0835, 4.8581)", "-187.7309", -186.7309),
        ("Six-hump camel", "(0.0898, -0.7127)", "-1.0361", -1.0316),
        ("Six-hump camel", "(0.0898, 0.7127)", "-1.0361", -1.0316),
        ("Schwefel", "(420.9687, 420.9687)", "-837.9568", -837.9658),
        ("Schwefel", "(420.9687, 420.9687)", "0.0500", 0),
        # Here the point is the misprint, and the value says which form was meant.
        ("Shubert", "(1.4251, -0.8003)", "-186.7309", 33.0739),
    ],
)
def test_a_misprinted_row_is_held_against_the_form_that_was_meant(cli, write, name, x, printed, value):
    path = write("one.md", f"|Problem|x*|f|\n|-|-|-|\n|Branin|(3.1416, 2.2750)|0.3979|\n|{name}|{x}|{printed}|")
    row = cli("audit", path, "--format", "json").json["rows"][1]
    assert (row["faults"], row["value_at_printed_x"]) == (["value"], pytest.approx(value, abs=1e-4))
