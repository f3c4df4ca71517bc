"""The tables of a LaTeX file."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from pylatexenc.latex2text import LatexNodes2Text
from pylatexenc.latexwalker import LatexEnvironmentNode, LatexWalker

from tunnelbench.inputs.manuscripts.grid import Grid, padded

# An argument in braces, with up to two levels of braces inside it.
_INSIDE = r"(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*"
_ARGUMENT = rf"\s*\{{({_INSIDE})\}}"
_OPTION = r"(?:\s*\[[^\]]*\])?"
_COMMENT = re.compile(r"(?s)(\\[\\%])|%[^\n]*|\\iffalse\b.*?\\fi\b|\\begin\{(comment|verbatim)\}.*?\\end\{\2\}")
_DEFINITION = re.compile(rf"\\(?:(?:re)?newcommand\*?|def)\s*\{{?\\([A-Za-z]+)\}}?(?:\s*\[(\d)\])?{_ARGUMENT}")
_TABULAR = re.compile(r"(?s)\\begin\{(?:tabular[*xy]?|longtable|supertabular|NiceTabular|tblr|tabu)\}")
_FLOAT = re.compile(r"\\(?:begin|end)\{(?:sideways|wrap)?table\*?\}")
_CAPTION = re.compile(rf"\\(?:caption\*?|captionof\{{table\}}|tbl){_OPTION}{_ARGUMENT}")
# Commands whose arguments are no part of a cell's text. The first kind have one such argument, and the second two.
_DECORATION = re.compile(
    rf"\\(?:cite\w*|ref|label|tnote|footnote|textsuperscript|[hv]?phantom|[hv]space\*?|cline|hhline|noalign|Xhline"
    rf"|(?:text|cell|row)?color|cmidrule{_OPTION}(?:\(\w*\))?|rotatebox|parbox|raisebox){_OPTION}{_ARGUMENT}"
    rf"|\\(?:multirow{_OPTION}{_ARGUMENT}(?:\s*\*|{_ARGUMENT}){_OPTION}|rule{_OPTION}{_ARGUMENT}{_ARGUMENT})"
    rf"|\\(?:addlinespace|(?:top|mid|bottom)rule|makecell|shortstack){_OPTION}|\\begin\{{(?:tabular|array)\}}{_OPTION}{_ARGUMENT}"
    r"|\\end\{(?:tabular|array)\}|\\(?:left|right)\b"
)
_SPANNING = re.compile(rf"\\multicolumn\s*\{{?\s*(\d\d?)\s*\}}?{_ARGUMENT}")
# Longer definitions are no abbreviations, and a file of them could grow without end.
LONGEST_DEFINITION = 200


def latex_cell(source: str) -> str:
    """The text that a piece of LaTeX prints. In a column vector, each new line becomes a comma."""
    is_vector = re.search(r"\\begin\{(array|\w?matrix)\}", source)
    source = re.sub(r"\\\\", ", " if is_vector else " ", _DECORATION.sub("", source))
    source = re.sub(r"\\(begin|end)\{\w?matrix\}", "", source)
    return " ".join(LatexNodes2Text().latex_to_text(source).split())


def latex_grids(text: str) -> Iterator[Grid]:
    # Line ends are kept, so that the lines keep their numbers.
    text = _expanded(_COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text))
    end = 0
    for found in _TABULAR.finditer(text):
        if found.start() >= end:
            node, start, length = LatexWalker(text).get_latex_environment(found.start())
            end = start + length
            yield Grid(_caption(text, start, end), text.count("\n", 0, start) + 1, padded(_rows(node)))


def _expanded(text: str) -> str:
    """The text with the author's own abbreviations written out, once."""
    for name, count, body in _DEFINITION.findall(text):

        def expand(use: re.Match[str], body: str = body) -> str:
            arguments = dict(enumerate(use.groups(), 1))
            return "{" + re.sub(r"#(\d)", lambda mark: arguments.get(int(mark[1]), ""), " ".join(body.split())) + "}"

        if len(body) <= LONGEST_DEFINITION and not _DEFINITION.search(body) and "\\begin" not in body:
            text = re.sub(rf"\\{name}(?![A-Za-z])" + _ARGUMENT * int(count or 0), expand, text)
    return text


def _caption(text: str, start: int, end: int) -> str:
    """The caption of a table. In a float with several, each has the one above it if the first has, or else below."""
    edges = [0, *(found.start() for found in _FLOAT.finditer(text)), len(text)]
    first, last = max(edge for edge in edges if edge <= start), min(edge for edge in edges if edge >= end)
    if not text.startswith(r"\begin", first) or not _FLOAT.match(text, first):
        first, last = start, end
    captions = list(_CAPTION.finditer(text, first, last))
    above = [each for each in captions if each.start() < start]
    is_above = above and not _TABULAR.search(text, first, above[0].start())
    chosen = above[-1:] if is_above else [each for each in captions if each.start() > start][:1]
    return latex_cell(chosen[0][1]) if chosen else ""


def _rows(table: LatexEnvironmentNode) -> list[list[str]]:
    """The cells of each row. Only an & or a \\\\ outside any braces or inner environment ends a cell."""
    sources = [[""]]
    for node in _after_arguments(table):
        if getattr(node, "macroname", "") in ("\\", "tabularnewline"):
            sources.append([""])
        elif getattr(node, "specials_chars", "") == "&":
            sources[-1].append("")
        else:
            sources[-1][-1] += node.latex_verbatim()
    rows = [[cell for source in row for cell in _cells(_CAPTION.sub("", source))] for row in sources]
    return [row for row in rows if any(row)]


def _after_arguments(table: LatexEnvironmentNode) -> Sequence[Any]:
    """pylatexenc knows the arguments of only some of these environments, and leaves those of others in the body."""
    nodes = table.nodelist
    if table.nodeargd and any(table.nodeargd.argnlist):
        return nodes
    groups = [index for index, node in enumerate(nodes) if node.latex_verbatim().startswith("{")]
    return nodes[max(groups[: 1 + (table.environmentname == "tabulary")], default=-1) + 1 :]


def _cells(source: str) -> list[str]:
    """A cell that spans several columns stands in each."""
    spanning = _SPANNING.search(source)
    return [latex_cell(_SPANNING.sub("", source))] * (int(spanning[1]) if spanning else 1)
