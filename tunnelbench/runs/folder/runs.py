"""The folder of any runs but the paper's own. It names no code: the check runs only what its command line names."""

import hashlib
import shlex
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from tunnelbench.audit.beside import printed_output
from tunnelbench.audit.comparison import comparisons_of
from tunnelbench.errors import InputError
from tunnelbench.files import write_atomically
from tunnelbench.inputs.text.json_file import FORMAT_VERSION, JsonModel, read_json
from tunnelbench.render.data import to_json
from tunnelbench.render.escape import one_line
from tunnelbench.render.output import FOR_PEOPLE, SUFFIXES
from tunnelbench.runs.executor import outcomes_of
from tunnelbench.runs.folder.drift import final_drift, rows_drift
from tunnelbench.runs.folder.files import cell_failures, generated_files, not_read
from tunnelbench.runs.outcome import Outcome
from tunnelbench.runs.run_table import runs_output
from tunnelbench.runs.side_by_side import side_by_side_output
from tunnelbench.runs.spec import RunSpec, case_names
from tunnelbench.runs.summary import Outcomes, summary_output

STORED_FILE = "runs.json"
# As `read_page` gives them.
_TIME_COLUMNS = ("time(s)", "seconds")


class StoredRuns(JsonModel):
    """Every other file of the folder is drawn from this one."""

    format_version: int
    # Those of the command that made the runs. They are only ever shown.
    arguments: list[str]
    files: list[str]
    outcomes: list[Outcome]
    checksum: str


def holds_runs(folder: Path) -> bool:
    return (folder / STORED_FILE).is_file()


def check_writable(folder: Path) -> None:
    """Refuse to write over files that another kind of command wrote."""
    if not holds_runs(folder) and (others := generated_files(folder)):
        raise InputError(
            f"{folder} holds {others[0]}, which is not of such runs, and was left as it is; choose another folder"
        )


def write_runs(
    folder: Path, outcomes: Outcomes, arguments: list[str], only_format: str | None, asked: Collection[str]
) -> None:
    """They take the place of any runs that the folder holds. `asked` names the optional tables that were asked for."""
    held = generated_files(folder)
    suffixes = {SUFFIXES[only_format], *(Path(name).suffix for name in held)} if only_format else SUFFIXES.values()
    applies = {
        "printed": any(spec.case.table and spec.case.table.method == spec.method for spec in outcomes),
        "side-by-side": len({spec.method.label for spec in outcomes}) > 1,
    }
    texts = {
        name: text
        for name, text in _texts(outcomes).items()
        if Path(name).suffix in suffixes and (Path(name).stem in asked or applies.get(Path(name).stem, True))
    }
    stale = read_json(folder / STORED_FILE, StoredRuns).files if holds_runs(folder) else []
    kept = list(outcomes.values())
    stored = StoredRuns(
        format_version=FORMAT_VERSION, arguments=arguments, files=list(texts), outcomes=kept, checksum=_checksum(kept)
    )
    for name, text in ({STORED_FILE: to_json(stored.as_json())} | texts).items():
        write_atomically(folder / name, text)
    for name in set(stale) & set(held) - set(texts):
        (folder / name).unlink()


def _texts(outcomes: Outcomes) -> dict[str, str]:
    texts = runs_output([each.record for each in outcomes.values()], paper_style=True).files("tables")
    texts |= summary_output(outcomes).files("summary") | side_by_side_output(outcomes).files("side-by-side", FOR_PEOPLE)
    return texts | (printed_output(comparisons).files("printed") if (comparisons := comparisons_of(outcomes)) else {})


def _checksum(outcomes: list[Outcome]) -> str:
    return hashlib.sha256(to_json([each.as_json("seconds") for each in outcomes]).encode()).hexdigest()


def check_runs(folder: Path, specs: Sequence[RunSpec]) -> tuple[list[str], list[str]]:
    """The failures, and notes on what was not read."""
    stored = read_json(folder / STORED_FILE, StoredRuns)
    command = one_line(shlex.join(["tunnelbench", "check", *stored.arguments, "--results", str(folder)]))
    advice = f"The command for this folder runs the code in any file that it names. If you trust those, run: {command}"
    unmatched = list(specs)
    paired: dict[RunSpec, Outcome] = {}
    for outcome in stored.outcomes:
        if spec := next((spec for spec in unmatched if _is_run_of(outcome, spec)), None):
            unmatched.remove(spec)
            paired[spec] = outcome
    if unmatched or len(paired) < len(stored.outcomes):
        return [f"{folder} holds other runs than this command names, so nothing was run. {advice}"], []
    failures = list(_file_failures(folder, stored, paired))
    names = case_names(specs)
    for (spec, old), new in zip(paired.items(), outcomes_of(list(paired)), strict=True):
        drift = [*final_drift(old.record, new.record), *rows_drift(old.record, new.record)]
        failures += [
            f"{names[spec.case]}, {spec.method.label} now ends otherwise than stored: {each}" for each in drift[:1]
        ]
    return failures, not_read(folder, [STORED_FILE, *generated_files(folder)])


def _is_run_of(outcome: Outcome, spec: RunSpec) -> bool:
    record = outcome.record
    held = record.problem, record.table, record.settings.method
    return held == (spec.case.problem.name, spec.case.number, spec.method.label)


def _file_failures(folder: Path, stored: StoredRuns, outcomes: Outcomes) -> Iterator[str]:
    if stored.checksum != _checksum(stored.outcomes):
        yield f"{folder / STORED_FILE} has been edited: its checksum is not that of its runs"
        return
    texts = _texts(outcomes)
    held = generated_files(folder)
    yield from (f"{folder / one_line(name)} is missing" for name in stored.files if name not in held)
    for name in held:
        if name in texts:
            yield from cell_failures(folder / name, texts[name], agree=lambda head, *_: head in _TIME_COLUMNS)
        else:
            yield f"{folder / name} belongs to no stored run"
