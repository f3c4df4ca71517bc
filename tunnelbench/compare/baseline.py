"""Whether a campaign's results are significantly worse than an earlier one's."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from scipy import stats

from tunnelbench.compare.results import Results, Run
from tunnelbench.compare.statistics import SIGNIFICANCE, holm
from tunnelbench.render.numbers import counted

# Another processor changes last digits and counts a little. Less than this is no difference.
SAME_GAP, SAME_COST = 1e-3, 1.5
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


def _costs(old: Run, new: Run) -> Pair:
    if not (old.solved_at and new.solved_at and old.minimum_is_stated and math.isclose(old.tolerance, new.tolerance)):
        return 0, 0
    return old.solved_at, old.solved_at if 1 / SAME_COST < new.solved_at / old.solved_at < SAME_COST else new.solved_at


_MEASURES: dict[str, Callable[[Run, Run], Pair]] = {"ends higher": _final_values, "needs more evaluations": _costs}


def regressions(baseline: Results, results: Results) -> Regressions:
    """Runs are paired by solver, problem, budget and seed. Holm's correction covers all the tests together."""
    now = {_place(run): run for run in results.runs}
    found = Regressions(notes=list(_unmatched(baseline, results)))
    groups: dict[tuple[str, str, str], dict[str, list[Pair]]] = defaultdict(lambda: defaultdict(list))
    changed = set()
    for budget, runs in baseline.by_budget().items():
        for old in runs:
            if (new := now.get(_place(old))) and _is_other_problem(old, new):
                changed.add(old.problem)
            elif new:
                found.compared += 1
                for measure, score in _MEASURES.items():
                    groups[old.solver, budget, measure][old.problem].append(score(old, new))
    if changed:
        found.notes.append(f"Not compared, as their minimum or dimension has changed: {', '.join(sorted(changed))}.")
    tests = [(group, problem, p) for group, problems in groups.items() for problem, p in _tests(problems)]
    failed = defaultdict(list)
    for (group, problem, _), p in zip(tests, holm([p for _, _, p in tests]) if tests else [], strict=True):
        if p < SIGNIFICANCE:
            failed[group].append((p, problem))
    for (solver, budget, measure), cases in failed.items():
        problems = groups[solver, budget, measure]
        alone = [problem for _, problem in cases]
        named = [
            name for name, pairs in problems.items() if name in alone or (None in alone and _net_losses(pairs) > 0)
        ]
        found.worse.append(
            f"{solver} {measure} than in the baseline, with {budget} evaluations (p = {min(p for p, _ in cases):.2g}), "
            f"on {', '.join(named)}."
        )
    fewest = min((sum(map(len, problems.values())) for problems in groups.values()), default=math.inf)
    if fewest < 6:
        found.notes.append(
            f"With only {counted(int(fewest), 'run')} of a solver to compare, a loss may go unnoticed. Use more seeds."
        )
    return found


def _place(run: Run) -> tuple[str, str, int, int]:
    return run.solver, run.problem, run.budget, run.seed


def _is_other_problem(old: Run, new: Run) -> bool:
    stated = old.minimum_is_stated and new.minimum_is_stated and not (old.error or new.error)
    return old.n != new.n or (stated and not math.isclose(old.minimum, new.minimum, rel_tol=1e-6, abs_tol=1e-12))


def _net_losses(pairs: list[Pair]) -> int:
    return sum((now > before) - (now < before) for before, now in pairs)


def _tests(problems: dict[str, list[Pair]]) -> Iterator[tuple[str | None, float]]:
    """One-sided p-values: for all problems together (None), and for each alone. A test that cannot fail is left out."""
    every = [pair for pairs in problems.values() for pair in pairs]
    losses, wins = sum(now > before for before, now in every), sum(now < before for before, now in every)
    if 0.5 ** (losses + wins) < SIGNIFICANCE:
        yield None, stats.binomtest(losses, losses + wins, alternative="greater").pvalue
    for problem, pairs in problems.items():
        if (differing := sum(before != now for before, now in pairs)) and math.comb(
            2 * differing, differing
        ) > 1 / SIGNIFICANCE:
            before, now = zip(*pairs, strict=True)
            yield problem, stats.mannwhitneyu(now, before, alternative="greater").pvalue


def _unmatched(baseline: Results, results: Results) -> Iterator[str]:
    for noun, key in (("solvers", "solver"), ("problems", "problem"), ("seeds", "seed")):
        before, now = ({getattr(run, key) for run in each.runs} for each in (baseline, results))
        for names, where in ((before - now, "missing from this campaign"), (now - before, "not in the baseline")):
            if names:
                yield f"Not compared, as they are {where}: the {noun} {', '.join(map(str, sorted(names)))}."
    for budget in sorted(set(baseline.by_budget()) ^ set(results.by_budget())):
        yield f"Not compared, as only one of the campaigns has it: the budget {budget}."
