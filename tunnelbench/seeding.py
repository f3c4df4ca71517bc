"""Random streams that depend on names, never on the order in which runs are made."""

import hashlib

import numpy as np


def stream(*names: str | int) -> np.random.Generator:
    return np.random.default_rng(list(hashlib.sha256(repr(names).encode()).digest()))


def rotation(n: int, rng: np.random.Generator) -> np.ndarray:
    """An orthogonal matrix, drawn uniformly."""
    q, r = np.linalg.qr(rng.standard_normal((n, n)))
    return q * np.sign(r.diagonal())
