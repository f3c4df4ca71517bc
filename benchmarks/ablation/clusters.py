"""The ablation on Lennard-Jones clusters, beside SciPy's basin hopping as the campaigns set it up."""

import itertools
import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist

from tunnelbench.compare.trial import Entrant, Task, run_trial
from tunnelbench.problems.suites.cases import SuiteCase
from tunnelbench.problems.suites.instance import Instance
from tunnelbench.solver.adaptive.algorithm import MOVES
from tunnelbench.solver.box import Array, Box

SEEDS = range(100, 102)
TOLERANCE = 1e-4
# The least energies of Lennard-Jones clusters by their number of atoms, as listed by Wales and Doye (1997).
CLUSTER_MINIMA = {
    6: -12.712062,
    7: -16.505384,
    8: -19.821489,
    9: -24.113360,
    10: -28.422532,
    11: -32.765970,
    12: -37.967600,
    13: -44.326801,
    14: -47.845157,
    15: -52.322627,
    16: -56.815742,
    17: -61.317995,
    18: -66.530949,
    19: -72.659782,
}
PARTS = ["any", *(move.__name__ for move in MOVES), "TrustRegion"]
ENTRANTS = [
    Entrant("tunnel-adaptive", "tunnel-adaptive"),
    *(Entrant(f"adaptive (without={part})", "variants.py:solve", json.dumps({"without": part})) for part in PARTS),
    Entrant("basinhopping", "basinhopping"),
]


def energy(x: Array) -> float:
    with np.errstate(all="ignore"):
        attraction = pdist(x.reshape(-1, 3), "sqeuclidean") ** -3.0
        return float(4 * attraction @ (attraction - 1))


def runs_solved(entrant: Entrant) -> int:
    solver = entrant.load(Path(__file__).parent)
    solved = 0
    for (atoms, minimum), seed in itertools.product(CLUSTER_MINIMA.items(), SEEDS):
        n = 3 * atoms
        task = Task(
            SuiteCase(f"cluster-{atoms}", "", n, ""), Entrant("", ""), seed, 1000 * n, TOLERANCE, None, Path(), ""
        )
        outcome = run_trial(task, solver, Instance(energy, Box([-2] * n, [2] * n), minimum))
        if outcome.error:
            raise RuntimeError(outcome.error)
        solved += outcome.best <= minimum + TOLERANCE
    return solved


if __name__ == "__main__":
    print(f"Lennard-Jones clusters: {len(CLUSTER_MINIMA)} sizes × {len(SEEDS)} seeds, 1,000·n evaluations\n")
    print("| solver | solved |\n|:--|--:|")
    with ProcessPoolExecutor() as pool:
        for entrant, solved in zip(ENTRANTS, pool.map(runs_solved, ENTRANTS), strict=True):
            print(f"| {entrant.name} | {solved}/{len(CLUSTER_MINIMA) * len(SEEDS)} |")
