"""What a figure function is given, and what it returns."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Data:
    """The tidy tables of the experiments that a figure or statistic has declared."""

    folder: Path
    experiments: tuple[str, ...]

    def _path(self, experiment: str, ending: str) -> Path:
        # An undeclared table would be read without the cache knowing of it.
        if experiment not in self.experiments:
            raise KeyError(f"add '{experiment}' to the `experiments` of this entry in the config")
        return self.folder / f"{experiment}.{ending}"

    def design(self, experiment: str) -> dict[str, Any]:
        """`model`, `task`, `axes` (the swept columns) and `scenarios` (resolved, in order)."""
        return json.loads(self._path(experiment, "json").read_text(encoding="utf-8"))

    def scenario(self, experiment: str, number: int = 1) -> dict[str, Any]:
        """The resolved keys of the scenario with this value in the `scenario` column."""
        return self.design(experiment)["scenarios"][number - 1]

    def table(self, experiment: str, name: str = "summary") -> pd.DataFrame:
        """A table, led by the columns `scenario`, one for each swept key, and `replicate`."""
        path = self._path(experiment, "csv" if name == "summary" else f"{name}.csv")
        return pd.read_csv(path, keep_default_na=False, na_values=[""], dtype={"name": str})


def tidy(**panels: pd.DataFrame) -> pd.DataFrame:
    """The data behind a figure as one table, with a `panel` column from the argument names."""
    return pd.concat(panels, names=["panel"]).reset_index(level="panel").reset_index(drop=True)
