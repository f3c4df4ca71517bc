"""Random streams that depend on names, never on the order of a campaign."""

import hashlib

import numpy as np


def stream(*names: str | int) -> np.random.Generator:
    return np.random.default_rng(list(hashlib.sha256(repr(names).encode()).digest()))
