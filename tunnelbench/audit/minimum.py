"""The minimum against which printed values are held. A stated one is a claim too, so it is tested."""

import math
from collections.abc import Sequence

from tunnelbench.audit.place import Place, value_scale
from tunnelbench.audit.rows import AuditedRow
from tunnelbench.audit.values import lies_below
from tunnelbench.inputs.problems.problem import minimum_rounding, minimum_tolerance
from tunnelbench.inputs.tables.digits import span
from tunnelbench.inputs.tables.rows import PrintedRow
from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.render.numbers import significant
from tunnelbench.solver.search import Search

# The budget of the search for a lower point, which then takes about a second.
SEARCH_EVALUATIONS = 2000


class Minimum:
    def __init__(self, table: PrintedTable, audited: Sequence[AuditedRow]) -> None:
        self._table = table
        stated = table.problem.minimum
        found = _search(table)
        pairs = zip(table.rows, audited, strict=True)
        sound = [row for row, each in pairs if each.value_agrees and "constraint" not in each.faults]
        # A sound row shows that f gets at least as low as the greatest number that is printed as its value.
        proven = min([found, *(span(row.fun, row.rounding["fun"])[1] for row in sound)])
        if stated is not None and proven >= stated - self._tolerance(stated):
            self.is_stated, self.value, self.remark = True, stated, ""
            self.words = f"the problem's known minimum, {significant(stated, 8)}"
            return
        self.is_stated = False
        self.value = min([found, *(row.fun for row in sound)])
        self.words = f"the lowest value {'that a short search found' if self.value == found else 'in the table'}"
        self.words += f", {significant(self.value, 8)}"
        self.remark = "The problem states no minimum."
        if stated is not None:
            self.remark = f"The stated minimum, {significant(stated, 8)}, is wrong: it lies above {self.words}."

    def _tolerance(self, minimum: float) -> float:
        scale = value_scale(self._table.problem.evaluator(), minimum)
        return minimum_tolerance(minimum, scale) + minimum_rounding(minimum, minimum_tolerance(minimum, scale))

    def judge(self, row: PrintedRow, found: AuditedRow) -> None:
        """Add to an audited row how it stands to the minimum, and whether it could be tested at all."""
        # A value that was held against its point is either at fault already, or is right whatever the minimum says.
        is_explained = found.value_agrees is not None
        if self.is_stated and not is_explained and lies_below(self._table.problem, row, self.value):
            found.faults.append("below minimum")
        if not (found.faults or is_explained):
            if math.isnan(row.fun):
                found.not_tested = row.doubt or "no value is printed"
            elif not self.is_stated:
                found.not_tested = "there is neither a point nor a known minimum to hold the value against"
        if self.value < math.inf and not (found.not_tested or math.isnan(row.fun)):
            found.above_minimum = row.fun - self.value

    def is_printed(self, row: PrintedRow) -> bool:
        """Whether the minimum is one of the numbers that are printed as the row's value."""
        is_low = span(row.fun, row.rounding["fun"])[0] <= self.value + minimum_rounding(self.value, 0)
        return is_low and not lies_below(self._table.problem, row, self.value)

    def is_reached(self, row: PrintedRow, found: AuditedRow) -> bool:
        """Whether the row's value, and f at its point if it has one, are within a solver's tolerance of the minimum."""
        if found.faults or found.not_tested or self.value == math.inf:
            return False
        highest = self.value + self._tolerance(self.value)
        is_low = span(row.fun, row.rounding["fun"])[0] <= highest
        return bool(is_low and (not row.x.size or Place(self._table, row, "x").takes(-math.inf, highest)))


def _search(table: PrintedTable) -> float:
    """The lowest value of a short search, or inf where none is made."""
    problem = table.problem
    is_known = problem.is_built_in and problem.minimum is not None and not table.file.bounds
    if is_known or problem.files or problem.constraints:
        return math.inf
    return Search(problem.objective, problem.box, method="adaptive", maxfun=SEARCH_EVALUATIONS, rng=0).run().fun
