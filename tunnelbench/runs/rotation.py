"""Turns a function about its global minimizer, so that its minima no longer line up with the axes."""

from dataclasses import replace

import numpy as np

from tunnelbench import seeding
from tunnelbench.errors import InputError
from tunnelbench.inputs.problems.problem import Problem, minimum_tolerance


def rotated(problem: Problem, stream: tuple[str | int, ...]) -> Problem:
    """f turned about its minimizer, in the same box. Variables that the bounds fix take no part."""
    assert problem.minimizer is not None
    free = problem.box.free
    func = problem.objective.func
    turn = np.eye(free.size)
    turn[np.ix_(free, free)] = seeding.rotation(int(free.sum()), seeding.stream(*stream))
    centre = problem.minimizer[:, None] if problem.objective.vectorized else problem.minimizer
    objective = replace(problem.objective, func=lambda x: func(centre + turn @ (x - centre)))
    return replace(problem, objective=objective)


def check_rotation(problem: Problem) -> None:
    if problem.minimizer is None:
        raise InputError(
            f"--rotate turns the function about its global minimizer, and {problem.name} states no minimizer "
            "for this dimension and these parameters; give it with the key `minimizer` in a problem file"
        )
    if problem.box.free.sum() < 2:
        raise InputError("--rotate needs at least two variables that are free to move")
    value = problem.as_function()(problem.minimizer.copy())
    minimum = problem.minimum
    if minimum is not None and not abs(value - minimum) <= minimum_tolerance(minimum):
        raise InputError(
            f"{problem.name}: f at the stated minimizer is {value:.8g}, not the stated minimum {minimum:.8g}"
        )
