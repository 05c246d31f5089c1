"""`fluxcoex.graph_from_rates`: an invasion graph from rates that the user already has."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fluxcoex._analysis.subsets import EMPTY, label
from fluxcoex._base.errors import InputError
from fluxcoex._base.schema import MAX_GRAPH_SPECIES
from fluxcoex._readers.kinds.rates import rate_columns, read_rates
from fluxcoex._tables.graph import (
    InvasionGraph,
    graph_tables,
    is_resident,
    members_of,
    with_intervals,
)

_NEEDED = ("community", "species", "invasion_rate")
_INTERVAL = ["interval_low", "interval_high"]


def _community(cell: Any) -> str:
    if isinstance(cell, list | tuple | set | frozenset | np.ndarray):
        cell = "+".join(map(str, cell))
    text = "" if pd.isna(cell) else str(cell).replace(" ", "").removesuffix(".0")
    if text.lower() in ("", "0", "na", "nan", EMPTY):
        return EMPTY
    if not re.fullmatch(r"[1-9]\d*(\+[1-9]\d*)*", text):
        raise ValueError(f"{cell!r} is not a community; write it as 1+2+4, or as {EMPTY}")
    return label(set(members_of(text)))


def _refuse(rows: pd.DataFrame, wrong: pd.Series, problem: str) -> None:
    if wrong.any():
        row = rows[wrong].iloc[0]
        raise ValueError(f"community {row['community']}, species {row['species']}: {problem}")


def _completed(given: pd.DataFrame) -> pd.DataFrame:
    """A row for each community and species, with those of residents filled in."""
    if given.empty or not set(_NEEDED) <= set(given):
        raise ValueError(f"expected rows with the columns {', '.join(_NEEDED)}")
    given = given.reset_index(drop=True).assign(community=list(map(_community, given["community"])))
    numbers = pd.to_numeric(given["species"], errors="coerce")
    _refuse(given, ~((numbers >= 1) & (numbers % 1 == 0)), "give species as numbers from 1")
    given["species"] = numbers.astype(int)
    keys = ["community", "species"]
    _refuse(given, given.duplicated(keys), "it has two rows; give one scenario's rates, once each")
    communities = given["community"].unique()
    species = sorted(set(given["species"]).union(*map(members_of, communities)))
    if len(species) > MAX_GRAPH_SPECIES:
        raise ValueError(f"a graph takes up to {MAX_GRAPH_SPECIES} species, not {len(species)}")
    every = pd.MultiIndex.from_product([communities, species], names=keys)
    rows = given.set_index(keys).reindex(every).reset_index()
    rates, resident = rows[keys].copy(), pd.Series(is_resident(rows))
    names = (
        given["name"].replace("", None).groupby(given["species"]).first() if "name" in given else {}
    )
    rates["name"] = [str(names.get(number, number)) for number in rates["species"]]
    interval = _INTERVAL if set(_INTERVAL) <= set(given) else []
    for column in ("invasion_rate", "invasion_rate_se", *interval):
        values = pd.to_numeric(rows.get(column, 0.0 * resident), errors="coerce").astype(float)
        rates[column] = values.mask(resident & values.isna(), 0.0)
        _refuse(rates, ~np.isfinite(rates[column]), f"`{column}` is missing, or not a number")
    _refuse(rates, rates["invasion_rate_se"] < 0, "`invasion_rate_se` cannot be negative")
    unsettled = given.loc[given["settled"].eq(False), "community"] if "settled" in given else []
    rates = rates if interval else with_intervals(rates, np.inf)
    return rates.assign(settled=~rates["community"].isin(unsettled))


def graph_from_rates(rates: pd.DataFrame | str | os.PathLike[str]) -> InvasionGraph:
    """Build an invasion graph from invasion rates that you already have.

    Parameters
    ----------
    rates : DataFrame or path of a table
        A row for each community and absent species, with the columns `community` (as `1+2+4`, or
        `none`), `species` (a number from 1) and `invasion_rate`. Without a column
        `invasion_rate_se`, the rates are taken as exact.

    Returns
    -------
    InvasionGraph

    Raises
    ------
    InputError
        If a rate is missing or given twice, or there are more than 12 species.

    Examples
    --------
    Species 1 invades species 2, which cannot invade in return.

    >>> import pandas as pd
    >>> import fluxcoex
    >>> rows = [("none", 1, 1.0), ("none", 2, 1.0), ("1", 2, -0.2), ("2", 1, 0.3)]
    >>> rates = pd.DataFrame(rows, columns=["community", "species", "invasion_rate"])
    >>> graph = fluxcoex.graph_from_rates(rates)
    >>> graph.coexistence, graph.end_states
    ('refuted', ['1'])
    """
    is_file = isinstance(rates, str | os.PathLike)
    try:
        if isinstance(rates, str | os.PathLike):
            given = pd.DataFrame(read_rates(Path(rates).expanduser()))
        else:
            columns = rate_columns((given := pd.DataFrame(rates)).columns)
            given = given.iloc[:, list(columns.values())].set_axis(list(columns), axis=1)
        rows = _completed(given)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{rates if is_file else 'rates'}: {error}") from None
    return InvasionGraph(graph_tables(rows))
