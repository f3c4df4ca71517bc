"""Why a run ends."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

NOT_A_MINIMIZER = "The best point has not passed the test of a local minimizer, so f may still fall from it."
NOT_TESTED = "The descent to the best point converged, but the run ended before a test could confirm that."
NOT_SETTLED = "The best point is a confirmed local minimizer, but the search for a lower one had not yet settled."
NO_PROOF = "A lower minimum may still exist."


class Status(IntEnum):
    """The `status` of a result. The numbers are public."""

    SETTLED = 0
    TARGET_REACHED = 1
    BUDGET_SPENT = 2
    CALLBACK = 3
    NO_FINITE_VALUE = 4
    INTERRUPTED = 5
    TIME_SPENT = 6
    UNSETTLED = 7


class Stop(Exception):
    """Unwinds a method from wherever it is when a limit is reached."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Smuggled(Exception):
    """Carries the objective's StopIteration out of a method, where any `map` or generator would swallow it."""

    def __init__(self, error: StopIteration) -> None:
        self.error = error


@contextmanager
def blame_method() -> Iterator[None]:
    """Records on an exception that it came from the code of a user's method."""
    try:
        yield
    except (Exception, SystemExit) as error:
        error.add_note("It was raised by the method, and not by the objective.")
        vars(error)["raised_by_method"] = True
        raise


def is_raised_by_method(error: BaseException) -> bool:
    return "raised_by_method" in vars(error)
