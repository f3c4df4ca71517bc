"""Functions named as `module:name` or `file.py:name`. Loading one runs its module."""

import hashlib
import importlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from tunnelbench.errors import describe, suggestion
from tunnelbench.files import file_digest

# Why no code may be loaded here, or "" if it may.
_ban = ContextVar("ban", default="")


@contextmanager
def code_banned(reason: str) -> Iterator[None]:
    """Within this context, a file that names Python or a program is refused for this reason, and nothing is run."""
    token = _ban.set(reason)
    try:
        yield
    finally:
        _ban.reset(token)


def check_code_is_allowed(code: str) -> None:
    if reason := _ban.get():
        raise ValueError(f"this would run {code.strip()!r:.60}, and {reason}")


def load_function(reference: str, folder: Path) -> tuple[Callable[..., Any], str]:
    """The function, and a digest of the file that the reference names. Files and modules are sought in `folder` too."""
    check_code_is_allowed(reference)
    where, _, name = reference.strip().rpartition(":")
    path = (folder / where.replace("\\", "/")).resolve() if where.endswith(".py") else None
    if path and not path.is_file():
        raise ValueError(f"there is no file {path}")
    # As for a script, the module's neighbours can be imported.
    neighbours = str(path.parent if path else folder.resolve())
    if neighbours not in sys.path:
        sys.path.append(neighbours)
    try:
        module = _run_file(path) if path else importlib.import_module(where)
    except (Exception, SystemExit) as error:
        raise ValueError(f"cannot load {where}: {describe(error)}") from error
    function = getattr(module, name, None)
    if not callable(function):
        functions = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        raise ValueError(f"{where} has no function {name!r}; {suggestion(name, functions)}")
    source = getattr(module, "__file__", None)
    return function, (file_digest(Path(source)) or "") if source else ""


def _run_file(path: Path) -> ModuleType:
    source = path.read_bytes()
    name = f"_tunnelbench_user_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            # Compiled from the source: cached bytecode can miss an edit made within the same second.
            exec(compile(source, path, "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        # No other process could import it by this name, so its functions travel to workers as code.
        cloudpickle.register_pickle_by_value(module)
    return sys.modules[name]
