"""Solvers by name, built in or a user's own."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

from tunnelbench import solver as tunnel_package
from tunnelbench.compare import peers
from tunnelbench.errors import import_extra, suggestion
from tunnelbench.inputs.user_code import digest_of_files, load_function

# What a solver may ask for by name, after `func` and `bounds`.
KEYWORDS = ("x0", "budget", "rng", "seed", "restart")

# Name → adapter, and the optional package that it needs.
BUILT_IN: dict[str, tuple[Callable[..., None], str | None]] = {
    "tunnel-adaptive": (peers.tunnel_adaptive, None),
    "tunnel-paper": (peers.tunnel_paper, None),
    "dual-annealing": (peers.dual_annealing, None),
    "differential-evolution": (peers.differential_evolution, None),
    "direct": (peers.direct, None),
    "shgo": (peers.shgo, None),
    "basinhopping": (peers.basinhopping, None),
    "multistart": (peers.multistart, None),
    "cma": (peers.cma, "cma"),
    "ampgo": (peers.ampgo, "lmfit"),
}


@dataclass(frozen=True)
class Solver:
    function: Callable[..., Any]
    keywords: tuple[str, ...]
    # Changes whenever the solver's code, or a library under it, does.
    fingerprint: str


def find_solver(name: str, folder: Path) -> Solver:
    """Raises ValueError if `name` is no solver. A user's file is relative to `folder`."""
    libraries = ["numpy", "scipy"]
    code = [Path(peers.__file__)]
    if name in BUILT_IN:
        function, package = BUILT_IN[name]
        if package:
            import_extra(package, "compare")
            libraries.append(package)
        digest = name
    elif ":" in name:
        function, digest = load_function(name, folder)
        digest, code = f"{name.rpartition(':')[2]} {digest}", []
    else:
        raise ValueError(f"unknown solver {name!r}; {suggestion(name, BUILT_IN)}")
    # A user's solver may well call ours.
    if name.startswith("tunnel-") or name not in BUILT_IN:
        code += sorted(Path(tunnel_package.__file__).parent.rglob("*.py"))
    fingerprint = " ".join([digest, digest_of_files(code), *map(version, libraries)])
    return Solver(function, _keywords(name, function), fingerprint)


def _keywords(name: str, function: Callable[..., Any]) -> tuple[str, ...]:
    signature = inspect.signature(function)
    takes_any = any(parameter.kind == parameter.VAR_KEYWORD for parameter in signature.parameters.values())
    keywords = tuple(keyword for keyword in KEYWORDS if takes_any or keyword in signature.parameters)
    try:
        signature.bind("func", "bounds", **dict.fromkeys(keywords))
    except TypeError as error:
        raise ValueError(f"{name} must take (func, bounds) and any of {', '.join(KEYWORDS)}: {error}") from error
    return keywords
