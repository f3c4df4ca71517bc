"""A journal is refused after an edit of the code that f reaches, and after no other edit."""

import runpy
import sys

import pytest

from tunnelbench import minimize

# Each edit of `penalty` changes f only far from its minimum, where no check of a value would see it.
PENALTY = "def penalty(x):\n    return 5.0 if x[0] > 0.9 else 0.0\n"
SCRIPTS = {
    "helper": "f = lambda x: x @ x + penalty(x)",
    "comprehension": "f = lambda x: x @ x + sum(penalty(each) for each in [x])",
    "closure": "f = (lambda more: lambda x: x @ x + more(x))(penalty)",
    "partial": "import functools\nf = functools.partial(lambda x, more: x @ x + more(x), more=penalty)",
    "decorator": "import functools\nmore = functools.cache(penalty)\nf = lambda x: x @ x + more(tuple(x))",
    "instance": "class A:\n    __call__ = lambda a, x: x @ x + a.g(x)\n    g = staticmethod(penalty)\nf = A()",
    "method": "class A:\n    def g(self, x): return x @ x + penalty(x)\nclass B(A): pass\nf = B().g",
    "args": "f = lambda x, more: x @ x + more(x)\nargs = (penalty,)",
}


@pytest.fixture
def run(write, tmp_path):
    def run(source, **keywords):
        names = runpy.run_path(write("script.py", source))
        return minimize(names["f"], [(-1, 1)], args=names.get("args", ()), maxfun=3, journal=tmp_path / "j", **keywords)

    return run


@pytest.mark.parametrize("way", SCRIPTS)
def test_an_edit_is_seen_however_f_reaches_it(run, way):
    source = PENALTY + SCRIPTS[way]
    run(source)
    edited = source.replace("5.0", "6.0")
    with pytest.raises(ValueError, match=r"change of penalty in script\.py.*accept_edits=True"):
        run(edited)
    assert run(edited, accept_edits=True).nfev == run(edited).nfev == 3


@pytest.mark.parametrize(("old", "new"), [("a=0", "a=1"), ("b=0", "b=1"), ("{1, 2}", "{1, 3}"), ("start", "initial")])
def test_defaults_sets_and_keywords_are_part_of_the_code(run, old, new):
    source = "def f(x, a=0, *, b=0):\n    return x @ x + (x[0] in {1, 2}) * len(dict(start=a + b))"
    run(source)
    with pytest.raises(ValueError, match=r"change of f in script\.py"):
        run(source.replace(old, new))


def test_the_script_around_f_may_change(run):
    source = (
        "class A:\n    def g(self, x):\n        calls.append(x)\n        return x @ x\n    def main(self): return 1\n"
    )
    run(f"calls = []\n{source}f = A().g")
    edited = source.replace("return 1", "return 2").replace(
        "  calls", "  'A docstring.'\n        # Note.\n        calls"
    )
    assert run(f"{PENALTY}calls = [1]\n{edited}f = A().g").nfev == 3


@pytest.mark.parametrize(
    ("name", "old", "new", "status"),
    [("m.py", "0.9", "0.8", 2), ("helper_of_m.py", "5.0", "6.0", 2), ("m.py", "0.9", "0.9  # A comment.", 0)],
)
def test_a_problem_file_watches_the_whole_of_each_module(cli, write, monkeypatch, name, old, new, status):
    monkeypatch.setattr(sys, "path", list(sys.path))
    write("helper_of_m.py", "HEIGHT = 5.0\n")
    write("m.py", "import helper_of_m\nEDGE = 0.9\nf = lambda x: x @ x + (x[0] > EDGE) * helper_of_m.HEIGHT\n")
    path = write("p.yaml", "function: m.py:f\nbounds: [[-1, 1]]\nmaxfun: 3\njournal: j.csv")
    assert cli("run", path).status == 0
    write(name, path.with_name(name).read_text().replace(old, new))
    finished = cli("run", path)
    del sys.modules["helper_of_m"]
    assert (finished.status, f"change of {name}" in finished.err) == (status, bool(status))


def test_a_function_that_fails_for_now_is_not_called_another(run, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = "import os\nf = lambda x: x @ x + 1 / (not os.path.exists('down'))"
    run(source)
    write("down", "")
    with pytest.raises(ValueError, match=r"now fails at its best point \(ZeroDivisionError.*same command again"):
        run(source)


def test_a_spent_journal_in_another_box_does_not_pass_for_a_constant(tmp_path):
    for top in (5, 8):
        result = minimize(lambda x: (x - 1) @ (x - 1), [(0, top)] * 2, maxfun=20, rng=0, journal=tmp_path / "j")
    assert "wherever it was defined" not in result.message
