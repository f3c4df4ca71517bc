"""Solvers by name, built in or a user's own."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from scipy import optimize

from tunnelbench.compare.solvers import peers
from tunnelbench.errors import MissingExtra, import_extra, suggestion
from tunnelbench.inputs.methods.lookup import NAMES, SHIPPED, find_method, is_method_file
from tunnelbench.inputs.user_code import load_function
from tunnelbench.solver.settings import OWN_METHODS, method_settings, option_names
from tunnelbench.solver.whole_method import KEYWORDS, wanted_keywords

# What the harness supplies to a built-in solver that asks for it by name.
_SUPPLIED = (*KEYWORDS, "residuals", "log")
# Arguments of the libraries that the harness supplies, or that would evaluate f behind its back.
_NOT_OPTIONS = {*_SUPPLIED, "func", "fun", "objfun", "bounds", "args", "options", "workers", "vectorized", "callback"}


def _arguments(function: Callable[..., Any]) -> Collection[str]:
    return inspect.signature(function).parameters


@dataclass(frozen=True)
class BuiltIn:
    adapter: Callable[..., None]
    # The names of the library's own options.
    options: Callable[[], Collection[str]]
    # The optional package that it needs.
    package: str | None = None
    # Options that the library accepts and does not use.
    ignored: Collection[str] = ()
    # A solver that finds the scale of each variable by itself gets the bounds as they are, as it would from a user.
    scaled: bool = True


def _from_scipy(name: str, *, scaled: bool = True) -> BuiltIn:
    return BuiltIn(getattr(peers, name), lambda: _arguments(getattr(optimize, name)), scaled=scaled)


BUILT_IN = {
    "tunnel-adaptive": BuiltIn(peers.tunnel_adaptive, lambda: option_names("adaptive"), scaled=False),
    "tunnel-paper": BuiltIn(peers.tunnel_paper, lambda: option_names("paper")),
    **{
        name: _from_scipy(name.replace("-", "_"))
        for name in ("dual-annealing", "differential-evolution", "direct", "shgo", "basinhopping")
    },
    "multistart": BuiltIn(peers.multistart, lambda: ("ftol", "gtol", "eps", "maxcor", "maxiter", "maxfun", "maxls")),
    "nelder-mead": BuiltIn(peers.nelder_mead, lambda: ("adaptive", "fatol", "xatol", "maxiter", "maxfev")),
    "cobyqa": BuiltIn(peers.cobyqa, lambda: ("final_tr_radius", "scale", "maxiter", "maxfev")),
    "cma": BuiltIn(peers.cma, lambda: import_extra("cma", "compare").CMAOptions(), "cma"),
    "ampgo": BuiltIn(peers.ampgo, lambda: _arguments(import_extra("lmfit._ampgo", "compare").ampgo), "lmfit"),
    "jso": BuiltIn(
        functools.partial(peers.minion, "jSO"), lambda: peers.MINION_OPTIONS, "minionpy", ("reduction_strategy",)
    ),
    "arrde": BuiltIn(
        functools.partial(peers.minion, "ARRDE"),
        lambda: peers.MINION_OPTIONS,
        "minionpy",
        peers.MINION_OPTIONS.keys() - {"population_size", "bound_strategy"},
    ),
    "least-squares": _from_scipy("least_squares", scaled=False),
}


@dataclass(frozen=True)
class Solver:
    function: Callable[..., Any]
    keywords: tuple[str, ...]
    # Whether it sees the problem in standard units, which the defaults of most libraries assume.
    scaled: bool
    # Changes with the solver's options, the file that it is named by, or the version of a library under it.
    fingerprint: str
    # The Python code of the user's that it runs, as file.py:name, if any.
    user_code: str = ""


def builtin_solver(name: str) -> str | None:
    """The name of the built-in solver that is meant, whatever the case and however its words are joined."""
    spelled = "-".join(name.lower().replace("_", " ").split())
    return spelled if spelled in (*BUILT_IN, *NAMES) else None


def find_solver(name: str, options: Mapping[str, object], folder: Path) -> Solver:
    """Raises ValueError if `name` is no solver, or takes no such options. A user's file is relative to `folder`."""
    libraries = ["numpy", "scipy"]
    name = f"tunnel-{name}" if name in OWN_METHODS else name
    if name in NAMES or is_method_file(name):
        return _driven_solver(name, options, folder)
    if built_in := BUILT_IN.get(name):
        function = built_in.adapter
        source = name
        if built_in.package:
            import_extra(built_in.package, "compare")
            libraries.append(built_in.package)
        if name == "cobyqa" and np.lib.NumpyVersion(version("scipy")) < "1.14.0":
            raise MissingExtra("scipy>=1.14", "")
        _check_options(name, options, [*_arguments(function), *built_in.options()])
    elif ":" in name:
        function, digest = load_function(name, folder)
        source = f"{name.rpartition(':')[2]} {digest}"
    else:
        raise ValueError(f"unknown solver {name!r}; {suggestion(name, [*BUILT_IN, *SHIPPED])}")
    fingerprint = " ".join([source, repr(sorted(options.items())), *map(version, libraries)])
    offered = [each for each in _SUPPLIED if each in _arguments(function)] if built_in else KEYWORDS
    keywords = wanted_keywords(name, function, options, offered)
    scaled = bool(built_in and built_in.scaled)
    return Solver(functools.partial(function, **options), keywords, scaled, fingerprint, "" if built_in else name)


def _check_options(name: str, options: Mapping[str, object], known: list[str]) -> None:
    known = [option for option in known if option not in _NOT_OPTIONS]
    for option in options:
        if option not in known:
            raise ValueError(f"{name} has no option {option!r}; {suggestion(option, known)}")
    if name.startswith("tunnel-"):
        method_settings(name.removeprefix("tunnel-"), options)


def _driven_solver(name: str, options: Mapping[str, object], folder: Path) -> Solver:
    """A method as a solver. It sees the problem unscaled, since its parameters were chosen in those units."""
    method = find_method(name, folder).with_options(options)
    method.settings_for({})
    user_code = method.options["auxiliary"] if method.runs_python else ""
    digest = load_function(user_code, method.folder)[1] if user_code else ""
    fingerprint = " ".join([repr(method.options), digest, version("numpy"), version("scipy")])
    function = functools.partial(peers.driven_method, method.kind, method.options_for({}))
    return Solver(function, ("x0", "rng"), False, fingerprint, user_code and f"{name} {user_code}")
