"""The random generators in a worker. Each worker's copy of one would otherwise draw the same numbers.

A generator is known by the state in which a worker first finds it, since that is all that its copies share. Only
those that f draws from on every call get new streams. Any other may hold data that f draws once,
which must be the same in every worker.
"""

import gc
import hashlib
import pickle
import random
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

# NumPy's Generator is not among them, since its state is that of its BitGenerator.
_KINDS = (np.random.BitGenerator, np.random.RandomState, np.random.SeedSequence, random.Random)


def live() -> dict[int, object]:
    """Every generator in this process, by its id. This takes some hundredths of a second."""
    kinds = list(_KINDS)
    for kind in kinds:
        kinds += kind.__subclasses__()
    wanted = set(kinds) - {random.SystemRandom}
    return {id(each): each for each in gc.get_objects() if type(each) in wanted}


class Watch:
    def __init__(self, ignored: dict[int, object]) -> None:
        # Holding them keeps their ids from being used again.
        self._seen = ignored
        # Each generator, with the state in which it was found.
        self._found: list[tuple[object, bytes]] = []

    def reseed(self, states: Collection[bytes]) -> None:
        """Look for new generators, and give a new stream to those that are in one of these states."""
        new = {key: each for key, each in live().items() if key not in self._seen}
        self._seen |= new
        found = [(each, _state(each)) for each in new.values()]
        self._found += found
        for generator, state in found:
            if state in states:
                _reseed(generator)

    @contextmanager
    def draws(self) -> Iterator[set[bytes]]:
        """Yield a set. On exit it holds the starting state of each generator that the block drew from."""
        drawn: set[bytes] = set()
        before = [_state(generator) for generator, _ in self._found]
        yield drawn
        pairs = zip(self._found, before, strict=True)
        drawn.update(first for (generator, first), state in pairs if _state(generator) != state)


def _state(generator: Any) -> bytes:
    if isinstance(generator, random.Random):
        state: Any = generator.getstate()
    else:
        state = generator.get_state(legacy=False) if isinstance(generator, np.random.RandomState) else generator.state
    return hashlib.sha256(pickle.dumps(state)).digest()


def _reseed(generator: Any) -> None:
    """Give the generator a new seed from the operating system."""
    if isinstance(generator, random.Random):
        generator.seed()
    elif isinstance(generator, np.random.RandomState):
        _reseed(generator._bit_generator)
        # Normal draws come in pairs, and the spare one would be repeated.
        generator.set_state(generator.get_state(legacy=False) | {"has_gauss": 0})
    elif isinstance(generator, np.random.SeedSequence):
        np.random.SeedSequence.__init__(generator)
    else:
        generator.state = type(generator)().state
