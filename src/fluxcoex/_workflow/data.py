"""The tables that figures and statistics read."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fluxcoex._errors import InputError
from fluxcoex._workflow.layout import table_file


@dataclass(frozen=True)
class Data:
    """The tidy tables of the experiments that a figure or statistic has declared."""

    folder: Path
    experiments: tuple[str, ...]

    def _check(self, experiment: str) -> None:
        # An undeclared table would be read without the cache knowing of it.
        if experiment not in self.experiments:
            raise InputError(f"add `{experiment}` to the `experiments` of this entry in the config")

    def design(self, experiment: str) -> dict[str, Any]:
        """`task`, `axes` (the swept columns), and each scenario's `labels` and keys."""
        self._check(experiment)
        return json.loads((self.folder / f"{experiment}.json").read_text(encoding="utf-8"))

    def scenario(self, experiment: str, number: int = 1) -> dict[str, Any]:
        """The resolved keys of the scenario with this value in the `scenario` column."""
        return self.design(experiment)["scenarios"][number - 1]

    def table(self, experiment: str, name: str = "summary") -> pd.DataFrame:
        """A table, led by the columns `scenario`, one for each swept key, and `replicate`."""
        labels = self.design(experiment)["labels"]
        text = {
            axis: str for row in labels for axis, label in row.items() if isinstance(label, str)
        }
        path = table_file(self.folder, experiment, name)
        if not path.is_file():
            raise InputError(f"experiment {experiment} has no table `{name}`; set its `record` key")
        text["name"] = str
        table = pd.read_csv(path, keep_default_na=False, na_values=[""], dtype=text)
        # Without rows, as when all species die, pandas cannot tell which columns are numbers.
        return table if len(table) else table.astype(dict.fromkeys(table, float) | text)
