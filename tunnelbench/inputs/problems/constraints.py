"""The key `constraints`: comparisons that a printed point must meet."""

import itertools
import re
from collections.abc import Mapping
from dataclasses import dataclass

from tunnelbench.inputs.formulas.formula import Formula
from tunnelbench.inputs.formulas.syntax import Node, parse_expression
from tunnelbench.solver.box import Array, Box, Parameter

# A lone = compares, unless it follows the index of a sum.
_EQUALS = re.compile(r"(,\s*\w+\s*=)|(?<![<>=!~])=(?!=)")


@dataclass(frozen=True)
class Constraint:
    text: str
    # By how much a point breaks it, and at most 0 where it is met. No rounded point can tell < from <=.
    excess: Formula


def read_constraint(text: str, box: Box, parameters: Mapping[str, Parameter | Array]) -> Constraint:
    is_whole = text.count("(") == text.count(")")
    tree = parse_expression(_EQUALS.sub(lambda match: match[1] or "==", text)) if is_whole else None
    if tree is None or tree.kind != "comparison" or "!=" in tree.text:
        advice = "A comma inside [...] ends an entry, so put one that has a comma in quotes"
        raise ValueError(f"{text!r:.60} is no whole comparison with <=, >=, <, > or =. {advice}")
    gaps = []
    for symbol, sides in zip(tree.text.split(), itertools.pairwise(tree.children), strict=True):
        gap = Node("chain", "-", tree.column, sides[::-1] if ">" in symbol else sides)
        gaps.append(Node("call", "abs", tree.column, (gap,)) if symbol == "==" else gap)
    largest = Node("call", "max", tree.column, tuple(gaps)) if len(gaps) > 1 else gaps[0]
    return Constraint(" ".join(text.split()), Formula(largest, box.n, parameters, box.names))
