"""The manifest of a results folder: a checksum of each file written, and of each table's config at the time."""

import hashlib
from pathlib import Path

from tunnelbench.files import file_digest
from tunnelbench.inputs.text.json_file import FORMAT_VERSION, JsonModel, read_json
from tunnelbench.reproduce.published import PublishedTable

MANIFEST_FILE = "manifest.json"


class Manifest(JsonModel):
    format_version: int = FORMAT_VERSION
    configs: dict[str, str] = {}
    files: dict[str, str] = {}

    def vouches_for(self, path: Path) -> bool:
        return path.is_file() and self.files.get(path.name) == file_digest(path)


def read_manifest(folder: Path) -> Manifest:
    """Empty for a folder that has none."""
    path = folder / MANIFEST_FILE
    return read_json(path, Manifest) if path.exists() else Manifest()


def config_digest(table: PublishedTable) -> str:
    """Of its content, so that comments and layout may change."""
    return hashlib.sha256(table.file.model_dump_json(exclude_defaults=True).encode()).hexdigest()
