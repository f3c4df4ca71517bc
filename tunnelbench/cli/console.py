"""The two streams: results on stdout, messages and progress on stderr."""

import codecs
import io
import os
import shutil
import sys
import textwrap
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, TextIO

from tunnelbench.errors import InputError, RunError, RunWarning, import_extra

if TYPE_CHECKING:
    from tunnelbench.inputs.methods.method import Method
    from tunnelbench.render.output import Output
    from tunnelbench.render.sheet import Sheet
    from tunnelbench.runs.spec import Case

_STAND_INS = {"≤": "<=", "−": "-", "–": "-", "×": "x", "µ": "u", "±": "+/-", "χ": "chi"}
_results: ContextVar[TextIO] = ContextVar("results")


@contextmanager
def results_alone() -> Iterator[None]:
    """Keep stdout for `show`. Whatever else prints, as a user's code may, goes to stderr."""
    _results.set(sys.stdout)
    with redirect_stdout(sys.stderr):
        yield


def show(result: str) -> None:
    try:
        print(result, end="", file=_results.get(), flush=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        # Or Python would try again on its way out, and print a second error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), _results.get().fileno())
        raise RunError(f"cannot write the output: {error.strerror}") from error


def show_output(output: "Output", format: str | None) -> None:
    if format or not _columns(_results.get()):
        show(output.text(format or "markdown"))
        return
    show_sheets(output.sheets)
    for paragraph in output.closing:
        show(f"\n{_wrapped(paragraph, _results.get())}\n")


def show_sheets(sheets: Sequence["Sheet"], end: str = "") -> None:
    """Print the sheets, fitted to the window on a terminal and as Markdown anywhere else."""
    from tunnelbench.render.markdown import markdown
    from tunnelbench.render.terminal import terminal

    columns = _columns(_results.get())
    show((terminal(sheets, columns) if columns else markdown(sheets)) + end)


def show_sentence(sentence: str) -> None:
    show(_wrapped(sentence, _results.get()) + "\n")


def say(message: str) -> None:
    with suppress(OSError):
        print(_wrapped(message, sys.stderr), file=sys.stderr, flush=True)


def say_notices(cases: Iterable["Case"], wanting_controls: Iterable["Method"] = (), *, alone: bool = False) -> None:
    """Say what the user should know before these cases run. A run that is `alone` is the command's only one."""
    for problem in (case.problem for case in cases):
        for notice in problem.notices:
            say(notice)
        if problem.handling.journal and not alone:
            say(f"Note: the journal of {problem.name} is for `run` alone. Here each run pays for all its evaluations.")
    for name in dict.fromkeys(method.name for method in wanting_controls if not method.has_auxiliary):
        say(f"Note: {name} has no auxiliary function that we can see, so it gets no control.")


def interrupted(finished: int, total: int) -> int:
    """Say what is missing from the output, and return the exit status."""
    say(f"Interrupted. {finished:,} of {total:,} runs had finished, and {total - finished:,} are missing.")
    return 130


def _wrapped(text: str, stream: TextIO) -> str:
    """The text in one line, or wrapped for a terminal, which would otherwise break it inside a word or a number."""
    line = " ".join(text.split())
    columns = _columns(stream)
    return textwrap.fill(line, columns, break_long_words=False, break_on_hyphens=False) if columns else line


def _columns(stream: TextIO) -> int:
    """The width of the terminal that the stream is, or 0."""
    if not stream.isatty():
        return 0
    with suppress(OSError, ValueError):
        return max(40, os.get_terminal_size(stream.fileno()).columns or shutil.get_terminal_size().columns)
    return shutil.get_terminal_size().columns


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Our own warnings as one line, without the place in our code. Those of the user's code stay as they are."""
    with warnings.catch_warnings():
        usual = warnings.showwarning

        def show_warning(message: Warning | str, category: type[Warning], *place: Any) -> None:
            say(f"Warning: {message}.") if category is RunWarning else usual(message, category, *place)

        warnings.showwarning = show_warning  # type: ignore[assignment]
        yield


def can_plot() -> bool:
    """Whether matplotlib is installed. If not, say how to get it, since these commands can go on without figures."""
    try:
        import_extra("matplotlib", "plot")
    except InputError as missing:
        say(f"No figures: {missing}")
        return False
    return True


def prepare_streams() -> None:
    """A character that the console lacks is written as its nearest ASCII form, and a short write is an error."""
    if isinstance(sys.stdout, io.TextIOWrapper) and isinstance(sys.stdout.buffer, io.RawIOBase):
        # Under PYTHONUNBUFFERED, Python drops whatever a full disk did not take.
        sys.stdout = open(sys.stdout.fileno(), "w", 1, sys.stdout.encoding, closefd=False)  # noqa: SIM115
    codecs.register_error("tunnelbench", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="tunnelbench")


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    bare = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
    return _STAND_INS.get(char) or bare or ascii(char)[1:-1], error.start + 1
