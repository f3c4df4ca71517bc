"""Accounts for every file of a results folder."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from tunnelbench.files import read_bytes
from tunnelbench.reproduce.manifest import MANIFEST_FILE, Manifest, config_digest
from tunnelbench.reproduce.published import PublishedTable

_GENERATED = re.compile(r"(table-\d\d|tables|as-stated|summary|audit|printed|sweep|figure-1)\.(md|tex|csv|json|png)")


def generated_files(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.glob("*") if _GENERATED.fullmatch(path.name))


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


def text_failures(folder: Path, expected: Mapping[str, str], source: str) -> Iterator[str]:
    """The folder must hold the expected files of each format that it has. `source` says what they are drawn from."""
    suffixes = {Path(name).suffix for name in generated_files(folder)}
    for name, text in expected.items():
        path = folder / name
        if path.exists():
            pairs = itertools.zip_longest(text.splitlines(), read_bytes(path).decode(errors="replace").splitlines())
            if line := next((number for number, (ours, theirs) in enumerate(pairs, 1) if ours != theirs), 0):
                yield f"{path}, line {line}: this is not what {source} give"
        elif path.suffix in suffixes:
            yield f"{path} is missing"


def config_failures(folder: Path, manifest: Manifest, tables: Iterable[PublishedTable]) -> Iterator[str]:
    for table in tables:
        if manifest.configs.get(table.path.name, config_digest(table)) != config_digest(table):
            yield f"{table.path} is not the config from which the results in {folder} were written"
