"""The paper's Figure 1: T for f(x) = x·sin(x)/10 at x* = 0."""

import numpy as np
from scipy.optimize import minimize_scalar

from tunnelbench.problems.paper_functions import figure_one
from tunnelbench.render.canvas import Figure, column_figure
from tunnelbench.solver.box import Array
from tunnelbench.solver.tunnel.function import tunnel

# The paper gives no range. This one reaches the first point where f = −1, which panel (c) is about.
GRID = np.linspace(0, 15, 6001)


def example_tunnel(x: Array, r: float, q: float) -> Array:
    return tunnel(figure_one(np.array([x])), x, r, q)


def first_minimizer(r: float, q: float) -> float:
    """The first local minimizer of T to the right of x* = 0."""
    falling = np.diff(example_tunnel(GRID, r, q)) < 0
    turn = int(np.argmax(falling[:-1] & ~falling[1:]))
    bracket = GRID[turn], GRID[turn + 2]
    return float(minimize_scalar(example_tunnel, bounds=bracket, args=(r, q), options={"xatol": 1e-10}).x)


def draw() -> Figure:
    with column_figure(5.2) as figure:
        first, *others = figure.subplots(4, sharex=True)
        first.plot(GRID, figure_one(GRID[None]))
        first.axhline(-0.1, color="0.5", linestyle=":", label="$f(x^*) - r$ for $r = 0.1$")
        first.set(title=r"(a) $f(x) = x \sin(x) / 10$")
        first.legend()
        for axes, letter, r, power in zip(others, "bcd", (0.1, 1, 0.1), (3, 3, 8), strict=True):
            q = 10.0**power
            minimizer = first_minimizer(r, q)
            # T is so sharp at its zeros that a grid alone would cut them off.
            x = np.sort(np.append(GRID, minimizer))
            axes.plot(x, example_tunnel(x, r, q))
            height = example_tunnel(np.array(minimizer), r, q)
            axes.plot(minimizer, height, "o", label=f"first minimizer, {minimizer:.4f}")
            axes.set(title=f"({letter}) $T(x; x^* = 0, r = {r:g}, q = 10^{power})$")
            axes.legend()
        others[-1].set_xlabel("$x$")
    return figure
