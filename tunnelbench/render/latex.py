"""Sheets as LaTeX tables that need no package and fit a page of the `article` class, in one column or two."""

import functools
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace

from tunnelbench.render.escape import label_of, latex_text
from tunnelbench.render.sheet import Cell, Name, Rounded, Sheet, Symbol
from tunnelbench.render.wrapping import Lines, Part, breakable, cut_long_words, fit, wrap

# All lengths are in points. The text of a default page is 345 pt wide and 550 pt tall, and we keep a margin.
_WIDTH = 344
_HEIGHT = 520
# One of two columns is 229 pt wide in `article`, and 222 pt in the narrowest common journal style.
# A wider table is a table*, which spans both. On a page of one column, that is an ordinary table.
_COLUMN_WIDTH = 215
# A caption has larger type than the widths below, and its longest word must still fit a column.
_LONGEST_WORD = 0.8 * _COLUMN_WIDTH
# The gap between two columns. The narrower one is used where it saves a table from splitting or wrapping.
_GAPS = (7, 4.5)
_LINE = 11.5  # From one line of a table to the next.
# Upper bounds on the widths of Computer Modern's characters at \footnotesize.
_CHARACTER_WIDTHS = {
    char: width
    for chars, width in {
        ".,:;il!'[]|": 2.4,
        " j": 2.9,
        "()frst-I": 3.4,
        "acegoz0123456789/*$⁰²–": 4.3,
        "bdhknpquvxy": 4.8,
        "w+=−≤×<>_": 6.7,
        "ÆŒΜϖ…‰©®℃℉№←→↔⇌⇐⇒⇔∏∑∞≪≫⋯": 11.4,
    }.items()
    for char in chars
}
# Bold or italic type is up to this much wider.
_STYLED_WIDTH = 1.16
_MINUS = re.compile(r"(?<![^\s(])-(?=\d)|(?<=\de)-(?=\d)")


def latex(sheets: Iterable[Sheet]) -> str:
    """The tables of these sheets. A label that has been used already gets a number."""
    uses: Counter[str] = Counter()
    tables: list[str] = []
    for sheet in sheets:
        label = sheet.label or label_of(sheet.caption)
        uses[label] += 1
        tables += _tables(replace(sheet, label=f"{label}:{uses[label]}" if uses[label] > 1 else label))
    return "\n".join(tables)


def latex_paragraph(text: str) -> str:
    return _text(cut_long_words(_MINUS.sub("−", text), _LONGEST_WORD, _width))


def _text(text: str) -> str:
    """The two hyphens of a flag must not become a dash."""
    return "-{}-".join(map(latex_text, text.split("--")))


def _is_bold(text: str) -> bool:
    return isinstance(text, Rounded) and text.is_best


def _width(text: str) -> float:
    return _STYLED_WIDTH * _plain_width(text) if _is_bold(text) else _plain_width(text)


@functools.lru_cache(4096)
def _plain_width(text: str) -> float:
    return sum(_CHARACTER_WIDTHS.get(char) or _rare_width(char) for char in _MINUS.sub("−", text))


def _rare_width(char: str) -> float:
    spelled_as_code = "U+" in latex_text(char)
    return 50 if spelled_as_code else 8.8 if unicodedata.normalize("NFD", char)[0] in "MW—" else 7.2


def _tables(sheet: Sheet) -> Iterator[str]:
    """One float, or several with the same number where the sheet is too wide or too tall for one."""
    groups: dict[Cell, Sheet] = sheet.groups() if sheet.grouped else {"": sheet}
    # The groups share their columns, and their names become headings.
    body = replace(next(iter(groups.values())), rows=[row for group in groups.values() for row in group.rows])
    layouts = {gap: fit(body, _WIDTH, gap, _width) for gap in _GAPS}
    heights = {gap: sum(_height(row) for part in layouts[gap] for row in part.rows) for gap in _GAPS}
    gap = min(_GAPS, key=lambda gap: (len(layouts[gap]), heights[gap]))
    parts = layouts[gap]
    narrow = max(_part_width(part, gap) for part in parts) <= _COLUMN_WIDTH
    environment, room = ("table", _COLUMN_WIDTH) if narrow else ("table*", _WIDTH)
    text_height = 14 * (3 + _width(sheet.caption + sheet.note) / (0.78 * room))
    pages = [(part, rows) for part in parts for rows in _pages(part, gap, groups, _HEIGHT - text_height)]
    first_caption = rf"\caption{{{latex_paragraph(sheet.article_caption or sheet.caption)}}}\label{{tab:{sheet.label}}}"
    for index, (part, rows) in enumerate(pages):
        caption = r"\addtocounter{table}{-1}\caption[]{Continued}" if index else first_caption
        note = [rf"\par\smallskip\raggedright {latex_paragraph(sheet.note)}"] if sheet.note else []
        lines = [
            rf"\begin{{{environment}}}[!htbp]",
            # A caption is set \sloppy. This lets one of its lines be short, where the next word is very long.
            r"\centering\def\sloppy{\emergencystretch=\hsize}",
            rf"{caption}\smallskip",
            rf"\footnotesize\setlength{{\tabcolsep}}{{{gap / 2}pt}}\renewcommand{{\arraystretch}}{{1.2}}",
            rf"\begin{{tabular}}{{@{{}}{_column_types(part)}@{{}}}}",
            *(r"\hline", *_span_lines(part, gap), _row(part.heads, "b", part), r"\hline", *rows, r"\hline"),
            r"\end{tabular}",
            *(note if index == len(pages) - 1 else []),
            rf"\end{{{environment}}}",
        ]
        yield "\n".join(lines) + "\n"


def _part_width(part: Part, gap: float, chosen: slice = slice(None)) -> float:
    columns = list(zip(part.heads, *part.rows, strict=True))[chosen]
    return sum(gap + max(_width(line) for lines in column for line in lines) for column in columns) - gap


def _column_types(part: Part) -> str:
    """A rule stands between two groups of columns."""
    rules = ("" if span == before else "|" for before, span in itertools.pairwise([part.spans[0], *part.spans]))
    return "".join(rule + ("r" if right else "l") for rule, right in zip(rules, part.flush_right, strict=True))


def _span_lines(part: Part, gap: float) -> list[str]:
    """The row that names each group of columns, above the heads."""
    cells = []
    start = 0
    for name, members in itertools.groupby(part.spans):
        count = len(list(members))
        room = _part_width(part, gap, slice(start, start + count))
        start += count
        title = _cell(wrap(breakable(Name(name), room, _width), room, _width), "b", False)
        edges = f"{'@{}' if start == count else ''}c{'@{}' if start == len(part.spans) else '|'}"
        cells.append(rf"\multicolumn{{{count}}}{{{edges}}}{{{title}}}")
    return [" & ".join(cells) + r" \\"] if any(part.spans) else []


def _pages(part: Part, gap: float, groups: dict[Cell, Sheet], height: float) -> Iterator[list[str]]:
    """The lines of each page's body. A page ends inside a group only if that is too tall for any page."""
    most = max(8, int(height / _LINE) - _height(part.heads) - (2 if any(part.spans) else 0))
    room = _part_width(part, gap) / _STYLED_WIDTH
    remaining = iter(part.rows)
    page: list[str] = []
    used = 0
    for name, group in groups.items():
        title = wrap(breakable(name, room, _width), room, _width) if name else []
        rows = list(_sliced(itertools.islice(remaining, len(group.rows)), max(1, most - len(title))))
        for index, row in enumerate(rows):
            needed = _height(row) if index else len(title) + sum(map(_height, rows))
            if page and used + needed > most:
                yield page
                page = []
                used = 0
            if title and not (index and page):
                page += [r"\hline"] if page else []
                page.append(rf"\multicolumn{{{len(row)}}}{{@{{}}l@{{}}}}{{\itshape {_cell(title, 't', False)}}} \\")
                used += len(title)
            page.append(_row(row, "t", part))
            used += _height(row)
    yield page


def _sliced(rows: Iterable[list[Lines]], most: int) -> Iterator[list[Lines]]:
    """A point with hundreds of coordinates is itself taller than a page, so it becomes several rows."""
    for row in rows:
        for start in range(0, _height(row), most):
            yield [lines[start : start + most] or [""] for lines in row]


def _height(row: list[Lines]) -> int:
    return max(map(len, row))


def _row(row: list[Lines], place: str, part: Part) -> str:
    return " & ".join(_cell(lines, place, right) for lines, right in zip(row, part.flush_right, strict=True)) + r" \\"


def _cell(lines: Lines, place: str, right: bool) -> str:
    align = "r" if right else "l"
    stacked = r" \\ ".join(map(_line, lines))
    return rf"\begin{{tabular}}[{place}]{{@{{}}{align}@{{}}}}{stacked}\end{{tabular}}" if lines[1:] else stacked


def _line(line: str) -> str:
    if isinstance(line, Symbol):
        return line.latex
    text = _text(_MINUS.sub("−", line))
    return rf"\textbf{{{text}}}" if _is_bold(line) else text
