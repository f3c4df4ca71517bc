"""Recognizes a least-squares fit in a formula: its residuals, its measurements, and its linear parameters."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from tunnelbench.fits.fit import Fit, weighted_squares
from tunnelbench.inputs.data_files.table import Table
from tunnelbench.inputs.formulas.formula import Formula
from tunnelbench.inputs.formulas.names import free_names, walk
from tunnelbench.inputs.formulas.syntax import FormulaError, Node
from tunnelbench.solver.box import Array, ArrayFunction, Parameter
from tunnelbench.solver.objective import Squares

# With more rows, the search begins on a random sample of them. An evenly spaced one would let aliases fit.
LONG_TABLE = 6000
THINNED_ROWS = 2000

_ZERO = Node("number", "0", 0)
_ONE = Node("number", "1", 0)
_TWO = Node("number", "2", 0)


@dataclass(frozen=True)
class _Term:
    """One square inside one sum. Its residual is `weight` times `difference`."""

    reduction: Node
    difference: Node
    weight: Node


def model_tree(measured: Node, model: Node, sigma: Node | None) -> Node:
    residual = _chain("/", _chain("-", model, measured), sigma or _ONE)
    return Node("reduction", "sum", 0, (Node("power", "^", 0, (residual, _TWO)),))


def as_fit(
    formula: Formula,
    parameters: Mapping[str, Parameter],
    table: Table,
    stated: tuple[Node, Node, Node | None] | None = None,
    label: str = "",
    absolute: bool = True,
) -> Fit | None:
    """The formula as a fit, if it is a sum of squares over the data. `stated` is a `model`'s sides and `sigma`."""
    core, factor = _split_constant_factor(formula, formula.tree)
    try:
        terms = list(_squares(formula, core, None, _ONE))
    except _NoSquare:
        return None
    columns = [set(free_names(term.difference)) & set(table.columns) for term in terms]
    if not all(columns):
        return None
    origin = np.zeros((formula.n, 1))

    def joined(nodes: list[Node]) -> ArrayFunction:
        """One node for each term, as a function that gives the rows of them all."""
        parts = [formula.terms(node, term.reduction) for node, term in zip(nodes, terms, strict=True)]
        return parts[0] if len(parts) == 1 else lambda points: np.concatenate([part(points) for part in parts])

    def at(nodes: list[Node], x: Array) -> Array:
        with np.errstate(all="ignore"):
            return joined(nodes)(x.reshape(-1, 1))[:, 0]

    weights = at([term.weight for term in terms], origin)
    outer = float(Formula(factor, formula.n, {**parameters, **table.columns}, formula.variables)(origin)[0])
    if core.function == "mean":
        outer /= weights.size / len(terms)
    if not (weights.any() and np.isfinite(weights).all() and 0 < outer < math.inf):
        return None
    kept = weights != 0
    differences = [term.difference for term in terms]
    sides = [stated[:2]] if stated else [_sides(formula, each, table) for each in differences]
    measured_nodes = [each[0] for each in sides]
    models = [each[1] for each in sides]
    measured = at(measured_nodes, origin)
    if len(terms) > 1 and _has_penalty(formula, terms, measured_nodes, columns):
        return None
    predictors = list(dict.fromkeys(name for model in models for name in free_names(model) if name in table.columns))
    squares = weighted_squares(
        joined(differences if (weights == 1).all() else [_chain("*", term.difference, term.weight) for term in terms]),
        measured,
        lambda values: values * weights,
        kept,
        _linear_variables(formula, differences),
        [table.columns[name] for name in predictors],
        outer,
    )

    def thinned() -> Squares | None:
        """The fit to a sample of the rows. A model with t[1] or mean(t) changes then, but still gives guesses."""
        sample = np.sort(np.random.default_rng(0).choice(len(table.lines), THINNED_ROWS, replace=False))
        sampled = {name: column[sample] for name, column in table.columns.items()}
        try:
            short = Formula(formula.tree, formula.n, {**parameters, **sampled}, formula.variables)
            fit = as_fit(short, parameters, replace(table, columns=sampled, lines=sample.tolist()), stated)
        except FormulaError:
            return None
        return fit.squares if fit else None

    if len(table.lines) > LONG_TABLE:
        squares = replace(squares, thinned=thinned)

    def curve(x: Array, places: Array) -> Array:
        over = Node("reduction", "sum", 0, (_chain("+", models[0], Node("name", predictors[0], 0)),))
        other = Formula(over, formula.n, {**parameters, predictors[0]: places}, formula.variables)
        with np.errstate(all="ignore"):
            return other.terms(models[0], over)(x[:, None])[:, 0]

    # A model with mean(t) or t[1] in it would change along with the places.
    pointwise = not any(node.kind in ("reduction", "element") or node.text == "len" for node in walk(models[0]))
    has_one_axis = len(terms) == len(predictors) == 1 and terms[0].reduction.text in ("sum", "mean")
    label = label or ", ".join(name for node in measured_nodes for name in free_names(node))
    return Fit(
        squares,
        None if _ZERO in measured_nodes else measured[kept],
        lambda x: at(models, x)[kept],
        1 / weights[kept] if stated and stated[2] and absolute else None,
        table.headers.get(label, label),
        [table.headers[name] for name in predictors],
        curve if pointwise and has_one_axis else None,
        np.array(table.lines)[kept] if kept.size == len(table.lines) else None,
    )


def _has_penalty(formula: Formula, terms: list[_Term], measured_nodes: list[Node], columns: list[set[str]]) -> bool:
    """Whether one of several squares is a penalty, whose rows would count as points and shrink the errors.

    A square over the data has measurements that differ from row to row, or else a column that no other square reads.
    """
    for term, measured, read in zip(terms, measured_nodes, columns, strict=True):
        if measured is _ZERO:
            is_over_data = any(sum(name in each for each in columns) == 1 for name in read)
        else:
            is_over_data = np.ptp(formula.terms(measured, term.reduction)(np.zeros((formula.n, 1)))) != 0
        if not is_over_data:
            return True
    return False


class _NoSquare(Exception):
    """The formula is something else than a sum of squares."""


def _chain(operators: str, *operands: Node) -> Node:
    return Node("chain", operators, operands[0].column, operands) if operators else operands[0]


def _split_constant_factor(formula: Formula, node: Node) -> tuple[Node, Node]:
    """A product, however nested, as its one factor that depends on the variables, and the rest.

    where(condition, a, 0) counts as the product of `a` and a mask.
    """
    inner = node
    factor = _ONE
    if node.is_product:
        factors = list(zip("*" + node.text, node.children, strict=True))
        varying = [factor for factor in factors if formula.variables_in(factor[1])]
        if len(varying) == 1 and varying[0][0] == "*":
            factors.remove(varying[0])
            inner = varying[0][1]
            factor = _chain("".join(symbol for symbol, _ in factors), _ONE, *(each for _, each in factors))
    elif node.function == "where" and not formula.variables_in(node.children[0]):
        condition, *branches = node.children
        zero = [branch.is_number(0) for branch in branches]
        if sum(zero) == 1:
            inner = branches[zero.index(False)]
            factor = replace(node, children=(condition, *(_ZERO if each else _ONE for each in zero)))
    if inner is node:
        return node, _ONE
    inner, further = _split_constant_factor(formula, inner)
    return inner, _chain("*", factor, further)


def _squares(
    formula: Formula, node: Node, reduction: Node | None, weight: Node, outermost: bool = True
) -> Iterator[_Term]:
    node, factor = _split_constant_factor(formula, node)
    if factor is not _ONE:
        weight = _chain("*", weight, Node("call", "sqrt", 0, (factor,)))
    if node.kind == "chain" and set(node.text) == {"+"}:
        for child in node.children:
            yield from _squares(formula, child, reduction, weight, False)
    elif not reduction and (node.function == "sum" or (node.function == "mean" and outermost)):
        yield from _squares(formula, node.children[0], node, weight, False)
    elif reduction and (base := _squared(node)):
        difference, factor = _split_constant_factor(formula, base)
        yield _Term(reduction, difference, _chain("*", weight, factor))
    else:
        raise _NoSquare


def _squared(node: Node) -> Node | None:
    """The node u, if this node is u²."""
    raised = node.kind == "power" or node.function in ("pow", "power")
    if not (node.function == "square" or (raised and node.children[1].is_number(2))):
        return None
    base = node.children[0]
    return base.children[0] if base.function == "abs" else base


def _sides(formula: Formula, difference: Node, table: Table) -> tuple[Node, Node]:
    """The measurement, which is the first or last term if that holds a column and no variable, and the model."""
    if difference.kind == "chain" and difference.text[0] in "+-":
        for sign, term in ((difference.text[-1], difference.children[-1]), ("+", difference.children[0])):
            if not formula.variables_in(term) and set(free_names(term)) & set(table.columns):
                signed = zip("+" + difference.text, difference.children, strict=True)
                rest = [(symbol, each) for symbol, each in signed if each is not term]
                model = _chain("".join(symbol for symbol, _ in rest), _ZERO, *(each for _, each in rest))
                return term, model if sign == "-" else replace(_ZERO, kind="negation", children=(model,))
    return _ZERO, difference


def _linear_variables(formula: Formula, nodes: list[Node]) -> np.ndarray:
    """Choose the linear variables one by one, so long as the residuals stay jointly linear in all chosen."""
    linear: set[int] = set()
    for position in range(formula.n):
        if all(_degree(formula, node, linear | {position}) <= 1 for node in nodes):
            linear.add(position)
    return np.isin(np.arange(formula.n), list(linear))


def _degree(formula: Formula, node: Node, chosen: set[int]) -> float:
    """The node's degree as a polynomial in the chosen variables; infinite if it is no polynomial."""
    if node.kind in ("name", "element") or node.indexes_x:
        return float(bool(formula.variables_in(node) & chosen))
    degrees = [_degree(formula, child, chosen) for child in node.children]
    if not any(degrees):
        return 0
    if node.is_product:
        divides = any(degree and symbol == "/" for symbol, degree in zip(node.text, degrees[1:], strict=True))
        return math.inf if divides else sum(degrees)
    adds = node.kind in ("chain", "negation") or node.function in ("sum", "mean")
    chooses = node.function == "where" and not degrees[0]
    return max(degrees) if adds or chooses else math.inf
