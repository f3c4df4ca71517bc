"""Whether a campaign's results are significantly worse than an earlier one's."""

import itertools
import math
import operator
import posixpath
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
from scipy import stats

from tunnelbench.compare.results import Results, Run
from tunnelbench.render.numbers import counted, p_in_words
from tunnelbench.stats.paired_tests import holm, sign_flip_p

# Another processor changes last digits and evaluation counts a little, so small differences are ties.
# Two gaps above the minimum are tied if |new − old| ≤ tolerance + SAME_GAP · min(old, new).
SAME_GAP = 1e-3
# Two costs are tied if 1 / SAME_COST < new / old < SAME_COST.
SAME_COST = 1.5
# Chance largely averages out over all problems, so the geometric mean of new / old need only exceed this.
SAME_POOLED_COST = 1.25
# A relative tolerance moves with the lowest value of its campaign. Within this fraction, it is the same target.
SAME_TOLERANCE = 0.1
# The significance levels of the three kinds of test. Together they give about 5% false alarms in test_power.py.
RANK_LEVEL = 0.02
POOLED_SUCCESS_LEVEL = 0.035
POOLED_COST_LEVEL = 0.005
# With fewer runs on each side, the rank test cannot reach RANK_LEVEL, whatever the results.
LEAST_SEEDS = 4
# With more, the normal approximation is close, and counting every order would be slow.
MOST_EXACT_SEEDS = 50
# The scores of one run, earlier and now. Higher is worse.
Pair = tuple[float, float]


@dataclass
class Regressions:
    compared: int
    worse: list[str]
    # What was compared, and what could not be.
    notes: list[str]


class _Test(NamedTuple):
    measure: str
    # One-sided, and significant below the level.
    p: float
    level: float
    blamed: list[str]


def _final_values(old: Run, new: Run) -> Pair:
    """max(0, f − minimum − tolerance) for each run. Two gaps that are tied are returned as equal."""
    minimum = min(old.minimum, new.minimum)
    tolerance = max(old.tolerance, new.tolerance)
    before, now = (math.inf if run.best == math.inf else max(0, run.best - minimum - tolerance) for run in (old, new))
    same = before == now or (before and now and abs(now - before) <= tolerance + SAME_GAP * min(before, now))
    return before, before if same else now


def _end_tied(old: Run, new: Run) -> bool:
    before, now = _final_values(old, new)
    return before == now < math.inf


def _asks_more(old: Run, new: Run) -> bool:
    """Whether the tolerance is finer now. That alone needs more evaluations, so the costs cannot be compared."""
    return new.tolerance < (1 - SAME_TOLERANCE) * old.tolerance


def _cost(run: Run) -> int | None:
    """The evaluations that a run took to reach its final value. Old folders record them only for solved runs."""
    return (run.minimum_is_stated and run.solved_at) or run.settled_at or run.solved_at


def _cost_pair(old: Run, new: Run) -> Pair | None:
    """The costs of two runs, if both reached the same value. Only then is the cheaper one better."""
    before = _cost(old)
    now = _cost(new)
    return (before, now) if before and now and _end_tied(old, new) and not _asks_more(old, new) else None


def _costs(old: Run, new: Run) -> Pair:
    before, now = _cost_pair(old, new) or (1, 1)
    return before, before if 1 / SAME_COST < now / before < SAME_COST else now


HIGHER = "ends higher"
COSTLIER = "needs more evaluations"
_SCORES = {HIGHER: _final_values, COSTLIER: _costs}
_place = operator.attrgetter("solver", "problem", "budget", "seed")
# A solver and a budget.
Group = tuple[str, str]
# The earlier and the present run of each seed, by problem.
Partners = dict[str, list[tuple[Run, Run]]]


def regressions(baseline: Results, results: Results) -> Regressions:
    """Runs are paired by solver, problem, budget and seed."""
    notes = list(_unmatched(baseline, results))
    if results.settings.problems and not baseline.settings.problems:
        notes.append(
            "The baseline does not record what its problems were, so those of the same name are taken to be the same. "
            "Run it again to add that record."
        )
    groups, edited = _paired_runs(baseline, results)
    notes += [_what_was_compared(*group, partners) for group, partners in groups.items()]
    if edited:
        notes.append(f"Not compared, as they have been edited since the baseline: {', '.join(sorted(edited))}.")
    ranked = [(group, test) for group, partners in groups.items() for test in _rank_tests(partners)]
    worse = [*_replaced_solvers(baseline, results), *_edits_of_unknown_owner(baseline, results)]
    worse += _significant_losses(groups, ranked)
    counts = [len(pairs) for partners in groups.values() for pairs in partners.values()]
    # A lost problem would add two rank tests: its own, and that of all final values together.
    if counts and (needed := _seeds_needed(len(ranked) + 2)) > min(counts):
        notes.append(
            f"Warning: with {counted(min(counts), 'seed')}, even a problem that is wholly lost can go unnoticed. "
            f"Use {needed} or more."
        )
    return Regressions(sum(counts), worse, notes)


def _paired_runs(baseline: Results, results: Results) -> tuple[dict[Group, Partners], set[str]]:
    """The runs that both campaigns have, and the problems that are left out because they have been edited."""
    now = {_place(run): run for run in results.runs}
    records = baseline.settings.problems
    edited = {name for name, own in results.settings.problems.items() if records.get(name, own).differs_from(own)}
    edited |= {old.problem for old in baseline.runs if (new := now.get(_place(old))) and _is_other_problem(old, new)}
    groups: dict[Group, Partners] = defaultdict(lambda: defaultdict(list))
    for budget, runs in baseline.by_budget().items():
        for old in runs:
            if (new := now.get(_place(old))) and old.problem not in edited:
                groups[old.solver, budget][old.problem].append((old, new))
    return groups, edited


def _significant_losses(groups: dict[Group, Partners], ranked: list[tuple[Group, _Test]]) -> Iterator[str]:
    """A sentence for each solver, budget and measure that fails a rank test (after Holm) or a pooled test."""
    adjusted = holm([test.p for _, test in ranked])
    tests = [(group, test._replace(p=p)) for (group, test), p in zip(ranked, adjusted, strict=True)]
    tests += [(group, test) for group, partners in groups.items() for test in _pooled_tests(partners, len(groups))]
    failed = defaultdict(list)
    for group, test in tests:
        if test.p < test.level:
            failed[*group, test.measure].append(test)
    for (solver, budget, measure), cases in failed.items():
        named = [name for name in groups[solver, budget] if any(name in test.blamed for test in cases)]
        pairs = [_SCORES[measure](*pair) for runs in groups[solver, budget].values() for pair in runs]
        worse = sum(now > before for before, now in pairs)
        better = sum(now < before for before, now in pairs)
        yield (
            f"{solver} {measure} than in the baseline, with {budget} evaluations "
            f"({p_in_words(min(test.p for test in cases))}), on {', '.join(named)}. "
            f"Of all its {len(pairs):,} runs, {worse:,} got clearly worse and {better:,} clearly better."
        )


def _replaced_solvers(baseline: Results, results: Results) -> Iterator[str]:
    """A solver that has taken the place of another may be a worse version of it, so it must not pass unseen."""
    before, now = ({run.solver for run in each.runs} for each in (baseline, results))
    if before - now and now - before:
        yield (
            f"Only the baseline has {', '.join(sorted(before - now))}, and only this campaign has "
            f"{', '.join(sorted(now - before))}. Solvers are paired by name, so these were not compared. Give a solver "
            "its earlier `name`, or make a new baseline."
        )


def _solvers_living_in(path: str, results: Results) -> Iterator[str]:
    """The user's solvers whose file this is, or in whose package it lies."""
    file = PurePosixPath(path)
    for entry in results.solver_entries:
        home = posixpath.normpath(entry["solver"].replace("\\", "/")).rpartition(":")[0]
        if home == path if home.endswith(".py") else home.partition(".")[0] in (*file.parent.parts, file.stem):
            yield entry.get("name") or entry["solver"]


def _edits_of_unknown_owner(baseline: Results, results: Results) -> Iterator[str]:
    """An edit that breaks a solver must not pass as an edit of the problem."""
    for name, record in results.settings.problems.items():
        for path in record.edited_files(baseline.settings.problems.get(name, record)):
            if solvers := ", ".join(_solvers_living_in(path, results)):
                yield (
                    f"{path} has been edited. The problem {name} loads it, and so may {solvers}, so it is "
                    "not known which of them changed. Move the problem out of the solver's file or package, and make a "
                    "new baseline."
                )
                break


def _what_was_compared(solver: str, budget: str, partners: Partners) -> str:
    pairs = [pair for each in partners.values() for pair in each]
    tied = [pair for pair in pairs if _end_tied(*pair)]
    costed = sum(_cost_pair(*pair) is not None for pair in tied)
    compared = (
        f"Compared {solver}, at {budget} evaluations on {counted(len(partners), 'problem')}: the final values of "
        f"{counted(len(pairs), 'run')}, and the cost of {costed:,} that end at the same value."
    )
    if costed == len(tied):
        return compared
    reason = (
        "the tolerance is finer than the baseline's, so their cost cannot be compared; make a new baseline"
        if any(_asks_more(*pair) for pair in tied)
        else "the baseline does not record the cost; run it again to add that"
    )
    return f"{compared} For {len(tied) - costed:,} more, {reason}."


def _pooled(measure: str, level: float, changes: Mapping[str, Sequence[float]]) -> _Test:
    """One sign-flip test over the runs of all problems. A positive change means that the run got worse."""
    p = sign_flip_p(list(itertools.chain(*changes.values())), "greater")
    return _Test(measure, p, level, [problem for problem, each in changes.items() if sum(each) > 0])


def _pooled_tests(partners: Partners, groups: int) -> Iterator[_Test]:
    """A test of success and one of cost. Each level is divided by the number of `groups` (Bonferroni's correction)."""
    losses = {}
    growths = {}
    for problem, pairs in partners.items():
        losses[problem] = [bool(now) - bool(before) for before, now in itertools.starmap(_final_values, pairs)]
        growths[problem] = [math.log(costs[1] / costs[0]) for pair in pairs if (costs := _cost_pair(*pair))]
    yield _pooled(HIGHER, POOLED_SUCCESS_LEVEL / groups, losses)
    logs = list(itertools.chain(*growths.values()))
    if sum(logs) > len(logs) * math.log(SAME_POOLED_COST):
        yield _pooled(COSTLIER, POOLED_COST_LEVEL / groups, growths)


def _rank_tests(partners: Partners) -> Iterator[_Test]:
    """A test for each problem and measure, and one for all final values together.

    A test with too few changed runs to be significant is left out, as it would only make Holm's correction stricter.
    """
    for measure, score in _SCORES.items():
        signs = {}
        for problem, runs in partners.items():
            pairs = [score(*pair) for pair in runs]
            signs[problem] = [1 if now > before else -1 for before, now in pairs if now != before]
            if len(signs[problem]) >= LEAST_SEEDS:
                yield _Test(measure, _worse_p(pairs), RANK_LEVEL, [problem])
        if measure == HIGHER and 0.5 ** sum(map(len, signs.values())) < RANK_LEVEL:
            yield _pooled(measure, RANK_LEVEL, signs)


def _worse_p(pairs: list[Pair]) -> float:
    """The one-sided p of Mann and Whitney's test. SciPy's exact one ignores ties, and its other one is too small."""
    before, now = zip(*pairs, strict=True)
    if len(pairs) > MOST_EXACT_SEEDS:
        return stats.mannwhitneyu(now, before, alternative="greater").pvalue
    # Doubled, so that the mean rank of tied runs is whole.
    ranks = (2 * stats.rankdata([*now, *before])).astype(int)
    # ways[k, s] counts the sets of k runs whose ranks add up to s.
    ways = np.zeros((len(now) + 1, ranks.sum() + 1))
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] = ways[1:, rank:] + ways[:-1, :-rank]
    return ways[-1, ranks[: len(now)].sum() :].sum() / ways[-1].sum()


def _seeds_needed(tests: int) -> int:
    """The seeds with which a problem that goes from always solved to never solved is flagged among `tests` tests."""
    seeds = LEAST_SEEDS
    while tests * _worse_p([(0, 1 + run) for run in range(seeds)]) >= RANK_LEVEL:
        seeds += 1
    return seeds


def _is_other_problem(old: Run, new: Run) -> bool:
    """Whether n or the stated minimum has changed, or the old run ended below a minimum that is stated now."""
    if new.minimum_is_stated and not (old.minimum_is_stated or new.error):
        return old.n != new.n or replace(new, best=old.best).below_minimum
    stated = old.minimum_is_stated and new.minimum_is_stated and not (old.error or new.error)
    return old.n != new.n or (stated and not math.isclose(old.minimum, new.minimum, rel_tol=1e-6, abs_tol=1e-12))


def _unmatched(baseline: Results, results: Results) -> Iterator[str]:
    for key in ("solver", "problem", "seed"):
        before, now = ({getattr(run, key) for run in each.runs} for each in (baseline, results))
        for names, where in ((before - now, "missing from this campaign"), (now - before, "not in the baseline")):
            if names:
                yield f"Not compared, as they are {where}: the {key}s {', '.join(map(str, sorted(names)))}."
    for budget in sorted(set(baseline.by_budget()) ^ set(results.by_budget())):
        yield f"Not compared, as only one of the campaigns has it: the budget {budget}."
