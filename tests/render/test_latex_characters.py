"""Any character of a name compiles with no package, and takes no more room than the layout gives it."""

import re

import pytest
from helpers import compile_latex, needs_pdflatex
from pylatexenc.latexencode import get_builtin_uni2latex_dict

from tunnelbench.render.escape import latex_symbol, latex_text
from tunnelbench.render.latex import _width


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("ΔT ≥ 3 m³", r"$\Delta$T $\geq$ 3 m$^3$"),
        (
            "−1 – † ‡ ± × x⁰ ² · ≤ µs °",
            r"$-$1 -- \dag{} \ddag{} $\pm$ $\times$ x$^0$ $^2$ $\cdot$ $\leq$ $\mu$s $^\circ$",
        ),
        ('&%$#_{}"[*]', r"\&\%\$\#\_\{\}''{[}{*}{]}"),
        ("\\a~^|<>", r"\textbackslash{}a\textasciitilde{}\textasciicircum{}\textbar{}\textless{}\textgreater{}"),
        ("Maße ű ș e\u0301", r"Ma\ss{}e \H{u} \c{s} \'{e}"),
        ("ℝЖą中ế", "{[}U+211D{]}{[}U+0416{]}{[}U+0105{]}{[}U+4E2D{]}{[}U+1EBF{]}"),
    ],
)
def test_characters(text, written):
    assert latex_text(text) == written


def test_only_a_name_of_one_letter_is_mathematics():
    assert [*map(latex_symbol, ["o", "mu_1", "rho", "a_b"])] == ["$o$", r"$\mu_{1}$", r"$\rho$", r"a\_b"]


@needs_pdflatex
def test_every_character_compiles_and_fits(write):
    # The first three planes of Unicode hold every script and sign.
    codes = [code for code in range(0x30000) if "U+" not in latex_text(chr(code)) and chr(code).isprintable()]
    characters = [*map(chr, sorted({*codes, *get_builtin_uni2latex_dict()}))]
    lines = [r"\documentclass{article}\begin{document}\footnotesize"]
    for written in map(latex_text, characters):
        lines.append(rf"\sbox0{{{written}}}\typeout{{width \the\wd0}}\textbf{{{written}}} \textit{{{written}}}\par")
    path = write("all.tex", "\n".join([*lines, r"\end{document}"]).encode("ascii"))
    widths = map(float, re.findall(r"width (\S+)pt", compile_latex(path, path.parent)))
    too_wide = [char for char, width in zip(characters, widths, strict=True) if width > _width(char) + 0.05]
    assert "".join(char for char in too_wide if not char.isascii()) == ""
    assert "Missing character" not in path.with_suffix(".log").read_text("latin-1")
