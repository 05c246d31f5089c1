"""Invasion growth rates and their partition (Ellner, Snyder & Adler 2016), for any model.

With growth rate g(E, C), a model supplies five averages for each species and block of time, in
the order of `AVERAGES`. The spread between blocks gives the standard errors.
"""

import numpy as np

from fluxcoex._models.columns import Floats, Table, Tables, stack, table

AVERAGES = (
    "neither varies",  # g(mean E, mean C)
    "environment varies",  # mean g(E, mean C)
    "competition varies",  # mean g(mean E, C)
    "both vary independently",  # mean g with E permuted in time against C
    "both vary",  # mean g(E, C)
)
TERMS = ("baseline", "environment", "nonlinearity", "interaction", "storage")
BLOCKS = 20


def _terms(averages: Floats) -> Floats:
    """ε⁰, εᴱ, εᶜ, ε^(E#C) and ε^(EC), along the first axis."""
    neither, environment, competition, independent, both = averages
    return np.array(
        [
            neither,
            environment - neither,
            competition - neither,
            independent - environment - competition + neither,
            both - independent,
        ]
    )


def with_errors(**blocks: Floats) -> dict[str, float]:
    """The mean of each series of equal blocks as `name`, and its standard error as `name_se`."""
    columns = {}
    for name, values in blocks.items():
        columns[name] = float(values.mean())
        columns[f"{name}_se"] = float(values.std(ddof=1) / np.sqrt(len(values)))
    return columns


def partition(invader: Floats, residents: Floats) -> dict[str, float]:
    """Each Δ: the invader's term, less the residents' average (0 if there are none).

    `invader` is [average, block] and `residents` is [average, block, resident]. The Δs sum to
    `invasion_rate - resident_rate`, and `resident_rate` is 0 in a stationary community.
    """
    resident = residents.mean(axis=2) if residents.shape[2] else np.zeros_like(invader)
    differences = dict(zip(TERMS, _terms(invader) - _terms(resident), strict=True))
    return with_errors(invasion_rate=invader[-1], resident_rate=resident[-1], **differences)


def invasion_tables(community: Tables, rows: list[dict[str, float]]) -> Tables:
    """One replicate's `summary` and `species`, and an `invasion` row for each species in turn."""
    species = community["species"]
    measured: Table = stack(table(**row) for row in rows)
    known = {name: species[name] for name in ("replicate", "species", "present")}
    return {"summary": community["summary"], "species": species, "invasion": known | measured}
