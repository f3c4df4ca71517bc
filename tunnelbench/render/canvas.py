"""Making and saving matplotlib figures, the same bytes each time."""

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from tunnelbench.errors import InputError, import_extra
from tunnelbench.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Without dates and version numbers, which would change the file.
_METADATA: dict[str, dict[str, str | None]] = {
    ".png": {"Software": None},
    ".svg": {"Date": None, "Creator": None},
    ".pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
MARKERS = "osD^vPX*<>hp"


def check_plot_path(path: Path) -> None:
    """Refuse before a long run what could not be saved after it."""
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"cannot plot to {path}: the name must end in .png, .svg or .pdf")
    import_extra("matplotlib", "plot")


def new_figure(width: float, height: float) -> "Figure":
    return import_extra("matplotlib.figure", "plot").Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: "Figure", path: Path) -> None:
    write_atomically(path, figure_bytes(figure, path.suffix.lower()))


def figure_bytes(figure: "Figure", suffix: str) -> bytes:
    out = io.BytesIO()
    with (
        import_extra("matplotlib", "plot").rc_context({"svg.hashsalt": "tunnelbench"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(out, format=suffix[1:], dpi=110, metadata=_METADATA[suffix])
    return out.getvalue()
