"""Results folders of any release and in any format: every number is compared, and no table is lost."""

import re
import shutil

import pytest
from helpers import ROOT, read_csv

from tunnelbench.paper import sweeps
from tunnelbench.paper.earlier_releases import agree_across_processors
from tunnelbench.runs.folder.cells import page_differences, read_page

pytestmark = pytest.mark.usefixtures("computed_once")


@pytest.fixture(autouse=True)
def short_sweeps(monkeypatch):
    monkeypatch.setitem(sweeps.STARTS, 2, 3)
    monkeypatch.setitem(sweeps.STARTS, 4, 3)


def keep_only(folder, pattern):
    for path in set(folder.iterdir()) - set(folder.glob(pattern)):
        path.unlink()
    return folder


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def edited(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), "utf-8")
    return text


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0", "0.3.0"])
@pytest.mark.parametrize("name", ["table-12.md", "table-12.tex", "tables.csv"])
def test_a_folder_of_edition_0_in_one_format_passes_only_as_it_was_written(cli, released, version, name):
    folder = keep_only(released(version) / "tables", "*" + name[name.index(".") :])
    finished = cli("check", "--results", folder)
    assert (finished.status, "no longer be recomputed" in finished.out, "Not read" in finished.out) == (0, True, True)
    for old, new in [("10.1529", "10.1528"), ("5.055", "5.056"), ("3.842", "3.843"), ("K = 64", "K = 4")]:
        if name != "tables.csv" or "K" not in old:
            text = edited(folder / name, old, new)
            finished = cli("check", 12, "--results", folder)
            assert (finished.status, bool(re.search(f"{name}, line .*{new}", finished.out))) == (
                1,
                True,
            )
            (folder / name).write_text(text, "utf-8")
    (folder / name).write_text("nothing")
    assert cli("check", 12, "--results", folder).status in (1, 2)


@pytest.mark.xdist_group("releases")
@pytest.mark.parametrize("version", ["0.1.0", "0.2.0", "0.3.0", "0.4.0", "0.5.0"])
def test_all_18_tables_of_every_release_pass(cli, released_results, version):
    finished = cli("check", "--results", released_results(version))
    assert (finished.status, "Checked all tables" in finished.out) == (0, True), finished.out


def test_the_second_line_of_a_wrapped_row_is_compared(cli, released_results):
    folder = keep_only(released_results("0.1.0"), "*.md")
    edited(folder / "table-18.md", "| 6, 6, 6, 6, 6) ", "| 6, 6, 6, 6, 7) ")
    assert "found (6, 6, 6, 6, 6, 6, 6, 6, 6, 7)" in cli("check", 6, "--results", folder).out


def test_a_folder_of_version_0_4_passes_although_its_layout_is_another(cli, released):
    folder = released("0.4.0") / "tables"
    finished = cli("check", "--results", folder)
    assert (finished.status, "Not read" in finished.out) == (0, False)
    keep_only(folder, "[ts][au]*.tex")
    (folder / "tables.tex").unlink()
    assert cli("check", "--results", folder).status == 0
    edited(folder / "summary.tex", "4 of 4", "3 of 4")
    assert "summary.tex, line" in cli("check", "--results", folder).out


def test_rows_of_an_earlier_release_do_not_pass_in_a_folder_of_today(cli, released):
    folder = keep_only(released("0.4.0") / "tables", "[ts][au]*.md")
    shutil.copy(released("0.3.0") / "tables/table-12.md", folder)
    assert "table-12.md, line 6" in cli("check", "--results", folder).out
    (folder / "summary.md").unlink()
    assert "earlier release" in cli("check", "--results", folder).out


def test_only_the_final_value_counts_where_rounding_decided_an_earlier_run(cli, write, released, tmp_path):
    write("old/summary.md", (released("0.3.0") / "tables/summary.md").read_text("utf-8"))
    path = write("old/table-11.md", (ROOT / "results/table-11.md").read_text("utf-8").replace("-24.9370", "-13.0520"))
    finished = cli("check", "--results", "old")
    assert (finished.status, "only its final value" in finished.out) == (0, True)
    edited(path, "-186.7309", "-186.7308")
    assert "found -186.7308" in cli("check", "--results", "old").out


@pytest.mark.parametrize("name", ["summary.md", "printed.tex", "audit.tex", "table-16.tex", "sweep.md", "audit.csv"])
def test_a_change_to_any_number_of_a_file_is_seen(name):
    text = (ROOT / "results" / name).read_text("utf-8")
    original = read_page(name, text)
    # In LaTeX, the other lines hold only layout.
    content = r"^.*(?:\\\\|\\raggedright.*)$|\\caption\{.*(?=\\label)" if name.endswith(".tex") else ".+"
    digits = [
        part.start() + number.end() - 1
        for part in re.finditer(content, text, re.MULTILINE)
        for number in re.finditer(r"\d+", part[0])
    ]
    assert len(digits) > 50
    for place in digits[:: len(digits) // 50]:
        changed = text[:place] + str((int(text[place]) + 1) % 10) + text[place + 1 :]
        assert next(page_differences(read_page(name, changed), original), None), text[place - 30 : place + 9]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.2986", "9.9999", "line 5, f(x*): expected 0.2986, found 9.9999"),
        ("K = 400", "K = 40", "K = 40"),
        ("|      2 |", "", "expected 2 entries, found 1"),
        ("f(x*)", "g", "the column f(x*) is missing"),
    ],
)
def test_a_lone_table_is_compared(cli, write, old, new, words):
    path = write("d/table-04.md", cli("tables", 4).out)
    finished = cli("check", "--results", "d")
    assert (finished.status, "Not read" in finished.out) == (0, False)
    edited(path, old, new)
    finished = cli("check", "--results", "d")
    assert (finished.status, words in finished.out) == (1, True)


@pytest.mark.parametrize("name", ["figure-1.png", "summary.md", "tables.csv", "tables.tex"])
def test_a_folder_in_which_nothing_can_be_compared_is_refused(cli, write, name):
    assert "cannot read any table" in cli("check", "--results", write(f"d/{name}", "").parent).refusal()


@pytest.mark.parametrize("formats", [("csv", "csv"), ("markdown", "markdown"), ("json", "latex"), ("latex", "csv")])
def test_writing_one_table_keeps_the_others_in_every_format(cli, tmp_path, formats):
    for number, format in zip((3, 7), formats, strict=True):
        assert cli("tables", number, "--out", "d", "--format", format).status == 0
    finished = cli("check", "--results", "d")
    assert (finished.status, "Tables 3, 7 of" in finished.out) == (0, True)
    assert "csv" not in formats or {line["table"] for line in read_csv(tmp_path / "d/tables.csv")} == {"3", "7"}


@pytest.mark.parametrize("format", ["json", "markdown", "csv"])
@pytest.mark.parametrize(("first", "second"), [(["--as-stated"], []), ([], ["--as-stated"])])
def test_a_stored_table_is_not_redone_under_other_settings(cli, tmp_path, format, first, second):
    cli("tables", 9, "--out", "d", "--format", format, *first)
    before = contents(tmp_path / "d")
    for number in (9, 6):
        assert "holds Table 9" in cli("tables", number, "--out", "d", "--format", format, *second).refusal()
    assert contents(tmp_path / "d") == before
    assert (
        cli("tables", 6, "--out", "d", "--format", format, *first).status == cli("check", "--results", "d").status == 0
    )


def test_a_table_of_unknown_settings_is_rewritten_only_when_it_is_named(cli, write):
    write("d/table-09.md", cli("tables", 9).out.replace("0.9770", "0.5"))
    assert "name that table too" in cli("tables", 6, "--out", "d", "--format", "md").refusal()
    assert cli("tables", 9, "--out", "d", "--format", "md").status == cli("check", "--results", "d").status == 0


def test_a_last_digit_of_an_earlier_release_may_move_in_csv_but_not_in_a_printed_table(cli, released):
    folder = released("0.3.0") / "tables"
    for path in folder.glob("*.json"):
        path.unlink()
    edited(folder / "tables.csv", "0.2986384466766926", "0.2986384466766927")
    assert cli("check", "--results", folder).status == 0
    edited(folder / "table-04.md", "0.2986", "0.29861")
    assert "expected 0.2986, found 0.29861" in cli("check", "--results", folder).out


def test_a_count_of_an_earlier_release_may_move_a_little_with_the_processor():
    assert [agree_across_processors("nfev", found, "1000") for found in ("1010", "9000")] == [True, False]


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("table-06.tex", "\\hline\n\\end", "2 & (4, 4) & 1.0e17 & 0.1 & (5, 5) & 9 \\\\ \\hline\n\\end"),
        ("table-06.tex", "\\hline\n\\end", "2 & (4, 4) & 1.0e17 & 0.1 & (5, 5) & 9\n\\end"),
        ("table-06.tex", "\\smallskip", " and f = 9"),
        ("table-06.tex", "\\end{tabular}", "\\end{tabular}\nIt took 9 s."),
        ("table-06.md", "-1.0316 |", "-1.0316 | 9"),
        ("summary.md", "to every digit", "exactly"),
        ("summary.tex", "every", "each"),
        ("audit.csv", "descent_exact", "exact"),
    ],
)
def test_a_number_that_cannot_be_placed_fails(cli, tmp_path, name, old, new):
    cli("tables", 6, "--out", "d", "--format", {"tex": "latex"}.get(suffix := name.partition(".")[2], suffix))
    path = tmp_path / "d" / name
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    finished = cli("check", "--results", "d")
    assert (finished.status, f"FAILED d/{name}" in finished.out.replace("\\", "/")) == (1, True)


def test_a_folder_saved_as_utf_16_passes_and_other_files_are_named(cli, tmp_path, write):
    cli("tables", 6, "--out", "d", "--format", "json")
    cli("tables", 6, "--out", "d", "--format", "md")
    for path in (tmp_path / "d").iterdir():
        path.write_text(path.read_text("utf-8"), "utf-16")
    write("d/final/tables.tex", "9")
    finished = cli("check", "--results", "d")
    assert (finished.status, "Not read, and so not checked: final/." in finished.out) == (0, True)


def test_a_lone_table_may_have_the_shorter_caption_of_an_earlier_release(cli, released_results):
    folder = keep_only(released_results("0.1.0"), "table-06.md")
    assert cli("check", "--results", folder).status == 0
    edited(folder / "table-06.md", "n = 2", "K = 20, n = 2")
    assert "no caption of this table has" in cli("check", "--results", folder).out


def test_an_added_row_of_no_table_fails_in_an_earlier_folder(cli, released):
    folder = keep_only(released("0.3.0") / "tables", "*.csv")
    with (folder / "tables.csv").open("a") as file:
        file.write("99,shekel,1\n")
    assert "belongs to no table" in cli("check", "--results", folder).out
