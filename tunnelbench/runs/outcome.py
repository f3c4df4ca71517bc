"""How a run ended."""

import math
from enum import StrEnum

from pydantic import Field

from tunnelbench.inputs.text.json_file import JsonModel
from tunnelbench.runs.record import Record
from tunnelbench.solver.box import Trace
from tunnelbench.solver.tunnel.escape import EscapeTally


class Cause(StrEnum):
    """Why a run failed."""

    OBJECTIVE = "objective"
    METHOD = "method"
    # The journal could not be written, or the workers compute another function.
    EVALUATION = "evaluation"
    TIME_LIMIT = "time limit"
    INTERRUPT = "interrupt"


class Outcome(JsonModel):
    record: Record
    # None if the process was lost.
    seconds: float | None = None
    # Each count of evaluations at which f fell, with the new value. It is not stored.
    history: Trace = Field(default=[], exclude=True)
    # f at the start, if it is defined there.
    first_value: float | None = None
    # None for a method whose escapes we cannot see.
    escapes: EscapeTally | None = None
    # What the method has to say about its escapes.
    remark: str = ""
    cause: Cause | None = None
    # The failure in words, as a clause.
    reason: str = ""

    @property
    def fun(self) -> float:
        """A run that failed has no result, whatever it saw on the way."""
        return answer.fun if (answer := self.record.answer) and not self.cause else math.inf
