"""Settings that would help a short run. They change its result, so we name them and never choose them."""

from collections.abc import Iterator

from tunnelbench.execution.handling import Handling
from tunnelbench.solver.adaptive.algorithm import AdaptiveSettings
from tunnelbench.solver.adaptive.landscape import uses_trust_region
from tunnelbench.solver.search import Search


def advice_for(search: Search, handling: Handling) -> Iterator[str]:
    """A run is short if its budget is too small for the adaptive method to settle."""
    evaluator = search.evaluator
    if search.is_fit or evaluator.maxfun >= AdaptiveSettings.patience * evaluator.frame.n:
        return
    lacks_batch = isinstance(search.settings, AdaptiveSettings) and "batch" not in search.options
    if lacks_batch and handling.workers not in (1, map) and uses_trust_region(evaluator):
        yield "the workers will mostly be idle in a run this short; to use them, set `batch` to their number"
