"""A campaign's tables for people."""

import math

from tunnelbench.compare.report.flags import flags
from tunnelbench.compare.report.standings import MOST_NAMED, PairedEvidence, Standings
from tunnelbench.compare.results import Results
from tunnelbench.compare.significance import PairedTest
from tunnelbench.compare.statistics import Tally, tally_by
from tunnelbench.render.numbers import counted, p_value, percent, percent_range
from tunnelbench.render.sheet import Cell, Name, Number, Sheet

# The looser targets that are reported too, as multiples of the tolerance. A run ends at the tolerance itself.
TARGETS = (1e4, 1e3, 1e2, 1e1, 1)


def main_sheets(results: Results, standings: list[Standings]) -> list[Sheet]:
    """What `compare` prints."""
    sheets = [standings_sheet(results, each) for each in standings]
    if rows := [[line] for line in flags(results)]:
        sheets.append(Sheet("Flagged", ["what to know before trusting these figures"], rows, keys=0))
    return sheets


def detail_sheets(results: Results, standings: Standings, *, all_pairs: bool) -> list[Sheet]:
    sheets = [
        *(_tests_sheet(standings, evidence, all_pairs) for evidence in standings.evidence),
        _targets_sheet(results, standings),
        _breakdown("kind of problem", "kind", standings),
        _breakdown("dimension", "n", standings),
    ]
    return [sheet for sheet in sheets if sheet and shows_a_difference(sheet)]


def shows_a_difference(sheet: Sheet) -> bool:
    return len({cell for row in sheet.rows for cell in row[sheet.keys :]}) > 1


def standings_sheet(results: Results, standings: Standings) -> Sheet:
    heads = [
        "solver",
        standings.solved,
        "share",
        "95% interval",
        f"{standings.solved} at first call",
        "restarts per run",
        "mean rank",
        "evaluations per success",
        "overhead (µs)",
    ]
    rows: list[list[Cell]] = [
        [
            Name(solver),
            _of_runs(tally.solved, tally),
            _share(tally.rate),
            percent_range(*tally.interval),
            _of_runs(tally.solved_at_first_call, tally),
            _restarts(tally.restarts_per_run),
            Number(f"{standings.ranks[solver]:.2f}"),
            Number("none" if tally.expected_evaluations == math.inf else f"{tally.expected_evaluations:,.0f}"),
            Number("" if tally.own_microseconds is None else f"{tally.own_microseconds:.0f}"),
        ]
        for solver, tally in standings.tallies.items()
    ]
    functions = standings.functions
    interval = (
        f"The interval is for other problems of this kind: it treats the {functions:,} functions, not the runs, as "
        "the sample. Its lower end is never above that for solving them all."
        if functions > 1
        else "The interval is Wilson's, for other seeds on this one function."
    )
    note = (
        f"A run counts if it ends {_target(results, standings)}. {interval} A solver that stops with budget left is "
        "restarted from a new point. Its first call is the part of a run before any restart. The mean rank is by "
        "final value, and 1 is best. Overhead is the time per evaluation spent outside the objective."
    )
    # Failures go in the note, since one more column would not fit a page of LaTeX.
    failed = [
        f"{solver} in {counted(tally.errors, 'run')}" for solver, tally in standings.tallies.items() if tally.errors
    ]
    if failed:
        note += f" Some solvers failed, which is never a success: {', '.join(failed)}."
        note += " Failed runs are left out of the restarts."
    seeds = len({run.seed for run in standings.runs})
    size = f"{counted(len(standings.problems), 'problem')} × {counted(seeds, 'seed')}"
    return Sheet(f"{results.name}: {size}, {standings.budget} evaluations", heads, rows, note)


def _of_runs(count: int | None, tally: Tally) -> str:
    return "not recorded" if count is None else Number(f"{count}/{len(tally.runs)}")


def _restarts(mean: float | None) -> Number:
    """The mean number of restarts, which is never shown as 0 for a solver that was restarted."""
    if not mean:
        return Number("" if mean is None else "0")
    return Number("<0.1" if mean < 0.1 else f"{mean:,.1f}")


def _target(results: Results, standings: Standings) -> str:
    keys = results.settings.campaign
    lowest = _lowest(standings)
    if "relative_tolerance" in keys:
        return f"with its gap to {lowest} cut to {keys['relative_tolerance']:g} of that at its start, or less"
    return f"within {keys['tolerance']:g} of {lowest}" if "tolerance" in keys else "within the problem's own tolerance"


def _lowest(standings: Standings) -> str:
    """What the runs are measured against."""
    if len(standings.unstated) == len(standings.problems):
        return "the best value found"
    return "the minimum or the best value found" if standings.unstated else "the minimum"


def _share(share: float) -> Number:
    return Number(f"{share:.1%}") if 0.001 <= share <= 0.999 else percent(share)


def _targets_sheet(results: Results, standings: Standings) -> Sheet | None:
    tolerance = results.settings.campaign.get("tolerance")
    if tolerance == 0:
        return None
    heads = [Number(f"{tolerance * each:g}") if tolerance else f"{each:,.0f} × tolerance" for each in TARGETS]
    rows = [
        [Name(solver), *(_share(tally.rate_within(each)) for each in TARGETS)]
        for solver, tally in standings.tallies.items()
    ]
    caption = (
        f"Share of runs that end within each distance of {_lowest(standings)}, with {standings.budget} evaluations"
    )
    return Sheet(caption, ["solver", *heads], rows)


def _breakdown(what: str, field: str, standings: Standings) -> Sheet | None:
    columns = tally_by(standings.runs, field)
    if len(columns) < 2:
        return None
    tallies = tally_by(standings.runs, field, "solver")
    labels = sorted(columns, key=lambda each: each or "other")
    rows = [
        [Name(solver), *(_share(tallies[each, solver].rate) if (each, solver) in tallies else "" for each in labels)]
        for solver in standings.solvers
    ]
    caption = f"Share {standings.solved} by {what}, with {standings.budget} evaluations"
    heads = [str(each or "other") for each in labels]
    members = [list(tally_by(columns[each].runs, "problem")) for each in labels]
    note = "; ".join(
        f"{head} has {', '.join(names) if len(names) <= MOST_NAMED else counted(len(names), 'problem')}"
        for head, names in zip(heads, members, strict=True)
    )
    return Sheet(caption, ["solver", *heads], rows, f"Of these columns, {note}.")


def matrix_sheet(standings: Standings) -> Sheet:
    def cell(problem: str, solver: str) -> str:
        tally = standings.by_problem.get((problem, solver))
        return _of_runs(tally.solved, tally) if tally else Number("")

    rows: list[list[Cell]] = [
        [Name(problem), *(cell(problem, solver) for solver in standings.solvers)] for problem in standings.problems
    ]
    caption = f"Runs {standings.solved} on each problem, with {standings.budget} evaluations"
    return Sheet(caption, ["problem", *map(Name, standings.solvers)], rows)


def _tests_sheet(standings: Standings, evidence: PairedEvidence, all_pairs: bool) -> Sheet | None:
    """The table of paired tests, or None if every pair tied on every vote."""
    if not any(any(evidence.test(*pair).leads) for pair in evidence.adjusted_p):
        return None

    def cells(test: PairedTest) -> list[Cell]:
        return [Number("–".join(map(str, test.score))), p_value(test.p)]

    leader = standings.solvers[0]
    rows: list[list[Cell]] = [
        [
            *map(Name, pair),
            test.measure,
            *cells(test),
            p_value(adjusted),
            *cells(evidence.test(*pair, "final value")),
        ]
        for pair, adjusted in evidence.adjusted_p.items()
        if (all_pairs or pair[0] == leader) and (test := evidence.test(*pair))
    ]
    scope = evidence.scope.replace("them", "these")
    unit = (
        "Each function has one vote, whose size is the mean difference between the two solvers on it."
        if evidence.over_functions
        else "Each run has one vote, so p says whether the lead would hold on these problems with other seeds."
    )
    rule = (
        f"The claim that {leader} is better than every other solver goes by p. It needs no correction, because it "
        "would fall if any one of its tests failed. To pick single pairs from this table, use the stricter p for all "
        "pairs, which has Holm's correction."
        if evidence.beats_all
        else f"As {leader} does not win all its tests at that level, a lead over a single solver goes by the stricter "
        "p for all pairs. That has Holm's correction, since some of many pairs would pass by chance."
    )
    return Sheet(
        f"Paired tests for {scope}, with {standings.budget} evaluations",
        ["solver", "against", "judged by", "wins–ties–losses", "p", "p for all pairs", "by final value", "its p"],
        rows,
        f"{unit} p is from a two-sided sign-flip permutation test, and is significant below 0.05. {rule} The last two "
        "columns repeat the test by final value, and decide nothing.",
        keys=2,
    )
