"""Runs an external program, and reads the number on the last line of its output."""

import errno
import os
import queue
import re
import shutil
import subprocess
import threading
import uuid
from contextlib import suppress
from pathlib import Path

from tunnelbench.execution.processes import child
from tunnelbench.execution.processes.signals import interrupts_held

# A simulator may print gigabytes. Only this many bytes at the end are kept.
TAIL_BYTES = 4096
# The most of its output that a message shows.
SHOWN_LINES = 5
SHOWN_CHARACTERS = 500
# Fortran writes 1.5D+02, and leaves the letter out of an exponent of three digits: 0.15-100.
_FORTRAN_EXPONENT = re.compile(r"(\.\d*(?=[-+]\d{3}$)|\d\.?(?=[dD]))[dD]?")


class CommandError(RuntimeError):
    """The program failed, overran its time, or printed no number."""


def without_output(error: str) -> str:
    """The description of an error, less all that a program printed and its path. Others may read it in a report."""
    causes = r"exited with status \d+|was ended by signal \d+|was still running|could not be started|printed"
    if match := re.search(rf"{CommandError.__name__}: .*? ({causes})", error):
        return "the program printed no number" if match[1] == "printed" else f"the program {match[1]}"
    return error


class _Tail:
    """A pipe whose end is kept. A file would not do: a full disk could cut 1.5e-9 to 1.5."""

    def __init__(self) -> None:
        reading, self.pipe = os.pipe()
        # Whatever the program left running in the background keeps the pipe open, so we mark the end ourselves.
        self._mark = uuid.uuid4().bytes
        self._ending: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=(reading,), daemon=True).start()

    def _read(self, reading: int) -> None:
        kept = b""
        with open(reading, "rb") as pipe:
            while chunk := pipe.read1():
                kept = kept[-2 * TAIL_BYTES :] + chunk
                if self._mark in kept:
                    self._ending.put(kept.partition(self._mark)[0][-TAIL_BYTES:])

    def finish(self) -> list[str]:
        """Close the pipe, and return its last lines. A line whose beginning is lost begins with dots."""
        if os.name != "nt":
            # The program shares this setting, and some change it.
            os.set_blocking(self.pipe, True)
        os.write(self.pipe, self._mark)
        os.close(self.pipe)
        ending = self._ending.get()
        text = ("..." if len(ending) == TAIL_BYTES else "") + ending.decode(errors="replace")
        return list(filter(None, map(str.strip, text.splitlines())))[-SHOWN_LINES:]


def number_from(words: list[str], folder: Path, timeout: float | None = None) -> float:
    stdout, stderr = _Tail(), _Tail()
    try:
        status = _run(words, folder, timeout, stdout.pipe, stderr.pipe)
    finally:
        output, errors = stdout.finish(), stderr.finish()
    if status is None:
        cause = f"was still running after the command_timeout of {timeout:g} s, and was killed"
    elif status:
        cause = f"exited with status {status}" if status > 0 else f"was ended by signal {-status}"
    elif not output:
        cause = "printed nothing"
    else:
        with suppress(ValueError):
            return float(_FORTRAN_EXPONENT.sub(r"\1e", output[-1]))
        cause = f"printed {output[-1][:SHOWN_CHARACTERS]!r} as its last line, which must be a number alone"
    # Some programs print their errors to stdout.
    stream, lines = ("output", output) if status != 0 and not errors else ("stderr", errors)
    ending = f'. Its {stream} ended with "{" | ".join(lines)[-SHOWN_CHARACTERS:]}"' if lines else ""
    raise CommandError(f"{words[0]} {cause}{ending}")


def _run(words: list[str], folder: Path, timeout: float | None, stdout: int, stderr: int) -> int | None:
    """The exit status, or None after the timeout."""
    process = None
    try:
        # An interrupt between the program's start and this assignment would leave it running.
        with interrupts_held():
            process = _start(words, folder, stdout, stderr)
        return process.wait(timeout)
    except subprocess.TimeoutExpired:
        return None
    finally:
        if process and process.returncode is None:
            child.kill_tree(process.pid)
            process.kill()
            process.wait()


def _start(words: list[str], folder: Path, stdout: int, stderr: int) -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            words,
            # Windows would look for a relative path from our own folder, and not from `cwd`.
            executable=shutil.which(folder / words[0]) if os.path.dirname(words[0]) else None,
            cwd=folder,
            env=child.users_environment() | {"PWD": str(folder)},
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=stderr,
            # A session can be killed with all that the program started.
            start_new_session=True,
        )
    except OSError as error:
        # The program was found when the file was read. So these two errors are about the interpreter of a script.
        is_script = error.errno in (errno.ENOENT, errno.ENOEXEC)
        hint = ". A script needs Unix line ends, and a first line such as #!/bin/sh" if is_script else ""
        raise CommandError(f"{words[0]} could not be started ({error.strerror}){hint}") from error
