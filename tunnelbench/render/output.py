"""One result in each of the four formats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from tunnelbench.render.data import to_json
from tunnelbench.render.escape import markdown_paragraph
from tunnelbench.render.latex import latex, latex_paragraph
from tunnelbench.render.markdown import markdown
from tunnelbench.render.sheet import Sheet

SUFFIXES = {"markdown": ".md", "latex": ".tex", "csv": ".csv", "json": ".json"}
FOR_PEOPLE = ("markdown", "latex")


@dataclass(frozen=True)
class Output:
    sheets: Sequence[Sheet]
    json: object = None
    csv: Callable[[], str] = str
    # What LaTeX gets in place of `sheets`, where an article needs other words or fewer columns.
    for_article: Sequence[Sheet] = ()
    # Paragraphs that follow the tables.
    closing: Sequence[str] = ()

    def text(self, format: str) -> str:
        if format == "json":
            return to_json(self.json)
        if format == "csv":
            return self.csv()
        if format == "latex":
            closing = "".join(f"\n{latex_paragraph(each)}\n" for each in self.closing)
            return latex(self.for_article or self.sheets) + closing
        return markdown(self.sheets) + "".join(f"\n{markdown_paragraph(each)}\n" for each in self.closing)

    def files(self, stem: str, formats: Sequence[str] = tuple(SUFFIXES)) -> dict[str, str]:
        return {stem + SUFFIXES[format]: self.text(format) for format in formats}
