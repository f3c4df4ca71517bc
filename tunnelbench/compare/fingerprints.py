"""What a stored run depends on: our whole package, and each file of the user's that it loaded or named."""

import functools
import hashlib
import importlib.util
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

# Reading a problem file loads it. If that came after a `ModuleLog` began, it would pass for the problem's own code.
import bs4  # noqa: F401

from tunnelbench.execution.journals.watch import FileWatch
from tunnelbench.files import DATA, PACKAGE, file_digest

# Packages whose files need no record, since their versions or our own digest are part of every run's key.
_COVERED = {"tunnelbench", "numpy", "scipy", *sys.stdlib_module_names}


def digest_of(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()


@functools.cache
def package_digest() -> str:
    """A digest of our code and our functions' data. It is the same for a checkout and for its wheel."""
    paths = [*PACKAGE.rglob("*.py"), *PACKAGE.glob("problems/*/*.yaml")]
    names = sorted(path.relative_to(PACKAGE).as_posix() for path in paths)
    tables = map(file_digest, sorted(DATA.glob("problems/*/*.*ml")))
    return digest_of(*((name, file_digest(PACKAGE / name)) for name in names if not name.startswith("data/")), *tables)


class LoadedFile(NamedTuple):
    # Empty for a file that is not found by importing a name, such as a module inside a package.
    import_name: str
    # Relative to the campaign's folder, so that a copy of a project is judged by its own files.
    path: str
    digest: str | None
    # Whether the problem loaded it, and not the solver.
    of_problem: bool

    def is_edited(self, folder: Path) -> bool:
        return file_digest(folder / self.path) not in (self.digest, None)

    def is_current(self, folder: Path) -> bool:
        """Whether it is unchanged, and is still what its name would import."""
        with suppress(ImportError, ValueError):
            spec = importlib.util.find_spec(self.import_name) if self.import_name else None
            if spec and spec.origin and _relative(spec.origin, folder) != self.path:
                return False
        return file_digest(folder / self.path) == self.digest


class ModuleLog:
    """The modules that this process has loaded since the log began. Each file is read when it is first seen."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._seen = set(sys.modules)
        self._files: list[LoadedFile] = []

    def files(self, *, of_problem: bool = False) -> list[LoadedFile]:
        """The files loaded so far. `of_problem` says whether the problem loaded the new ones."""
        # This is asked around each evaluation, and modules are hardly ever unloaded.
        if len(sys.modules) != len(self._seen):
            modules = dict(sys.modules)
            for name in sorted(modules.keys() - self._seen):
                file = getattr(modules[name], "__dict__", {}).get("__file__")
                if isinstance(file, str) and name.partition(".")[0] not in _COVERED:
                    import_name = name if name.isidentifier() and getattr(modules[name], "__spec__", None) else ""
                    path = _relative(file, self._folder)
                    self._files.append(LoadedFile(import_name, path, file_digest(Path(file)), of_problem))
            self._seen = set(modules)
        return self._files

    @contextmanager
    def problem_at_work(self) -> Iterator[None]:
        self.files()
        try:
            yield
        finally:
            self.files(of_problem=True)


def command_files(watch: FileWatch, folder: Path) -> list[LoadedFile]:
    """The files that a command names. One with an absolute path does not move with the project."""
    return [
        LoadedFile("", name if os.path.isabs(name) else _relative(str(watch.paths[name]), folder), digest, True)
        for name, digest in watch.inputs().items()
    ]


def _relative(file: str, folder: Path) -> str:
    path = Path(file).resolve()
    # On Windows, no relative path leads to another drive.
    return (Path(os.path.relpath(path, folder)) if path.drive == folder.drive else path).as_posix()
