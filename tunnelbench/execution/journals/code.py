"""Digests of the user's Python code that an objective reaches. Comments and layout do not change them."""

import ast
import dis
import gc
import hashlib
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from types import CellType, CodeType, FunctionType, MethodType, ModuleType

# References are followed for this many steps, so that linked data cannot make the search long.
DEPTH = 20
# Calls and decorators reach a function by these names, which the user's code need not mention.
_IMPLIED_NAMES = {"__call__", "__init__", "__wrapped__", "pyfunc"}
_LIBRARIES = {"tunnelbench", *sys.stdlib_module_names}


def users_code(roots: list[object]) -> list[FunctionType | ModuleType]:
    """The functions and modules that the roots refer to, nearest first, without those of installed packages."""
    reached = {id(root): root for root in roots}
    for _ in range(DEPTH):
        functions = [each for each in reached.values() if isinstance(each, FunctionType) and _is_users(each)]
        names = _IMPLIED_NAMES.union(*(code.co_names for each in functions for code in _nested(each.__code__)))
        parts = {id(part): part for each in reached.values() for part in _parts(each, names)}
        if parts.keys() <= reached.keys():
            break
        reached |= parts
    return [each for each in reached.values() if isinstance(each, FunctionType | ModuleType) and _is_users(each)]


def file_of(code: FunctionType | ModuleType) -> Path:
    return Path(code.__code__.co_filename if isinstance(code, FunctionType) else vars(code).get("__file__") or "")


def _is_users(code: FunctionType | ModuleType) -> bool:
    module = code.__module__ if isinstance(code, FunctionType) else code.__name__
    is_installed = {"site-packages", "dist-packages"} & set(file_of(code).parts)
    return not is_installed and str(module).partition(".")[0] not in _LIBRARIES


def _parts(thing: object, names: set[str]) -> list[object]:
    """What a wrapper holds, or what these names mean in a function, a module, a class or an instance."""
    if isinstance(thing, partial):
        return [thing.func, *thing.args, *thing.keywords.values()]
    if isinstance(thing, MethodType | CellType | staticmethod | classmethod | property):
        return gc.get_referents(thing)
    if isinstance(thing, ModuleType) and not _is_users(thing):
        return []
    owners = thing.__mro__ if isinstance(thing, type) else (thing, *type(thing).__mro__)
    scopes = [vars(owner) for owner in owners if hasattr(owner, "__dict__")]
    parts = [scope[name] for scope in scopes for name in sorted(names.intersection(scope))]
    if isinstance(thing, FunctionType):
        parts += thing.__closure__ or ()
        if _is_users(thing):
            parts += [thing.__globals__.get(name) for code in _nested(thing.__code__) for name in code.co_names]
    return parts


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def function_digest(function: FunctionType) -> str:
    """A digest of the function's instructions and plain defaults. It differs between versions of Python."""
    defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    facts: list[object] = [each for each in defaults if isinstance(each, int | float | str)]
    for code in _nested(function.__code__):
        for step in dis.get_instructions(code):
            operand = code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval
            # The text of a code object holds its address, and the order of a set differs between processes.
            if not isinstance(operand, CodeType):
                facts += [step.opname, sorted(map(repr, operand)) if isinstance(operand, frozenset) else operand]
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def source_digest(path: Path) -> str:
    return hashlib.sha256(ast.unparse(ast.parse(path.read_bytes())).encode()).hexdigest()[:16]
