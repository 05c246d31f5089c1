"""Coexistence and stability in fluctuating environments.

The public names are those in `__all__`, with those of `fluxcoex.metrics`. Every module whose name
starts with an underscore is private, and may change in any release.
"""

import importlib as _importlib
import typing as _typing

from fluxcoex._errors import FluxcoexError, InputError, SimulationError

if _typing.TYPE_CHECKING:
    from fluxcoex import metrics
    from fluxcoex._api import invade, simulate
    from fluxcoex._result import Result

__version__ = "0.1.0"
__all__ = [
    "FluxcoexError",
    "InputError",
    "Result",
    "SimulationError",
    "invade",
    "metrics",
    "simulate",
]

_HOMES = {"invade": "_api", "simulate": "_api", "Result": "_result"}


def __getattr__(name: str) -> _typing.Any:
    # Imported on first use: the Snakefile and its jobs must start without pandas.
    if name == "metrics":
        return _importlib.import_module("fluxcoex.metrics")
    if name in _HOMES:
        return getattr(_importlib.import_module(f"fluxcoex.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'fluxcoex' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
