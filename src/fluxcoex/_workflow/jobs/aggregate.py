"""Gather an experiment's stored runs into tidy tables."""

import json
from collections import defaultdict
from pathlib import Path

import pandas as pd

from fluxcoex._errors import FluxcoexError, InputError
from fluxcoex._models.columns import Tables, stack_tables
from fluxcoex._tables import to_frame, write_csv
from fluxcoex._workflow import store
from fluxcoex._workflow.files import replacing, write_text
from fluxcoex._workflow.layout import Plan, table_file


def _read(plan: Plan, name: str) -> dict[int, list[Tables]]:
    """The batches of each of the experiment's scenarios."""
    batches, damaged = defaultdict(list), []
    for member in plan["experiments"][name]["members"]:
        for file in member["files"]:
            try:
                stored = store.read_run(Path(plan["store"], file))
            except store.DamagedRunError as error:
                damaged.append(str(error.path))
                error.path.unlink(missing_ok=True)
                continue
            for index, cell in enumerate(member["cells"]):
                batches[cell].append(stored[index])
    if damaged:
        raise FluxcoexError(
            f"removed the damaged run {', '.join(damaged)}; "
            "run the same command again to compute it anew"
        )
    return batches


def run(plan: Plan, name: str) -> None:
    design, parts = plan["designs"][name], defaultdict(list)
    for cell, batches in sorted(_read(plan, name).items()):
        labels = {"scenario": cell + 1} | design["labels"][cell]
        for table, columns in stack_tables(batches).items():
            frame = to_frame(columns, design["scenarios"][cell].get("species", {}).get("name"))
            frame = frame[frame["replicate"] <= design["scenarios"][cell]["replicates"]]
            if clash := labels.keys() & set(frame):
                raise InputError(
                    f"experiments.{name}.sweep: the table `{table}` already has a column "
                    f"`{clash.pop()}`; sweep named cases under another name"
                )
            parts[table].append(frame.assign(**labels)[[*labels, *frame]])
    folder = Path(plan["results"], "tables")
    for old in folder.glob(f"{name}.*.csv"):
        old.unlink()
    for table, frames in parts.items():
        with replacing(table_file(folder, name, table)) as temporary:
            write_csv(pd.concat(frames), temporary)
    write_text(folder / f"{name}.json", json.dumps(design, sort_keys=True))
