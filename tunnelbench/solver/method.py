"""What a search needs of a method."""

from typing import Protocol

from tunnelbench.solver.box import Array, Evaluated


class Method(Protocol):
    def run(self, x0: Array) -> str:
        """Search until the evaluator ends it or the method's own rule does. In the latter case, say why."""

    def failure_reason(self) -> str:
        """Why the best point so far cannot be called a success; empty if it can."""

    def remark(self) -> str:
        """What the caller should know about f at the best point; often empty."""

    def minimizers(self) -> list[Evaluated]:
        """The distinct local minimizers found so far and their values, lowest first."""
