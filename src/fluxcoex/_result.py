"""What a run returns."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fluxcoex._models.columns import Tables
from fluxcoex._output import OutputFolder
from fluxcoex._schema import BaseScenario
from fluxcoex._tables import to_frame


class Result:
    """The tidy tables of a run. `simulate` and `invade` make these; the constructor is private."""

    def __init__(
        self, scenario: BaseScenario, tables: Tables, series: pd.DataFrame | None = None
    ) -> None:
        self._scenario, self._series, self._notes = scenario, series, scenario.notes()
        names = scenario.species_names()
        self._tables = {name: to_frame(columns, names) for name, columns in tables.items()}

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """Every table by name, with those that `record` or `removal` add."""
        return self._tables

    @property
    def summary(self) -> pd.DataFrame:
        """A row a replicate: `richness`, and the `mean_biomass` and `cv` of the total."""
        return self._tables["summary"]

    @property
    def species(self) -> pd.DataFrame:
        """A row a replicate and species: `mean_biomass`, `final_biomass` and `present`."""
        return self._tables["species"]

    @property
    def series(self) -> pd.DataFrame | None:
        """With `series=True`, a row a replicate, time and species."""
        return self._series

    @property
    def invasion(self) -> pd.DataFrame | None:
        """From `invade`, a row a replicate and species: `invasion_rate` and its terms."""
        return self._tables.get("invasion")

    @property
    def scenario(self) -> dict[str, Any]:
        """Every key with its value, defaults included. It can be run again as it is."""
        return self._scenario.model_dump(mode="json")

    @property
    def notes(self) -> list[str]:
        """What was done to the input files, a sentence each."""
        return self._notes

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write what `fluxcoex simulate --out` writes."""
        with_series = self._series is not None
        with OutputFolder(Path(folder), self._scenario, list(self._tables), with_series) as output:
            if self._series is not None:
                self._series.to_parquet(output.series_path, index=False, compression="zstd")
            output.write(self._tables, self._notes)

    def __repr__(self) -> str:
        runs = f"{self._scenario.model}, {self._scenario.replicates} replicate(s)"
        return f"<fluxcoex.Result: {runs}; tables {', '.join(self._tables)}>"
