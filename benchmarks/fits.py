"""How long a fit takes with and without a first guess, as a multiple of SciPy's curve_fit and lmfit with one."""

import functools
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.optimize
from measure import command, least_seconds

import tunnelbench

ROWS = (1_000, 10_000, 100_000)
# For each model and parameter: the true value and its bounds. The peers start 5% from the truth.
MODELS: dict[str, dict[str, tuple[float, float, float]]] = {
    "a*exp(-k*t) + c": {"a": (3, 0, 9), "k": (0.4, 0, 3), "c": (0.5, -5, 5)},
    "a*exp(-((t - m)/w)**2) + c": {"a": (3, 0, 9), "m": (4, 0, 9), "w": (0.7, 0.05, 9), "c": (0.5, -5, 5)},
    "a*exp(-k*t)*sin(w*t + p)": {"a": (3, 0, 9), "k": (0.3, 0, 3), "w": (4, 0, 12), "p": (1, -3, 3)},
}
GUESS = 1.05
LOOP_ROWS = (20, 50, 200)
LOOP_FITS = 500
SCRIPTS = {
    "SciPy": "from scipy.optimize import curve_fit; print(curve_fit(f, t, y, list(guess.values())))",
    "lmfit": "from lmfit import Model; print(Model(f).fit(y, t=t, **guess).fit_report())",
}


def write_problem(folder: Path, model: str, rows: int) -> Path:
    t, truth = np.linspace(0, 9, rows), {name: each[0] for name, each in MODELS[model].items()}
    y = eval(model, vars(np) | truth | {"t": t}) + 0.05 * np.random.default_rng(0).standard_normal(rows)
    np.savetxt(folder / "data.csv", np.column_stack([t, y]), "%.8f", ",", header="t,y", comments="")
    bounds = {name: each[1:] for name, each in MODELS[model].items()}
    (folder / "fit.yaml").write_text(json.dumps({"model": f"y = {model}", "bounds": bounds, "data": "data.csv"}))
    return folder / "fit.yaml"


def ratios(folder: Path, model: str, rows: int) -> str:
    path, function = write_problem(folder, model, rows), f"lambda t, {', '.join(MODELS[model])}: {model}"
    truth, lower, upper = np.array(list(MODELS[model].values())).T
    guess = dict(zip(MODELS[model], (GUESS * truth).tolist(), strict=True))
    opening = (
        "from numpy import exp, loadtxt, sin; t, y = loadtxt('data.csv', delimiter=',', skiprows=1, unpack=True);"
        f"f = {function}; guess = {guess};"
    )
    ours, found = min(command("run", str(path))[0] for _ in range(3)), []
    for peer, script in SCRIPTS.items():
        process = functools.partial(subprocess.check_output, [sys.executable, "-c", opening + script], cwd=folder)
        found.append(f"{ours / least_seconds(process):.1f} times {peer}")
    f, (t, y) = eval(function, vars(np).copy()), np.loadtxt(folder / "data.csv", delimiter=",", skiprows=1).T
    call = least_seconds(lambda: tunnelbench.curve_fit(f, t, y, bounds=(lower, upper)), repeats=1)
    peer_call = least_seconds(lambda: scipy.optimize.curve_fit(f, t, y, GUESS * truth))
    guessed_call = least_seconds(lambda: tunnelbench.curve_fit(f, t, y, GUESS * truth))
    return (
        f"process {ours:.2f} s, {', '.join(found)}; call {call:.2f} s, {call / peer_call:.0f} times SciPy; "
        f"with the guess, {guessed_call / peer_call:.1f} times"
    )


def loop_ratio(model: str, rows: int) -> float:
    """Of many small fits with a good guess. It includes those whose noise looks like a pattern and draws a search."""
    f = eval(f"lambda t, {', '.join(MODELS[model])}: {model}", vars(np).copy())
    t = np.linspace(0, 9, rows)
    truth = np.array([each[0] for each in MODELS[model].values()])
    sets = f(t, *truth) + 0.05 * np.random.default_rng(0).standard_normal((LOOP_FITS, rows))

    def seconds(curve_fit: Callable[..., object]) -> float:
        return least_seconds(lambda: [curve_fit(f, t, y, GUESS * truth) for y in sets], repeats=1)

    return seconds(tunnelbench.curve_fit) / seconds(scipy.optimize.curve_fit)


def main() -> None:
    for model in MODELS:
        found = ", ".join(f"{loop_ratio(model, rows):.1f} times SciPy with {rows} rows" for rows in LOOP_ROWS)
        print(f"{model}, in a loop: {found}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for model in MODELS:
            for rows in ROWS:
                print(f"{model}, {rows:,} rows: {ratios(Path(folder), model, rows)}", flush=True)
        seconds, megabytes = command("run", str(write_problem(Path(folder), next(iter(MODELS)), 1_000_000)))
        print(f"The first model with a million rows: {seconds:.1f} s, peak {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
