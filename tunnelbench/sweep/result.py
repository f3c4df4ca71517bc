"""The result of a sweep, as it is stored in JSON."""

from tunnelbench.inputs.text.json_file import JsonModel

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
    # A character for each start, 1 where it was solved.
    outcomes: str
    # These are written only in a sweep with another method, a control or a limit. They count the runs that ended in
    # an error of the method, that met a limit, and that met an undefined value of the auxiliary function.
    method: str = "paper"
    failed: int = 0
    cut_short: int = 0
    undefined: int = 0
    first_error: str | None = None


class ControlTest(JsonModel):
    """A method against its control, on the same starts."""

    method: str
    # Its place among the rows, from 0. The control is the next.
    row: int
    # The starts that only one of the two solved, and the chance of so uneven a split if neither were better.
    only_method: int
    only_control: int
    p: float
    # "better", "worse" or "not shown".
    verdict: str
    # Over the starts that both solved: the geometric mean of its evaluations over the control's, and the p-value of
    # that ratio.
    evaluations_ratio: float | None
    p_evaluations: float


class Sweep(JsonModel):
    format_version: int
    problem: str
    number: str | None
    n: int
    parameters: dict[str, int | float | list[float]]
    seed: int
    rotated: bool
    # The stated minimum; without one, the lowest value that any run found.
    minimum: float
    minimum_is_stated: bool
    rows: list[SweepRow]
    controls: list[ControlTest] = []
