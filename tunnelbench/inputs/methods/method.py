"""A method, ready to be run on any problem."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tunnelbench.errors import suggestion
from tunnelbench.inputs.methods.auxiliary import FORMULA_NAMES, POINT_NAMES, auxiliary_function, is_python
from tunnelbench.inputs.user_code import load_function
from tunnelbench.solver.settings import WITH_AUXILIARY, Settings, method_settings, option_names
from tunnelbench.solver.tunnel.settings import PaperSettings
from tunnelbench.solver.whole_method import wanted_keywords

# As the value of the parameter q or r, this word means the one that the table or problem states.
STATED = "stated"


@dataclass(frozen=True)
class Method:
    """A method as the user wrote it, so that it can be sent to another process, which then loads any Python code."""

    name: str
    # One of the solver's METHODS.
    kind: str
    options: Mapping[str, Any] = field(default_factory=dict)
    # A whole method: the function, or its `file.py:name`.
    function: Callable[..., object] | str = ""
    # Where the files that it names are sought.
    folder: Path = Path()
    is_control: bool = False

    @property
    def label(self) -> str:
        return f"{self.name} (control)" if self.is_control else self.name

    @property
    def has_auxiliary(self) -> bool:
        return self.kind in WITH_AUXILIARY

    @property
    def runs_python(self) -> bool:
        """Such a method may hang or crash."""
        return self.kind == "whole" or (is_python(self.options.get("auxiliary")) and not self.is_control)

    def control(self) -> "Method":
        return replace(self, is_control=True)

    def takes(self, option: str) -> bool:
        """Whether this setting of the paper's method is one of its own too."""
        return option in (*option_names(self.kind), *self.options.get("parameters", ()))

    def with_options(self, changes: Mapping[str, Any]) -> "Method":
        options = {**self.options, **changes}
        if self.kind == "auxiliary" and "parameters" in changes:
            if not isinstance(changes["parameters"], Mapping):
                raise ValueError(f"parameters must map names to values, not {changes['parameters']!r:.60}")
            options["parameters"] = {**self.options.get("parameters", {}), **changes["parameters"]}
        return replace(self, options=options)

    def options_for(self, stated: Mapping[str, object]) -> dict[str, object]:
        """The options of its search, on a problem that states these settings of the paper's method."""
        if self.kind == "auxiliary":
            return self._auxiliary_options(stated)
        if self.kind == "whole":
            function = self.function if callable(self.function) else load_function(self.function, self.folder)[0]
            wanted_keywords(self.name, function, self.options)
            return {"function": function, "options": self.options}
        return {**stated, **self.options} if self.kind == "paper" else dict(self.options)

    def settings_for(self, stated: Mapping[str, object]) -> Settings:
        """The method's settings on such a problem. Raises ValueError for any that the method would refuse."""
        return method_settings(self.kind, self.options_for(stated))

    def _auxiliary_options(self, stated: Mapping[str, Any]) -> dict[str, Any]:
        options = dict(self.options)
        if "auxiliary" not in options:
            raise ValueError("method 'auxiliary' needs the option 'auxiliary', which is a formula or a function")
        names = option_names("auxiliary")
        parameters = dict(options.get("parameters", {}))
        paper = dict(stated)
        # A parameter may be set like an option, as a campaign's grid does. One named `step` comes before that setting.
        for name in [name for name in options if name not in names or (name == "step" and name in parameters)]:
            if name not in parameters:
                raise ValueError(f"{self.name} has no option {name!r}; {suggestion(name, [*names, *parameters])}")
            (paper if _is_stated(parameters[name]) else parameters)[name] = options.pop(name)
        problem = PaperSettings(**paper | {"epsilon0": options.get("epsilon0", PaperSettings.epsilon0)})
        for name, value in parameters.items():
            check_parameter(name, value)
            if _is_stated(value):
                parameters[name] = problem.halvings() if name == "r" else problem.q
        if str(options.get("search")).lower() == "line" or "K" in options or "directions" in options:
            options.setdefault("K", problem.K)
        else:
            options["directions"] = "axes"
        function = auxiliary_function(options["auxiliary"], parameters, self.folder)
        return options | {"auxiliary": function, "parameters": parameters}


def check_parameter(name: str, value: object) -> None:
    if not str(name).isidentifier() or name in (*FORMULA_NAMES, *POINT_NAMES):
        raise ValueError(f"{name!r} cannot be the name of a parameter")
    if _is_stated(value) and name not in ("q", "r"):
        raise ValueError(f"a problem states only q and r, so {name} needs a value of its own")


def _is_stated(value: object) -> bool:
    return isinstance(value, str) and value == STATED


ADAPTIVE = Method("adaptive", "adaptive")
PAPER = Method("paper", "paper")
RESTART = Method("restart", "restart")
