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


def check_plot_path(path: Path) -> None:
    """Refuse before a long run what could not be saved after it."""
    if path.suffix.lower() not in _METADATA:
        raise InputError(f"cannot plot to {path}: the name must end in .png, .svg or .pdf")
    import_extra("matplotlib", "plot")


def new_figure(width: float, height: float) -> "Figure":
    return import_extra("matplotlib.figure", "plot").Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: "Figure", path: Path) -> None:
    suffix, out = path.suffix.lower(), io.BytesIO()
    with (
        import_extra("matplotlib", "plot").rc_context({"svg.hashsalt": "tunnelbench"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(out, format=suffix[1:], dpi=110, metadata=_METADATA[suffix])
    write_atomically(path, out.getvalue())
