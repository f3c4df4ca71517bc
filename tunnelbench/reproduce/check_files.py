"""Accounts for every file of a results folder."""

import itertools
import re
import struct
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from tunnelbench.files import read_bytes
from tunnelbench.reproduce.drift import EVALUATIONS_TOLERANCE, ROW_TOLERANCE
from tunnelbench.reproduce.first_release import first_release_files
from tunnelbench.reproduce.manifest import MANIFEST_FILE, Manifest, config_digest
from tunnelbench.reproduce.published import PublishedTable
from tunnelbench.reproduce.results import Reproduction

# What version 0.1.0 did not write.
LATER_FILES = ("printed.", "sweep.")
_GENERATED = re.compile(r"(table-\d\d|tables|summary|audit|printed|sweep|figure-1)\.(md|tex|csv|json|png)")
# Padding, the rule under a table's heads, and the sign of a number that rounds to zero.
_SLACK = re.compile(r" +(?=[ |])|-{2,}|-(?=[\d.]+e-(?:0[5-9]|[1-9]\d))")
_NUMBER = re.compile(r"(\d{1,3}(?:,\d{3})+(?![\d.])|\d+\.?\d*(?:e[-+]?\d+)?)")


def generated_files(folder: Path) -> list[str]:
    return sorted(path.name for path in folder.glob("*") if _GENERATED.fullmatch(path.name))


def manifest_failures(folder: Path, manifest: Manifest, required: bool) -> Iterator[str]:
    names = generated_files(folder)
    has_figures = any(name.endswith(".png") for name in names)
    if not manifest.files and (required or (has_figures and any(name.startswith(LATER_FILES) for name in names))):
        yield f"{folder / MANIFEST_FILE} is missing or empty"
    for name in manifest.files:
        if not (folder / name).exists():
            yield f"{folder / name} is missing"
        elif not manifest.vouches_for(folder / name):
            yield f"{folder / name} has changed since it was written: its checksum is not that in {MANIFEST_FILE}"
    for name in (name for name in names if name not in manifest.files):
        if required and manifest.files:
            yield f"{folder / name} is not listed in {MANIFEST_FILE}"
        elif name.endswith(".png") and not _is_whole_png(read_bytes(folder / name)):
            yield f"{folder / name} is damaged"


def text_failures(folder: Path, manifest: Manifest, results: Reproduction, *, exact: bool) -> Iterator[str]:
    """Each text file must be the one drawn from `results`. Unless `exact`, its last digits may differ."""
    present, expected, earlier = generated_files(folder), results.files(), first_release_files(results)
    suffixes = {Path(name).suffix for name in present}
    later_suffixes = {Path(name).suffix for name in present if name.startswith(LATER_FILES)}
    for name, text in expected.items():
        path = folder / name
        if name in present:
            found = read_bytes(path).decode(errors="replace")
            forms = [text] if name in manifest.files else [earlier.get(name, text), text]
            lines = [_first_other_line(form, found, exact) for form in forms]
            if all(lines):
                yield f"{path}, line {max(lines)}: this is not what the {'stored' if exact else 'fresh'} results give"
        elif path.suffix in (later_suffixes if name.startswith(LATER_FILES) else suffixes):
            yield f"{path} is missing"
    yield from (
        f"{folder / name} belongs to no stored run" for name in present if name not in expected and ".png" not in name
    )


def config_failures(folder: Path, manifest: Manifest, tables: Iterable[PublishedTable]) -> Iterator[str]:
    for table in tables:
        if manifest.configs.get(table.path.name, config_digest(table)) != config_digest(table):
            yield f"{table.path} is not the config from which the results in {folder} were written"


def _first_other_line(expected: str, found: str, exact: bool) -> int:
    """0 if there is none."""
    pairs = enumerate(itertools.zip_longest(expected.splitlines(), found.splitlines(), fillvalue="\0"), 1)
    return next((number for number, (a, b) in pairs if a != b and (exact or not _same_but_for_rounding(a, b))), 0)


def _same_but_for_rounding(expected: str, found: str) -> bool:
    is_csv = re.match(r"\d+,", expected)
    ours, theirs = (
        _NUMBER.split(_SLACK.sub("", line.replace(",", ";") if is_csv else line)) for line in (expected, found)
    )
    if ours[::2] != theirs[::2]:
        return False
    for index in range(1, len(ours), 2):
        first, second = (float(parts[index].replace(",", "")) for parts in (ours, theirs))
        counts_evaluations = "," in ours[index] or (is_csv and ours[index:] == [f"{first:.0f}", ""])
        most = EVALUATIONS_TOLERANCE * first if counts_evaluations else 1.5 * ROW_TOLERANCE * max(1, first / 100)
        if first != second and not abs(first - second) <= most:
            return False
    return True


def _is_whole_png(content: bytes) -> bool:
    """A folder of the first release has no manifest, but each chunk of a PNG file carries its own checksum."""
    position, kind = 8, b""
    while content.startswith(b"\x89PNG\r\n\x1a\n") and position + 12 <= len(content):
        length, kind = struct.unpack_from(">I4s", content, position)
        end = position + 8 + length
        if zlib.crc32(content[position + 4 : end]).to_bytes(4) != content[end : end + 4]:
            return False
        position = end + 4
    return kind == b"IEND" and position == len(content)
