"""Where the project's data is, and how files are read and written."""

import hashlib
import os
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from tunnelbench.errors import InputError

PACKAGE = Path(__file__).parent
# A wheel carries problems/, configs/, examples/ and results/ inside the package; a checkout has them beside it.
DATA = PACKAGE / "data" if (PACKAGE / "data").is_dir() else PACKAGE.parent
_data_root = ContextVar("data_root", default=DATA)


def data_root() -> Path:
    """Where the paper's tables and problems are read from. Only `check` reads any but the installation's own."""
    return _data_root.get()


@contextmanager
def data_from(root: Path) -> Iterator[None]:
    token = _data_root.set(root)
    try:
        yield
    finally:
        _data_root.reset(token)


def checkout() -> Path | None:
    """The checkout of tunnelbench that holds the working directory, if there is one."""
    with suppress(OSError):
        for folder in (Path.cwd(), *Path.cwd().parents):
            with suppress(OSError, ValueError, KeyError, TypeError):
                if tomllib.loads((folder / "pyproject.toml").read_text("utf-8"))["project"]["name"] == "tunnelbench":
                    return folder
    return None


def with_examples(path: Path) -> Path:
    """A path such as examples/decay.yaml also works away from a checkout, where it means the installed example."""
    installed = DATA / path
    return installed if path.parts[:1] == ("examples",) and not path.exists() and installed.is_file() else path


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    try:
        with path.open("rb") as file:
            raw = file.read(limit and limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if limit and len(raw) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit:,} bytes")
    return raw


def file_digest(path: Path) -> str | None:
    """The digest of a file's content, or None if it cannot be read."""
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


def refuse_to_overwrite(paths: Iterable[Path]) -> None:
    """Refuse if any of these paths exists. They are paths that we are about to write, and have not written before."""
    for path in filter(os.path.lexists, paths):
        raise InputError(
            f"{path} would be overwritten, and nothing shows that tunnelbench wrote it; move it away, or choose "
            "another folder"
        )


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
