import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist


def energy(x: NDArray[np.float64]) -> float:
    """The Lennard-Jones energy of atoms at x = (x₁, y₁, z₁, x₂, …). It is infinite where two coincide."""
    with np.errstate(divide="ignore"):
        attraction = pdist(x.reshape(-1, 3)) ** -6.0
    return float(4 * np.sum(attraction * (attraction - 1)))
