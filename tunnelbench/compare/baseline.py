"""Whether a campaign's results are significantly worse than an earlier one's."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from scipy import stats

from tunnelbench.compare.results import Results, Run
from tunnelbench.compare.significance import holm, sign_flip_p
from tunnelbench.render.numbers import counted

# Another processor changes last digits and counts a little. Less than this is no difference.
SAME_GAP, SAME_COST = 1e-3, 1.5
# A change of cost over all problems together counts from this factor on, since chance largely averages out there.
SAME_POOLED_COST = 1.25
# The levels of the three kinds of test. In simulations they raise about 5% of false alarms together.
RANK_LEVEL, POOLED_SUCCESS_LEVEL, POOLED_COST_LEVEL = 0.02, 0.035, 0.005
# With fewer runs on each side, no order of them can reach that level.
LEAST_SEEDS = 4
# The scores of one run, earlier and now. Higher is worse.
Pair = tuple[float, float]


@dataclass
class Regressions:
    compared: int = 0
    worse: list[str] = field(default_factory=list)
    # What could not be compared.
    notes: list[str] = field(default_factory=list)


def _final_values(old: Run, new: Run) -> Pair:
    """The distance above the minimum, where all runs that reach it are alike."""
    minimum, tolerance = min(old.minimum, new.minimum), max(old.tolerance, new.tolerance)
    before, now = (math.inf if run.best == math.inf else max(0, run.best - minimum - tolerance) for run in (old, new))
    same = before == now or (before and now and abs(now - before) <= tolerance + SAME_GAP * min(before, now))
    return before, before if same else now


def _have_costs(old: Run, new: Run) -> bool:
    return bool(
        old.solved_at and new.solved_at and old.minimum_is_stated and math.isclose(old.tolerance, new.tolerance)
    )


def _costs(old: Run, new: Run) -> Pair:
    before, now = (old.solved_at or 1, new.solved_at or 1) if _have_costs(old, new) else (1, 1)
    return before, before if 1 / SAME_COST < now / before < SAME_COST else now


HIGHER, COSTLIER = "ends higher", "needs more evaluations"
_MEASURES: dict[str, Callable[[Run, Run], Pair]] = {HIGHER: _final_values, COSTLIER: _costs}
# The earlier and the present run of each seed, by problem.
Partners = dict[str, list[tuple[Run, Run]]]


def regressions(baseline: Results, results: Results) -> Regressions:
    """Runs are paired by solver, problem, budget and seed."""
    now = {_place(run): run for run in results.runs}
    found = Regressions(notes=list(_unmatched(baseline, results)))
    groups: dict[tuple[str, str], Partners] = defaultdict(lambda: defaultdict(list))
    changed = set()
    for budget, runs in baseline.by_budget().items():
        for old in runs:
            if (new := now.get(_place(old))) and _is_other_problem(old, new):
                changed.add(old.problem)
            elif new:
                found.compared += 1
                groups[old.solver, budget][old.problem].append((old, new))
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
        problem: [math.log((new.solved_at or 1) / (old.solved_at or 1)) for old, new in pairs if _have_costs(old, new)]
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
