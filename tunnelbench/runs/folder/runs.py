"""The stored JSON of any runs but the paper's own. It names no code: the check runs what its command line names."""

import math
from collections.abc import Collection, Sequence

from tunnelbench.audit.beside import printed_output
from tunnelbench.audit.comparison import comparisons_of
from tunnelbench.errors import InputError
from tunnelbench.inputs.text.json_file import JsonModel, read_json
from tunnelbench.render.data import to_json
from tunnelbench.render.output import FOR_PEOPLE, SUFFIXES
from tunnelbench.runs.executor import outcomes_of
from tunnelbench.runs.folder.drift import FINAL_TOLERANCE, final_drift, rows_drift
from tunnelbench.runs.folder.manifest import MANIFEST_FILE, Findings, Folder
from tunnelbench.runs.outcome import Outcome
from tunnelbench.runs.record import Record
from tunnelbench.runs.run_table import runs_output
from tunnelbench.runs.side_by_side import side_by_side_output
from tunnelbench.runs.spec import RunSpec, case_names
from tunnelbench.runs.summary import Outcomes, summary_output

STORED_FILE = "runs.json"
# A folder of version 1 has no manifest.
STORED_VERSION = 2


class StoredRuns(JsonModel):
    format_version: int
    # Those of the command that made the runs. They are only ever shown.
    arguments: list[str]
    # The names of the files that are drawn from this one.
    files: list[str]
    outcomes: list[Outcome]


def holds_runs(folder: Folder) -> bool:
    return STORED_FILE in (folder.listed or folder.present)


def _read(folder: Folder) -> StoredRuns:
    stored = read_json(folder.path / STORED_FILE, StoredRuns, STORED_VERSION)
    folder.adopt([STORED_FILE, *stored.files])
    return stored


class RunsWriter:
    """Writes runs into a folder, in place of any that it holds."""

    def __init__(self, folder: Folder, specs: Sequence[RunSpec], format: str | None, asked: Collection[str]) -> None:
        """Refuses a folder that is not for it. `asked` names the optional tables that were asked for."""
        if folder.listed and not holds_runs(folder):
            raise InputError(f"{folder.path} holds the paper's own runs, and was left as it is; choose another folder")
        if holds_runs(folder) and not folder.listed:
            _read(folder)
        tables = [(spec.case.problem.method, spec.method) for spec in specs if spec.case.table]
        formats = {format, *folder.formats([STORED_FILE])} if format else set(SUFFIXES)
        stems = {"tables": formats, "summary": formats}
        if "printed" in asked or any(own == method for own, method in tables):
            stems["printed"] = formats
        if "side-by-side" in asked or len({spec.method.label for spec in specs}) > 1:
            stems["side-by-side"] = formats & set(FOR_PEOPLE)
        self._folder = folder
        self._names = [stem + SUFFIXES[format] for stem in stems for format in sorted(stems[stem])]
        folder.claim([STORED_FILE, *self._names])

    def write(self, outcomes: Outcomes, arguments: list[str]) -> None:
        stored = StoredRuns(
            format_version=STORED_VERSION, arguments=arguments, files=self._names, outcomes=list(outcomes.values())
        )
        drawn = _drawn(stored, outcomes)
        self._folder.write({name: drawn[name] for name in [STORED_FILE, *self._names]})


def _drawn(stored: StoredRuns, outcomes: Outcomes) -> dict[str, str]:
    texts = {STORED_FILE: to_json(stored.as_json())}
    texts |= runs_output([each.record for each in outcomes.values()], paper_style=True).files("tables")
    texts |= summary_output(outcomes).files("summary") | side_by_side_output(outcomes).files("side-by-side", FOR_PEOPLE)
    return texts | (printed_output(comparisons).files("printed") if (comparisons := comparisons_of(outcomes)) else {})


def check_runs(folder: Folder, specs: Sequence[RunSpec]) -> Findings:
    stored = _read(folder)
    unmatched = list(specs)
    paired: dict[RunSpec, Outcome] = {}
    for outcome in stored.outcomes:
        if spec := next((spec for spec in unmatched if _is_run_of(outcome.record, spec)), None):
            unmatched.remove(spec)
            paired[spec] = outcome
    if unmatched or len(paired) < len(stored.outcomes):
        advice = (
            f"{folder.path} holds other runs than this command names, so nothing was run. If you have renamed a "
            "problem or a method, write the folder anew. Otherwise, if you trust the code in any file that its own "
            f"command names, run: {folder.command('check', stored.arguments)}"
        )
        return Findings([advice])
    found = folder.check_files(_drawn(stored, paired), [STORED_FILE])
    if stored.format_version == STORED_VERSION and not folder.manifest.files:
        found.failures.append(f"{folder.path / MANIFEST_FILE} is missing")
    names = case_names(specs)
    for (spec, old), new in zip(paired.items(), outcomes_of(list(paired)), strict=True):
        name = f"{names[spec.case]}, {spec.method.label}"
        fall = new.history[0][1] - new.history[-1][1] if new.history else 1
        drift = [*final_drift(old.record, new.record, fall), *rows_drift(old.record, new.record, fall)]
        if drift and stored.format_version == 1 and _method_has_changed(old.record) and _holds_at_its_point(spec, old):
            found.notes.append(f"The method of {name} has changed since, so only f at its stored point was compared.")
        elif drift:
            found.failures.append(f"{name} now ends otherwise than stored: {drift[0]}")
        elif new.cause:
            found.notes.append(f"The run of {name} fails as it did before: {new.reason}.")
    return found


def _is_run_of(record: Record, spec: RunSpec) -> bool:
    held = record.problem, record.table, record.settings.method
    return held == (spec.case.problem.name, spec.case.number, spec.method.label)


def _method_has_changed(record: Record) -> bool:
    """Whether a run that was stored in version 1 may take another path now. CHANGELOG.md says why."""
    return record.method_kind in ("adaptive", "restart") or (record.control and record.method_kind == "auxiliary")


def _holds_at_its_point(spec: RunSpec, outcome: Outcome) -> bool:
    record = outcome.record
    if record.fun is None or len(record.x) != spec.problem.box.n:
        return False
    try:
        return math.isclose(spec.problem.as_function()(record.x), record.fun, rel_tol=FINAL_TOLERANCE)
    except Exception:
        return False
