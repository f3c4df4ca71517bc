"""What the figures of a run show, and that they suit one column of an article."""

import re

import numpy as np
import pytest
from matplotlib.text import Text

from tunnelbench.render import canvas


@pytest.fixture
def drawn(cli, monkeypatch):
    """The figure that a command saves."""
    figures = []
    save = canvas.figure_bytes
    monkeypatch.setattr(canvas, "figure_bytes", lambda figure, suffix: figures.append(figure) or save(figure, suffix))

    def run(command):
        assert cli(*command.split(), "a.pdf").status == 0
        return figures[-1]

    return run


@pytest.mark.parametrize(
    "command",
    [
        "run shubert --plot",
        "run shubert --method ge --plot-escape",
        "run examples/damped-oscillation.yaml --plot",
        "sweep 4.3 --starts 2 --plot",
        "sweep 4.3 --starts 2 --method liu --control --plot",
    ],
)
def test_a_figure_is_legible_in_one_column_and_small(drawn, tmp_path, command):
    figure = drawn(command)
    assert figure.get_figwidth() == 3.4
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7
    assert (tmp_path / "a.pdf").stat().st_size < 300_000


@pytest.mark.parametrize("method", ["paper", "literal"])
def test_an_escape_is_drawn_from_the_true_f_and_t(cli, drawn, write, method):
    write("a.yaml", "formula: x1*sin(x1)/10\nbounds: [-1, 6]\nx0: 0.5\nq: 1000\nr: 0.1")
    left, right = drawn(f"run a.yaml --method {method} --plot-escape").axes
    d, f = left.lines[0].get_xydata().T
    assert f == pytest.approx(d * np.sin(d) / 10, abs=1e-3)
    start = cli("run", "a.yaml", "--method", method, "--format", "json").json["rows"][1]["x0"][0]
    assert (left.lines[-1].get_xdata()[0], d[-1]) == pytest.approx((start, 1.5 * start), abs=1e-2)
    d, T = right.lines[0].get_xydata().T
    expected = np.log1p(1000 * (f[1:] - f[0] + 0.1) ** 2) / (1 + d**2)
    assert pytest.approx(np.where((f[1:] >= 0) | (method == "paper"), expected, np.nan), nan_ok=True) == T


def test_there_is_a_panel_for_each_escape_and_one_if_there_was_none(drawn):
    def titles(command):
        texts = (each.get_text() for each in drawn(command).findobj(Text))
        return re.findall(r"Row \d to row \d|No escape helped", " ".join(texts))

    table_16 = "run 4.8 --x0 -1,-1,-1,-1,-1 --drop 10% --ray-step 0.001 --plot-escape"
    assert titles(table_16) == [f"Row {row} to row {row + 1}" for row in range(1, 6)]
    assert titles("run 4.3 --plot-escape") == ["No escape helped"]


def test_the_plot_of_one_row_fills_its_figure_and_leaves_out_a_penalty(cli, write, monkeypatch):
    figures = []
    monkeypatch.setattr("tunnelbench.cli.run.save_figure", lambda figure, path: figures.append(figure))
    write("p.yaml", "formula: where(x1 > 0.5, 1e30, x1^2 + x2^2)\nbounds: [[-1, 2], [-1, 2]]\nx0: 1.5\nmaxfun: 200")
    assert len(cli("run", "p.yaml", "--plot", "p.png", "--format", "json").json["rows"]) == 1
    figures[0].draw_without_rendering()
    landscape, progress = figures[0].axes
    assert (landscape.get_position().height > 0.35, progress.get_ylim()[1] < 10) == (True, True)
