"""The result of a sweep, as it is stored in JSON."""

from pydantic import Field

from tunnelbench.inputs.text.json_file import JsonModel
from tunnelbench.solver.box import Parameter
from tunnelbench.solver.tunnel.escape import Property

# The settings of which a sweep can try several values.
SWEPT = ("K", "r", "q", "directions")


class SweepRow(JsonModel):
    # Each is None for a method that has no such setting.
    K: int | None
    r: float | None
    q: float | None
    directions: str | None
    runs: int
    solved: int
    success_low: float
    success_high: float
    median_evaluations: float
    # Runs that ended clearly below the stated minimum, and runs whose start had already reached it.
    below_minimum: int
    solved_at_start: int
    # A character for each start: 1 where it was solved, 0 where not, and - where an interrupt left it out.
    outcomes: str
    # The rest are absent from older files. The three counts are of the runs that ended in an error, that met a limit,
    # and that met an undefined value of the auxiliary function.
    method: str = "paper"
    failed: int = 0
    cut_short: int = 0
    undefined: int = 0
    first_error: str | None = None
    kind: str = "paper"
    control: bool = False
    search: str | None = None
    # Over all its runs: the directions that were searched, and those that ended where the auxiliary function was flat.
    searches: int = 0
    flat: int = 0
    depends_on_f: bool | None = None
    # All its evaluations over the runs that it solved. None if it solved none.
    evaluations_per_success: float | None = None
    # It is empty for a method with no auxiliary function.
    properties: dict[str, Property] = {}
    # For the plot, in a sweep with a baseline: the evaluation at which each solved run reached the minimum.
    solved_at: list[int] = Field(default=[], exclude=True)

    def as_line(self) -> dict[str, object]:
        """The row's cells in a CSV file."""
        line = self.as_json("outcomes", "properties")
        for name, each in self.properties.items():
            line |= {f"{name}_tested": each.tested, f"{name}_failed": each.failed}
        return line


class ControlTest(JsonModel):
    """A method against its control or against another method, on the same starts."""

    method: str
    # Its place among the rows, from 0. Its control is the next.
    row: int
    # The starts that only one of the two solved, and the chance of so uneven a split if neither were better.
    only_method: int
    only_control: int
    p: float
    # "better", "worse" or "not shown".
    verdict: str
    # Over the starts that both solved: the geometric mean of its evaluations over the other's, and the p-value of
    # that ratio. Against a baseline, they are counted until the minimum is reached.
    evaluations_ratio: float | None
    p_evaluations: float
    # The place of the row against which it was tested.
    other_row: int
    # The starts from which both ran, and those that each solved. A baseline has only the method's evaluations.
    starts: int
    solved: int
    solved_by_other: int


class Sweep(JsonModel):
    format_version: int
    problem: str
    number: str | None
    n: int
    parameters: dict[str, Parameter]
    seed: int
    rotated: bool
    # The stated minimum; without one, the lowest value that any run found, or None if none found any.
    minimum: float | None
    minimum_is_stated: bool
    rows: list[SweepRow]
    controls: list[ControlTest] = []
    against: list[ControlTest] = []


class Sweeps(JsonModel):
    """The sweeps of several problems. The tests are over all of them."""

    format_version: int
    problems: list[Sweep]
    totals: list[SweepRow]
    controls: list[ControlTest] = []
    against: list[ControlTest] = []

    @property
    def rows(self) -> list[SweepRow]:
        return self.totals

    @property
    def rotated(self) -> bool:
        return self.problems[0].rotated

    @property
    def minimum_is_stated(self) -> bool:
        return all(each.minimum_is_stated for each in self.problems)
