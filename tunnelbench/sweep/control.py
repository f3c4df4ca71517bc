"""Whether a method beats its control: paired tests on runs from the same starts."""

import math
import statistics
from collections.abc import Sequence

from tunnelbench.inputs.problems.problem import minimum_tolerance
from tunnelbench.paired_tests import SIGNIFICANCE, holm, sign_flip_p
from tunnelbench.sweep.result import ControlTest
from tunnelbench.sweep.trials import Ending

# For each start, the evaluations of a run that solved it, or None.
Costs = Sequence[int | None]


def solved_costs(endings: Sequence[Ending], minimum: float) -> Costs:
    return [each.nfev if each.fun <= minimum + minimum_tolerance(minimum) else None for each in endings]


def control_tests(pairs: Sequence[tuple[str, int, Costs, Costs]]) -> list[ControlTest]:
    """Each pair is a method's name and row, its costs and its control's. Holm's correction is over the pairs."""
    # On leads of +1 and −1, the sign-flip test is McNemar's exact test.
    leads = []
    log_ratios = []
    for _, _, own, control in pairs:
        starts = list(zip(own, control, strict=True))
        leads.append([bool(first) - bool(second) for first, second in starts])
        log_ratios.append([math.log(first / second) for first, second in starts if first and second])
    p_success = holm(list(map(sign_flip_p, leads)))
    p_cost = holm(list(map(sign_flip_p, log_ratios)))
    return [
        ControlTest(
            method=name,
            row=row,
            only_method=lead.count(1),
            only_control=lead.count(-1),
            p=p,
            verdict="not shown" if p >= SIGNIFICANCE else "better" if sum(lead) > 0 else "worse",
            evaluations_ratio=math.exp(statistics.fmean(ratios)) if ratios else None,
            p_evaluations=p_evaluations,
        )
        for (name, row, _, _), lead, ratios, p, p_evaluations in zip(
            pairs, leads, log_ratios, p_success, p_cost, strict=True
        )
    ]
