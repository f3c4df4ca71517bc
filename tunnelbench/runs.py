"""From a problem to a search, and from its result to the record that is stored and rendered."""

import dataclasses
import math
from typing import Any

from scipy.optimize import OptimizeResult

from tunnelbench.inputs.problem import Problem
from tunnelbench.solver.search import Search

FORMAT_VERSION = 1

# The JSON object of docs/formats.md.
Record = dict[str, Any]


def prepare(problem: Problem) -> Search:
    """The solver gets the function, the box and the settings; never the known minimum."""
    return Search(
        problem.objective,
        problem.box,
        method=problem.method,
        x0=problem.x0,
        maxfun=problem.maxfun,
        rng=problem.seed,
        options=problem.options if problem.method == "paper" else None,
    )


def to_record(problem: Problem, search: Search, result: OptimizeResult) -> Record:
    return {
        "format_version": FORMAT_VERSION,
        "problem": problem.name,
        "number": problem.number,
        "known_minimum": problem.minimum,
        "x": result.x.tolist(),
        "fun": result.fun if math.isfinite(result.fun) else None,
        **{key: result[key] for key in ("nfev", "nit", "success", "status", "message")},
        "settings": {
            "method": problem.method,
            "bounds": [list(pair) for pair in problem.box.pairs()],
            "parameters": problem.parameters,
            "x0": search.x0.tolist(),
            "maxfun": problem.maxfun,
            "seed": problem.seed,
            **dataclasses.asdict(search.settings),
        },
        "rows": [{**row, "x0": row.x0.tolist(), "x": row.x.tolist()} for row in result.rows],
    }
