"""A model's columns as tidy DataFrames, the same for the library and for the workflow."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fluxcoex._models.columns import Table
from fluxcoex._models.partition import TERMS


def to_frame(columns: Table, species_names: Sequence[str] | None) -> pd.DataFrame:
    """A table with a `species` column gains a `name` column: the number, if there are no names."""
    frame = pd.DataFrame(columns)
    if "species" in frame:
        numbers = frame["species"].to_numpy(int)
        names = (
            np.array(species_names, dtype=object)[numbers - 1]
            if species_names
            else numbers.astype(str)
        )
        frame.insert(frame.columns.get_loc("species") + 1, "name", names)
    return frame


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Numbers keep every digit. An undefined one, such as the CV of nothing, is left empty."""
    frame.to_csv(path, index=False, lineterminator="\n", encoding="utf-8")


def pooled_invasion(invasion: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Means over replicates of the rate and its terms, with the rate's standard error.

    With several replicates that error comes from their spread, and with one, from its blocks.
    """
    groups = invasion.groupby([*by, "species", "name"])
    terms = [term for term in TERMS if term in invasion]
    pooled = groups[["present", "invasion_rate", "invasion_rate_se", *terms]].mean()
    pooled["invasion_rate_se"] = groups["invasion_rate"].sem().fillna(pooled["invasion_rate_se"])
    return pooled.reset_index()
