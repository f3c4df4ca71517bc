"""The files of a results folder, each against the text that it should have."""

import itertools
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from tunnelbench.files import read_bytes
from tunnelbench.inputs.text.characters import marked_encoding
from tunnelbench.runs.folder.cells import Agreement, page_differences, read_page

_GENERATED = re.compile(
    r"(table-\d\d|tables|as-stated|summary|side-by-side|audit|printed|sweep|figure-1)\.(md|tex|csv|json|png)"
)
_SECONDS = re.compile(r'(?<="seconds": )[^,]*')
# More names than this are only counted.
MOST_NAMED = 20


def generated_files(folder: Path) -> list[str]:
    """Those that have a name which `tables --out` gives."""
    return sorted(path.name for path in folder.glob("*") if _GENERATED.fullmatch(path.name))


def stored_text(path: Path) -> str:
    """However an editor has saved it."""
    raw = read_bytes(path)
    return raw.decode(marked_encoding(raw), errors="replace").replace("\r\n", "\n")


def cell_failures(
    path: Path, expected: str, optional: Collection[str] = (), agree: Agreement | None = None
) -> Iterator[str]:
    """The first number that is not as expected, whatever the layout. JSON has no layout, and is compared as text."""
    if path.suffix == ".json":
        return text_failures(path, expected)
    pages = (read_page(path.name, text) for text in (stored_text(path), expected))
    return (
        f"{path}{each}" for each in itertools.islice(page_differences(next(pages), next(pages), optional, agree), 1)
    )


def text_failures(path: Path, expected: str) -> Iterator[str]:
    """The first line that is not as expected. Times are not compared."""
    pairs = itertools.zip_longest(*(_SECONDS.sub("", text).splitlines() for text in (expected, stored_text(path))))
    lines = (number for number, (ours, theirs) in enumerate(pairs, 1) if ours != theirs)
    return (f"{path}, line {number}: this is not what the runs give" for number in itertools.islice(lines, 1))


def not_read(folder: Path, read: Collection[str]) -> list[str]:
    """A note that names every other entry of the folder, if there is any."""
    names = sorted(path.name + "/" * path.is_dir() for path in folder.glob("[!.]*") if path.name not in read)
    more = f", and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)
    return [f"Not read, and so not checked: {', '.join(names[:MOST_NAMED])}{more}."] if names else []
