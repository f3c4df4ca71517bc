"""The tunnel function method for global optimization. The public interface is in docs/python.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tunnelbench.api import minimize, problem, scipy_method
    from tunnelbench.fits.curve_fit import curve_fit

__version__ = "0.7.0"
__all__ = ["curve_fit", "minimize", "problem", "scipy_method"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `tunnelbench --help` does not wait for SciPy.
    if name in __all__:
        return getattr(import_module("tunnelbench.fits.curve_fit" if name == "curve_fit" else "tunnelbench.api"), name)
    raise AttributeError(f"module 'tunnelbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
