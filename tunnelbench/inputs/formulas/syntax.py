"""The grammar of formulas: text in, a tree out. Nothing here evaluates anything."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

from tunnelbench.inputs.text.characters import plain

MAX_LENGTH = 10_000
MAX_NESTING = 40

REDUCTIONS = ("sum", "prod", "mean")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
# The operators between two operands, from those that bind least.
_LEVELS = (COMPARISONS, ("+", "-"), ("*", "/"))
# MATLAB's operators are the plain ones here.
_SPELLINGS = {".*": "*", "./": "/", ".^": "^", "≤": "<=", "≥": ">=", "≠": "!=", "~=": "!="}
_WRITTEN_BARE = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "log", "ln", "exp", "sqrt")
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_FROM_SUPERSCRIPT = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<superscript>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)"
    r"|(?P<library>\b(?:np|numpy|math|Math)\.(?=[A-Za-z]))"
    r"|(?P<name>[A-Za-z_α-ωΑ-Ω][A-Za-z0-9_α-ωΑ-Ω]*)"
    r"|(?P<symbol>\*\*|\.\.|\.[*/^]|[<>=!~]=|[-+*/^()\[\]{},=<>≤≥≠])"
    r"|(?P<other>\S)"
)
_HEADING = re.compile(r"\s*\w+\s*(?:\(([\w\s,]*)\))?\s*:?=(?!=)")


class FormulaError(ValueError):
    def __init__(self, message: str, column: int) -> None:
        super().__init__(f"{message} (character {column + 1})")


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    column: int


@dataclass(frozen=True)
class Node:
    """`text` is a number's digits, a name, a reduction's "sum i" or "sum", or a chain's operators in order."""

    kind: Literal["number", "name", "element", "call", "reduction", "chain", "negation", "power", "comparison"]
    text: str
    column: int
    children: tuple["Node", ...] = ()

    @property
    def function(self) -> str:
        """The name of a call, or the kind of a reduction, in lower case. Empty for any other node."""
        return self.text.split()[0].lower() if self.kind in ("call", "reduction") else ""

    @property
    def is_product(self) -> bool:
        return self.kind == "chain" and self.text[0] in "*/"

    @property
    def indexes_x(self) -> bool:
        return self.kind in ("element", "call") and self.text in ("x", "X")

    def is_number(self, value: float) -> bool:
        return self.kind == "number" and float(self.text) == value

    def with_subscripts(self, unknown: Collection[str], indices: Collection[str] = ()) -> "Node":
        """This tree with x[i] for each of the `unknown` names, such as x_i, that stands in a sum over i."""
        name, _, index = self.text.rpartition("_")
        if self.kind == "name" and self.text in unknown and index in indices:
            return Node("element", name, self.column, (replace(self, text=index),))
        inner = [*indices, *self.text.split()[1:]] if self.kind == "reduction" else indices
        return replace(self, children=tuple(child.with_subscripts(unknown, inner) for child in self.children))


def parse(formula: str) -> tuple[Node, list[str]]:
    """The tree, and the names in a leading f(a, b) = if there is one."""
    text = plain(formula)
    heading = _HEADING.match(text)
    tree = parse_expression(" " * heading.end() + text[heading.end() :] if heading else text)
    return tree, re.findall(r"\w+", heading[1] or "") if heading else []


def parse_expression(text: str) -> Node:
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"longer than the limit of {MAX_LENGTH:,} characters", MAX_LENGTH)
    parser = _Parser(plain(text))
    tree = parser.expression()
    parser.expect("")
    return tree


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = [
            # np.sin is sin.
            Token(str(m.lastgroup), _SPELLINGS.get(m.group(), m.group()), m.start())
            for m in _TOKEN.finditer(text)
            if m.lastgroup != "library"
        ]
        self._tokens.append(Token("end", "", len(text.rstrip())))
        self._tokens.reverse()
        self._depth = 0

    def expression(self, level: int = 0) -> Node:
        """Operands with the operators of this level between them. It is flat, so that a long sum is no deep tree."""
        if level == len(_LEVELS):
            return self._signed()
        operands = [self.expression(level + 1)]
        between = []
        while symbol := self._take(*_LEVELS[level]):
            between.append(symbol)
            operands.append(self.expression(level + 1))
        if not between:
            return operands[0]
        if _LEVELS[level] is COMPARISONS:
            return Node("comparison", " ".join(between), operands[0].column, tuple(operands))
        return Node("chain", "".join(between), operands[0].column, tuple(operands))

    def expect(self, text: str, hint: str = "") -> None:
        token = self._next
        if token.text == text:
            self._tokens.pop()
        elif not hint and (token.kind in ("number", "name") or token.text in _CLOSING):
            raise FormulaError(f"an operator is missing before {token.text!r}; write products as 2*x1", token.column)
        else:
            raise self._unexpected(hint or (f"expected {text!r}" if text else "expected an operator"))

    def _take(self, *texts: str) -> str:
        """The next token if it is one of these, which is then consumed. Otherwise empty."""
        return self._tokens.pop().text if self._next.text in texts else ""

    @property
    def _next(self) -> Token:
        return self._tokens[-1]

    def _unexpected(self, hint: str) -> FormulaError:
        token = self._next
        hint = {
            "|": "write abs(...)",
            "√": "write sqrt(...)",
            "&": "multiply the conditions, as in (a < t)*(t < b)",
        }.get(token.text, hint)
        return FormulaError(f"unexpected {repr(token.text) if token.text else 'end'}; {hint}", token.column)

    def _signed(self) -> Node:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise FormulaError(f"nested deeper than the limit of {MAX_NESTING} levels", self._next.column)
        column = self._next.column
        sign = self._take("+", "-")
        node = self._signed() if sign else self._power()
        self._depth -= 1
        return Node("negation", sign, column, (node,)) if sign == "-" else node

    def _power(self) -> Node:
        base = self._atom()
        token = self._next
        if token.kind == "superscript":
            exponent = Node("number", self._tokens.pop().text.translate(_FROM_SUPERSCRIPT), token.column)
        elif self._take("^", "**"):
            exponent = self._signed()
        else:
            return base
        return Node("power", "^", token.column, (base, exponent))

    def _atom(self) -> Node:
        token = self._next
        if token.text in _CLOSING:
            return self._bracketed()[0]
        if token.kind not in ("number", "name"):
            raise self._unexpected("expected a number, a name or a bracket")
        self._tokens.pop()
        if token.kind == "number":
            return Node("number", token.text, token.column)
        if token.text.endswith("_") and self._next.text == "{":
            return Node("element", token.text[:-1], token.column, self._bracketed(","))
        indices: tuple[Node, ...] = ()
        while self._next.text == "[":
            indices += self._bracketed(",")
        if indices:
            return Node("element", token.text, token.column, indices)
        if token.text.lower() in _WRITTEN_BARE and (powered := self._powered_function(token)):
            return powered
        if not self._take("("):
            return Node("name", token.text, token.column)
        return self._reduction(token, self.expression()) if token.text.lower() in REDUCTIONS else self._call(token)

    def _powered_function(self, name: Token) -> Node | None:
        """sin^2(x), as textbooks write it. Their sin x and sin^-1(x) could mean more than one thing."""
        after = [token.text.translate(_FROM_SUPERSCRIPT) for token in self._tokens[:-5:-1]]
        if self._next.kind in ("name", "number"):
            raise FormulaError(f"{name.text} needs brackets; write {name.text}({after[0]})", name.column)
        length = 1 if self._next.kind == "superscript" else 2 if after[0] in ("^", "**") else 0
        if not length or not ("(" in after or self._tokens[:-4:-1][-1].kind == "name"):
            return None
        exponent = after[length - 1]
        if not (exponent.isdecimal() and after[length : length + 1] == ["("]):
            raise FormulaError(
                f"write a power as {name.text}(x1)^2, and an inverse as asin(x1) or 1/{name.text}(x1)", name.column
            )
        del self._tokens[-length - 1 :]
        return Node("power", "^", name.column, (self._call(name), Node("number", exponent, name.column)))

    def _bracketed(self, *separators: str) -> tuple[Node, ...]:
        opening = self._tokens.pop()
        inner = [self.expression()]
        while self._take(*separators):
            inner.append(self.expression())
        self.expect(_CLOSING[opening.text])
        return tuple(inner)

    def _call(self, name: Token) -> Node:
        arguments = [self.expression()]
        indexed = [token.text for token in self._tokens[-3:]][::2] == ["=", ","]
        if name.text.lower() in ("min", "max") and (self._next.text == ")" or indexed):
            return self._reduction(name, arguments[0])
        while self._take(","):
            arguments.append(self.expression())
        self.expect(")")
        return Node("call", name.text, name.column, tuple(arguments))

    def _reduction(self, name: Token, term: Node) -> Node:
        kind = name.text.lower()
        hint = f"write {kind}(x[i]^2, i = 1..n)"
        if self._take(")"):
            return Node("reduction", kind, name.column, (term,))
        self.expect(",", hint)
        if self._next.kind != "name":
            raise self._unexpected(hint)
        index = self._tokens.pop()
        self.expect("=", hint)
        first = self.expression()
        self.expect("..", hint)
        last = self.expression()
        self.expect(")", hint)
        return Node("reduction", f"{kind} {index.text}", name.column, (term, first, last))
