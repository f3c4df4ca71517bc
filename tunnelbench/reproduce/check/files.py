"""Accounts for every file of a results folder."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path

from tunnelbench.files import read_bytes
from tunnelbench.reproduce.folder.contents import generated_files
from tunnelbench.reproduce.manifest import MANIFEST_FILE, Manifest, config_digest
from tunnelbench.reproduce.published import PublishedTable


def manifest_failures(folder: Path, manifest: Manifest, required: bool) -> Iterator[str]:
    if required and not manifest.files:
        yield f"{folder / MANIFEST_FILE} is missing or empty"
    for name in manifest.files:
        path = folder / name
        if not path.exists():
            yield f"{path} is missing"
        elif not manifest.vouches_for(path):
            yield f"{path} has changed since it was written: its checksum is not that in {MANIFEST_FILE}"
    if required and manifest.files:
        for name in generated_files(folder):
            if name not in manifest.files:
                yield f"{folder / name} is not listed in {MANIFEST_FILE}"


def first_other_line(path: Path, expected: str) -> int:
    """0 if the file has the expected text."""
    pairs = itertools.zip_longest(expected.splitlines(), read_bytes(path).decode(errors="replace").splitlines())
    return next((number for number, (ours, theirs) in enumerate(pairs, 1) if ours != theirs), 0)


def config_failures(folder: Path, manifest: Manifest, tables: Iterable[PublishedTable]) -> Iterator[str]:
    for table in tables:
        if manifest.configs.get(table.path.name, config_digest(table)) != config_digest(table):
            yield f"{table.path} is not the config from which the results in {folder} were written"
