import re
import shlex

import pytest
from helpers import ROOT

SECTIONS = (ROOT / "docs/walkthroughs.md").read_text(encoding="utf-8").split("\n## ")[1:]
# What each walk-through says that its commands will show.
PROMISES = ["31.40", "| rate       | 0.50", "No solver is significantly worse"]


@pytest.mark.parametrize(
    ("section", "promise"), list(zip(SECTIONS, PROMISES, strict=True)), ids=["paper", "fit", "solver"]
)
def test_a_walkthrough_works_as_written(cli, write, section, promise):
    shown = ""
    for prose, language, block in re.findall(r"(.*?)```(\w+)\n(.*?)```", section, re.DOTALL):
        if language != "sh":
            write(re.search(r"`(\w+\.\w+)`", prose)[1], block)
            continue
        for line in block.splitlines():
            program, *arguments = shlex.split(line)
            finished = cli(*arguments)
            assert (program, finished.status) == ("tunnelbench", 0), finished
            shown += finished.out
    assert promise in shown
