"""The store of runs: one file for each batch of replicates, named `<key>.<first>-<last>.npz`."""

import re
import zipfile
import zlib
from collections import defaultdict
from pathlib import Path

import numpy as np

from fluxcoex._errors import FluxcoexError
from fluxcoex._models.columns import Tables
from fluxcoex._workflow.files import replacing

FORMAT_VERSION = 1
RUN_FILE = re.compile(r"([0-9a-f]{20})\.(\d+)-(\d+)\.npz")

Batch = tuple[int, int]  # first and last replicate


def file_name(key: str, batch: Batch) -> str:
    return f"{key}.{batch[0]}-{batch[1]}.npz"


def stored_batches(folder: Path) -> dict[str, list[Batch]]:
    found = defaultdict(list)
    for path in folder.iterdir() if folder.is_dir() else ():
        if match := RUN_FILE.fullmatch(path.name):
            found[match[1]].append((int(match[2]), int(match[3])))
    return found


def choose_batches(replicates: int, size: int, stored: list[Batch]) -> list[Batch]:
    """Cover the replicates with stored batches where they fit, and new ones of up to `size`."""
    ends = dict(sorted(stored))
    batches, first = [], 1
    while first <= replicates:
        last = ends.get(first) or min(replicates, (first - 1) // size * size + size)
        batches.append((first, last))
        first = last + 1
    return batches


def write_run(path: Path, results: list[Tables], description: str) -> None:
    """Arrays are named `<scenario>/<table>/<column>`. `description` says what was run."""
    arrays = {
        f"{index}/{name}/{column}": values
        for index, tables in enumerate(results)
        for name, table in tables.items()
        for column, values in table.items()
    }
    arrays |= {"format_version": np.array(FORMAT_VERSION), "description": np.array(description)}
    with replacing(path) as temporary, temporary.open("wb") as stream:
        np.savez_compressed(stream, allow_pickle=False, **arrays)


def read_run(path: Path) -> dict[int, Tables]:
    """The tables of each scenario. The archive's checksums catch any damage."""
    results: dict[int, Tables] = defaultdict(lambda: defaultdict(dict))
    try:
        with path.open("rb") as stream, np.load(stream) as archive:
            if archive["format_version"] > FORMAT_VERSION:
                raise FluxcoexError(f"{path} is from a later release; upgrade fluxcoex")
            for entry in archive.files:
                if "/" in entry:
                    index, name, column = entry.split("/")
                    results[int(index)][name][column] = archive[entry]
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, NotImplementedError):
        raise DamagedRunError(path) from None
    return results


class DamagedRunError(FluxcoexError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"the stored run {path} is damaged")
        self.path = path
