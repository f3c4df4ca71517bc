"""The experiment that shows whether rounding errors decide where the descent of a printed row ends."""

import numpy as np

from tunnelbench.inputs.tables.table import PrintedTable
from tunnelbench.inputs.text.json_file import JsonModel
from tunnelbench.solver.box import Array, Evaluated, Frame
from tunnelbench.solver.evaluator import Evaluator
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.tunnel.sqp import sqp

# Descents are run in batches until one has reached the printed x*. The rarest case, Table 11 row 1, is reached about
# once in 120 descents, so chance alone leaves it unreached in the most batches less than once in a million audits.
BATCH = 50
MOST_BATCHES = 40
# A descent by forward differences ends about this far from its minimizer, and the next step starts from there.
END_PRECISION = 1e-7
# Ends are told apart by this many decimals of f.
DECIMALS = 3


class RoundingExperiment(JsonModel):
    descents: int
    # The number of different values of f at which they ended, and how many ended at the printed x*.
    outcomes: int
    reached: int

    @property
    def decides(self) -> bool:
        """The printed x* is one of several possible outcomes."""
        return self.outcomes > 1 and self.reached > 0


def rounding_experiment(table: PrintedTable, index: int) -> RoundingExperiment:
    """Repeat a row's descent as other arithmetic would run it.

    Each value of f is moved at random by up to one unit in its last place. A row after the first takes its printed
    step from a random point within END_PRECISION of the exact minimizer of the row before.
    """
    row = table.rows[index]
    assert row.x0 is not None
    problem = table.problem
    rng = np.random.default_rng([table.number, index])

    def perturbed(points: Array) -> Array:
        values = problem.objective.func(points)
        return values + np.spacing(values) * rng.integers(-1, 2, values.shape)

    evaluator = Evaluator(Objective(perturbed, vectorized=True), Frame(problem.box))
    start = row.x0
    uncertainty = 0.0
    if index:
        before = table.rows[index - 1].x
        start = sqp(problem.evaluator(), before, tight=True)[0] + (row.x0 - before)
        uncertainty = END_PRECISION
    ends: list[Evaluated] = []
    reached = 0
    while len(ends) < BATCH * MOST_BATCHES and not reached:
        starts = evaluator.frame.clip(start + rng.uniform(-uncertainty, uncertainty, (BATCH, start.size)))
        ends += [sqp(evaluator, each) for each in starts]
        reached = sum(table.arrives(row, x) for x, _ in ends)
    values = {round(f, DECIMALS) for _, f in ends}
    return RoundingExperiment(descents=len(ends), outcomes=len(values), reached=reached)
