"""The keys of a table file, and how to tell one from a problem file."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from tunnelbench.errors import InputError
from tunnelbench.inputs.text.characters import plain, read_text
from tunnelbench.inputs.text.schema import BoundPairs, Parameters, Schema, Whole, settings_schema
from tunnelbench.inputs.text.yaml_tree import YamlTree
from tunnelbench.solver.settings import option_names
from tunnelbench.solver.tunnel.settings import PaperSettings

Column = Literal["x0", "q", "r", "x", "fun"]
_TRANSPOSED = r"(?<=[)\]]) *(?:\^? ?[({]?[Tᵀ⊤][)}]?|['′])"
_EMPTY = re.compile(r"[-/ ]*|n[/.]?a\.?|nan|none", re.IGNORECASE)


def cell_text(given: object) -> str | None:
    """A cell as text, in which a point is `(1, 2)`. A dash or N/A stands for an empty one."""
    if isinstance(given, list) and all(isinstance(each, str) for each in given):
        given = f"({', '.join(given)})"
    if not isinstance(given, str):
        raise ValueError("expected a number, or a point such as (1.5, -2)")
    return None if _EMPTY.fullmatch(plain(given).strip()) else re.sub(f"{_TRANSPOSED}$", "", given.strip())


def without_transposes(text: str) -> str:
    """The text without any transpose mark after a list in square brackets, which YAML would refuse."""
    return re.sub(rf"(?m)(: +\[[^\[\]]*\])(?:{_TRANSPOSED})(?= *(?:$|#))", r"\1", text)


Text = Annotated[str, BeforeValidator(cell_text)]
OptionalText = Annotated[str | None, BeforeValidator(cell_text)]


class Misprint(Schema):
    field: Column
    correction: Text
    reason: str


class RowEntry(Schema):
    synonyms = {"f": "fun"}

    x0: OptionalText = None
    q: OptionalText = None
    r: OptionalText = None
    x: OptionalText = None
    fun: OptionalText
    label: str | None = None
    problem: str | None = None
    dim: Whole | None = None
    misprint: Misprint | None = None
    # The rest are the recorded differences of the 18 tables. This one is what `check` may expect of a descent from x0.
    descent: Literal["robust", "fragile", "differs"] = "robust"
    # Whether a run from the table's first x0 gives this row's x0 and x*, and the other cells that then differ.
    reproduces: bool = True
    differs: tuple[Literal["q", "r", "fun"], ...] = ()
    # Whether such a run, if it reproduces the row, also gives every printed digit of x0, x* and f.
    exact: bool = True

    def corrected(self, field: str) -> str:
        if self.misprint and self.misprint.field == field:
            return self.misprint.correction
        return getattr(self, field) or ""


Inferred = settings_schema(PaperSettings)


class TableFile(Inferred):  # type: ignore[misc, valid-type]
    format_version: Literal["1"] = "1"
    name: str | None = None
    table: Whole | None = None
    problem: str | None = None
    dim: Whole | None = None
    bounds: BoundPairs | None = None
    parameters: Parameters | None = None
    method: str | None = None
    # Settings that the paper does not state. They hold for a whole table.
    inferred: Inferred = Inferred()  # type: ignore[valid-type]
    rounding_decides_path: bool = False
    rows: list[RowEntry]

    def settings(self, *, inferred: bool) -> dict[str, Any]:
        return (self.inferred if inferred else self).model_dump(include=set(option_names("paper")), exclude_none=True)


def is_table_file(path: Path) -> bool:
    if path.suffix.lower() not in (".yaml", ".yml", ".json") or not path.is_file():
        return False
    try:
        data = YamlTree(path, without_transposes).data
    except InputError:
        return bool(re.search(r"(?m)^rows *:", read_text(path)))
    return isinstance(data, dict) and "rows" in data
