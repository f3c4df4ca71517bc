"""Runs an external program, and reads the number on the last line of its output."""

import errno
import os
import subprocess
import tempfile
from pathlib import Path
from typing import IO

from tunnelbench.jobs import child

# A simulator may print gigabytes. Only this many bytes at the end are read.
TAIL_BYTES = 4096
# The most of its output that a message shows.
SHOWN_LINES = 5
SHOWN_CHARACTERS = 500


class CommandError(RuntimeError):
    """The program failed, or printed no number."""


def number_from(words: list[str], folder: Path) -> float:
    # With pipes, we would wait for whatever the program left running in the background.
    with tempfile.TemporaryFile() as stdout, tempfile.TemporaryFile() as stderr:
        status = _run(words, folder, stdout, stderr)
        output = _last_lines(stdout)
        errors = _last_lines(stderr)
    if status:
        cause = f"exited with status {status}" if status > 0 else f"was ended by signal {-status}"
    elif not output:
        cause = "printed nothing"
    else:
        try:
            # Fortran writes 1.5D+02.
            return float(output[-1].lower().replace("d", "e"))
        except ValueError:
            cause = f"printed {output[-1][-SHOWN_CHARACTERS:]!r} as its last line, which must be a number alone"
    # Some programs print their errors to stdout.
    stream, lines = ("output", output) if status and not errors else ("stderr", errors)
    ending = f'. Its {stream} ended with "{" | ".join(lines)[-SHOWN_CHARACTERS:]}"' if lines else ""
    raise CommandError(f"{words[0]} {cause}{ending}")


def _run(words: list[str], folder: Path, stdout: IO[bytes], stderr: IO[bytes]) -> int:
    # A session of its own can be killed with all that it started. In a worker it must stay in the worker's session,
    # which is killed in that way.
    own_session = not child.serving
    try:
        process = subprocess.Popen(
            words, cwd=folder, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, start_new_session=own_session
        )
    except OSError as error:
        # The program was found when the file was read. So these two errors are about the interpreter of a script.
        is_script = error.errno in (errno.ENOENT, errno.ENOEXEC)
        hint = ". A script needs Unix line ends, and a first line such as #!/bin/sh" if is_script else ""
        raise CommandError(f"{words[0]} could not be started ({error.strerror}){hint}") from error
    try:
        return process.wait()
    except BaseException:
        child.kill_group(process.pid)
        process.kill()
        process.wait()
        raise


def _last_lines(file: IO[bytes]) -> list[str]:
    file.seek(max(0, file.seek(0, os.SEEK_END) - TAIL_BYTES))
    lines = (line.strip() for line in file.read().decode(errors="replace").splitlines())
    return list(filter(None, lines))[-SHOWN_LINES:]
