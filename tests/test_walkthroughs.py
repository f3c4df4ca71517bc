import re
import shlex
import shutil

import pytest
from helpers import ROOT, compile_latex

SECTIONS = (ROOT / "docs/walkthroughs.md").read_text(encoding="utf-8").split("\n## ")[1:]
# What each walk-through says that its commands will show.
PROMISES = [
    "31.40",
    " ".join(re.findall(r"(?m)^> (.*)", SECTIONS[1])).replace("x\\* ", "x* "),
    "its control: it solved",
    "| rate       | 0.50",
    "No solver is significantly worse",
]


@pytest.mark.parametrize(
    ("section", "promise"),
    list(zip(SECTIONS, PROMISES, strict=True)),
    ids=["paper", "referee", "method", "fit", "solver"],
)
def test_a_walkthrough_works_as_written(cli, write, tmp_path, section, promise):
    shown = ""
    for prose, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", section, re.DOTALL):
        if language != "sh":
            write(re.search(r"`(\w+\.\w+)`", prose)[1], block)
            continue
        for line in block.splitlines():
            program, *arguments = shlex.split(line)
            *arguments, _, target = arguments if ">" in arguments else [*arguments, "", ""]
            finished = cli(*arguments)
            if target:
                write(target, finished.out)
            assert (program, finished.status) == ("tunnelbench", 0), finished
            shown += finished.out + finished.err
    assert promise in shown
    if "pdflatex" in section and shutil.which("pdflatex"):
        compile_latex("article.tex", tmp_path)
        assert "undefined" not in compile_latex("article.tex", tmp_path)
