"""A results folder as files: which of them are ours, how they are written, and whether they are still as written."""

import hashlib
import itertools
import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from tunnelbench import __version__
from tunnelbench.files import make_folder, read_bytes, refuse_to_overwrite, write_atomically
from tunnelbench.inputs.text.characters import decode
from tunnelbench.inputs.text.json_file import FORMAT_VERSION, JsonModel, read_json
from tunnelbench.render.data import to_json
from tunnelbench.render.escape import one_line
from tunnelbench.render.output import SUFFIXES

MANIFEST_FILE = "manifest.json"
# Every name that a folder's file can have. A manifest cannot make us touch a file of any other.
_OUR_NAME = re.compile(
    r"(table-\d\d|tables|runs|as-stated|summary|side-by-side|audit|printed|sweep|figure-1)\.(md|tex|csv|json|png)"
)
# More names than this are only counted.
MOST_NAMED = 20


class Manifest(JsonModel):
    format_version: int
    # That of the tunnelbench which wrote the folder. It is absent from older files.
    version: str = ""
    # For the paper's tables, a digest of each one's config.
    configs: dict[str, str] = {}
    # The checksum of each file.
    files: dict[str, str]


@dataclass
class Findings:
    failures: list[str] = field(default_factory=list)
    # What was not compared.
    notes: list[str] = field(default_factory=list)
    # What it means if there are no failures.
    meaning: str = ""


class Folder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.present = sorted(each.name for each in path.glob("*") if _OUR_NAME.fullmatch(each.name))
        self.manifest = Manifest(format_version=FORMAT_VERSION, files={})
        if (path / MANIFEST_FILE).exists():
            self.manifest = read_json(path / MANIFEST_FILE, Manifest)
        # The files that we wrote, each with its checksum, or with "" if none was stored.
        self.listed = {name: each for name, each in self.manifest.files.items() if _OUR_NAME.fullmatch(name)}

    @property
    def is_of_this_version(self) -> bool:
        return self.manifest.version == __version__

    def adopt(self, names: Iterable[str]) -> None:
        """Count these files as ours, although no manifest lists them."""
        self.listed = {name: "" for name in names if _OUR_NAME.fullmatch(name)} | self.listed

    def is_intact(self, name: str) -> bool:
        return name in self.present and self.listed.get(name) == checksum(self.path / name)

    def formats(self, stored: Collection[str]) -> list[str]:
        """The formats of the files that were drawn from the `stored` JSON."""
        suffixes = {Path(name).suffix for name in self.listed if name not in stored}
        return [format for format, suffix in SUFFIXES.items() if suffix in suffixes]

    def claim(self, names: Iterable[str]) -> None:
        """Before any run is made, refuse a folder in which one of these names is another file's."""
        refuse_to_overwrite(self.path / name for name in names if name not in self.listed)
        make_folder(self.path)

    def write(self, files: Mapping[str, str | bytes], configs: Mapping[str, str] | None = None) -> None:
        """Replace all our files with these. The manifest comes first, so that an interrupt leaves none unlisted."""
        contents = {name: each.encode() if isinstance(each, str) else each for name, each in sorted(files.items())}
        manifest = Manifest(
            format_version=FORMAT_VERSION,
            version=__version__,
            configs=dict(configs or {}),
            files={name: hashlib.sha256(content).hexdigest() for name, content in contents.items()},
        )
        for name, content in ({MANIFEST_FILE: to_json(manifest.as_json()).encode()} | contents).items():
            write_atomically(self.path / name, content)
        for name in self.listed.keys() - contents.keys():
            (self.path / name).unlink(missing_ok=True)

    def changed_files(self) -> Iterator[str]:
        for name, listed in self.listed.items():
            if name not in self.present:
                yield f"{self.path / name} is missing"
            elif listed and not self.is_intact(name):
                yield f"{self.path / name} has changed since it was written; `tables --out` writes it anew"

    def differences(self, drawn: Mapping[str, str]) -> dict[str, str]:
        """How each of our text files differs from what is `drawn` for it, by its name, if it does."""
        found = {}
        for name in self.listed:
            path = self.path / name
            if name in drawn and name in self.present:
                pairs = itertools.zip_longest(drawn[name].splitlines(), stored_text(path).splitlines())
                if line := next((number for number, (ours, its) in enumerate(pairs, 1) if ours != its), None):
                    found[name] = f"{path}, line {line}: this is not what the runs give"
            elif path.suffix != ".png":
                found[name] = f"{path} belongs to no stored run"
        return found

    def check_files(self, drawn: Mapping[str, str], stored: Collection[str]) -> Findings:
        """Another version may draw otherwise, so only this version's files must be what is `drawn` from the JSON."""
        failures = list(self.changed_files())
        differences = self.differences(drawn)
        if self.is_of_this_version:
            return Findings(failures or list(differences.values()), self.not_read())
        unsure = [name for name in differences if not self.listed[name] and name not in stored]
        notes = _naming("Not compared, since the earlier release that wrote them stored no checksum", unsure)
        if any(self.listed.values()):
            notes.append("Another version wrote this folder, so its files were compared with their checksums alone.")
        return Findings(failures, notes + self.not_read())

    def not_read(self) -> list[str]:
        """A note that names every other entry of the folder, if there is any."""
        read = {MANIFEST_FILE, *(name for name in self.listed if self.listed[name] or not name.endswith(".png"))}
        others = (each for each in self.path.glob("[!.]*") if each.name not in read)
        return _naming(
            "Not read, and so not checked", [f"{each.name}/" if each.is_dir() else each.name for each in others]
        )

    def command(self, name: str, arguments: Iterable[str]) -> str:
        """The command line that writes or checks this folder, ready for a shell."""
        flag = "--results" if name == "check" else "--out"
        return one_line(shlex.join(["tunnelbench", name, *arguments, flag, str(self.path)]))


def stored_text(path: Path) -> str:
    """The text of a file, whatever its encoding and line ends."""
    return decode(read_bytes(path)).replace("\r\n", "\n")


def checksum(path: Path) -> str:
    return hashlib.sha256(read_bytes(path) if path.suffix == ".png" else stored_text(path).encode()).hexdigest()


def _naming(words: str, names: list[str]) -> list[str]:
    more = f", and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return [f"{words}: {', '.join(sorted(names)[:MOST_NAMED])}{more}."] if names else []
