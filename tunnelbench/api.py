"""The Python interface, by SciPy's conventions."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from tunnelbench.errors import InputError, RunWarning
from tunnelbench.execution.handling import Handling
from tunnelbench.execution.search import advice_for, open_search
from tunnelbench.solver.box import AS_LOWER_AND_UPPER, MAX_DIMENSION, Array, Box, Parameter, Seed
from tunnelbench.solver.objective import Objective
from tunnelbench.solver.settings import OWN_METHODS, option_names
from tunnelbench.solver.validation import whole_number

_PASSED_ON = ("method", "maxfun", "f_target", "rng", "seed", "vectorized", "log", *vars(Handling()))


def minimize(
    func: Callable[..., Any],
    bounds: ArrayLike | Bounds | Iterable[object],
    *,
    x0: ArrayLike | None = None,
    args: object = (),
    method: str | os.PathLike[str] | Callable[..., Any] = "adaptive",
    jac: Callable[..., Any] | bool | None = None,
    maxfun: int | None = None,
    f_target: float | None = None,
    rng: Seed = None,
    callback: Callable[..., Any] | None = None,
    vectorized: bool = False,
    options: Mapping[str, object] | None = None,
    maxtime: float | None = None,
    journal: str | os.PathLike[str] | None = None,
    accept_edits: bool = False,
    workers: int | Callable[..., Iterable[object]] = 1,
    on_error: Literal["stop", "skip"] = "stop",
    log: bool | Sequence[int] | None = None,
    seed: Seed = None,
) -> OptimizeResult:
    """Search a box for the global minimum of `func` by a tunnel method.

    Parameters
    ----------
    func : callable
        ``func(x, *args)`` with `x` of shape (n,). It is only called inside the box. NaN and
        infinite values are never the best.
    bounds : (low, high) pairs, an (n, 2) array or `scipy.optimize.Bounds`
        Finite limits. Equal limits fix a variable. With `x0`, one pair may stand for all variables.
    x0 : array_like, optional
        The first point; the centre of the box by default.
    args : tuple or list
        Further arguments of `func` and `jac`.
    method : str or callable
        "adaptive" is our own, and "paper" is Algorithm 3.1 of Zhang, Fang and Wang as they ran it.
        "auxiliary" takes your tunnel or filled function from `options`. It may also be "literal",
        "ge", "ge-qin", "liu", "wang", "sahiner", "restart", a method file, or a whole method; see docs/own-method.md.
    jac : callable or True, optional
        ``jac(x, *args)`` gives the gradient at one point; True means that `func` returns
        ``(value, gradient)``. By default, finite differences.
    maxfun : int, optional
        A hard limit on the points evaluated. The adaptive method uses all of it, and stops by its
        own rule when there is none.
    f_target : float, optional
        Stop at the first value at or below this.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same run.
    callback : callable, optional
        ``callback(intermediate_result)`` after each new row. Raise StopIteration to end the run.
    vectorized : bool
        If true, `func` takes shape (n, S) and returns shape (S,).
    options : dict, optional
        Settings of the method; see docs/python.md.
    maxtime : float, optional
        Seconds after which no further evaluation is begun.
    journal : path, optional
        A CSV file that gains a line for each evaluation. Any later run of the same `func` reuses them.
    accept_edits : bool
        Use the journal although the code of `func` has changed.
    workers : int or map-like callable
        Processes that evaluate `func` (-1 for one per core), or ``workers(func, points)``.
        Unless `func` draws random numbers, the result does not depend on it.
    on_error : {"stop", "skip"}
        With "skip", a point at which `func` raises counts as undefined.
    log : True or sequence of int, optional
        The variables to search on a log scale, by index. All that you give or get stays in your units.
    seed : optional
        SciPy's older name for `rng`.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With `x`, `fun` (the lowest value seen), `nfev`, `njev`, `nit`, `success`, `status`,
        `message`, `nerrors`, `rows` (the chain of ever lower minimizers) and `minima` (the distinct
        local minimizers, lowest first). An exception that ends the search has the result so far
        as its `partial_result`.
    """
    for name, value in (("func", func), ("callback", callback or func)):
        if not callable(value):
            raise TypeError(f"{name} must be callable, not {value!r:.60}")
    if not (callable(jac) or jac is None or isinstance(jac, bool)):
        raise ValueError(f"jac must be a callable, True or None, not {jac!r:.60}")
    if jac is True and vectorized:
        raise ValueError("with vectorized=True, give jac as a callable that takes one point")
    if seed is not None and rng is not None:
        raise TypeError("give either rng or seed, which is its older name")
    kind, options = _kind_and_options(method, options or {})
    box = Box.from_bounds(bounds, None if x0 is None else np.size(x0))
    if box.n == 2 and not box.free.any() and not isinstance(bounds, Bounds):
        warnings.warn(f"the bounds fix both variables; {AS_LOWER_AND_UPPER}", RuntimeWarning, stacklevel=2)
    if log is not None:
        box.choose_log(log)
    by_keyword = callback and _wants_result(callback)
    notify = (lambda result: callback(intermediate_result=result)) if callback and by_keyword else callback
    handling = Handling(maxtime, journal, workers, on_error, accept_edits)
    with open_search(
        handling,
        Objective(func, _arguments(func, args), jac or False, vectorized),
        box,
        method=kind,
        x0=x0,
        maxfun=maxfun,
        f_target=f_target,
        rng=seed if rng is None else rng,
        callback=notify,
        options=options,
        # So that such a method has the same count as in the tables.
        other_minima=kind in OWN_METHODS,
    ) as search:
        for advice in advice_for(search, handling):
            warnings.warn(advice, RunWarning, stacklevel=2)
        return search.run()


def _kind_and_options(method: object, options: Mapping[str, object]) -> tuple[str, Mapping[str, object]]:
    name = str(method).lower()
    if name in OWN_METHODS:
        return name, options
    # Imported late, since our own two methods need no reader of files or formulas.
    from tunnelbench.inputs.methods.lookup import find_method
    from tunnelbench.inputs.methods.method import Method

    if callable(method):
        found = Method("the method", "whole", function=method)
    elif name == "auxiliary":
        found = Method("method 'auxiliary'", "auxiliary")
    else:
        try:
            found = find_method(str(method))
        except InputError as error:
            raise ValueError(str(error)) from error
    return found.kind, found.with_options(options).options_for({})


@dataclass(frozen=True)
class NamedProblem:
    """What `problem` returns."""

    name: str
    func: Callable[[ArrayLike], float]
    bounds: list[tuple[float, float]]
    x0: Array
    # None if it is not known.
    minimum: float | None


def problem(
    name: str | os.PathLike[str], dim: int | None = None, parameters: Mapping[str, Parameter] | None = None
) -> NamedProblem:
    """A problem as `tunnelbench run` finds it: by the paper's number, by name, or in a problem file.

    `dim` and `parameters` are the flags --dim and --param. The result has `func`, which takes one
    point, and `bounds`, `x0`, `minimum` and `name`.
    """
    from tunnelbench.inputs.problems.lookup import find_problem

    try:
        found = find_problem(str(name), None if dim is None else whole_number("dim", dim, 1, MAX_DIMENSION), parameters)
        found.check_solvable()
    except InputError as error:
        raise ValueError(str(error)) from error
    x0 = found.box.at(0.5) if found.x0 is None else found.x0
    return NamedProblem(found.name, found.as_function(), found.box.pairs(), x0, found.minimum)


def scipy_method(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: object = (),
    *,
    bounds: ArrayLike | Bounds | None = None,
    jac: Callable[..., Any] | bool | None = None,
    hess: object = None,
    hessp: object = None,
    constraints: object = (),
    callback: Callable[..., Any] | None = None,
    **options: Any,
) -> OptimizeResult:
    """`minimize` as a method of SciPy's: ``scipy.optimize.minimize(f, x0, bounds=b, method=scipy_method)``.

    SciPy's `options` may hold the keywords of `minimize` and the method's own settings. Other options,
    Hessians and `tol` are not used, and draw a warning.
    """
    if constraints is not None and not (isinstance(constraints, list | tuple) and not constraints):
        raise ValueError("the tunnel methods honour bounds only, not constraints")
    if bounds is None:
        raise ValueError("the tunnel methods search a box: give finite bounds")
    for name, value in (("hess", hess), ("hessp", hessp), ("tol", options.pop("tol", None))):
        if value is not None:
            warnings.warn(f"the tunnel methods do not use {name}", RuntimeWarning, stacklevel=3)
    own = {name: options.pop(name) for name in _PASSED_ON if name in options}
    known = [name for method in OWN_METHODS for name in option_names(method)]
    # The options of any other method are its own to check.
    is_ours = str(own.get("method", "adaptive")).lower() in OWN_METHODS
    if is_ours and (unknown := [name for name in options if name not in known]):
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=3)
        options = {name: value for name, value in options.items() if name not in unknown}
    # For jac=True SciPy wraps `fun`, and its `jac` then calls `fun` again behind the count.
    if type(fun).__name__ == "MemoizeJac" and getattr(jac, "__self__", None) is fun and not own.get("vectorized"):
        fun = vars(fun)["fun"]
        jac = True
    box = Box.from_bounds(bounds, np.size(x0))
    if np.shape(x0) == (box.n,):
        x0 = np.clip(np.asarray(x0, dtype=float), box.lower, box.upper)
    # As in SciPy, a callback whose parameter has any other name is the older kind, which takes x.
    notify = (lambda result: callback(result.x)) if callback and not _wants_result(callback) else callback
    return minimize(
        fun, Bounds(box.lower, box.upper), x0=x0, args=args, jac=jac, callback=notify, options=options, **own
    )


def _arguments(func: Callable[..., Any], args: object) -> tuple[object, ...]:
    """SciPy's `differential_evolution` spreads a list, and its `minimize` passes it whole. Here `func` decides."""
    if not isinstance(args, list):
        return args if isinstance(args, tuple) else (args,)
    spread = _accepts(func, args)
    whole = _accepts(func, [args])
    if spread and whole:
        advice = "write args=tuple(values) for several arguments, or args=(values,) for one"
        warnings.warn(f"args is a list, and is passed as one argument; {advice}", RuntimeWarning, stacklevel=3)
    return tuple(args) if spread and not whole else (args,)


def _accepts(func: Callable[..., Any], args: list[object]) -> bool:
    try:
        inspect.signature(func).bind("x", *args)
    except (TypeError, ValueError):
        return False
    return True


def _wants_result(callback: Callable[..., Any]) -> bool:
    try:
        parameter = inspect.signature(callback).parameters.get("intermediate_result")
    except (TypeError, ValueError):
        return False
    return parameter is not None and parameter.kind != parameter.POSITIONAL_ONLY
