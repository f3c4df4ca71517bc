"""The random generators in a worker. Each worker's copy of one would otherwise draw the same numbers.

A generator is known by its state, since that is all that its copies share. Once any worker has drawn from a state,
every generator in that state gets a new stream. One that is never drawn from keeps its own, because the objective may
copy it to make the same numbers on each call.
"""

import gc
import hashlib
import pickle
import random
from collections.abc import Collection
from typing import Any

import numpy as np

# NumPy's Generator is not among them, since its state is that of its BitGenerator.
_KINDS = (np.random.BitGenerator, np.random.RandomState, np.random.SeedSequence, random.Random)


def live() -> dict[int, Any]:
    """Every generator in this process, by its id. This takes some hundredths of a second."""
    kinds = list(_KINDS)
    for kind in kinds:
        kinds += kind.__subclasses__()
    wanted = set(kinds) - {random.SystemRandom}
    return {id(each): each for each in gc.get_objects() if type(each) in wanted}


class Watch:
    def __init__(self, ignored: dict[int, Any]) -> None:
        # Holding them keeps their ids from being used again.
        self._seen = ignored
        self._watched: list[tuple[Any, bytes]] = []

    def scan(self) -> None:
        new = {key: each for key, each in live().items() if key not in self._seen}
        self._seen |= new
        self._watched += [(each, _state(each)) for each in new.values()]

    def reseed(self, states: Collection[bytes]) -> None:
        """Give a new stream to those that were found in one of these states. They need no more watching."""
        if stale := [generator for generator, state in self._watched if state in states]:
            for generator in stale:
                _reseed(generator)
            self._watched = [(generator, state) for generator, state in self._watched if _state(generator) == state]

    def drawn(self) -> frozenset[bytes]:
        """The states that have been drawn from."""
        return frozenset(state for generator, state in self._watched if _state(generator) != state)


def _state(generator: Any) -> bytes:
    if isinstance(generator, random.Random):
        state: Any = generator.getstate()
    else:
        state = generator.get_state(legacy=False) if isinstance(generator, np.random.RandomState) else generator.state
    return hashlib.sha256(pickle.dumps(state)).digest()


def _reseed(generator: Any) -> None:
    """From the operating system."""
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
