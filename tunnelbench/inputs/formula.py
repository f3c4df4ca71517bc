"""Formulas as vectorized functions.

The tree is turned into calls of a fixed list of NumPy functions, so a formula cannot run code. Inside a
sum, a value has a row for each index and a column for each point. Whatever does not depend on x is
computed once, here, which is also where bad indices and oversized sums are refused.
"""

import math
import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tunnelbench.errors import suggestion
from tunnelbench.inputs.formula_syntax import REDUCTIONS, FormulaError, Node, parse
from tunnelbench.solver.box import Array

MAX_TERMS = 100_000
MAX_OPERATIONS = 2_000_000
MAX_EXPONENT = 1000
# Numbers in one intermediate array, which bounds the memory of a batch.
_BATCH_SIZE = 1_000_000

_CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e}
_SAME_NAME = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "expm1", "log", "log2", "log10", "log1p")
_INVERSE = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
FUNCTIONS: dict[str, np.ufunc] = (
    {name: getattr(np, name) for name in (*_SAME_NAME, "sqrt", "cbrt", "abs", "sign", "floor", "ceil", "hypot")}
    | {prefix + name: getattr(np, f"arc{name}") for name in (*_INVERSE, "tan2") for prefix in ("a", "arc")}
    | {"ln": np.log, "round": np.rint, "mod": np.mod, "min": np.minimum, "max": np.maximum}
)
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
VARIABLE = re.compile(r"x_?([0-9]+)")

# A constant (a NumPy scalar or column), or a function of the (n, S) array of points.
Term = Any


@dataclass(frozen=True)
class _Scope:
    """The enclosing sums: how many terms they have together, and each index's value in each term."""

    size: int = 1
    indices: dict[str, Array] = field(default_factory=dict)


class Formula:
    """f for one point, shape (n,), or for many, shape (n, S)."""

    def __init__(self, text: str, n: int, parameters: Mapping[str, Any] | None = None) -> None:
        self._n = n
        self._names = {name: np.array(value, dtype=float) for name, value in (parameters or {}).items()}
        self._names = {name: np.array(float(value)) for name, value in (_CONSTANTS | {"n": n}).items()} | self._names
        self._operations, self._widest = 0, 1
        with np.errstate(all="ignore"):
            self._evaluate = _as_function(self._compile(parse(text), _Scope()))

    def __call__(self, x: Array) -> Any:
        points = np.asarray(x, dtype=float).reshape(self._n, -1)
        values = np.empty((1, points.shape[1]))
        step = _BATCH_SIZE // self._widest
        with np.errstate(all="ignore"):
            for start in range(0, points.shape[1], step):
                values[:, start : start + step] = self._evaluate(points[:, start : start + step])
        return values[0] if np.ndim(x) == 2 else float(values[0, 0])

    def _compile(self, node: Node, scope: _Scope) -> Term:
        self._operations += scope.size
        if self._operations > MAX_OPERATIONS:
            raise FormulaError(f"more than the limit of {MAX_OPERATIONS:,} operations per point", node.column)
        term = getattr(self, f"_{node.kind}")(node, scope)
        if not callable(term) and not np.isfinite(term).all():
            raise FormulaError("this part is a constant that is infinite or undefined", node.column)
        return term

    def _operands(self, node: Node, scope: _Scope) -> list[Term]:
        return [self._compile(child, scope) for child in node.children]

    def _number(self, node: Node, scope: _Scope) -> Term:
        return np.float64(node.text)

    def _name(self, node: Node, scope: _Scope) -> Term:
        name = node.text
        if name in scope.indices:
            return scope.indices[name][:, None]
        if name in self._names:
            if self._names[name].ndim:
                raise FormulaError(f"{name!r} is a list; write {name}[i] inside a sum", node.column)
            return self._names[name][()]
        variable = VARIABLE.fullmatch("x1" if name == "x" and self._n == 1 else name)
        if variable and len(variable[1]) < 9 and 1 <= (position := int(variable[1])) <= self._n:
            return operator.itemgetter(slice(position - 1, position))
        variables = "x1" if self._n == 1 else f"x1 to x{self._n}"
        if variable:
            raise FormulaError(f"there is no {name}: the bounds give only {variables}", node.column)
        if name in FUNCTIONS or name in REDUCTIONS:
            raise FormulaError(f"{name!r} is a function; write {name}(...)", node.column)
        known = ", ".join([variables, *scope.indices, *self._names])
        raise FormulaError(f"unknown name {name!r}; the names here are {known}", node.column)

    def _element(self, node: Node, scope: _Scope) -> Term:
        entries = self._names.get(node.text)
        if node.text != "x" and (entries is None or not entries.ndim):
            raise FormulaError(f"{node.text!r} is not x or a list parameter, so it has no [index]", node.column)
        length = self._n if entries is None else len(entries)
        positions = self._whole_numbers(node.children[0], scope)
        for position in positions[(positions < 1) | (positions > length)]:
            raise FormulaError(f"there is no {node.text}[{position:g}]: indices run from 1 to {length}", node.column)
        rows = positions.astype(int) - 1
        return operator.itemgetter(rows) if entries is None else entries[rows, None]

    def _call(self, node: Node, scope: _Scope) -> Term:
        name, count = node.text, len(node.children)
        if name not in FUNCTIONS:
            hint = suggestion(name, [*FUNCTIONS, *REDUCTIONS])
            if name in self._names or name in scope.indices or VARIABLE.fullmatch(name):
                hint = f"for a product, write {name}*(...)"
            raise FormulaError(f"unknown function {name!r}; {hint}", node.column)
        function = FUNCTIONS[name]
        if count != function.nin and not (name in ("min", "max") and count > 2):
            raise FormulaError(f"{name} takes {function.nin} argument(s), not {count}", node.column)
        operands = self._operands(node, scope)
        return _apply(function, operands[0]) if count == 1 else _fold([function] * (count - 1), operands)

    def _negation(self, node: Node, scope: _Scope) -> Term:
        return _apply(operator.neg, *self._operands(node, scope))

    def _chain(self, node: Node, scope: _Scope) -> Term:
        return _fold([_OPERATORS[symbol] for symbol in node.text], self._operands(node, scope))

    def _power(self, node: Node, scope: _Scope) -> Term:
        base, exponent = self._operands(node, scope)
        if not callable(exponent) and np.any(np.abs(exponent) > MAX_EXPONENT):
            raise FormulaError(f"the exponent is past the limit of {MAX_EXPONENT}", node.column)
        return _fold([operator.pow], [base, exponent])

    def _reduction(self, node: Node, scope: _Scope) -> Term:
        kind, index = node.text.split()
        if index == "x" or VARIABLE.fullmatch(index) or index in scope.indices:
            raise FormulaError(f"the index {index!r} is already in use; choose another letter", node.column)
        first, last = (self._whole_numbers(child, scope) for child in node.children[1:])
        counts = np.maximum(last - first + 1, 0)
        if counts.sum() > MAX_TERMS:
            raise FormulaError(f"this {kind} has more than the limit of {MAX_TERMS:,} terms", node.column)
        counts = counts.astype(int)
        size, starts = int(counts.sum()), np.cumsum(counts) - counts
        indices = {name: values.repeat(counts) for name, values in scope.indices.items()}
        indices[index] = np.arange(size) + (first - starts).repeat(counts)
        self._widest = max(self._widest, size)
        function, filled = np.add if kind == "sum" else np.multiply, counts > 0

        def reduce(terms: Array) -> Array:
            width = terms.shape[1] if terms.ndim else 1
            result = np.full((scope.size, width), float(function.identity))
            result[filled] = function.reduceat(np.broadcast_to(terms, (size, width)), starts[filled])
            return result

        return _apply(reduce, self._compile(node.children[0], _Scope(size, indices)))

    def _whole_numbers(self, node: Node, scope: _Scope) -> Array:
        term = self._compile(node, scope)
        if callable(term) or np.any(term != np.round(term)):
            raise FormulaError("an index must be a whole number that does not depend on x", node.column)
        return np.broadcast_to(term, (scope.size, 1))[:, 0]


def _as_function(term: Term) -> Callable[[Array], Any]:
    return term if callable(term) else lambda x: term


def _apply(function: Callable[[Any], Any], operand: Term) -> Term:
    return (lambda x: function(operand(x))) if callable(operand) else function(operand)


def _fold(functions: list[Any], operands: list[Term]) -> Term:
    """Combine the operands from left to right."""
    first, *rest = (_as_function(operand) for operand in operands)
    steps = list(zip(functions, rest, strict=True))

    def evaluate(x: Any) -> Any:
        value = first(x)
        for function, operand in steps:
            value = function(value, operand(x))
        return value

    return evaluate if any(map(callable, operands)) else evaluate(None)
