"""The journal that a run of a command keeps if it was given none."""

import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from tunnelbench.cli.console import say


@contextmanager
def spare_journal(command_line: list[str], is_finished: Callable[[], bool]) -> Iterator[Path]:
    """Yield a new file that only the user can read. It is kept if the run ends early, with evaluations in it."""
    path = Path(tempfile.mkdtemp(prefix="tunnelbench-"), "journal.csv")
    path.touch(0o600)
    say(f"Until the run finishes, its journal is {path}")
    try:
        yield path
    finally:
        # The first two lines are the header.
        if is_finished() or not path.exists() or path.read_bytes().count(b"\n") <= 2:
            shutil.rmtree(path.parent, ignore_errors=True)
        else:
            end = command_line.index("--") if "--" in command_line else len(command_line)
            words = [*command_line[:end], "--journal", str(path), *command_line[end:]]
            say("The run did not finish. To resume it, run this in the same folder:")
            # `say` would wrap the line. The terminal may be gone, after SIGHUP.
            with suppress(OSError):
                click.echo(subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words), err=True)
