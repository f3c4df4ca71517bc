"""What each column of a printed table holds, as its head says."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from tunnelbench.inputs.text.characters import plain
from tunnelbench.inputs.text.numbers import split_vector

_BEST = "best|min|opt|final|found"
_ADJECTIVE = "(?:the|best|global|local|optimal|optimum|final|found|obtained|known|minimum|min|lowest)"
# These match a head in the form that `spelled` gives. The first that matches counts.
_ROLES = {
    "x0": r"x[ki]?(0|\(0\)|o)[ki]?|(initial|start(ing)?)(point|guess|value|solution)?(x[ki]?0?)?|\(x0,y0\)",
    "x": rf"x[ki]?\*[ki]?|x({_BEST})?|{_ADJECTIVE}*(minimi[sz]er|solution|point|location|position)s?(\(s\))?"
    r"(x[ki]?\*?)?|arg ?min.*|\(x1?\*?,(y|x2)\*?\)",
    "fun": rf"f[ki]?\*?[ki]?|f\*?({_BEST}|val|un)|({_BEST})?f\*?(\((x[ki]?\*[ki]?|x({_BEST})?|x1?\*?,(y|x2)\*?)\))?"
    rf"|{_ADJECTIVE}*(best|min|minimum|optimum|fitness|objective|function(?=value)|objectivefunction)(value)?(found)?"
    rf"(f\*?(\(x\*?\))?)?|{_ADJECTIVE}+(value|cost|weight|volume|result)(f\*?)?",
    # Without a point beside it, such a column could hold anything.
    "weak": "cost|weight|volume|value|result",
    "mean": r"(mean|average|avg|ave)(f|best|value|fitness)?(±.*|\(s\w*\))?",
    "problem": r"(test|benchmark)?(problem|function|func|prob|example|benchmark|name)s?(name|no|number)?",
    "dim": r"n|d|dim(ension)?s?(\(?[nd]\)?)?|(no|number)ofvariables",
    # It may be f, so no other column is clearly f either.
    "rival": "(?!.*(time|iter|eval|nf|err|rate|std|dev|gen|rank|gap|mean|av|izer)).*(best|minim|optim|fitness).*",
    "label": r"(algorithm|method|solver|optimi[sz]er|label|author|reference|ref|source|approach|technique)s?",
}


def spelled(head: str) -> str:
    """The head without its unit, and without what differs between ways to typeset it."""
    text = unicodedata.normalize("NFKC", plain(head)).casefold().replace("⋆", "*")
    return re.sub(r"[\s_^{}$.:-]", "", re.sub(r"(?<=\w\w) *[(\[](?![xn0s])[^()]*[)\]]$| \((?!x)[^()]*\)$", "", text))


def role_of(head: str) -> str:
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, spelled(head))), "")


def is_point(cell: str) -> bool:
    return bool(re.search(r"[\dπ]", cell)) and len(split_vector(re.sub(r"(?<=\d),(?=\d)|±.*", "", cell))) > 1


@dataclass
class Columns:
    """The place of each column that is read."""

    roles: dict[str, int]
    # The columns of the variables in their order, if each has its own.
    variables: list[int]
    # The head of f, if it is in words.
    value_head: str


def read_heads(heads: Sequence[Sequence[str]], first_cells: Sequence[str], variables: Sequence[str]) -> Columns:
    """Each column has its `heads` from the top down, and a first cell. Raises ValueError if f is in doubt."""
    found = defaultdict(list)
    lowest = [spelled(own[-1]) if own else "" for own in heads]
    of_start = [bool(own) and role_of(own[0]) == "x0" and len(own) > 1 for own in heads]
    coordinates = _variable_columns(
        ["" if start else head for head, start in zip(lowest, of_start, strict=True)], variables
    )
    for place, (own, cell) in enumerate(zip(heads, first_cells, strict=True)):
        role = role_of(" ".join(own)) or role_of("".join(own[-1:]))
        is_bracketed = plain(cell)[:1] in "([" and is_point(cell)
        # "Global minimum" may stand above points, and "f" or "Best" above names.
        if role in ("fun", "weak", "rival") and is_bracketed:
            role = "x"
        if place not in coordinates and (role not in ("fun", "weak", "rival", "mean") or re.match(r"\W*\d", cell)):
            found[role].append(place)
    points = coordinates or found["x"][:1]
    values = found["fun"] + found["rival"] if found["fun"] or points or found["problem"] else []
    values = values or (found["weak"] if points else []) or found["mean"]
    values = [place for place in values if lowest[place] == "f"][:1] or values
    if len(values) != 1:
        listed = " or ".join(repr(" ".join(heads[place])) for place in values)
        cause = f"f could be in {listed}" if values else "no column is clearly the value of f"
        raise ValueError(f"{cause}; to have it audited, give the right column the head f")
    roles = {role: found[role][0] for role in ("x0", "x", "problem", "dim", "label") if found[role]}
    if found["x"][1:] or len({lowest[place] for place in coordinates}) < len(coordinates):
        raise ValueError("several columns could hold the point; give the right one the head x*, and the others another")
    if "label" not in roles and 0 in found[""] and re.search(r"[^\W\d]", first_cells[0]):
        roles["label"] = 0
    head = "" if re.match(r"f\b|f[*(]", lowest[values[0]]) else " ".join(heads[values[0]])
    if values == found["mean"]:
        return Columns({role: roles[role] for role in roles.keys() - {"x"}} | {"fun": values[0]}, [], head)
    return Columns(roles | {"fun": values[0]}, coordinates, head)


def _variable_columns(heads: list[str], variables: Sequence[str]) -> list[int]:
    """The problem's own names, or else x1, x2 and so on, or x0, x1 and so on, or x, y and z."""
    names = [re.sub(r"\*|\(.*\)", "", head) for head in heads]
    numbered = sorted({name for name in names if re.fullmatch(r"x\d+", name)}, key=lambda name: int(name[1:]))
    if len(numbered) < 2 and "x1" not in numbered:
        numbered = []
    for wanted in (list(map(spelled, variables)), numbered, ["x", "y", "z"], ["x", "y"]):
        if wanted and set(wanted) <= set(names):
            return [place for name in wanted for place, head in enumerate(names) if head == name]
    return []
