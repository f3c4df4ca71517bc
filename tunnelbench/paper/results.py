"""The results of the reproduction, and the text files that are drawn from them."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

from tunnelbench.audit.beside import printed_output
from tunnelbench.audit.comparison import Comparison
from tunnelbench.audit.report import audit_output
from tunnelbench.audit.rows import Audit
from tunnelbench.paper.scoreboard import summary_sheets
from tunnelbench.paper.stored import AS_STATED_FILE
from tunnelbench.paper.sweeps import TableSweep, sweeps_output
from tunnelbench.render.output import FOR_PEOPLE, SUFFIXES, Output
from tunnelbench.runs.run_table import runs_output

_DOCUMENT = Path(__file__).with_name("document.tex").read_text("utf-8")


def file_names(numbers: Iterable[int], formats: Collection[str]) -> list[str]:
    """The names of the files that `Reproduction.files` draws in these formats, without as-stated.json."""
    for_people = [format for format in formats if format in FOR_PEOPLE]
    stems = dict.fromkeys(("printed", "audit", "sweep"), formats)
    stems["tables"] = [format for format in formats if format != "markdown"]
    stems |= dict.fromkeys(("summary", *(f"table-{number:02}" for number in numbers)), for_people)
    return [stem + SUFFIXES[format] for stem in stems for format in stems[stem]]


@dataclass(frozen=True)
class Reproduction:
    comparisons: list[Comparison]
    as_stated: list[Comparison]
    audit: Audit
    sweeps: list[TableSweep]

    def files(self) -> dict[str, str]:
        records = [comparison.record for comparison in self.comparisons]
        files = runs_output(records).files("tables", ("csv", "json"))
        files[AS_STATED_FILE] = runs_output([each.record for each in self.as_stated]).text("json")
        tables = []
        for record in records:
            stem = f"table-{record.table:02}"
            files |= runs_output([record]).files(stem, FOR_PEOPLE)
            tables.append(f"\\setcounter{{table}}{{{record.table - 1}}}\n{files[stem + '.tex']}")
        files |= Output(summary_sheets(self.comparisons, self.as_stated)).files("summary", FOR_PEOPLE)
        files |= printed_output(self.comparisons, self.as_stated).files("printed")
        files |= audit_output(self.audit, self.comparisons, self.as_stated).files("audit")
        files |= sweeps_output(self.sweeps).files("sweep")
        parts = {name: files[f"{name}.tex"] for name in ("summary", "audit", "sweep")}
        return files | {"tables.tex": _DOCUMENT % (parts | {"tables": "\n".join(tables)})}
