"""Draw one figure: a vector PDF, a PNG, and the table of what it shows."""

import runpy
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure

from fluxcoex._errors import InputError
from fluxcoex._figures.style import STYLE
from fluxcoex._tables import write_csv
from fluxcoex._workflow.data import Data
from fluxcoex._workflow.files import replacing
from fluxcoex._workflow.layout import Plan


def _function(draw: str) -> Callable[[Data], Any]:
    if ":" in draw:
        file, _, name = draw.rpartition(":")
        return runpy.run_path(file)[name]
    module, _, name = draw.rpartition(".")
    return getattr(import_module(f"fluxcoex._figures.{module}"), name)


def run(plan: Plan, name: str) -> None:
    entry, results = plan["figures"][name], Path(plan["results"])
    mpl.rcdefaults()  # a user's matplotlibrc must not restyle the paper
    mpl.rcParams.update(STYLE)
    drawn = _function(entry["draw"])(Data(results / "tables", tuple(entry["experiments"])))
    match drawn:
        case (Figure() as figure, pd.DataFrame() as table):
            pass
        case _:
            raise InputError(f"{entry['draw']} must end with `return figure, table`")
    # Laying out once, not once a format, saves a third of the time.
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    with replacing(results / "figures" / f"{name}.pdf") as temporary:
        figure.savefig(temporary, format="pdf", metadata={"CreationDate": None}, dpi=300)
    with replacing(results / "figures" / f"{name}.png") as temporary:
        figure.savefig(temporary, format="png")
    with replacing(results / "figures" / f"{name}.csv") as temporary:
        write_csv(table, temporary)
