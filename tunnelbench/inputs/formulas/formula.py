"""Formulas as vectorized functions.

The tree is turned into calls of a fixed list of NumPy functions, so a formula cannot run code. Inside a
sum, a value has a row for each index and a column for each point. Whatever does not depend on x is
computed once, here, which is also where bad indices and oversized sums are refused.
"""

import itertools
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tunnelbench.errors import suggestion
from tunnelbench.inputs.formulas.names import (
    CONSTANTS,
    FUNCTIONS,
    SPECIAL_FUNCTIONS,
    VARIABLE,
    free_names,
    variable_names,
    walk,
)
from tunnelbench.inputs.formulas.syntax import REDUCTIONS, FormulaError, Node, parse
from tunnelbench.solver.box import Array, ArrayFunction, Parameter

MAX_TERMS = 100_000
MAX_OPERATIONS = 2_000_000
MAX_EXPONENT = 1000
# Numbers in one intermediate array, which bounds the memory of a batch.
_BATCH_SIZE = 1_000_000

_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
# How each reduction combines two terms, and its value where it has none.
_REDUCTIONS = {
    "sum": (np.add, 0),
    "mean": (np.add, 0),
    "prod": (np.multiply, 1),
    "min": (np.minimum, np.inf),
    "max": (np.maximum, -np.inf),
}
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
        self,
        text: str | Node,
        n: int,
        parameters: Mapping[str, Parameter | Array] | None = None,
        variables: Sequence[str] | None = None,
    ) -> None:
        """`parameters` holds numbers, lists and matrices, the columns of a data file among them."""
        tree, heading = parse(text) if isinstance(text, str) else (text, [])
        self._unknown = set(free_names(tree)) - {*(parameters or ()), *(variables or heading)}
        self.tree = tree = tree.with_subscripts(self._unknown)
        self.n = n
        self.variables = variable_names(tree, heading, n, variables, parameters or ())
        self._names = {
            name: np.asarray(value, dtype=float)
            for name, value in (CONSTANTS | {"n": n} | dict(parameters or {})).items()
        }
        self._used = {name: np.zeros(values.shape, dtype=bool) for name, values in self._names.items() if values.ndim}
        # The limits grow with the data, so that a long file is no reason to refuse a short formula.
        rows = max((used.size for used in self._used.values()), default=0)
        self._max_terms = max(MAX_TERMS, rows * min(n, 10))
        self._max_operations = max(MAX_OPERATIONS, 200 * rows)
        self._operations = 0
        self._widest = 1
        self._positions_used: set[int] = set()
        # The first part that is a constant and is not finite. It does no harm if the whole formula is finite.
        self.infinite_part: FormulaError | None = None
        with np.errstate(all="ignore"):
            self._evaluate = _as_function(self._compile(tree, _Scope()))

    def terms(self, node: Node, reduction: Node) -> ArrayFunction:
        """`node` for each term of one of the formula's outer sums: a row for each term, a column for each point."""
        self._operations = 0
        with np.errstate(all="ignore"):
            scope, _ = self._inner_scope(reduction, _Scope())
            evaluate = _as_function(self._compile(node.with_subscripts(self._unknown), scope))
        return lambda points: np.broadcast_to(evaluate(points), (scope.size, points.shape[1]))

    def variables_in(self, node: Node) -> set[int]:
        """The positions, from 0, of the variables on which this part may depend."""
        found = set()
        for name in free_names(node):
            if position := self._variable(name):
                found.add(position - 1)
            elif name in ("x", "X") and name not in self._names:
                found |= set(range(self.n))
        return found

    def warnings(self, others: Sequence["Formula"] = ()) -> list[str]:
        """Warnings on the names that neither this formula uses nor the `others`, which have the same names."""
        for other in others:
            self._positions_used |= other._positions_used
            self._used = {name: used | other._used[name] for name, used in self._used.items()}
        labels = self.variables or [f"x{index}" for index in range(1, self.n + 1)]
        unused = ", ".join(label for position, label in enumerate(labels) if position not in self._positions_used)
        never = f"the formula never uses {unused:.200}, so any value will do there and the one printed means nothing"
        return ([never] if unused else []) + [
            f"the formula uses only {used.sum():,} of the {used.size:,} entries of {name}. Note that n is the number "
            f"of variables; to use them all, sum over i = 1..len({name}), or leave out the index"
            if used.any()
            else f"the formula does not use the entries of the list {name}"
            for name, used in self._used.items()
            if not used.all()
        ]

    def __call__(self, x: Array) -> Any:
        points = np.asarray(x, dtype=float).reshape(self.n, -1)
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
        if not (callable(term) or self.infinite_part or np.isfinite(term).all()):
            row = f" in row {np.argmin(np.isfinite(term)) + 1} of the data" if np.size(term) > 1 else ""
            self.infinite_part = FormulaError(
                f"this part is infinite or undefined{row}, and so is the whole", node.column
            )
        return term

    def _operands(self, node: Node, scope: _Scope) -> list[Term]:
        return [self._compile(child, scope) for child in node.children]

    def _number(self, node: Node, scope: _Scope) -> Term:
        return np.float64(node.text)

    def _variable(self, name: str) -> int | None:
        """The position of the variable that has this name, counting from 1. It may be out of range."""
        if self.variables and name in self.variables:
            return self.variables.index(name) + 1
        numbered = VARIABLE.fullmatch("x1" if name in ("x", "X") and self.n == 1 and not self.variables else name)
        clashes = name in self._names or any(map(VARIABLE.fullmatch, self.variables or ()))
        return int(numbered[1]) if numbered and len(numbered[1]) < 9 and not clashes else None

    def _length(self, name: str) -> int | None:
        """The length of the list with this name, if there is one. x is the list of all variables."""
        if self._variable(name) is not None:
            return None
        if name in self._used:
            return len(self._used[name])
        return self.n if name in ("x", "X") and name not in self._names else None

    def _is_lone_x(self, name: str) -> bool:
        """In one dimension, x is both the variable and the list of all variables."""
        return name == "x" and self.n == 1 and self._variable(name) is not None

    def _name(self, node: Node, scope: _Scope) -> Term:
        name = node.text
        position = self._variable(node.text)
        if name in scope.indices:
            return scope.indices[name][:, None]
        if position is not None and 1 <= position <= self.n:
            self._positions_used.add(position - 1)
            return operator.itemgetter(slice(position - 1, position))
        variables = ", ".join(self.variables or ["x1" if self.n == 1 else f"x1 to x{self.n}"])
        if position is not None:
            raise FormulaError(f"there is no {name}: the bounds give only {variables}", node.column)
        if np.ndim(self._names.get(name, 0)) > 1:
            return self._element(node, scope)
        if self._length(name) is not None:
            if _ROW not in scope.indices:
                hint = f"use it whole inside sum(...) or mean(...), or write {name}[i] inside a sum over i"
                raise FormulaError(f"{name!r} is a list; {hint}", node.column)
            return self._entries(name, scope.indices[_ROW])
        if name in self._names or name.lower() == "pi":
            return self._names.get(name, self._names["π"])[()]
        if name.lower() in (*FUNCTIONS, *SPECIAL_FUNCTIONS, *REDUCTIONS):
            raise FormulaError(f"{name!r} is a function; write {name}(...)", node.column)
        known = ", ".join(filter(None, [variables, *scope.indices, *self._names]))
        raise FormulaError(f"unknown name {name!r}; the names here are {known}", node.column)

    def _element(self, node: Node, scope: _Scope) -> Term:
        length = 1 if self._is_lone_x(node.text) else self._length(node.text)
        if length is None:
            raise FormulaError(f"{node.text!r} is not x or a list, so it has no [index]", node.column)
        shape = self._used[node.text].shape if node.text in self._used else (length,)
        if len(node.children) != len(shape):
            kind, indices = ("matrix", "[i][j]") if len(shape) > 1 else ("list", "[i]")
            raise FormulaError(f"{node.text!r} is a {kind}; write an entry as {node.text}{indices}", node.column)
        places = np.column_stack([self._whole_numbers(child, scope) for child in node.children])
        for place in places[((places < 1) | (places > shape)).any(axis=1)]:
            entry = node.text + "".join(f"[{index:.0f}]" for index in place)
            ranges = " and ".join(f"from 1 to {size}" for size in shape)
            raise FormulaError(f"there is no {entry}: indices run {ranges}", node.column)
        return self._entries(node.text, *places.T)

    def _entries(self, name: str, *positions: Array) -> Term:
        place = tuple(each.astype(int) - 1 for each in positions)
        if name not in self._used:
            self._positions_used.update(place[0].tolist())
            return operator.itemgetter(place)
        self._used[name][place] = True
        return self._names[name][place][:, None]

    def _call(self, node: Node, scope: _Scope) -> Term:
        name = node.function
        count = len(node.children)
        if name not in (*FUNCTIONS, "where") and self._length(node.text) is not None:
            return self._element(node, scope)
        argument = node.children[0]
        if name == "len":
            length = 1 if self._is_lone_x(argument.text) else self._length(argument.text)
            if count != 1 or argument.kind != "name" or length is None:
                raise FormulaError("len takes the name of one list", node.column)
            return np.float64(length)
        if self._is_lone_x(node.text) and (argument.kind, argument.text) == ("number", "1"):
            return self._element(node, scope)
        if name == "where":
            if count != 3:
                raise FormulaError("write where(condition, value if so, value if not)", node.column)
            return _combine(_where, self._operands(node, scope))
        functions = FUNCTIONS | SPECIAL_FUNCTIONS
        if name not in functions:
            hint = suggestion(name, [*functions, *REDUCTIONS, "len", "where"])
            if node.text in self._names or node.text in scope.indices or self._variable(node.text) is not None:
                hint = f"for a product, write {node.text}*(...)"
            raise FormulaError(f"unknown function {node.text!r}; {hint}", node.column)
        function = functions[name]
        if count != function.nin and not (name in ("min", "max") and count > 2):
            raise FormulaError(f"{name} takes {function.nin} argument(s), not {count}", node.column)
        operands = self._operands(node, scope)
        return _combine(function, operands) if count == 1 else _fold([function] * (count - 1), operands)

    def _negation(self, node: Node, scope: _Scope) -> Term:
        return _combine(operator.neg, self._operands(node, scope))

    def _chain(self, node: Node, scope: _Scope) -> Term:
        return _fold([_OPERATORS[symbol] for symbol in node.text], self._operands(node, scope))

    def _comparison(self, node: Node, scope: _Scope) -> Term:
        def holds(*values: Any) -> object:
            """1 or 0, and undefined where a side is."""
            result: object = np.float64(1)
            for symbol, (left, right) in zip(node.text.split(), itertools.pairwise(values), strict=True):
                result = result * np.where(np.isnan(left) | np.isnan(right), np.nan, _COMPARISONS[symbol](left, right))
            return result

        return _combine(holds, self._operands(node, scope))

    def _power(self, node: Node, scope: _Scope) -> Term:
        base, exponent = self._operands(node, scope)
        if not callable(exponent) and np.size(exponent) == 1 and abs(exponent) > MAX_EXPONENT:
            raise FormulaError(f"the exponent is past the limit of {MAX_EXPONENT}", node.column)
        return _fold([operator.pow], [base, exponent])

    def _reduction(self, node: Node, scope: _Scope) -> Term:
        kind, _, index = node.text.partition(" ")
        if index == _ROW and scope.indices and not set(free_names(node)) & set(scope.indices):
            # It is the same in every term of the sums around it, as mean(y) is in sum((y - mean(y))^2).
            return self._reduction(node, _Scope())
        inner, counts = self._inner_scope(node, scope)
        function, empty = _REDUCTIONS[kind]
        filled = counts > 0
        starts = np.cumsum(counts) - counts

        def reduce(terms: Array) -> Array:
            width = terms.shape[1] if terms.ndim else 1
            result = np.full((scope.size, width), float(empty))
            result[filled] = function.reduceat(np.broadcast_to(terms, (inner.size, width)), starts[filled])
            return result / counts[:, None] if kind == "mean" else result

        return _combine(reduce, [self._compile(node.children[0], inner)])

    def _inner_scope(self, node: Node, scope: _Scope) -> tuple[_Scope, np.ndarray]:
        """The scope inside a reduction, and how many of its terms belong to each term outside."""
        kind, _, index = node.text.partition(" ")
        if index == _ROW:
            first = np.ones(scope.size)
            last = first * self._common_length(node, scope)
        elif index == "x" or VARIABLE.fullmatch(index) or index in (*scope.indices, *(self.variables or ())):
            raise FormulaError(f"the index {index!r} is already in use; choose another letter", node.column)
        else:
            first, last = (self._whole_numbers(child, scope) for child in node.children[1:])
        counts = np.maximum(last - first + 1, 0)
        if counts.sum() > self._max_terms:
            raise FormulaError(f"this {kind} has more than the limit of {self._max_terms:,} terms", node.column)
        counts = counts.astype(int)
        size = int(counts.sum())
        starts = np.cumsum(counts) - counts
        indices = {name: values.repeat(counts) for name, values in scope.indices.items()}
        indices[index] = np.arange(size) + (first - starts).repeat(counts)
        self._widest = max(self._widest, size)
        return _Scope(size, indices), counts

    def _common_length(self, node: Node, scope: _Scope) -> int:
        """The length of the lists over which a sum without an index runs."""
        lengths = {}
        waiting = list(node.children)
        for each in waiting:
            is_name = each.kind == "name" and each.text not in scope.indices
            if is_name and (length := self._length(each.text)) is not None:
                lengths[each.text] = length
            elif each.function != "len" and not (each.kind == "reduction" and each.text in _REDUCTIONS):
                waiting += each.children
        if not lengths and any(self._is_lone_x(each.text) for each in walk(node)):
            return 1
        if not lengths:
            # An unknown name is the likelier cause.
            self._compile(node.children[0], scope)
            raise FormulaError(
                f"this {node.text} has no list to run over; write {node.text}(x[i]^2, i = 1..n)", node.column
            )
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
            raise FormulaError(
                f"the lists in this {node.text} differ in their number of entries: {listed}", node.column
            )
        return max(lengths.values())

    def _whole_numbers(self, node: Node, scope: _Scope) -> Any:
        term = self._compile(node, scope)
        if callable(term) or not np.all(np.mod(term, 1) == 0):
            raise FormulaError("an index must be a whole number that does not depend on x", node.column)
        return np.broadcast_to(term, (scope.size, 1))[:, 0]


def _as_function(term: Term) -> Callable[[Array], Any]:
    return term if callable(term) else lambda x: term


def _combine(function: Callable[..., Any], operands: list[Term]) -> Term:
    if not any(map(callable, operands)):
        return function(*operands)
    parts = list(map(_as_function, operands))
    return lambda x: function(*[part(x) for part in parts])


def _where(condition: Any, if_so: Any, if_not: Any) -> object:
    return np.where(np.isnan(condition), np.nan, np.where(condition, if_so, if_not))


def _fold(functions: list[Any], operands: list[Term]) -> Term:
    """Combine the operands from left to right."""
    first, *rest = (_as_function(operand) for operand in operands)
    steps = list(zip(functions, rest, strict=True))

    def evaluate(x: Any) -> object:
        value = first(x)
        for function, operand in steps:
            value = function(value, operand(x))
        return value

    return evaluate if any(map(callable, operands)) else evaluate(None)
