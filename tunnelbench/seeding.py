"""Random streams that depend on names, never on the order in which runs are made."""

import hashlib
import random

import numpy as np


def stream(*names: str | int) -> np.random.Generator:
    return np.random.default_rng(list(hashlib.sha256(repr(names).encode()).digest()))


def seed_global_generators(rng: np.random.Generator) -> None:
    """Some solvers draw from these. Call it only in a process of our own, where they are nobody else's."""
    np.random.seed(rng.integers(2**32))  # noqa: NPY002
    random.seed(int(rng.integers(2**32)))


def rotation(n: int, rng: np.random.Generator) -> np.ndarray:
    """An orthogonal matrix, drawn uniformly."""
    q, r = np.linalg.qr(rng.standard_normal((n, n)))
    return q * np.sign(r.diagonal())
