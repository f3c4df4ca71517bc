"""Rows under the data that sum them up, and so must not be fitted."""

import re
from collections.abc import Sequence

import numpy as np

from tunnelbench.solver.box import Array

# These labels can mean nothing else.
SUMMARY = re.compile(
    r"\s*((grand |sub)?totals?|sum|summe|gesamt|mean|mittelwert|moyenne|average|avg|median|variance|"
    r"std|stdev|stddev|st(andar)?d\.? dev(iation)?|standard error)\b[^a-z0-9]*(\(.*\))?",
    re.IGNORECASE,
)
# These could also name a sample, as N names nitrogen and Total RNA an extract.
MAYBE_SUMMARY = re.compile(
    r"\s*((n|count|min(imum)?|max(imum)?|range|sd|se|sem|cv|rsd|var)\W*|(totals?|sum|mean|average)\b.*)", re.IGNORECASE
)
LAST_ROWS = 12  # Summaries stand at the end, so only these are tested.
LEAST_ROWS_ABOVE = 4  # With fewer, chance explains it: 1 + 2 = 3 is no sign of a total.
# A summary may have been rounded by this fraction of its column's standard deviation.
SUMMARY_ROUNDING = 2e-3


def unlabelled_summary(columns: Sequence[Array]) -> tuple[int, str] | None:
    """The first of the last rows that is the same statistic of the rows above in every column, and its name."""
    table = np.column_stack(columns)
    for row in range(max(LEAST_ROWS_ABOVE, len(table) - LAST_ROWS), len(table)):
        above = table[:row]
        spread = above.std(axis=0, ddof=1)
        statistics = {"sum": above.sum(axis=0), "mean": above.mean(axis=0), "standard deviation": spread}
        for name, values in statistics.items():
            # In one column alone, a value near the mean is ordinary.
            telling = np.count_nonzero(spread) > 1 or (name == "sum" and spread.any() and (above > 0).all())
            if telling and (np.abs(table[row] - values) <= SUMMARY_ROUNDING * spread).all():
                return row, name
    return None
