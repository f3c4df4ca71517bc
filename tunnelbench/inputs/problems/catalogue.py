"""The built-in names: the function that each stands for, and the ways in which papers spell it."""

import functools
import re
import unicodedata
from collections import ChainMap
from typing import Any

from tunnelbench.files import DATA
from tunnelbench.inputs.formulas.formula import Formula
from tunnelbench.inputs.text.yaml_tree import YamlTree
from tunnelbench.problems.registry import FUNCTIONS

# That file explains its keys.
CATALOGUE: Any = YamlTree(DATA / "problems/catalogue/names.yaml").data
FILES = {path.stem: path for path in sorted(DATA.glob("problems/functions/*.yaml"))}
_KEYS: dict[str, Any] = {name: YamlTree(path).data for name, path in FILES.items()}


@functools.cache
def _formula(name: str, n: int) -> Formula:
    return Formula(_KEYS[name]["formula"], n, _KEYS[name].get("parameters"))


def _file_function(name: str) -> tuple[Any, int | None]:
    dimension = None if "dim" in _KEYS[name] else len(_KEYS[name]["bounds"])
    return lambda x: _formula(name, len(x))(x), dimension


def _gist(spelling: str) -> str:
    """The letters and numbers of a name, without its case, accents, possessives, leading zeros or filler words."""
    bare = re.sub(r"[\u0300-\u036f]|['’]s\b", "", unicodedata.normalize("NFKD", spelling).casefold())
    return "".join(word for word in re.findall(r"[^\W\d_]+|[1-9]\d*", bare) if word not in CATALOGUE["fillers"])


# Name → function and its dimension, or None where any dimension works.
BUILT_IN = ChainMap({name: _file_function(name) for name in FILES}, FUNCTIONS)
_SPELLINGS = {_gist(each): name for name, entry in CATALOGUE["names"].items() for each in entry.get("spellings", ())}
_SPELLINGS |= {_gist(name): name for name in (*BUILT_IN, *CATALOGUE["names"])}


def known_name(spelling: str) -> str | None:
    """The built-in name, or that of a family such as hartmann, for a spelling as tables print it."""
    return _SPELLINGS.get(_gist(spelling))
