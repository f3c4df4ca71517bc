"""Formulas as vectorized functions.

The tree is turned into calls of a fixed list of NumPy functions, so a formula cannot run code. Inside a
sum, a value has a row for each index and a column for each point. Whatever does not depend on x is
computed once, here, which is also where bad indices and oversized sums are refused.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tunnelbench.errors import suggestion
from tunnelbench.inputs.formula_names import CONSTANTS, FUNCTIONS, VARIABLE, free_names, variable_names
from tunnelbench.inputs.formula_syntax import REDUCTIONS, FormulaError, Node, parse
from tunnelbench.solver.box import Array

MAX_TERMS = 100_000
MAX_OPERATIONS = 2_000_000
MAX_EXPONENT = 1000
# Numbers in one intermediate array, which bounds the memory of a batch.
_BATCH_SIZE = 1_000_000

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
# The index of a sum over whole lists, which a formula cannot write.
_ROW = ""

# A constant (a NumPy scalar or column), or a function of the (n, S) array of points.
Term = Any


@dataclass(frozen=True)
class _Scope:
    """The enclosing sums: how many terms they have together, and each index's value in each term."""

    size: int = 1
    indices: dict[str, Array] = field(default_factory=dict)


class Formula:
    """f for one point, shape (n,), or for many, shape (n, S)."""

    def __init__(
        self, text: str, n: int, parameters: Mapping[str, Any] | None = None, variables: Sequence[str] | None = None
    ) -> None:
        """`parameters` holds numbers and lists, the columns of a data file among them."""
        tree, heading = parse(text)
        self._n, self.variables = n, variable_names(tree, heading, n, variables, parameters or ())
        self._names = {
            name: np.asarray(value, dtype=float)
            for name, value in (CONSTANTS | {"n": n} | dict(parameters or {})).items()
        }
        self._used = {name: np.zeros(values.size, dtype=bool) for name, values in self._names.items() if values.ndim}
        # The limits grow with the data, so that a long file is no reason to refuse a short formula.
        rows = max((used.size for used in self._used.values()), default=0)
        self._max_terms, self._max_operations = max(MAX_TERMS, rows * min(n, 10)), max(MAX_OPERATIONS, 200 * rows)
        self._operations, self._widest = 0, 1
        with np.errstate(all="ignore"):
            self._evaluate = _as_function(self._compile(tree, _Scope()))

    def warnings(self) -> list[str]:
        return [
            f"the formula uses only {used.sum():,} of the {used.size:,} entries of {name}. Note that n is the number "
            "of "
            f"variables; to use them all, sum over i = 1..len({name}), or leave out the index"
            if used.any()
            else f"the formula does not use the entries of the list {name}"
            for name, used in self._used.items()
            if not used.all()
        ]

    def __call__(self, x: Array) -> Any:
        points = np.asarray(x, dtype=float).reshape(self._n, -1)
        values = np.empty((1, points.shape[1]))
        step = max(1, _BATCH_SIZE // self._widest)
        with np.errstate(all="ignore"):
            for start in range(0, points.shape[1], step):
                values[:, start : start + step] = self._evaluate(points[:, start : start + step])
        return values[0] if np.ndim(x) == 2 else float(values[0, 0])

    def _compile(self, node: Node, scope: _Scope) -> Term:
        self._operations += scope.size
        if self._operations > self._max_operations:
            raise FormulaError(f"more than the limit of {self._max_operations:,} operations per point", node.column)
        term = getattr(self, f"_{node.kind}")(node, scope)
        if not callable(term) and not np.isfinite(term).all():
            raise FormulaError("this part is a constant that is infinite or undefined", node.column)
        return term

    def _operands(self, node: Node, scope: _Scope) -> list[Term]:
        return [self._compile(child, scope) for child in node.children]

    def _number(self, node: Node, scope: _Scope) -> Term:
        return np.float64(node.text)

    def _variable(self, name: str) -> int | None:
        """The position of the variable that has this name, counting from 1. It may be out of range."""
        if self.variables and name in self.variables:
            return self.variables.index(name) + 1
        numbered = VARIABLE.fullmatch("x1" if name in "xX" and self._n == 1 and not self.variables else name)
        clashes = name in self._names or any(map(VARIABLE.fullmatch, self.variables or ()))
        return int(numbered[1]) if numbered and len(numbered[1]) < 9 and not clashes else None

    def _length(self, name: str) -> int | None:
        """That of the list with this name, if there is one. x is the list of all variables."""
        if self._variable(name) is not None:
            return None
        return (
            self._used[name].size
            if name in self._used
            else self._n
            if name in "xX" and name not in self._names
            else None
        )

    def _name(self, node: Node, scope: _Scope) -> Term:
        name, position = node.text, self._variable(node.text)
        if name in scope.indices:
            return scope.indices[name][:, None]
        if position is not None and 1 <= position <= self._n:
            return operator.itemgetter(slice(position - 1, position))
        variables = ", ".join(self.variables or ["x1" if self._n == 1 else f"x1 to x{self._n}"])
        if position is not None:
            raise FormulaError(f"there is no {name}: the bounds give only {variables}", node.column)
        if self._length(name) is not None:
            if _ROW not in scope.indices:
                hint = f"use it whole inside sum(...) or mean(...), or write {name}[i] inside a sum over i"
                raise FormulaError(f"{name!r} is a list; {hint}", node.column)
            return self._entries(name, scope.indices[_ROW])
        if name in self._names or name.lower() == "pi":
            return self._names.get(name, self._names["π"])[()]
        if name.lower() in (*FUNCTIONS, *REDUCTIONS):
            raise FormulaError(f"{name!r} is a function; write {name}(...)", node.column)
        known = ", ".join(filter(None, [variables, *scope.indices, *self._names]))
        raise FormulaError(f"unknown name {name!r}; the names here are {known}", node.column)

    def _element(self, node: Node, scope: _Scope) -> Term:
        length = self._n if node.text == "x" and self._variable("x") and self._n == 1 else self._length(node.text)
        if length is None:
            raise FormulaError(f"{node.text!r} is not x or a list, so it has no [index]", node.column)
        positions = self._whole_numbers(node.children[0], scope)
        for position in positions[(positions < 1) | (positions > length)]:
            raise FormulaError(f"there is no {node.text}[{position:.0f}]: indices run from 1 to {length}", node.column)
        return self._entries(node.text, positions)

    def _entries(self, name: str, positions: Array) -> Term:
        rows = positions.astype(int) - 1
        if name not in self._used:
            return operator.itemgetter(rows)
        self._used[name][rows] = True
        return self._names[name][rows, None]

    def _call(self, node: Node, scope: _Scope) -> Term:
        name, count = node.text.lower(), len(node.children)
        if count == 1 and name not in FUNCTIONS and self._length(node.text) is not None:
            return self._element(node, scope)
        if name == "len":
            if (
                count != 1
                or (length := self._length(node.children[0].text) if node.children[0].kind == "name" else None) is None
            ):
                raise FormulaError("len takes the name of one list", node.column)
            return np.float64(length)
        if (
            name == "x" == node.text
            and self._n == 1
            and node.children[0] == Node("number", "1", node.children[0].column)
        ):
            return self._element(node, scope)
        if name not in FUNCTIONS:
            hint = suggestion(name, [*FUNCTIONS, *REDUCTIONS, "len"])
            if node.text in self._names or node.text in scope.indices or self._variable(node.text) is not None:
                hint = f"for a product, write {node.text}*(...)"
            raise FormulaError(f"unknown function {node.text!r}; {hint}", node.column)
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
        if not callable(exponent) and np.size(exponent) == 1 and abs(exponent) > MAX_EXPONENT:
            raise FormulaError(f"the exponent is past the limit of {MAX_EXPONENT}", node.column)
        return _fold([operator.pow], [base, exponent])

    def _reduction(self, node: Node, scope: _Scope) -> Term:
        kind, _, index = node.text.partition(" ")
        first: Array
        last: Array
        if index == _ROW:
            if scope.indices and not set(free_names(node)) & set(scope.indices):
                # It is the same in every term of the sums around it, as mean(y) is in sum((y - mean(y))^2).
                return self._reduction(node, _Scope())
            first, last = np.ones(scope.size), np.full(scope.size, float(self._common_length(node, scope)))
        elif index == "x" or VARIABLE.fullmatch(index) or index in (*scope.indices, *(self.variables or ())):
            raise FormulaError(f"the index {index!r} is already in use; choose another letter", node.column)
        else:
            first, last = (self._whole_numbers(child, scope) for child in node.children[1:])
        counts = np.maximum(last - first + 1, 0)
        if counts.sum() > self._max_terms:
            raise FormulaError(f"this {kind} has more than the limit of {self._max_terms:,} terms", node.column)
        counts = counts.astype(int)
        size, starts = int(counts.sum()), np.cumsum(counts) - counts
        indices = {name: values.repeat(counts) for name, values in scope.indices.items()}
        indices[index] = np.arange(size) + (first - starts).repeat(counts)
        self._widest = max(self._widest, size)
        function, filled = np.multiply if kind == "prod" else np.add, counts > 0

        def reduce(terms: Array) -> Array:
            width = terms.shape[1] if terms.ndim else 1
            result = np.full((scope.size, width), float(function.identity))
            result[filled] = function.reduceat(np.broadcast_to(terms, (size, width)), starts[filled])
            return result / counts[:, None] if kind == "mean" else result

        return _apply(reduce, self._compile(node.children[0], _Scope(size, indices)))

    def _common_length(self, node: Node, scope: _Scope) -> int:
        """That of the lists which a sum without an index runs over."""
        lengths, waiting = {}, list(node.children)
        for each in waiting:
            if (
                each.kind == "name"
                and each.text not in scope.indices
                and (length := self._length(each.text)) is not None
            ):
                lengths[each.text] = length
            elif each.text.lower() not in (*REDUCTIONS, "len"):
                waiting += each.children
        if not lengths:
            raise FormulaError(
                f"this {node.text} has no list to run over; write {node.text}(x[i]^2, i = 1..n)", node.column
            )
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
            raise FormulaError(
                f"the lists in this {node.text} differ in their number of entries: {listed}", node.column
            )
        return max(lengths.values())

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
