"""report.html, one file that needs no network, and the same figures as files for a paper."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import jinja2
from markupsafe import Markup

from tunnelbench.compare.report.figures import Canvas, Chart, convergence, line_style, profiles
from tunnelbench.compare.report.final_values import NOTE, final_values_sheet
from tunnelbench.compare.report.flags import flags
from tunnelbench.compare.report.solver_tables import detail_sheets, matrix_sheet, shows_a_difference, standings_sheet
from tunnelbench.compare.report.standings import Standings
from tunnelbench.compare.results import Results, Run
from tunnelbench.compare.statistics import tally_by
from tunnelbench.files import write_atomically
from tunnelbench.render.canvas import figure_bytes, new_figure, pdf_pages, svg_element
from tunnelbench.render.numbers import significant
from tunnelbench.render.sheet import Name, Number, Rounded

PAGE_FILE = "report.html"


@dataclass
class _Figures:
    """The figures of one budget, as SVG."""

    profiles: list[Markup]
    # Each with the solvers whose lines leave some runs out.
    convergence: dict[str, tuple[Markup, Mapping[str, str]]]


def write_page(results: Results, standings: list[Standings], folder: Path, *, with_figures: bool) -> list[str]:
    """Write the page and the figures, and return a sentence for anything that could not be drawn."""
    # A solver keeps its look from one budget to the next.
    solvers = list(dict.fromkeys(solver for each in reversed(standings) for solver in each.solvers))
    problems = list(tally_by(results.runs, "problem"))
    if with_figures:
        figures = {each.budget: _draw(results, each, solvers, folder, each is standings[-1]) for each in standings}
        missing = _untraced(problems, results.runs)
    else:
        figures = {each.budget: _Figures([], {}) for each in standings}
        missing = ["There are no figures, because matplotlib is not installed."]
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.tests["number"] = lambda cell: isinstance(cell, Number)
    templates.tests["rounded"] = lambda cell: isinstance(cell, Rounded)
    templates.tests["varied"] = shows_a_difference
    templates.filters["wrapping"] = _wrapping
    page = templates.get_template("page.html").render(
        name=results.name,
        flags=flags(results) + missing,
        solvers=list(map(Name, solvers)),
        keys=[_key(index) if with_figures else "" for index in range(len(solvers))],
        problems=problems,
        minima=_stated_minima(results.runs),
        final_values_note=NOTE,
        budgets=[
            {
                "label": each.budget,
                "verdict": each.verdict(),
                "standings": standings_sheet(results, each),
                "details": detail_sheets(results, each, all_pairs=True),
                "matrix": matrix_sheet(each),
                "final_values": dict(zip(each.problems, final_values_sheet(each).groups().items(), strict=True)),
                "figures": figures[each.budget],
                "with_values": {run.problem for run in each.runs if math.isfinite(run.best)},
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


def _draw(results: Results, standings: Standings, solvers: list[str], folder: Path, largest: bool) -> _Figures:
    """The files of the largest budget have plain names, and those of the others end in their budget."""
    suffix = "" if largest else "-" + re.sub(r"\W", "", standings.budget)
    for_page = Canvas(solvers, legend=False)
    for_paper = Canvas(solvers, legend=True)
    shares = profiles(standings)
    for name, chart in shares.items():
        figure = for_paper.draw(chart, f"{results.name}, {standings.budget} evaluations")
        write_atomically(folder / f"{name}{suffix}.pdf", figure_bytes(figure, ".pdf"))
        write_atomically(folder / f"{name}{suffix}.png", figure_bytes(figure, ".png", dpi=220))
    by_problem = tally_by(standings.runs, "problem").items()
    curves = {problem: curve for problem, tally in by_problem if (curve := convergence(tally.runs))}
    if curves:
        incomplete = {solver for chart in curves.values() for solver in chart.incomplete}
        canvas = Canvas(solvers, legend=True, incomplete=incomplete)
        pages = (canvas.draw(chart, f"{problem}, {standings.budget} evaluations") for problem, chart in curves.items())
        write_atomically(folder / f"convergence{suffix}.pdf", pdf_pages(pages))
    return _Figures(
        [_inline(for_page, chart) for chart in shares.values()],
        {problem: (_inline(for_page, chart), chart.incomplete) for problem, chart in curves.items()},
    )


def _stated_minima(runs: list[Run]) -> dict[str, str]:
    """The minimum of each problem that states one, unless it changes with the seed."""
    by_problem = tally_by((run for run in runs if run.minimum_is_stated and not run.error), "problem")
    minima = {problem: {run.minimum for run in tally.runs} for problem, tally in by_problem.items()}
    return {problem: significant(each.pop(), 12) for problem, each in minima.items() if len(each) == 1}


def _wrapping(text: str) -> str:
    """The text as HTML, with the places marked at which a name may break."""
    return Markup("<wbr>").join(text.pieces()) if isinstance(text, Name) else text


def _untraced(problems: list[str], runs: list[Run]) -> list[str]:
    """A run that failed or found no value has no curve either, but not through a fault of the folder."""
    untraced = list(tally_by((run for run in runs if run.curve is None and math.isfinite(run.best)), "problem"))
    which = "any problem" if len(untraced) == len(problems) else ", ".join(untraced)
    cause = "this folder holds no traces of those runs"
    return [f"Convergence curves cannot be drawn for {which}, because {cause}."] if untraced else []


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
