"""The two streams: results on stdout, messages and progress on stderr."""

import codecs
import io
import sys
import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

from tunnelbench.errors import InputError, import_extra

FORMAT = click.Choice(["markdown", "latex", "csv", "json"], case_sensitive=False)
_STAND_INS = {"≤": "<=", "−": "-", "–": "-", "×": "x", "µ": "u"}


def show(result: str) -> None:
    print(result, end="", flush=True)


def say(message: str) -> None:
    print(" ".join(message.split()), file=sys.stderr, flush=True)


def can_plot() -> bool:
    """For commands whose figures are a bonus: without matplotlib, say how to get them and go on."""
    try:
        import_extra("matplotlib", "plot")
    except InputError as missing:
        say(f"No figures: {missing}")
        return False
    return True


def survive_any_encoding() -> None:
    """A character that the console lacks is written as its nearest ASCII form."""
    codecs.register_error("tunnelbench", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="tunnelbench")


def _stand_in(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    char = error.object[error.start]
    bare = unicodedata.normalize("NFKD", char).encode("ascii", "ignore").decode()
    return _STAND_INS.get(char) or bare or ascii(char)[1:-1], error.start + 1


@contextmanager
def progress(read: Callable[[], tuple[int, float]], total: int | None) -> Iterator[None]:
    """On a terminal, show the evaluations and best value that `read` gives, once a run has taken a second."""
    if not sys.stderr.isatty():
        yield
        return
    from tqdm import tqdm

    finished = threading.Event()

    def watch() -> None:
        with tqdm(total=total, unit=" evaluations", unit_scale=True, delay=1, leave=False, miniters=0) as bar:
            while not finished.wait(0.2):
                count, best = read()
                bar.set_postfix_str(f"best f = {best:.6g}", refresh=False)
                bar.update(count - bar.n)

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
