"""Progress bars, which are shown only on a terminal, and only once the work has taken a second."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def count_runs(total: int) -> Iterator[Callable[[], object]]:
    """Yields what to call after each run."""
    from tqdm import tqdm

    with tqdm(total=total, unit=" runs", disable=None, delay=1, leave=False) as bar:
        yield bar.update


@contextmanager
def count_evaluations(read: Callable[[], tuple[int, float]], total: int | None) -> Iterator[None]:
    """Show the evaluations and the best value that `read` gives."""
    if not sys.stderr.isatty():
        yield
        return
    from tqdm import tqdm

    finished = threading.Event()

    def watch() -> None:
        with tqdm(total=total, unit=" evaluations", delay=1, leave=False, miniters=0) as bar:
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
