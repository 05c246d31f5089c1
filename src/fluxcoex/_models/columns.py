"""The form of a model's results: named tables of NumPy columns, so that jobs need no pandas."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Table = dict[str, NDArray[Any]]
Tables = dict[str, Table]

# Takes (replicate, times, biomass[time, species]), in order, a stretch of time a call.
SeriesSink = Callable[[int, NDArray[np.int64], Floats], None]


def table(**columns: Any) -> Table:
    """Broadcast scalars and arrays against one another, and flatten them into columns."""
    arrays = np.broadcast_arrays(*columns.values())
    return {name: array.flatten() for name, array in zip(columns, arrays, strict=True)}


def stack(parts: Iterable[Table]) -> Table:
    """Join tables with the same columns, end to end."""
    parts = list(parts)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def stack_tables(results: Iterable[Tables]) -> Tables:
    """Join the results of several replicates, table by table."""
    results = list(results)
    return {name: stack(result[name] for result in results) for name in results[0]}
