"""report.html, one file that needs no network, and the same figures as files for a paper."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
from markupsafe import Markup

from tunnelbench.compare.report.figures import Canvas, Chart, convergence, line_style, profiles
from tunnelbench.compare.report.standings import Standings, flags
from tunnelbench.compare.report.tables import detail_sheets, matrix_sheet, standings_sheet
from tunnelbench.compare.results import Results
from tunnelbench.compare.statistics import tally_by
from tunnelbench.files import write_atomically
from tunnelbench.render.canvas import figure_bytes, new_figure, pdf_pages, svg_element
from tunnelbench.render.sheet import Number

PAGE_FILE = "report.html"


@dataclass
class _Figures:
    """As SVG, for one budget."""

    profiles: list[Markup] = field(default_factory=list)
    convergence: dict[str, Markup] = field(default_factory=dict)


def write_page(results: Results, standings: list[Standings], folder: Path, *, with_figures: bool) -> list[str]:
    """Returns what could not be drawn."""
    # A solver keeps its look from one budget to the next.
    solvers = list(dict.fromkeys(solver for each in reversed(standings) for solver in each.solvers))
    figures = {each.budget: _Figures() for each in standings}
    missing = ["There are no figures, because matplotlib is not installed."]
    if with_figures:
        missing = list(_draw(results, standings, solvers, figures, folder))
    problems = list(dict.fromkeys(run.problem for run in results.runs))
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.tests["number"] = lambda cell: isinstance(cell, Number)
    page = templates.get_template("page.html").render(
        name=results.name,
        flags=flags(results) + missing,
        solvers=solvers,
        keys=[_key(index) if with_figures else "" for index in range(len(solvers))],
        problems=problems,
        budgets=[
            {
                "label": each.budget,
                "verdict": each.verdict(),
                "standings": standings_sheet(results, each),
                "details": detail_sheets(results, each, all_pairs=True),
                "matrix": matrix_sheet(each),
                "figures": figures[each.budget],
            }
            for each in standings
        ],
        settings={
            key: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            for key, value in results.settings.campaign.items()
        },
        versions=results.settings.versions | {"platform": results.settings.platform},
    )
    write_atomically(folder / PAGE_FILE, page)
    return missing


def _draw(
    results: Results, standings: list[Standings], solvers: list[str], figures: dict[str, _Figures], folder: Path
) -> Iterator[str]:
    """The files of the largest budget have plain names, and those of the others end in their budget."""
    untraced: dict[str, bool] = {}
    for each in standings:
        suffix = "" if each is standings[-1] else "-" + re.sub(r"\W", "", each.budget)
        for_page, for_paper = Canvas(solvers, legend=False), Canvas(solvers, legend=True)
        for name, chart in profiles(each).items():
            figures[each.budget].profiles.append(_inline(for_page, chart))
            figure = for_paper.draw(chart, f"{results.name}, {each.budget} evaluations")
            write_atomically(folder / f"{name}{suffix}.pdf", figure_bytes(figure, ".pdf"))
            write_atomically(folder / f"{name}{suffix}.png", figure_bytes(figure, ".png", dpi=220))
        charts = {
            problem: convergence(tally.runs) for problem, tally in tally_by(each.runs, lambda run: run.problem).items()
        }
        untraced |= {problem: True for problem, chart in charts.items() if chart is None}
        drawn = {problem: chart for problem, chart in charts.items() if chart}
        figures[each.budget].convergence = {problem: _inline(for_page, chart) for problem, chart in drawn.items()}
        if drawn:
            pages = (for_paper.draw(chart, problem) for problem, chart in drawn.items())
            write_atomically(folder / f"convergence{suffix}.pdf", pdf_pages(pages))
    if untraced:
        which = "any problem" if len(untraced) == len({run.problem for run in results.runs}) else ", ".join(untraced)
        yield f"Convergence curves cannot be drawn for {which}, because this folder holds no traces of those runs."


def _inline(canvas: Canvas, chart: Chart) -> Markup:
    # No user's text is in it: the page itself names the solvers and the problem.
    return Markup(re.sub(r'id="solver-(\d+)-\w+"', r'data-solver="\1"', svg_element(canvas.draw(chart))))


def _key(index: int) -> Markup:
    """A short stretch of a solver's line, for the legend."""
    figure = new_figure(0.4, 0.12, constrained=False)
    axes = figure.add_axes((0, 0, 1, 1))
    axes.plot([0, 1, 2], [0, 0, 0], **line_style(index), markevery=[1], markersize=4.5, linewidth=1.2)
    axes.set_axis_off()
    return Markup(svg_element(figure))
