"""The manifest of a results folder: a checksum of each file written, and of each table's config at the time."""

import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from pydantic_core import to_json

from tunnelbench.files import read_bytes
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.inputs.text.json_file import FORMAT_VERSION, JsonModel, read_json
from tunnelbench.runs.folder.files import generated_files, stored_text

MANIFEST_FILE = "manifest.json"
# Released manifests hold digests of these keys in this order, and without `method`.
_DIGEST_ORDER = ("table", "problem", "parameters", "K", "inferred", "rounding_decides_path", "rows")


class Manifest(JsonModel):
    format_version: int = FORMAT_VERSION
    configs: dict[str, str] = {}
    files: dict[str, str] = {}

    def vouches_for(self, path: Path) -> bool:
        return path.is_file() and self.files.get(path.name) == checksum(path)


def read_manifest(folder: Path) -> Manifest:
    """Empty for a folder that has none."""
    path = folder / MANIFEST_FILE
    return read_json(path, Manifest) if path.exists() else Manifest()


def checksum(path: Path) -> str:
    """That of a text is the same however an editor has saved it."""
    return hashlib.sha256(read_bytes(path) if path.suffix == ".png" else stored_text(path).encode()).hexdigest()


def config_digest(table: PrintedTable) -> str:
    """Of its content, so that comments and layout may change."""
    content = table.file.model_dump(exclude_defaults=True, exclude={"method"})
    ordered = {key: content[key] for key in _DIGEST_ORDER if key in content} | content
    return hashlib.sha256(to_json(ordered)).hexdigest()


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


def config_failures(folder: Path, manifest: Manifest, tables: Iterable[PrintedTable]) -> Iterator[str]:
    for table in tables:
        if manifest.configs.get(table.path.name, config_digest(table)) != config_digest(table):
            yield f"{table.path} is not the config from which the results in {folder} were written"
