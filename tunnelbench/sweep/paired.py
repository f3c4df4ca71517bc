"""Whether a method beats its control or another method: paired tests on runs from the same starts."""

import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from tunnelbench.stats.paired_tests import SIGNIFICANCE, holm, sign_flip_p
from tunnelbench.sweep.result import ControlTest


class Pairing(NamedTuple):
    method: str
    # The places of the method and of its rival among the rows.
    row: int
    other_row: int
    # For each start, the evaluations with which each of the two solved it, or None.
    costs: Sequence[Sequence[int | None]]


def paired_tests(pairings: Sequence[Pairing]) -> list[ControlTest]:
    """Holm's correction is over the pairings."""
    # On leads of +1 and −1, the sign-flip test is McNemar's exact test.
    leads = [[bool(own) - bool(other) for own, other in each.costs] for each in pairings]
    log_ratios = [[math.log(own / other) for own, other in each.costs if own and other] for each in pairings]
    p_success = holm(list(map(sign_flip_p, leads)))
    p_cost = holm(list(map(sign_flip_p, log_ratios)))
    return [
        ControlTest(
            method=each.method,
            row=each.row,
            only_method=lead.count(1),
            only_control=lead.count(-1),
            p=p,
            verdict="not shown" if p >= SIGNIFICANCE else "better" if sum(lead) > 0 else "worse",
            evaluations_ratio=math.exp(statistics.fmean(ratios)) if ratios else None,
            p_evaluations=p_evaluations,
            other_row=each.other_row,
            starts=len(lead),
            solved=lead.count(1) + len(ratios),
            solved_by_other=lead.count(-1) + len(ratios),
        )
        for each, lead, ratios, p, p_evaluations in zip(pairings, leads, log_ratios, p_success, p_cost, strict=True)
    ]
