"""`audit`, and the reading of printed tables that `check` shares with it."""

import contextlib
import dataclasses
from collections.abc import Sequence
from pathlib import Path

from tunnelbench.audit.identify import Part, parts_of
from tunnelbench.audit.report import audit_output
from tunnelbench.audit.rows import NEARBY_STARTS, Audit
from tunnelbench.audit.verdict import Judged, judge
from tunnelbench.cli.console import say, show_output
from tunnelbench.errors import InputError
from tunnelbench.files import with_examples
from tunnelbench.inputs.manuscripts.manuscript import SUFFIXES, read_manuscript
from tunnelbench.inputs.problems.catalogue import known_name
from tunnelbench.inputs.problems.lookup import find_problem
from tunnelbench.inputs.tables.file import is_table_file
from tunnelbench.inputs.tables.paper import load_tables, table_numbers
from tunnelbench.inputs.tables.table import Transcript, read_transcript
from tunnelbench.inputs.text.json_file import FORMAT_VERSION
from tunnelbench.inputs.user_code import code_banned
from tunnelbench.paper.runs import run_both_ways


def unless_trusted(trust: bool) -> contextlib.AbstractContextManager[None]:
    """A referee gets files from strangers, so a table file runs no code unasked."""
    return code_banned("" if trust else "the command line does not name it; if you trust that code, add --trust")


def judge_tables(
    references: Sequence[int | str], problem: str | None, trust: bool, nearby_starts: int
) -> tuple[list[Judged], list[dict[str, str]]]:
    """The audit of each table that these numbers and files hold, and the tables that were passed over."""
    found: list[tuple[Transcript, list[Part]]] = []
    passed_over = []
    variables = (find_problem(problem).box.names or []) if problem and not known_name(problem) else []
    for reference in references:
        path = with_examples(Path(str(reference)))
        if isinstance(reference, int):
            found += [(table, [Part(table.rows, table)]) for table in load_tables([reference])]
        elif path.suffix.lower() in SUFFIXES:
            tables, others = read_manuscript(path, variables)
            if not tables:
                reasons = "; ".join(f"{name} was passed over: {reason}" for name, reason in others.items())
                none = "We found none in it. In plain text, a tab or two spaces must stand between cells"
                raise InputError(f"{path} has no table that can be audited. {reasons or none}")
            found += [(table, parts_of(table, problem, among_several=len(tables) > 1)) for table in tables]
            passed_over += [{"name": name, "reason": reason} for name, reason in others.items()]
        elif is_table_file(path):
            with unless_trusted(trust):
                found.append((table := read_transcript(path), parts_of(table, problem)))
        else:
            cause = "is no table file, since it lacks the key `rows`" if path.is_file() else "is no file"
            kinds = ", ".join((".yaml", *SUFFIXES))
            raise InputError(f"{path} {cause}; give the number of one of the paper's tables, or a file: {kinds}")
    problems = (part.table.problem for _, parts in found for part in parts if part.table)
    for notice in dict.fromkeys(notice for each in problems for notice in each.notices):
        say(notice)
    return [judge(table, parts, nearby_starts) for table, parts in found], passed_over


def in_words(passed_over: list[dict[str, str]]) -> list[str]:
    return [f"{each['name']} was passed over: {each['reason']}." for each in passed_over]


def main(references: tuple[int | str, ...], problem: str | None, trust: bool, format: str | None) -> int:
    references = references or tuple(table_numbers())
    judged, passed_over = judge_tables(references, problem, trust, NEARBY_STARTS)
    found = Audit(format_version=FORMAT_VERSION, rows=[row for each in judged for row in each.rows])
    numbers = [each for each in references if isinstance(each, int)]
    others = [each for each in judged if not each.rows[0].table]
    output = audit_output(found, *run_both_ways(load_tables(numbers) if numbers else []), others)
    data = found.as_json() | {"verdicts": [each.verdict.as_json() for each in judged], "passed_over": passed_over}
    closing = [*(each.verdict.words for each in judged), *in_words(passed_over)]
    show_output(dataclasses.replace(output, json=data, closing=closing), format)
    for paragraph in closing if format == "csv" else ():
        say(paragraph)
    return 0
