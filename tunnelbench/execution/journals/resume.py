"""Tells whether a journal belongs to the run that is about to use it, and which of its lines still hold."""

import json
import math
import warnings

from tunnelbench.errors import RunWarning
from tunnelbench.execution.journals.cache import JournalCache
from tunnelbench.execution.journals.journal import Entry, Journal
from tunnelbench.execution.journals.replay import JournalSearch
from tunnelbench.execution.journals.same_function import by_distance, confirm_function
from tunnelbench.execution.journals.watch import FileWatch
from tunnelbench.solver.adaptive.moves.population import ROUGH_BUDGET
from tunnelbench.solver.search import Search
from tunnelbench.solver.settings import WITH_AUXILIARY, settings_in_use, with_defaults

# A journal whose length is a multiple of this was probably ended by its budget.
ROUND_BUDGET = 100
_NAMES = {"rng": "another seed", "options": "other settings", "bounds": "other bounds", "log": "other log scales"}


def resume(
    journal: Journal, search: JournalSearch, definition: dict[str, object] | None, watch: FileWatch, *, seeded: bool
) -> None:
    """Refuse the journal of another run. Otherwise open it for writing, and give it to the search's evaluator."""
    evaluator = search.evaluator
    evaluate = watch.call()(evaluator.evaluate_aside)
    header = _header(journal, search, seeded) | _same_problem(journal, definition)
    lines, evaluator.gradients = journal.read()
    for entry in lines:
        search.box.checked_point(entry.x, f"a point of the journal {journal.path}")
    entries = _without_repaired(lines)
    cache = JournalCache(entries)
    try:
        noisy = confirm_function(journal, entries, cache, search.box, evaluate)
    finally:
        header |= _same_files(journal, watch.inputs())
    _note_budget(journal, len(entries), search)
    journal.begin(header)
    if failures := [entry for entry in entries if entry.evaluation.error]:
        # Try one failed point again, in case its cause has been repaired. The one nearest to the best matters most.
        x = by_distance(failures, cache.best_x if cache.best_x.size else search.x0, search.box)[0].x
        if not (again := evaluate(x)).error:
            journal.append(len(lines) + 1, x, again.value, again.gradient)
            cache = JournalCache(_without_repaired([*entries, Entry(x, again)]))
    cache.noisy = noisy
    evaluator.cache = cache
    evaluator.journal = journal


def _note_budget(journal: Journal, done: int, search: Search) -> None:
    """Add this run's budget to the journal's list. A replay needs each of them, because they shaped the path."""

    def as_planned(maxfun: float) -> int | None:
        """A budget that is too small to change the path counts as none."""
        plans = search.method == "adaptive" and ROUGH_BUDGET * search.evaluator.frame.n <= maxfun < math.inf
        return int(maxfun) if plans else None

    budget = as_planned(search.evaluator.maxfun)
    # An old journal has no list of budgets, so infer one from its length. If that is wrong, the run takes another path,
    # and still keeps the journal's best point.
    guess = as_planned(done) if done % ROUND_BUDGET == 0 else budget
    earlier = [each for each in journal.budgets or [(0, guess)] if each[0] < done]
    journal.budgets = earlier if earlier and earlier[-1][1] == budget else [*earlier, (done, budget)]


def _header(journal: Journal, search: Search, seeded: bool) -> dict[str, object]:
    """Describe this run, and refuse a journal that describes another. A run without a seed takes the journal's."""
    earlier = journal.header
    generator = search.rng.bit_generator
    if earlier and not seeded and earlier.get("rng", {}).get("bit_generator") == type(generator).__name__:
        generator.state = earlier["rng"]
    header = {
        "bounds": search.box.pairs(),
        "log": search.box.log or None,
        "method": search.method,
        "options": settings_in_use(search.settings),
        "x0": search.x0,
        "gradient": bool(search.evaluator.objective.jac),
        # An auxiliary function steers its method without random numbers.
        "rng": {} if search.method in WITH_AUXILIARY else generator.state,
    }
    header = json.loads(json.dumps(header, default=lambda array: array.tolist()))
    for key, value in header.items() if earlier else ():
        recorded = (earlier or {}).get(key)
        if key == "options" and isinstance(recorded, dict):
            recorded, value = (with_defaults(search.method, each) for each in (recorded, value))
            for name in (name for name in recorded | value if recorded.get(name) != value.get(name)):
                raise journal.refusal(f"other settings (it had {name} = {recorded.get(name)})")
        if recorded != value:
            raise journal.refusal(_NAMES.get(key, f"another {key}"))
    return {key: value for key, value in header.items() if value is not None}


def _same_problem(journal: Journal, definition: dict[str, object] | None) -> dict[str, object]:
    """The header's record of the problem file. A journal from Python or from an earlier release has none."""
    recorded = (journal.header or {}).get("problem")
    if definition and isinstance(recorded, dict):
        for key, value in definition.items():
            if recorded.get(key) != value:
                was = f" (it had {json.dumps(recorded.get(key)):.200}, and this run has {json.dumps(value):.200})"
                what = "another formula" if key == "formula" else f"other {key}"
                # Data are recorded as a digest, which would tell the user nothing.
                raise journal.refusal(what if key == "data" else what + was)
    return {"problem": definition or recorded} if definition or recorded else {}


def _same_files(journal: Journal, inputs: dict[str, str | None]) -> dict[str, object]:
    """The header's record of a command's files. It stays as it was, since so do the values that they gave."""
    recorded = (journal.header or {}).get("files")
    recorded = recorded if isinstance(recorded, dict) else inputs
    if edited := [name for name, digest in inputs.items() if recorded.get(name, digest) != digest]:
        warnings.warn(
            f"{', '.join(edited)} changed after the journal {journal.path} began. If that changed f anywhere, the "
            "journal's values are out of date; then use a new journal",
            RunWarning,
            stacklevel=2,
        )
    return {"files": recorded} if recorded else {}


def _without_repaired(entries: list[Entry]) -> list[Entry]:
    """If a point failed and later gave a value, f was repaired. So drop all failures from before that."""
    failed = set()
    repaired_at = 0
    for index, (x, evaluation) in enumerate(entries):
        if evaluation.error:
            failed.add(x.tobytes())
        elif x.tobytes() in failed:
            failed = set()
            repaired_at = index
    return [entry for index, entry in enumerate(entries) if index >= repaired_at or not entry.evaluation.error]
