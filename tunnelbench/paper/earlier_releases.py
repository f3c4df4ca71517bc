"""All that is needed only for results folders of earlier releases.

Up to version 0.3.0, which is edition 0, the descent stopped a little otherwise and the audit had other columns. So the
rows of such a folder are compared with those that its release printed. They are in earlier_runs.csv, which holds the
output of `tables --format csv` of versions 0.1.0 to 0.3.0, and of `--as-stated` where there was one.
"""

import csv
import functools
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from tunnelbench.audit.rows import AuditedRow
from tunnelbench.paper.drift import ADDED_TO_AUDIT
from tunnelbench.runs.folder.cells import Page
from tunnelbench.runs.folder.drift import EVALUATIONS_TOLERANCE
from tunnelbench.runs.record import Record, RecordRow

# Heads are as `read_page` gives them. Version 0.4.0 lacked the first two, and 0.5.0 those of the audit's CSV.
ADDED_COLUMNS = ("firstrows", "rowsafteratunnelstep", *ADDED_TO_AUDIT)
# The first table of each summary and audit of edition 0: the number of its columns, and the head of the last.
_FIRST_TABLES = {(8, "evaluations"), (7, "evaluations"), (4, "finalvalues"), (9, "qneeded"), (7, "fromstartsnearby")}
# Another processor moves the rows before the last by up to about half of this.
_ROW_TOLERANCE = 2e-5

NOT_COMPARED = (
    "This folder is from an earlier release, so its rows were compared with those that the release printed. Its "
    "summary, printed rows, audit and sweep can no longer be recomputed, in tables.tex either. To bring the folder up "
    "to date, run tables --out on it."
)


def is_edition_0(runs: list[Record], pages: Mapping[str, Page]) -> bool | None:
    """None if the folder holds nothing that tells."""
    if runs:
        return not any(record.edition for record in runs)
    telling = {name: page for name, page in pages.items() if name.startswith(("summary", "audit"))}
    return all(map(_has_heads_of_edition_0, telling, telling.values())) if telling else None


def _has_heads_of_edition_0(name: str, page: Page) -> bool:
    heads = [column.head for table in page.tables[:1] for column in table]
    if name.endswith(".csv"):
        fields = tuple(AuditedRow.model_fields.keys() - {"descent_exact"})
        return bool(heads) and all(head.startswith(fields) for head in heads)
    return (len(heads), *heads[-1:]) in _FIRST_TABLES


def can_recompute(name: str) -> bool:
    """Whether this file of edition 0 follows from its JSON just as it does today."""
    return bool(re.fullmatch(r"(tables|audit|sweep)\.(csv|json)", name))


def earlier_rows(table: int) -> Iterator[tuple[bool, list[RecordRow]]]:
    """For each run that a release printed for this table, whether it was as stated, and its rows."""
    for (number, _, as_stated), rows in _recorded().items():
        if number == table:
            yield as_stated, rows


@functools.cache
def _recorded() -> dict[tuple[int, str, bool], list[RecordRow]]:
    runs: dict[tuple[int, str, bool], list[RecordRow]] = {}
    for line in csv.DictReader(Path(__file__).with_name("earlier_runs.csv").read_text("utf-8").splitlines()):
        row = RecordRow.model_validate(line | {point: line[point].split() for point in ("x0", "x")})
        runs.setdefault((int(line["table"]), line["release"], line["as_stated"] == "1"), []).append(row)
    return runs


def agree_across_processors(head: str, found: str, expected: str) -> bool:
    try:
        most = EVALUATIONS_TOLERANCE * float(expected) if head == "nfev" else _ROW_TOLERANCE
        return head not in ("q", "r") and abs(float(found) - float(expected)) <= most
    except ValueError:
        return False
