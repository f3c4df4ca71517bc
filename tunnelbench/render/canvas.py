"""Making and saving matplotlib figures, the same bytes each time."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tunnelbench.errors import InputError, import_extra
from tunnelbench.files import write_atomically
from tunnelbench.render.escape import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:
    # Annotations take these types from here, since matplotlib is an extra and is slow to import.
    Axes = Figure = Any

# Each format's metadata, without the dates and version numbers that would change the file.
_METADATA: dict[str, dict[str, str | None]] = {
    ".png": {"Software": None},
    ".svg": {"Date": None, "Creator": None},
    ".pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = "osD^vPX*<>hp"
# In inches: one column of a two-column journal. Every figure is drawn at this size, so that its text stays legible.
COLUMN_WIDTH = 3.4
# The characters of a title that fit that width.
TITLE_LENGTH = 52
# Dots per inch, enough for print.
DPI = 300
_COLUMN_STYLE: dict[object, object] = {
    "font.size": 7.5,
    "axes.titlesize": 7.5,
    "figure.titlesize": 7.5,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1,
    "lines.markersize": 4,
    "axes.linewidth": 0.6,
}


def check_plot_path(path: Path) -> None:
    """Refuse before a long run what could not be saved after it."""
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"cannot plot to {path}: the name must end in .png, .svg or .pdf")
    load_matplotlib()


def load_matplotlib() -> None:
    """Import matplotlib and its backends, which must happen before any solver is imported.

    minionpy registers a translator of exceptions for all of pybind11, after which Python 3.14 cannot import these.
    """
    import_extra("matplotlib", "plot")
    for part in ("figure", "backends.backend_agg", "backends.backend_pdf", "backends.backend_svg"):
        import_extra(f"matplotlib.{part}", "plot")


def new_figure(width: float, height: float, *, constrained: bool = True) -> Figure:
    layout = "constrained" if constrained else None
    return import_extra("matplotlib.figure", "plot").Figure(figsize=(width, height), layout=layout)


@contextmanager
def column_figure(height: float, title: str = "") -> Iterator[Figure]:
    """A figure for one column of an article. Draw it inside this context, which sets the sizes of text and lines."""
    with import_extra("matplotlib", "plot").rc_context(_COLUMN_STYLE):
        unbroken = re.sub(r" (?==)|(?<=[=±]) |(?<=seed) |(?<=\d,) (?=-?\d)", "\N{NO-BREAK SPACE}", one_line(title))
        lines = textwrap.wrap(unbroken, TITLE_LENGTH, max_lines=4, placeholder=" …")
        figure = new_figure(COLUMN_WIDTH, height + 0.125 * len(lines))
        if lines:
            figure.suptitle("\n".join(lines), parse_math=False)
        yield figure


def save_figure(figure: Figure, path: Path) -> None:
    write_atomically(path, figure_bytes(figure, path.suffix.lower()))


def figure_bytes(figure: Figure, suffix: str, dpi: int = DPI) -> bytes:
    out = io.BytesIO()
    with _saving():
        figure.savefig(out, format=suffix[1:], dpi=dpi, metadata=_METADATA[suffix])
    return out.getvalue()


def pdf_pages(figures: Iterable[Figure]) -> bytes:
    out = io.BytesIO()
    with (
        _saving(),
        import_extra("matplotlib.backends.backend_pdf", "plot").PdfPages(out, metadata=_METADATA[".pdf"]) as pdf,
    ):
        for figure in figures:
            pdf.savefig(figure)
    return out.getvalue()


def svg_element(figure: Figure) -> str:
    """A figure as SVG for a web page: its text stays text, and what a browser does not need is left out."""
    with import_extra("matplotlib", "plot").rc_context({"svg.fonttype": "none"}):
        svg = figure_bytes(figure, ".svg").decode()
    svg = re.sub(
        r'<metadata>.*?</metadata>| xmlns(:\w+)?="[^"]*"|(?<=<g) id="(?!solver)[^"]*"',
        "",
        svg[svg.index("<svg") :],
        flags=re.S,
    )
    svg = re.sub(
        r"font(-family)?: [^;\"]*?(\d[\d.]*px )?'DejaVu[^;\"]*",
        lambda font: f"font-size: {font[2]}" if font[2] else "",
        svg,
    )
    svg = re.sub(r"(?<=\d\.\d\d)\d+(?=[ \"\n)])", "", svg)
    svg = re.sub(r"\s+L ", " ", svg)
    return re.sub(r">\s+<", "><", re.sub(r"\s*\n\s*", " ", svg))


@contextmanager
def _saving() -> Iterator[None]:
    # Journals refuse the Type 3 fonts that matplotlib embeds by default.
    settings = {"svg.hashsalt": "tunnelbench", "pdf.fonttype": 42}
    # Ticks are made only now, and take their size from this.
    settings["font.size"] = _COLUMN_STYLE["font.size"]
    with import_extra("matplotlib", "plot").rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
