"""Whether a method beats its control or another method: paired tests on runs from the same starts."""

import math
import statistics
from collections.abc import Hashable, Mapping, Sequence

from tunnelbench.stats.paired_tests import SIGNIFICANCE, holm, sign_flip_p
from tunnelbench.sweep.result import ControlTest

# By its start, the evaluations of each run that solved it, or None.
Costs = Mapping[Hashable, int | None]


def paired_tests(names: Sequence[str], costs: Sequence[Costs], pairs: Sequence[tuple[int, int]]) -> list[ControlTest]:
    """Each pair holds the places of a method and of its rival. Holm's correction is over the pairs."""
    # On leads of +1 and −1, the sign-flip test is McNemar's exact test.
    leads = []
    log_ratios = []
    for own, other in pairs:
        starts = [(cost, costs[other][start]) for start, cost in costs[own].items() if start in costs[other]]
        leads.append([bool(first) - bool(second) for first, second in starts])
        log_ratios.append([math.log(first / second) for first, second in starts if first and second])
    p_success = holm(list(map(sign_flip_p, leads)))
    p_cost = holm(list(map(sign_flip_p, log_ratios)))
    return [
        ControlTest(
            method=names[row],
            row=row,
            only_method=lead.count(1),
            only_control=lead.count(-1),
            p=p,
            verdict="not shown" if p >= SIGNIFICANCE else "better" if sum(lead) > 0 else "worse",
            evaluations_ratio=math.exp(statistics.fmean(ratios)) if ratios else None,
            p_evaluations=p_evaluations,
            other_row=other,
        )
        for (row, other), lead, ratios, p, p_evaluations in zip(
            pairs, leads, log_ratios, p_success, p_cost, strict=True
        )
    ]
