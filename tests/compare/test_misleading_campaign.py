"""One campaign that is made to mislead, as its files show it, and as its page does in a browser on a phone."""

import json
import shutil

import browsers
import pytest
from helpers import read_csv, table_rows

from tunnelbench.cli import main

pytestmark = pytest.mark.xdist_group("misleading")

SOLVER = """
def solve(func, bounds, x0, restart, end, needs=0):
    func([99])
    if end < 0:
        raise ValueError(f"bad point {x0}")
    if restart >= needs:
        func([end])
"""
LEADER = "my_optimizers.py:adaptive_differential_evolution"
FAR = "far" * 30
# The second and the third are within the tolerance of each other, and so look the same in the final values.
SOLVERS = {
    LEADER: {"end": 0, "needs": 2},
    "near": {"end": 4.4e-5},
    "nearer": {"end": 3.6e-5},
    FAR: {"end": 81},
    "broken": {"end": -1},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    source = tmp_path_factory.mktemp("misleading")
    (source / "own.py").write_text(SOLVER)
    (source / "stated.yaml").write_text("formula: 300 + x1\nbounds: [0, 100]\nminimum: 300")
    (source / "open.yaml").write_text("formula: 7 + x1\nbounds: [0, 100]")
    solvers = [{"solver": "own.py:solve", "name": name, "options": options} for name, options in SOLVERS.items()]
    keys = {"problems": ["stated.yaml", "open.yaml"], "solvers": solvers, "budget": [2, 10], "seeds": 3}
    (source / "campaign.yaml").write_text(json.dumps(keys))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("tunnelbench.cli.compare.can_plot", lambda: False)
        assert main(["compare", str(source / "campaign.yaml"), "--out", str(source / "out")]) == 1
    return source / "out"


@pytest.mark.parametrize("with_store", [True, False])
def test_every_file_shows_the_restarts(cli, folder, tmp_path, monkeypatch, with_store):
    monkeypatch.setattr("tunnelbench.cli.compare.can_plot", lambda: False)
    for name in ["runs.sqlite"] if with_store else ["runs.csv", "settings.json"]:
        shutil.copy(folder / name, tmp_path)
    assert cli("report", tmp_path).status == 0

    def of_leader(name, *columns):
        lines = (line for line in read_csv(name) if (line["solver"], line["budget"]) == (LEADER, "10"))
        return {tuple(line[column] for column in columns) for line in lines}

    columns = "solved", "solved_at_first_call", "restarts_per_run", "most_restarts"
    assert of_leader("summary.csv", *columns) == {("6", "0", "3.5", "5")}
    assert of_leader("problems.csv", *columns) == {("3", "0", "2.0", "2"), ("3", "0", "5.0", "5")}
    assert of_leader("runs.csv", "restarted_after", "solved_at_first_call") == {("1", "0")}
    summary = (tmp_path / "summary.md").read_text("utf-8")
    assert "needed restarts: at its first call it solved or matched the best found in 0 of its 6 runs" in summary
    assert ["6/6", "0/6", "3.5"] in [[*row[1:2], *row[4:6]] for row in table_rows(summary)]
    assert "& 0/6 & 3.5 &" in (tmp_path / "summary.tex").read_text()


def test_the_files_mark_the_best_and_set_the_problems_apart(folder):
    rows = table_rows((folder / "final-values.md").read_text("utf-8"))[-11:]
    assert [row[-1] for row in rows[:7]] == ["**300**", "300.00004", "300.00004", "381", "none", "", "**7**"]
    assert r"& 3\dag{} & \textbf{300} & 0 & \textbf{300} & \textbf{300} \\" in (folder / "final-values.tex").read_text()


def test_the_folder_is_not_blamed_when_every_run_raised(cli, write, tmp_path):
    write("own.py", SOLVER)
    solvers = [{"solver": "own.py:solve", "grid": {"end": [-1, -2]}}]
    finished = cli(
        "compare",
        write("c.yaml", json.dumps({"problems": ["branin"], "solvers": solvers, "budget": 9})),
        "--out",
        "out",
    )
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert ("every run failed" in page, "no run on this problem finished" in page) == (True, True)
    assert [words for words in ("tied by", "traces", "Each problem", "Tests and") if words in page + finished.err] == []


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def browser(request):
    with browsers.started(request.param) as started:
        yield started


# What a reader can see and do, in JavaScript.
READER = """void Object.assign(window, {
  seen: (selector, within = document) => [...within.querySelectorAll(selector)].filter((each) => each.offsetParent),
  texts: (selector, within) => seen(selector, within).map((each) => each.textContent),
  table: (caption) => seen("figure").find((each) => each.firstElementChild.textContent.includes(caption)),
  pick: (id, label) => {
    const picker = document.getElementById(id);
    picker.value = [...picker.options].find((option) => option.text === label).value;
    picker.dispatchEvent(new Event("change", { bubbles: true }));
  },
  sortedBy: (caption, head) => {
    seen("thead th", table(caption)).find((each) => each.textContent === head).click();
    return texts("tbody th", table(caption));
  },
  isUncovered: (cell) => {
    const { left, right, top, height } = cell.getBoundingClientRect();
    return [left + 2, right - 2].every((x) => cell.contains(document.elementFromPoint(x, top + height / 2)));
  },
})"""


@pytest.fixture
def reader(browser, folder):
    browser.open(folder / "report.html")
    browser.evaluate(READER)
    return browser.evaluate


def test_the_verdict_follows_the_budget(reader):
    (verdict,) = reader("texts('#verdict > p')")
    assert verdict.startswith(f"With 10 evaluations, {LEADER} leads.")
    assert ("needed restarts" in verdict, "better than every other solver" in verdict) == (True, True)
    assert "better than every other solver goes by p." in reader("table('Paired tests').textContent")
    reader("pick('budget', '2 evaluations')")
    (verdict,) = reader("texts('#verdict > p')")
    assert verdict.startswith("With 2 evaluations,")


def test_the_errors_of_one_line_are_flagged_once(reader):
    (line,) = (line for line in reader("texts('.flags li')") if "failed" in line)
    assert line.startswith("broken failed in 12 runs over all budgets, with 6 different messages.")


def test_the_picker_and_the_links_lead_to_a_problems_final_values(reader):
    captions = "texts('figcaption').filter((each) => each.startsWith('Final values'))"
    assert reader(captions) == ["Final values on stated"]
    assert reader("texts('td', table('Final values')).filter((each) => each === '300.00004').length") == 6
    bold = "seen('td', table('Final values')).filter((each) => getComputedStyle(each).fontWeight > 400)"
    assert reader(f"{bold}.map((each) => each.textContent)") == ["300"] * 3
    reader("seen('a').find((each) => each.text === 'open').click()")
    assert reader(captions) == ["Final values on open"]
    reader("pick('problem', 'All problems')")
    assert reader(captions) == ["Final values on stated", "Final values on open"]


def test_numbers_sort_by_their_true_values_and_cells_without_one_come_last(reader):
    rising = [LEADER, "nearer", "near", FAR]
    # By name it comes first, so that it cannot end last by staying where it is.
    for caption in ("Final values", "2 problems"):
        assert reader(f"sortedBy('{caption}', 'solver')")[0] == "broken"
    assert reader("sortedBy('Final values', 'mean')") == [*rising, "broken"]
    assert reader("sortedBy('Final values', 'mean')") == [*reversed(rising), "broken"]
    assert [reader("sortedBy('2 problems', 'restarts per run')")[-1] for _ in range(2)] == ["broken"] * 2


def test_names_neither_widen_the_page_nor_cover_the_numbers_nor_scroll_out_of_view(reader):
    assert reader("document.documentElement.scrollWidth") <= browsers.PHONE["width"]
    for caption in ("2 problems", "Final values", "Paired tests", "on each problem"):
        covered = f"""seen('tr:nth-child(2) td', table('{caption}')).flatMap((number) => {{
          number.scrollIntoView({{ block: 'center', inline: 'end' }});
          const cells = [...seen('th', number.parentNode), number];
          return cells.filter((cell) => !isUncovered(cell)).map((cell) => cell.textContent);
        }})"""
        assert reader(covered) == []
        assert reader(f"table('{caption}').querySelector('.scroll').scrollLeft") > 0
    assert len(reader("texts('tr:nth-child(2) th', table('Paired tests'))")) == 2


PATCHY = """
def solve(func, bounds, end, flaky=False):
    if flaky and next(CALLS) % 2:
        raise ValueError("no luck")
    func([end])
    while True:
        func([100])
CALLS = iter(range(1000))
"""


@pytest.fixture(scope="module")
def long_page(tmp_path_factory):
    """A page with more problems than fit the window, a solver named like a column, and one with failed runs."""
    source = tmp_path_factory.mktemp("long")
    (source / "own.py").write_text(PATCHY)
    problems = [f"p{index:02}.yaml" for index in range(26)]
    for index, name in enumerate(problems):
        (source / name).write_text(f"formula: abs(x1 - {index % 2})\nbounds: [0, 100]\nminimum: 0")
    options = {"problem": {"end": 0}, "patchy": {"end": 1, "flaky": True}}
    solvers = [{"solver": "own.py:solve", "name": name, "options": each} for name, each in options.items()]
    (source / "campaign.yaml").write_text(
        json.dumps({"problems": problems, "solvers": solvers, "budget": 3, "seeds": 2})
    )
    assert main(["compare", str(source / "campaign.yaml"), "--out", str(source / "out")]) == 1
    return source / "out/report.html"


@pytest.fixture
def long_reader(browser, long_page):
    browser.open(long_page)
    browser.evaluate(READER)
    return browser.evaluate


def test_shift_tab_never_leaves_a_link_under_the_heading_row(browser, long_reader):
    long_reader("seen('a').at(-1).focus()")
    assert long_reader("document.activeElement.closest('.scroll').scrollTop") > 0
    for index in reversed(range(25)):
        browser.press_shift_tab()
        assert long_reader("[document.activeElement.text, isUncovered(document.activeElement)]") == [
            f"p{index:02}",
            True,
        ]


def test_the_note_on_a_solvers_curve_is_hidden_with_the_solver(long_reader):
    notes = "texts('.curves .note').filter((each) => each.startsWith('patchy is drawn from')).length"
    assert long_reader(notes) == 1
    long_reader("seen('#controls label').find((each) => each.textContent.includes('patchy')).click()")
    assert long_reader(notes) == 0


def test_a_solver_with_the_name_of_a_column_sorts_apart_from_it(long_reader):
    def sorted_by(which):
        heads = "seen('thead th', table('on each problem')).filter((each) => each.textContent === 'problem')"
        long_reader(f"{heads}[{which}].click()")
        return long_reader("texts('tbody th', table('on each problem'))")

    names = [f"p{index:02}" for index in range(26)]
    assert sorted_by(1) == names[1::2] + names[::2]
    assert sorted_by(0) == names
    assert sorted_by(0) == names[::-1]
