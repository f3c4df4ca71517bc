import json
import shutil

import pytest
from helpers import assert_fit_a_default_page, needs_pdflatex, read_csv

from tunnelbench.cli import main

NAMES = ["<b>bold</b>", "</script>", "$x$ & _y", "_" + "long name " * 9 + "最適化" * 5]
pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A finished campaign with awkward names, whose own files are gone."""
    source, folder = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("out")
    (source / "own.yaml").write_text("name: <img src=//a>$\\frac$\nformula: x1^2\nbounds: [-1, 2]")
    solvers = [
        {"solver": solver, "name": name}
        for solver, name in zip(["direct", "multistart", "jso", "shgo"], NAMES, strict=True)
    ]
    keys = {
        "name": "</title>{{ 1 }}",
        "problems": ["branin", "own.yaml"],
        "solvers": solvers,
        "budget": [20, 90],
        "seeds": 3,
    }
    (source / "campaign.yaml").write_text(json.dumps(keys))
    assert main(["compare", str(source / "campaign.yaml"), "--out", str(folder)]) == 0
    shutil.rmtree(source)
    return folder


def test_everything_is_redrawn_from_the_store_alone(cli, folder, tmp_path):
    shutil.copy(folder / "runs.sqlite", tmp_path)
    assert cli("report", tmp_path).status == 0
    written = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert {"report.html", "data-profile.pdf", "performance-profile.png", "convergence-20.pdf", "summary.tex"} < set(
        written
    )
    assert [name for name, content in written.items() if (tmp_path / name).read_bytes() != content] == []


@pytest.mark.parametrize("with_store", [True, False])
def test_a_folder_of_the_first_release_is_redrawn_and_says_what_it_lacks(cli, released, with_store):
    out = released("0.1.0") / "campaign/out"
    runs, solved = read_csv(out / "runs.csv"), [line["solved"] for line in read_csv(out / "summary.csv")]
    if not with_store:
        (out / "runs.sqlite").unlink()
    finished = cli("report", out)
    assert f"cannot be drawn for {'shekel, branin' if with_store else 'any problem'}," in finished.err
    assert "No minimum is stated for open bowl" in finished.out
    assert all(old.items() <= new.items() for old, new in zip(runs, read_csv(out / "runs.csv"), strict=True))
    assert [line["solved"] for line in read_csv(out / "summary.csv")] == solved
    for run in read_csv(out / "runs.csv"):
        # Where no minimum is stated, a run goes on after it is solved, and the folder does not say when it restarted.
        unknown = run["problem"] == "open bowl" and run["success"] == "1" and run["restarts"] != "0"
        assert run["solved_at_first_call"] == ("" if unknown else run["success"] if run["restarts"] == "0" else "0")


@needs_pdflatex
def test_the_tables_fit_a_default_page(folder, write):
    assert (folder / "summary.tex").read_text().startswith((folder / "summary.md").read_text("utf-8")[:8])
    assert_fit_a_default_page([path.read_text() for path in folder.glob("*.tex")], write)


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_the_page_works_offline_in_a_browser(folder):
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page, trouble, requests = browser.new_page(viewport={"width": 375, "height": 700}), [], []
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((folder / "report.html").as_uri())

        def shown(selector):
            return page.locator(f"{selector}:visible").all_text_contents()

        def standings():
            return page.locator("table:visible").first.locator("tbody th:visible").all_text_contents()

        def lines():
            return page.locator(".charts:visible").first.locator("[data-solver]:not([hidden])").count()

        assert shown("h1") == ["</title>{{ 1 }}"]
        assert sorted(standings()) == sorted(NAMES)
        assert page.locator("b, img").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert "Scroll sideways" in page.locator("figure.table:visible").first.inner_text()
        page.locator("table:visible thead th").first.click()
        ascending = standings()
        page.locator("table:visible thead th").first.click()
        assert standings() == ascending[::-1]
        page.select_option("#budget", "0")
        assert standings() == ascending[::-1]
        page.select_option("#budget", "1")
        keys = "texts => texts.map(textContent => ({textContent, dataset: {}})).sort((a, b) => byNumbers(a, b, 1))"
        texts = ["<0.001", "0.001", "0–9%", "0–35%", "1/4", ">99%", "none"]
        assert [cell["textContent"] for cell in page.evaluate(keys, texts[::-1])] == [
            *texts[2:4],
            *texts[:2],
            *texts[4:],
        ]
        heads = page.locator("table:visible").first.locator("thead button")
        heads.last.focus()
        for _ in range(heads.count() - 2):
            page.keyboard.press("Shift+Tab")
            box = page.locator(":focus").bounding_box()
            assert page.evaluate(
                "([x, y]) => document.elementFromPoint(x + 2, y + 2) === document.activeElement", [box["x"], box["y"]]
            )
        before = lines()
        page.get_by_label("</script>").uncheck()
        assert (len(standings()), lines()) == (3, before * 3 / 4)
        assert "</script>" not in shown("td") + shown("th")
        page.select_option("#budget", "0")
        page.select_option("#problem", "1")
        assert shown("[data-problem] figcaption") == [
            "<img src=//a>$\\frac$, 20 evaluations",
            "Final values on <img src=//a>$\\frac$",
        ]
        assert page.locator("[data-problem] svg:visible").count() == 1
        assert (trouble, requests) == ([], [page.url])
        browser.close()
