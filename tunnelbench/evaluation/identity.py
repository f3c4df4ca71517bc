"""Tells whether a journal belongs to the run that is about to use it."""

import dis
import functools
import hashlib
import inspect
import json
import math
import types
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from tunnelbench.evaluation.journal import Journal, JournalError
from tunnelbench.solver.box import Array
from tunnelbench.solver.search import Search, settings_in_use

_NAMES = {"x0": "another x0", "rng": "another seed", "options": "other settings", "bounds": "other bounds"}


def claim(journal: Journal, search: Search, function: str, *, seeded: bool, evaluate: Callable[[Array], float]) -> None:
    """Refuse the journal of another run. Otherwise read it, and take its seed if none was given."""
    earlier, generator = journal.header, search.rng.bit_generator
    if earlier and not seeded and earlier.get("rng", {}).get("bit_generator") == type(generator).__name__:
        generator.state = earlier["rng"]
    header = {
        "bounds": search.box.pairs(),
        "method": search.method,
        "options": settings_in_use(search.settings),
        "x0": search.x0,
        "gradient": bool(search.gate.objective.jac),
        # The paper's method draws no random numbers.
        "rng": generator.state if search.method == "adaptive" else {},
    }
    header = json.loads(json.dumps(header, default=lambda array: array.tolist()))
    for key, value in header.items() if earlier else ():
        if earlier and earlier.get(key) != value:
            _refuse(journal, _NAMES.get(key, f"another {key}"))
    journal.read_entries()
    if earlier and earlier.get("function") != function:
        # The code or its data changed, perhaps only to mend a fault. One evaluation shows whether f did.
        finite = [entry for entry in journal.entries.values() if math.isfinite(entry.evaluation.value)]
        for x, (value, _, _) in finite[len(finite) // 2 :][:1]:
            if not math.isclose(evaluate(x.copy()), value, rel_tol=1e-12):
                _refuse(journal, "another function")
    journal.begin(header | {"function": function})


def _refuse(journal: Journal, difference: str) -> None:
    raise JournalError(
        f"the journal {journal.path} is of a run with {difference}, and was left as it is; choose another name"
    )


def fingerprint(*things: Any) -> str:
    """A digest of functions, with the constants and data that they can be seen to use."""
    digest = hashlib.sha256()
    for part in _parts(things, set()):
        digest.update(part)
    return digest.hexdigest()[:32]


def _parts(thing: Any, seen: set[int]) -> Iterator[bytes]:
    if isinstance(thing, str | bytes | int | float | complex | np.generic | None):
        yield repr(thing).encode()
    elif isinstance(thing, np.ndarray) and thing.dtype != object:
        yield thing.tobytes()
    elif id(thing) not in seen and len(seen) < 10_000:
        seen.add(id(thing))
        yield str(getattr(thing, "__qualname__", type(thing).__qualname__)).encode()
        yield thing.co_code if isinstance(thing, types.CodeType) else b""
        for part in _contents(thing):
            yield from _parts(part, seen)


def _contents(thing: Any) -> list[Any]:
    match thing:
        case list() | tuple():
            return list(thing)
        case dict():
            return [*thing, *thing.values()]
        case types.CodeType():
            return [*thing.co_consts, *thing.co_names]
        case functools.partial():
            return [thing.func, thing.args, thing.keywords]
        case types.MethodType():
            return [thing.__func__, thing.__self__]
        case types.FunctionType():
            code = thing.__code__
            outer = {name: thing.__globals__.get(name) for name in code.co_names}
            for name, cell in zip(code.co_freevars, thing.__closure__ or (), strict=True):
                outer[name] = cell.cell_contents if cell != types.CellType() else None
            return [code, thing.__defaults__, thing.__kwdefaults__, *_only_read(code, outer)]
        case types.ModuleType() | type():
            return []
    if hasattr(thing, "__array__") and (array := np.asarray(thing)).dtype != object:
        return [array]
    call, state = inspect.getattr_static(thing, "__call__", None), getattr(thing, "__dict__", {})
    return [call, *(_only_read(call.__code__, state) if isinstance(call, types.FunctionType) else state.values())]


def _only_read(code: types.CodeType, variables: Mapping[str, Any]) -> list[Any]:
    """What the code changes, such as a count or a log of its calls, is no part of what the function is."""
    stores = [each for each in dis.get_instructions(code) if each.opname.startswith("STORE_")]
    assigned = {each.argval for each in stores if each.opname in ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")}
    logs = "append" in code.co_names
    return [value for name, value in variables.items() if name not in assigned and not (logs and _is_log(value))]


def _is_log(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(entry, np.ndarray | tuple) for entry in value[:1])
