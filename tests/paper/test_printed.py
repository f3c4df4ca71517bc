from helpers import table_rows


def test_a_step_that_lands_elsewhere_is_shown_and_marked(cli):
    *_, paper, ours = table_rows(cli("tables", 4, "--printed", "--as-stated").out)
    assert paper[:3] == ["2", "paper", "(-0.4373, -0.2186)"]
    assert (ours[2], ours[-1]) == ("(-0.2077, 0.3599)", "x⁰ by 0.58")
    assert table_rows(cli("tables", 4, "--printed").out)[-1][2:] == [paper[2], *ours[3:-1], "nothing"]


def test_every_printed_row_is_there_and_one_without_a_partner_is_marked(cli):
    rows = cli("tables", "--printed", "--format", "json").json["rows"]
    assert sum(row["printed"] is not None for row in rows) == 39
    by_place = {(row["table"], row["iter"]): row for row in rows}
    assert (by_place[2, 3]["ours"], len(by_place[2, 3]["differs"])) == (None, 5)
    assert "x0" in by_place[18, 2]["differs"]
    assert "x0" not in by_place[4, 1]["differs"]
    assert "printed_x0" in cli("tables", 4, "--printed", "--format", "csv").out


def test_a_row_is_one_line_of_markdown(cli):
    assert [row[0] for row in table_rows(cli("tables", 17).out)[2:]] == ["1", "2"]


def test_a_latex_table_says_which_it_is_and_what_was_inferred(cli):
    text = cli("tables", 1, "--format", "latex").out
    assert all(
        words in text for words in (r"\caption{Table 1 of Zhang", r"\label{tab:zfw-1}", "not stated by the paper")
    )
    assert "Inferred" not in cli("tables", 1, "--as-stated").out


def test_captions_tell_the_tables_apart(cli):
    captions = [line.partition(": ")[2] for line in cli("tables", 4, 5, 6, 7, 8, 9).out.splitlines() if "Table" in line]
    assert len(set(captions)) == 6
    assert ("x⁰ = (2, 1)" in captions[1], "x⁰" in captions[5]) == (True, False)


def test_exact_rows_are_counted_beside_the_looser_count(cli):
    finished = cli("tables", 17, "--printed")
    _, _, inferred, stated = table_rows(finished.out)[:4]
    assert (inferred[1:3], stated[1:3]) == (["2 of 2", "1 of 2"], ["1 of 2", "0 of 2"])
    assert (finished.err, "Rows as printed: 2 of 2. To every digit: 1 of 2." in cli("tables", 17).err) == ("", True)
    rows = cli("tables", 17, "--printed", "--format", "json").json["rows"]
    assert [(row["as_printed"], row["to_every_digit"]) for row in rows] == [(True, False), (True, True)]
