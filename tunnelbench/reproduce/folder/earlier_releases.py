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

from tunnelbench.reproduce.drift import EVALUATIONS_TOLERANCE
from tunnelbench.reproduce.folder.cells import Page
from tunnelbench.runs.record import Record, RecordRow

# As `read_page` gives them. Version 0.4.0 had neither in its scoreboard.
ADDED_COLUMNS = ("firstrows", "rowsafteratunnelstep")
# Edition 1 has one of these columns in each of its summaries and audits, and edition 0 in none.
_COLUMNS_OF_EDITION_1 = ("toeverydigit", "descent_exact")
# Another processor moves the rows before the last by up to about half of this.
_ROW_TOLERANCE = 2e-5

NOT_COMPARED = (
    "This folder is from an earlier release, so its rows were compared with those that the release printed. "
    "Not compared, since they can no longer be recomputed: the files summary, printed, audit and sweep. To bring the "
    "folder up to date, run tables --out on it."
)


def is_edition_0(runs: list[Record], pages: Mapping[str, Page]) -> bool | None:
    """None if the folder holds nothing that tells."""
    if runs:
        return not any(record.edition for record in runs)
    telling = [page for name, page in pages.items() if name.startswith(("summary", "audit"))]
    return not any(page.column(head) for page in telling for head in _COLUMNS_OF_EDITION_1) if telling else None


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
