"""Which solver of a baseline is which of today's, when names have changed."""

import posixpath
from collections.abc import Iterator
from pathlib import PurePosixPath

from tunnelbench.compare.campaign_file import SolverEntry
from tunnelbench.compare.results import Results
from tunnelbench.compare.solvers.registry import builtin_solver


def pair_solvers(baseline: Results, results: Results) -> dict[str, str]:
    """Map each baseline name to the present one. Match by name, then by source and options, then by source."""
    before = _sources(baseline)
    now = _sources(results)
    names = {name: name for name in before if name in now}
    for depth in (2, 1):
        old = {name: source[:depth] for name, source in before.items() if name not in names}
        new = {name: source[:depth] for name, source in now.items() if name not in names.values()}
        for name, source in old.items():
            fitting = [other for other in new if new[other] == source]
            if len(fitting) == list(old.values()).count(source) == 1:
                names[name] = fitting[0]
    return names


def unpaired_own_solvers(baseline: Results, results: Results, names: dict[str, str]) -> Iterator[str]:
    """Report a failure if both sides have an unmatched solver of the user's. It may have been renamed."""
    before, now = (
        ", ".join(
            name for name, (source, _) in _sources(side).items() if not (name in paired or builtin_solver(source))
        )
        for side, paired in ((baseline, set(names)), (results, set(names.values())))
    )
    if before and now:
        yield (
            f"Only the baseline has {before}, and only this campaign has {now}. Their sources do not tell whether "
            "these are the same, so they were not compared. Give a solver its earlier `name`, or make a new baseline."
        )


def solvers_living_in(path: str, results: Results) -> list[str]:
    """The user's solvers whose file this is, or in whose package it lies."""
    file = PurePosixPath(path)
    homes = {name: source.rpartition(":")[0] for name, (source, _) in _sources(results).items()}
    return [
        name
        for name, home in homes.items()
        if (home == path if home.endswith(".py") else home.partition(".")[0] in (*file.parent.parts, file.stem))
    ]


def _sources(results: Results) -> dict[str, tuple[str, str]]:
    """By the name of each solver that has runs, its code and its options."""
    known = {
        entrant.name: (posixpath.normpath(entrant.solver.replace("\\", "/")), entrant.options_json)
        for entry in results.solver_entries
        for entrant in SolverEntry.model_construct(**entry).entrants()
    }
    return {run.solver: known.get(run.solver, (run.solver, "")) for run in results.runs}
