"""From the key `auxiliary`, which is a formula or a Python function, to the function that the solver calls."""

import inspect
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np

from tunnelbench.inputs.formulas.formula import Formula
from tunnelbench.inputs.formulas.names import CONSTANTS, free_names
from tunnelbench.inputs.formulas.syntax import parse
from tunnelbench.inputs.user_code import load_function
from tunnelbench.solver.box import Array
from tunnelbench.solver.recorder import Parameters
from tunnelbench.solver.tunnel.auxiliary.function import Auxiliary, PythonAuxiliary, distances

# What a formula may use besides its parameters: ‖x − x*‖, f(x), f(x*) and the dimension.
FORMULA_NAMES = ("d", "f", "f_star", "n")
# A Python function gets these, so no parameter may have their names either.
POINT_NAMES = ("x", "x_star")


class FormulaAuxiliary:
    def __init__(self, text: str, parameter_names: Collection[str]) -> None:
        self.text = " ".join(text.split())
        self._parameter_names = list(parameter_names)
        known = [*FORMULA_NAMES, *parameter_names]
        tree, _ = parse(text)
        for name in free_names(tree, calls=False):
            if name not in (*known, *CONSTANTS) and name.lower() != "pi":
                hint = "list it under `parameters`"
                if re.fullmatch(r"[xX](_?(\d+|star))?", name):
                    hint = "write f for f(x) and d for ‖x − x*‖, or to use x itself, give a function as file.py:name"
                raise ValueError(f"unknown name {name!r}; the names here are {', '.join(known)}. Otherwise {hint}")
        self._formula = Formula(tree, len(known), variables=known)

    def __call__(self, points: Array, x_star: Array, values: Array, f_star: float, parameters: Parameters) -> Array:
        constants = [f_star, x_star.size, *(parameters[name] for name in self._parameter_names)]
        arguments = np.empty((len(points), self._formula.n))
        arguments[:, 0] = distances(points, x_star)
        arguments[:, 1] = values
        arguments[:, 2:] = constants
        return self._formula(arguments.T)


def is_python(given: object) -> bool:
    """No formula has a colon in it, unless it starts with :=."""
    return callable(given) or bool(re.fullmatch(r".+:\w+", str(given).strip()))


def auxiliary_function(given: object, parameter_names: Collection[str], folder: Path) -> Auxiliary:
    """Raises ValueError if it is neither a formula nor a function that takes these parameters."""
    if callable(given):
        function: Callable[..., Any] = given
        text = getattr(given, "__qualname__", type(given).__qualname__)
    elif not isinstance(given, str):
        raise ValueError(f"auxiliary must be a formula or a function, not {given!r:.60}")
    elif is_python(given):
        function, _ = load_function(given, folder)
        text = given.strip()
    elif given.strip().endswith(".py"):
        raise ValueError(f"name the function in that file too, as in {given.strip()}:P")
    else:
        return FormulaAuxiliary(given, parameter_names)
    try:
        inspect.signature(function).bind(*POINT_NAMES, "f", "f_star", **dict.fromkeys(parameter_names))
    except TypeError as error:
        call = ", ".join([*POINT_NAMES, "f", "f_star", *parameter_names])
        raise ValueError(f"{text} must take ({call}): {error}") from error
    return PythonAuxiliary(function, text)
