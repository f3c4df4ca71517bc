"""One result in each of the four formats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tunnelbench.render.data import to_json
from tunnelbench.render.latex import latex
from tunnelbench.render.markdown import markdown
from tunnelbench.render.sheet import Sheet

SUFFIXES = {"markdown": ".md", "latex": ".tex", "csv": ".csv", "json": ".json"}


@dataclass(frozen=True)
class Output:
    sheets: Sequence[Sheet]
    json: object = None
    csv: Callable[[], str] = str

    def text(self, format: str) -> str:
        if format == "json":
            return to_json(self.json)
        if format == "csv":
            return self.csv()
        return {"markdown": markdown, "latex": latex}[format](self.sheets)

    def files(self, stem: str, formats: Sequence[str] = tuple(SUFFIXES)) -> dict[str, str]:
        return {stem + SUFFIXES[format]: self.text(format) for format in formats}
