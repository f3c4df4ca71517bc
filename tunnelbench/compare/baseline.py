"""Whether a campaign's results are significantly worse than an earlier one's."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

from scipy import stats

from tunnelbench.compare.renaming import pair_solvers, unpaired_own_solvers
from tunnelbench.compare.results import Results, Run
from tunnelbench.compare.significance import holm, sign_flip_p
from tunnelbench.render.numbers import counted

# Another processor changes last digits and counts a little. Less than this is no difference.
SAME_GAP = 1e-3  # As a share of the distance above the minimum.
SAME_COST = 1.5  # As a factor.
# A change of cost over all problems together counts from this factor on, since chance largely averages out there.
SAME_POOLED_COST = 1.25
# A relative tolerance moves with the lowest value of its campaign. Within this share, it is the same target.
SAME_TOLERANCE = 0.1
# The levels of the three kinds of test. In the simulations of test_power.py they raise about 5% of false alarms.
RANK_LEVEL = 0.02
POOLED_SUCCESS_LEVEL = 0.035
POOLED_COST_LEVEL = 0.005
# With fewer runs on each side, no order of them can reach that level.
LEAST_SEEDS = 4
# The scores of one run, earlier and now. Higher is worse.
Pair = tuple[float, float]


@dataclass
class Regressions:
    compared: int = 0
    worse: list[str] = field(default_factory=list)
    # What was compared, and what could not be.
    notes: list[str] = field(default_factory=list)


def _final_values(old: Run, new: Run) -> Pair:
    """The distance above the minimum, where all runs that reach it are alike."""
    minimum, tolerance = min(old.minimum, new.minimum), max(old.tolerance, new.tolerance)
    before, now = (math.inf if run.best == math.inf else max(0, run.best - minimum - tolerance) for run in (old, new))
    same = before == now or (before and now and abs(now - before) <= tolerance + SAME_GAP * min(before, now))
    return before, before if same else now


def _end_level(old: Run, new: Run) -> bool:
    before, now = _final_values(old, new)
    return before == now < math.inf


def _asks_more(old: Run, new: Run) -> bool:
    """A finer tolerance costs more evaluations by itself. A coarser one is no excuse for them."""
    return new.tolerance < (1 - SAME_TOLERANCE) * old.tolerance


def _cost(run: Run) -> int | None:
    """The evaluations that it took to reach its final value. Earlier releases wrote them only for a solved run."""
    return (run.minimum_is_stated and run.solved_at) or run.settled_at or run.solved_at


def _cost_pair(old: Run, new: Run) -> Pair | None:
    """None unless both runs reached the same value, since only then is the cheaper one better."""
    before, now = _cost(old), _cost(new)
    return (before, now) if before and now and _end_level(old, new) and not _asks_more(old, new) else None


def _costs(old: Run, new: Run) -> Pair:
    before, now = _cost_pair(old, new) or (1, 1)
    return before, before if 1 / SAME_COST < now / before < SAME_COST else now


HIGHER, COSTLIER = "ends higher", "needs more evaluations"
_MEASURES: dict[str, Callable[[Run, Run], Pair]] = {HIGHER: _final_values, COSTLIER: _costs}
# The earlier and the present run of each seed, by problem.
Partners = dict[str, list[tuple[Run, Run]]]


def regressions(baseline: Results, results: Results) -> Regressions:
    """Runs are paired by solver, problem, budget and seed."""
    now, names = {_place(run): run for run in results.runs}, pair_solvers(baseline, results)
    renamed = {new: old for old, new in names.items() if old != new}
    found = Regressions(worse=list(unpaired_own_solvers(baseline, results, names)))
    baseline = replace(baseline, runs=[replace(run, solver=names.get(run.solver, run.solver)) for run in baseline.runs])
    found.notes += _unmatched(baseline, results)
    groups: dict[tuple[str, str], Partners] = defaultdict(lambda: defaultdict(list))
    changed = set()
    for budget, runs in baseline.by_budget().items():
        for old in runs:
            if (new := now.get(_place(old))) and _is_other_problem(old, new):
                changed.add(old.problem)
            elif new:
                found.compared += 1
                groups[old.solver, budget][old.problem].append((old, new))
    found.notes += [_account(*group, renamed.get(group[0]), partners) for group, partners in groups.items()]
    if changed:
        found.notes.append(f"Not compared, as their minimum or dimension has changed: {', '.join(sorted(changed))}.")
    # By solver and budget, and by measure: each significant p, with the problems that it blames.
    failed: dict[tuple[tuple[str, str], str], list[tuple[float, list[str]]]] = defaultdict(list)
    tests = [(group, *test) for group, partners in groups.items() for test in _rank_tests(partners)]
    for (group, measure, _, problems), p in zip(tests, holm([test[2] for test in tests]) if tests else [], strict=True):
        if p < RANK_LEVEL:
            failed[group, measure].append((p, problems))
    for group, partners in groups.items():
        for measure, p, level, problems in _pooled_tests(partners):
            if p < level / len(groups):
                failed[group, measure].append((p, problems))
    for ((solver, budget), measure), cases in failed.items():
        named = [name for name in groups[solver, budget] if any(name in problems for _, problems in cases)]
        found.worse.append(
            f"{solver} {measure} than in the baseline, with {budget} evaluations (p = {min(p for p, _ in cases):.2g}), "
            f"on {', '.join(named)}."
        )
    seeds = min((len(pairs) for partners in groups.values() for pairs in partners.values()), default=0)
    if seeds and (needed := _seeds_needed(len(tests) + 2)) > seeds:
        found.notes.append(
            f"Warning: with {counted(seeds, 'seed')}, even a problem that is wholly lost can go unnoticed. "
            f"Use {needed} or more."
        )
    return found


def _account(solver: str, budget: str, earlier_name: str | None, partners: Partners) -> str:
    pairs = [pair for each in partners.values() for pair in each]
    level = [pair for pair in pairs if _end_level(*pair)]
    costed = sum(_cost_pair(*pair) is not None for pair in level)
    who = f"{solver} with the baseline's {earlier_name}, which has the same source" if earlier_name else solver
    reason = (
        "the tolerance is finer than the baseline's, so their cost cannot be compared; make a new baseline"
        if any(_asks_more(*pair) for pair in level)
        else "the baseline does not record the cost; run it again to add that"
    )
    return (
        f"Compared {who}, at {budget} evaluations on {counted(len(partners), 'problem')}: the final values of "
        f"{counted(len(pairs), 'run')}, and the cost of {costed:,} that end level."
    ) + f" For {len(level) - costed:,} more, {reason}." * (costed < len(level))


def _pooled_tests(partners: Partners) -> Iterator[tuple[str, float, float, list[str]]]:
    """Over all runs together: the measure, a one-sided p, its level, and the problems that got worse."""
    losses = {
        problem: [int(now > 0) - int(before > 0) for before, now in (_final_values(*pair) for pair in pairs)]
        for problem, pairs in partners.items()
    }
    every = [loss for each in losses.values() for loss in each if loss]
    if every:
        p = stats.binomtest(every.count(1), len(every), alternative="greater").pvalue
        yield HIGHER, p, POOLED_SUCCESS_LEVEL, [problem for problem, each in losses.items() if sum(each) > 0]
    growths = {
        problem: [math.log(costs[1] / costs[0]) for pair in pairs if (costs := _cost_pair(*pair))]
        for problem, pairs in partners.items()
    }
    logs = [growth for each in growths.values() for growth in each]
    if sum(logs) > len(logs) * math.log(SAME_POOLED_COST):
        slower = [problem for problem, each in growths.items() if sum(each) > 0]
        yield COSTLIER, sign_flip_p(logs, "greater"), POOLED_COST_LEVEL, slower


def _rank_tests(partners: Partners) -> Iterator[tuple[str, float, list[str]]]:
    """For each problem, and for all final values together: the measure, a one-sided p, and the problems to blame."""
    for measure, score in _MEASURES.items():
        problems = {problem: [score(*pair) for pair in pairs] for problem, pairs in partners.items()}
        signs = {
            problem: [int(now > before) - int(now < before) for before, now in pairs]
            for problem, pairs in problems.items()
        }
        every = [sign for each in signs.values() for sign in each if sign]
        # A test that cannot fail is left out, so that it does not weaken the others.
        if measure == HIGHER and 0.5 ** len(every) < RANK_LEVEL:
            p = stats.binomtest(every.count(1), len(every), alternative="greater").pvalue
            yield measure, p, [problem for problem, each in signs.items() if sum(each) > 0]
        for problem, pairs in problems.items():
            if sum(map(abs, signs[problem])) >= LEAST_SEEDS:
                yield measure, _worse_p(pairs), [problem]


def _worse_p(pairs: list[Pair]) -> float:
    before, now = zip(*pairs, strict=True)
    return stats.mannwhitneyu(now, before, alternative="greater").pvalue


def _seeds_needed(tests: int) -> int:
    """For a problem that goes from always solved to never to be significant among this many tests."""
    enough = (
        seeds
        for seeds in itertools.count(LEAST_SEEDS)
        if tests * _worse_p([(0, 1 + run) for run in range(seeds)]) < RANK_LEVEL
    )
    return next(enough)


def _place(run: Run) -> tuple[str, str, int, int]:
    return run.solver, run.problem, run.budget, run.seed


def _is_other_problem(old: Run, new: Run) -> bool:
    if new.minimum_is_stated and not (old.minimum_is_stated or new.error):
        return old.n != new.n or replace(new, best=old.best).below_minimum
    stated = old.minimum_is_stated and new.minimum_is_stated and not (old.error or new.error)
    return old.n != new.n or (stated and not math.isclose(old.minimum, new.minimum, rel_tol=1e-6, abs_tol=1e-12))


def _unmatched(baseline: Results, results: Results) -> Iterator[str]:
    for noun, key in (("solvers", "solver"), ("problems", "problem"), ("seeds", "seed")):
        before, now = ({getattr(run, key) for run in each.runs} for each in (baseline, results))
        for names, where in ((before - now, "missing from this campaign"), (now - before, "not in the baseline")):
            if names:
                yield f"Not compared, as they are {where}: the {noun} {', '.join(map(str, sorted(names)))}."
    for budget in sorted(set(baseline.by_budget()) ^ set(results.by_budget())):
        yield f"Not compared, as only one of the campaigns has it: the budget {budget}."
