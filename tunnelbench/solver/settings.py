"""The kinds of method, and their settings as they are given and as they are stored."""

import dataclasses
import difflib
from collections.abc import Mapping
from typing import Any

from tunnelbench.solver.adaptive.algorithm import AdaptiveSettings
from tunnelbench.solver.tunnel.auxiliary.settings import AuxiliarySettings
from tunnelbench.solver.tunnel.restart import RestartSettings
from tunnelbench.solver.tunnel.settings import PaperSettings
from tunnelbench.solver.whole_method import WholeSettings

Settings = AdaptiveSettings | PaperSettings | AuxiliarySettings | RestartSettings | WholeSettings
# The kinds of method, each with the type of its settings.
METHODS: dict[str, type[Settings]] = {
    "adaptive": AdaptiveSettings,
    "paper": PaperSettings,
    "auxiliary": AuxiliarySettings,
    "restart": RestartSettings,
    "whole": WholeSettings,
}
# The rows of these two have q and r as keys.
OWN_METHODS = ("adaptive", "paper")
# An auxiliary function steers these, so each has a control.
WITH_AUXILIARY = ("paper", "auxiliary")


def settings_in_use(settings: Settings) -> dict[str, object]:
    """The settings for JSON, without those that are switched off or have no effect."""
    if isinstance(settings, WholeSettings):
        return {}
    values = {name: value for name, value in vars(settings).items() if value is not None}
    if values.get("directions") == "axes":
        del values["K"]
    if values.get("batch") == 1:
        del values["batch"]
    if isinstance(settings, AuxiliarySettings):
        # In a stored run, `parameters` are those of the problem.
        values["method_parameters"] = values.pop("parameters")
        values["auxiliary"] = settings.auxiliary.text
        for name, search in (("ray_points", "line"), ("step", "solver")):
            if settings.search != search:
                del values[name]
    return values


def with_defaults(method: str, stored: Mapping[str, Any]) -> dict[str, Any]:
    """Stored settings are compared in this form, since a release that lacked a setting ran as its default does."""
    fields = dataclasses.fields(METHODS[method])
    return {field.name: field.default for field in fields if field.default is not dataclasses.MISSING} | dict(stored)


def option_names(method: str) -> list[str]:
    return [field.name for field in dataclasses.fields(METHODS[method])]


def method_settings(method: str, options: Mapping[str, Any]) -> Settings:
    names = option_names(method)
    for name in options:
        if name not in names:
            hints = [f"it belongs to method={other!r}" for other in OWN_METHODS if name in option_names(other)]
            hints += [f"did you mean {near!r}?" for near in difflib.get_close_matches(str(name), names, 1)]
            hints += [f"it has {', '.join(names)}"]
            raise ValueError(f"method {method!r} has no option {name!r}; {hints[0]}")
    return METHODS[method](**options)
