"""Where the project's data is, and how files are read and written."""

import hashlib
import os
import tomllib
from contextlib import suppress
from pathlib import Path

from tunnelbench.errors import InputError

PACKAGE = Path(__file__).parent
# A wheel carries problems/, configs/, examples/ and results/ inside the package; a checkout has them beside it.
DATA = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parent


def data_root() -> Path:
    """The checkout of tunnelbench that holds the working directory, or else the installation's own data."""
    with suppress(OSError):
        for folder in (Path.cwd(), *Path.cwd().parents):
            with suppress(OSError, ValueError, KeyError, TypeError):
                if tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))["project"]["name"] == "tunnelbench":
                    return folder
    return DATA


def with_examples(path: Path) -> Path:
    """A path such as examples/decay.yaml also works away from a checkout, where it means the installed example."""
    installed = data_root() / path
    return installed if path.parts[:1] == ("examples",) and not path.exists() and installed.is_file() else path


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def file_digest(path: Path) -> str | None:
    """None if it cannot be read."""
    try:
        content = path.read_bytes()
    except OSError:
        return None
    # Git and editors may change the line ends of a text file.
    return hashlib.sha256(content if path.suffix == ".png" else content.replace(b"\r\n", b"\n")).hexdigest()


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that a failure leaves what was there."""
    make_folder(path.parent)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        with suppress(OSError):
            draft.unlink()
