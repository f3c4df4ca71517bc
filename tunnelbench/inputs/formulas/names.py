"""What the names in a formula stand for."""

import math
import re
from collections.abc import Collection, Iterator, Sequence

import numpy as np
from scipy import special

from tunnelbench.inputs.formulas.syntax import FormulaError, Node

CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
_SAME_NAME = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "expm1", "log", "log2", "log10", "log1p")
_INVERSE = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
FUNCTIONS: dict[str, np.ufunc] = (
    {name: getattr(np, name) for name in (*_SAME_NAME, "sqrt", "cbrt", "abs", "sign", "floor", "ceil", "hypot")}
    | {prefix + name: getattr(np, f"arc{name}") for name in (*_INVERSE, "tan2") for prefix in ("a", "arc")}
    | {"ln": np.log, "round": np.rint, "mod": np.mod, "min": np.minimum, "max": np.maximum, "pow": np.power}
    | {name: getattr(np, name) for name in ("power", "square", "fabs", "minimum", "maximum")}
)
# These give way to a list or column of the same name, so gamma(i) is then an entry of that list.
SPECIAL_FUNCTIONS = {"erf": special.erf, "erfc": special.erfc, "gamma": special.gamma, "lgamma": special.gammaln}
VARIABLE = re.compile(r"[xX]_?([0-9]+)")


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in node.children:
        yield from walk(child)


def free_names(tree: Node, bound: Collection[str] = (), *, calls: bool = True) -> Iterator[str]:
    """The names that are used as values or lists, other than the indices of sums. With `calls`, t(i) counts too."""
    called = calls and tree.kind == "call" and tree.function not in (*FUNCTIONS, "len")
    if (tree.kind in ("name", "element") or called) and tree.text not in bound:
        yield tree.text
    for position, child in enumerate(tree.children):
        index = tree.text.split()[1:] if tree.kind == "reduction" and position == 0 else []
        yield from free_names(child, [*bound, *index], calls=calls)


def is_surely_dimension(tree: Node) -> bool:
    """Whether every n stands in an index of x, or ends a sum whose index is used on x and on no other list."""
    if tree.kind == "name":
        return tree.text != "n"
    if tree.indexes_x:
        return True
    children = tree.children
    if tree.kind == "reduction" and (index := tree.text.split()[1:]):
        lists = [each for each in walk(children[0]) if each.kind == "element" or each.indexes_x]
        if {each.text.lower() for each in lists if index[0] in free_names(each.children[0])} == {"x"}:
            children = children[:1]
    return all(map(is_surely_dimension, children))


def is_built_in(name: str, *, numbered: bool) -> bool:
    """`numbered` says that the variables are x1, x2 and so on."""
    is_variable = numbered and (name in ("x", "X") or bool(VARIABLE.fullmatch(name)))
    return is_variable or name in (*CONSTANTS, "n") or name.lower() == "pi"


def variable_names(
    tree: Node, heading: Sequence[str], n: int, given: Sequence[str] | None, known: Collection[str]
) -> list[str] | None:
    """The names from the bounds, from a leading f(a, b) =, or x, y and z where nothing else explains those."""
    if list(heading) in (["x"], ["X"]) and n > 1:
        heading = []
    if heading and (len(set(heading)) != n or len(heading) != n or (given and set(given) != set(heading))):
        expected = ", ".join(given) if given else f"{n} variable(s)"
        raise FormulaError(f"the formula is a function of {', '.join(heading)}, but the bounds give {expected}", 0)
    for name in set(heading) & set(known):
        raise FormulaError(f"{name!r} is both a variable and a parameter", 0)
    if given or (heading and not all(map(VARIABLE.fullmatch, heading))):
        return list(given or heading)
    if list(heading) not in ([], [f"x{index}" for index in range(1, n + 1)]):
        return list(heading)
    used = set(free_names(tree)) - set(known)
    letters = ["x", "y", "z"][:n]
    indexed = any(node.indexes_x for node in walk(tree))
    has_letters = n in (2, 3) and {"x", "y"} <= used and not any(map(VARIABLE.fullmatch, used))
    return letters if has_letters and not indexed else None
