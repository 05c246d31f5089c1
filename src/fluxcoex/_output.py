"""The folder that a run writes: filled out of sight, then moved into place."""

import json
import platform
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Self

import pandas as pd
import yaml

from fluxcoex import __version__
from fluxcoex._digest import library_versions
from fluxcoex._errors import InputError
from fluxcoex._schema import BaseScenario
from fluxcoex._tables import write_csv

FORMAT_VERSION = 1
_RECORD, _SCENARIO, _PLOT = "run.json", "scenario.resolved.yaml", "quicklook.png"
_SERIES = "series.parquet"


class OutputFolder:
    """Entering it checks that nothing of the user's would be overwritten, before a run starts."""

    def __init__(
        self, folder: Path, scenario: BaseScenario, tables: list[str], series: bool
    ) -> None:
        self._folder, self._scenario = folder, scenario
        self._files = [f"{name}.csv" for name in tables] + [_SERIES] * series + [_SCENARIO, _PLOT]

    def _earlier_files(self) -> set[str]:
        """What an earlier run wrote here, and this one may replace."""
        try:
            record = json.loads((self._folder / _RECORD).read_text(encoding="utf-8"))
            ours = record["format_version"] <= FORMAT_VERSION and "fluxcoex" in record["versions"]
            return {_RECORD, *(Path(name).name for name in record["files"])} if ours else set()
        except (OSError, ValueError, KeyError, TypeError):
            return set()

    def __enter__(self) -> Self:
        inputs = {
            path.name for path in self._scenario.files() if path.parent == self._folder.resolve()
        }
        self._replaceable = self._earlier_files() - inputs
        for name in (*self._files, _RECORD):
            if (self._folder / name).exists() and name not in self._replaceable:
                raise InputError(
                    f"{self._folder / name} would be overwritten, and is not an earlier run's "
                    "output; choose another output folder"
                )
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._staging = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=self._folder))
        except OSError as error:
            raise InputError(
                f"cannot write in {self._folder} ({error.strerror}); choose another output folder"
            ) from error
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self._staging, ignore_errors=True)

    @property
    def series_path(self) -> Path:
        return self._staging / _SERIES

    def write(self, tables: Mapping[str, pd.DataFrame], notes: list[str]) -> None:
        from fluxcoex._figures.quicklook import quicklook  # matplotlib is slow to import

        for name, frame in tables.items():
            write_csv(frame, self._staging / f"{name}.csv")
        quicklook(tables).savefig(self._staging / _PLOT, dpi=150)
        versions = {"fluxcoex": __version__, "python": platform.python_version()}
        versions |= library_versions()
        keys = self._scenario.model_dump(mode="json")
        made_by = ", ".join(f"{name} {version}" for name, version in versions.items())
        resolved = yaml.safe_dump(keys, sort_keys=False, allow_unicode=True)
        (self._staging / _SCENARIO).write_text(f"# Versions: {made_by}\n{resolved}", "utf-8")
        record = {
            "format_version": FORMAT_VERSION,
            "versions": versions,
            "scenario": self._scenario.portable(),
            "notes": notes,
            "files": self._files,
        }
        (self._staging / _RECORD).write_text(
            json.dumps(record, indent=2, ensure_ascii=False), "utf-8"
        )
        for name in self._replaceable - {_RECORD}:
            (self._folder / name).unlink(missing_ok=True)
        for name in (_RECORD, *self._files):
            (self._staging / name).replace(self._folder / name)
