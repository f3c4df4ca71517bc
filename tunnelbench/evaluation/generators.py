"""Random generators that an objective takes along to workers, where each copy would draw the same numbers."""

import functools
import io
import pickle
import random
import sys
from typing import Any

import cloudpickle
import numpy as np

_KINDS = (np.random.Generator, np.random.BitGenerator, np.random.RandomState, random.Random)
# By a name that is the same in every worker.
Generators = dict[str, Any]


class _Collector(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.found: dict[int, Any] = {}

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _KINDS):
            self.found[id(thing)] = thing
        return super().reducer_override(thing)


def pack(thing: Any) -> bytes:
    """`thing`, and after it the generators that it holds."""
    file = io.BytesIO()
    pickler = _Collector(file)
    pickler.dump(thing)
    pickler.dump(list(pickler.found.values()))
    return file.getvalue()


def unpack(packed: bytes) -> tuple[Any, Generators]:
    unpickler = pickle.Unpickler(io.BytesIO(packed))
    return unpickler.load(), {str(index): each for index, each in enumerate(unpickler.load())}


def of_modules() -> Generators:
    """Those that are global to a module, as NumPy's and Python's own are."""
    return _of_modules(len(sys.modules))


@functools.lru_cache(1)
def _of_modules(module_count: int) -> Generators:
    return {
        f"{module_name}.{name}": value
        for module_name, module in sys.modules.copy().items()
        for name, value in getattr(module, "__dict__", {}).copy().items()
        if issubclass(type(value), _KINDS) and not isinstance(value, random.SystemRandom)
    }


def state(generator: Any) -> bytes:
    if isinstance(generator, random.Random):
        return pickle.dumps(generator.getstate())
    if isinstance(generator, np.random.RandomState):
        return pickle.dumps(generator.get_state(legacy=False))
    return pickle.dumps(getattr(generator, "bit_generator", generator).state)


def reseed(generator: Any) -> None:
    """From the operating system."""
    if isinstance(generator, random.Random):
        generator.seed()
    elif isinstance(generator, np.random.RandomState):
        kind = getattr(np.random, generator.get_state(legacy=False)["bit_generator"])
        generator.set_state(np.random.RandomState(kind()).get_state(legacy=False))
    else:
        bits = getattr(generator, "bit_generator", generator)
        bits.state = type(bits)().state
