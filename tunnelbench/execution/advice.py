"""Settings that would help a short run. They change its result, so we name them and never choose them."""

from collections.abc import Iterator

from tunnelbench.execution.handling import Handling
from tunnelbench.solver.adaptive.algorithm import AdaptiveSettings
from tunnelbench.solver.adaptive.landscape import uses_trust_region
from tunnelbench.solver.search import Search

# Bounds that differ by more than this factor leave the lowest decade under a hundredth of the even samples.
WIDE_RATIO = 1e3
# More names would bury the advice.
MOST_NAMES = 5


def advice_for(search: Search, handling: Handling) -> Iterator[str]:
    """A run is short if its budget is too small for the adaptive method to settle."""
    box = search.box
    evaluator = search.evaluator
    if search.is_fit or evaluator.maxfun >= AdaptiveSettings.patience * evaluator.frame.n:
        return
    wide = [name for name, (low, high) in zip(box.labels(), box.pairs(), strict=True) if 0 < low < high / WIDE_RATIO]
    if wide and box.log is None:
        names = ", ".join(wide[:MOST_NAMES]) + ", ..." * (len(wide) > MOST_NAMES)
        yield f"the bounds of {names} span over three decades, so a run this short may do better with `log`"
    lacks_batch = isinstance(search.settings, AdaptiveSettings) and "batch" not in search.options
    if lacks_batch and handling.workers not in (1, map) and uses_trust_region(evaluator):
        yield "the workers will mostly be idle in a run this short; to use them, set `batch` to their number"
