"""How long a fit takes, without the start-up of Python, and what a very long data file costs."""

import tempfile
from pathlib import Path

import numpy as np
from measure import command, least_seconds

from tunnelbench.inputs.problem_file import read_problem
from tunnelbench.runs.record import prepare


def decay(folder: str, rows: int) -> Path:
    t = np.linspace(0, 9, rows)
    y = 3 * np.exp(-0.4 * t) + 0.5 + 0.05 * np.random.default_rng(0).standard_normal(rows)
    np.savetxt(Path(folder, "decay.csv"), np.column_stack([t, y]), "%.8f", ",", header="t,y", comments="")
    path = Path(folder, "decay.yaml")
    # As a formula, so that earlier releases can be timed on the same file.
    path.write_text(
        "formula: sum((a*exp(-k*t) + c - y)^2)\nbounds: {a: [0, 9], k: [0, 3], c: [-5, 5]}\ndata: decay.csv"
    )
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = decay(folder, 10_000)
        print(f"three parameters, 10,000 rows: {least_seconds(lambda: prepare(read_problem(path)).run()):.2f} s")
        print(f"  as a command: {min(command('run', str(path))[0] for _ in range(3)):.2f} s")
        seconds, megabytes = command("run", str(decay(folder, 1_000_000)))
        print(f"the same fit to a million rows, as a command: {seconds:.1f} s, peak {megabytes:.0f} MB")


if __name__ == "__main__":
    main()
