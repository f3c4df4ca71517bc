"""The stored JSON of a folder of the paper's tables, from this release or an earlier one."""

import hashlib
import re
from collections.abc import Collection, Iterable

from pydantic_core import to_json

from tunnelbench.audit.rows import Audit
from tunnelbench.errors import InputError
from tunnelbench.inputs.tables.paper import PRINTED_ROWS
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.inputs.text.json_file import read_json
from tunnelbench.paper.sweeps import TableSweep
from tunnelbench.runs.folder.manifest import Folder, stored_text
from tunnelbench.runs.record import EDITION, Record
from tunnelbench.runs.run_table import stepping

RUNS_FILE = "tables.json"
# The runs with only what the paper states.
AS_STATED_FILE = "as-stated.json"
AUDIT_FILE = "audit.json"
SWEEP_FILE = "sweep.json"
STORED_FILES = (RUNS_FILE, AS_STATED_FILE, AUDIT_FILE, SWEEP_FILE)
# Each set is written whole or not at all. So without a manifest, it shows that the files of its format are ours.
_SETS = {
    ".json": {RUNS_FILE, AUDIT_FILE},
    ".csv": {"tables.csv", "audit.csv"},
    ".md": {"summary.md", "audit.md"},
    ".tex": {"tables.tex", "summary.tex", "audit.tex"},
}
# The digests in stored manifests are of these keys in this order, and without `method`.
_DIGEST_ORDER = ("table", "problem", "parameters", "K", "inferred", "rounding_decides_path", "rows")


class Stored:
    def __init__(self, folder: Folder, names: Collection[str]) -> None:
        """Reads only the files of these names."""
        path = folder.path
        self.runs, self.as_stated = (
            {record.table: record for record in read_json(path / name, list[Record])} if name in names else {}
            for name in (RUNS_FILE, AS_STATED_FILE)
        )
        if any(record.edition > EDITION for record in self.runs.values()):
            raise InputError(f"{path}: written by a newer tunnelbench; upgrade to use it")
        self.audit = read_json(path / AUDIT_FILE, Audit) if AUDIT_FILE in names else None
        self.sweeps = read_json(path / SWEEP_FILE, list[TableSweep]) if SWEEP_FILE in names else None

    def is_as_stated(self, table: PrintedTable) -> bool | None:
        """Whether the table's run left out its inferred settings. None if it has none, or had others at the time."""
        record = self.runs.get(table.number)
        return not stepping(record.settings.options) if record and record.edition and table.problem.unstated else None


def adopt_unlisted(folder: Folder) -> None:
    """Find our files in a folder whose manifest is missing or may be incomplete."""
    suffixes = [suffix for suffix, names in _SETS.items() if names <= set(folder.present)]
    if len(suffixes) == len(_SETS):
        suffixes.append(".png")
    if not folder.manifest.version:
        folder.adopt(name for name in folder.present if name.endswith(tuple(suffixes)))


def tables_named(folder: Folder) -> set[int]:
    """The tables that our files other than the JSON show, by their names or by the first column of tables.csv."""
    numbers = [name[6:8] for name in folder.listed if name.startswith("table-")]
    if "tables.csv" in folder.listed and "tables.csv" in folder.present:
        numbers += re.findall(r"(?m)^(\d\d?),", stored_text(folder.path / "tables.csv"))
    return set(map(int, numbers)) & set(PRINTED_ROWS)


def config_digests(tables: Iterable[PrintedTable]) -> dict[str, str]:
    """A digest of the content of each table's config, so that its comments and layout may change."""
    digests = {}
    for table in tables:
        content = table.file.model_dump(exclude_defaults=True, exclude={"method"})
        ordered = {key: content[key] for key in _DIGEST_ORDER if key in content} | content
        digests[table.path.name] = hashlib.sha256(to_json(ordered)).hexdigest()
    return digests
