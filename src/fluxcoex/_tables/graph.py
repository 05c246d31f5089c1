"""An invasion graph as tables: `communities`, `edges` and `verdict`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fluxcoex._analysis.graph import Graph
from fluxcoex._analysis.partition import BLOCKS
from fluxcoex._analysis.subsets import ALTERNATIVE, DOUBTFUL, EMPTY, SETTLED, UNBOUNDED
from fluxcoex._base.columns import Flags, Floats
from fluxcoex._tables.verdicts import OUTCOMES, graphs_of_draws

CONFIDENCE = 0.99
_ROUNDING = 1e-12  # a rate within this of 0 has no sign
_ENOUGH_REPLICATES = 4  # for their spread to stand in for the blocks'


class InvasionGraph:
    """Communities, the invasions that lead from one to another, and the verdict on coexistence.

    `Result.graph` and `graph_from_rates` give one, and the constructor is private. A community is
    named by its species' numbers, as `1+2+4`. See docs/graphs.md.

    Examples
    --------
    >>> import pandas as pd
    >>> import fluxcoex
    >>> rows = [("none", 1, 1.0), ("none", 2, 1.0), ("1", 2, -0.2), ("2", 1, 0.3)]
    >>> rates = pd.DataFrame(rows, columns=["community", "species", "invasion_rate"])
    >>> graph = fluxcoex.graph_from_rates(rates)
    >>> graph.has_cycle, graph.reason
    (False, 'no absent species can invade the community 1')
    """

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._tables, self._verdict = tables, tables["verdict"].iloc[0]

    @property
    def communities(self) -> pd.DataFrame:
        """A row a community and species: `invasion_rate`, its interval, `outcome`, `end_state`."""
        return self._tables["communities"]

    @property
    def edges(self) -> pd.DataFrame:
        """A row an edge: `source`, `target`, and whether it is `certain`."""
        return self._tables["edges"]

    @property
    def coexistence(self) -> str:
        """Of all the species: "shown", "refuted" or "undecided"."""
        return self._verdict["coexistence"]

    @property
    def reason(self) -> str:
        """Why `coexistence` is as it is."""
        return self._verdict["reason"]

    @property
    def has_cycle(self) -> bool | None:
        """None if that depends on rates of unknown sign."""
        return {"yes": True, "no": False}.get(self._verdict["cycle"])

    @property
    def end_states(self) -> list[str]:
        """The communities that no absent species can invade, and that keep all their members."""
        return list(self.communities.query("end_state")["community"].unique())

    def __repr__(self) -> str:
        cycle = {True: "a cycle", False: "no cycle", None: "perhaps a cycle"}[self.has_cycle]
        return (
            f"{self._verdict['communities']} communities, {self._verdict['edges']} edges, {cycle}\n"
            f"End states: {', '.join(self.end_states) or 'there are none'}\n"
            f"Coexistence is {self.coexistence}: {self.reason}"
        )


def members_of(community: str) -> list[int]:
    return [] if community == EMPTY else [int(number) for number in community.split("+")]


def _of_draw(rates: pd.DataFrame) -> list[str]:
    """With draws, each has a graph of its own."""
    return ["draw"] * ("draw" in rates)


def is_resident(rates: pd.DataFrame) -> Flags:
    codes, communities = pd.factorize(rates["community"])
    species = rates["species"].to_numpy(int)
    numbers = range(species.max(initial=0) + 1)
    members = [[k in each for k in numbers] for each in map(members_of, communities)]
    return np.array(members, bool).reshape(-1, len(numbers))[codes, species]


def half_widths(rates: pd.DataFrame, degrees_of_freedom: object, bias: Floats) -> Floats:
    """Of the interval that decides a rate's sign."""
    from scipy import special  # slow to import, and most figures need none

    distinct, places = np.unique(np.asarray(degrees_of_freedom), return_inverse=True)
    student = special.stdtrit(distinct, (1 + CONFIDENCE) / 2)[places]
    return student * rates["invasion_rate_se"].to_numpy(float) + bias + _ROUNDING


def with_intervals(rates: pd.DataFrame, degrees_of_freedom: object) -> pd.DataFrame:
    """Residents grow at 0, so their measured growth shows how far off any rate there may be."""
    rate = rates["invasion_rate"].to_numpy(float)
    community, firsts = _kinds(rates, [*_of_draw(rates), "community"])
    bias = np.full(len(firsts), np.nan)
    np.fmax.at(bias, community, np.where(is_resident(rates), np.abs(rate), 0))
    half = half_widths(rates, degrees_of_freedom, bias[community])
    return rates.assign(interval_low=rate - half, interval_high=rate + half)


def graph_of(communities: pd.DataFrame) -> Graph:
    """From rows with an `outcome`. Communities keep their order."""
    wide = communities.pivot(index="community", columns="species", values="outcome")
    outcomes = wide.loc[communities["community"].unique()].to_numpy()
    flags = (outcomes == outcome for outcome in OUTCOMES[:3])
    return Graph(wide.columns.to_numpy(), *flags)


def graph_tables(
    rates: pd.DataFrame, unbounded: Mapping[int, str] | None = None
) -> dict[str, pd.DataFrame]:
    """From a row for each community and species, in that order, with its interval and `settled`.

    `unbounded` has such a community of each draw that has one. Without draws, that is draw 0.
    """
    settled, low, high = (rates[x].to_numpy() for x in ("settled", "interval_low", "interval_high"))
    signs = np.select([is_resident(rates), settled & (low > 0), settled & (high < 0)], range(3), 3)
    draws = rates["draw"].to_numpy() if _of_draw(rates) else np.zeros(len(rates), int)
    numbers = np.unique(rates["species"])
    rows, tables = graphs_of_draws(draws, numbers, signs, settled, unbounded or {})
    columns = {name: each.array.take(rows) for name, each in rates.items()}
    columns["outcome"] = pd.Series(OUTCOMES).array.take(signs[rows])
    communities = pd.DataFrame(columns | tables.pop("communities"))
    unwanted = [] if _of_draw(rates) else ["draw"]
    others = {
        name: pd.DataFrame({key: column for key, column in each.items() if key not in unwanted})
        for name, each in tables.items()
    }
    return {"communities": communities} | others


def too_short(runs: pd.DataFrame) -> dict[str, int]:
    """The steps needed by each community in which some rate mostly needs more than it had."""
    if "steps_needed" not in runs or not runs["steps_needed"].any():
        return {}
    needed = runs.groupby(["community", "species"], sort=False)["steps_needed"].median()
    return needed[needed > 0].groupby("community", sort=False).max().astype(int).to_dict()


def _kinds(rows: pd.DataFrame, by: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Each row's group, in sorted order, and each group's first row. It is faster than pandas."""
    codes = [pd.factorize(rows[name], sort=True)[0] for name in by]
    joined = np.ravel_multi_index(codes, [each.max(initial=0) + 1 for each in codes])
    _, firsts, kinds = np.unique(joined, return_index=True, return_inverse=True)
    return kinds, firsts


def pooled_rates(runs: pd.DataFrame, by: Sequence[str], others: Sequence[str]) -> pd.DataFrame:
    """Means over replicates, with the rate's error and its degrees of `freedom`."""
    kinds, firsts = _kinds(runs, by)
    count, rates = np.bincount(kinds), runs["invasion_rate"].to_numpy(float)

    def mean(values: Any) -> np.ndarray:
        return np.bincount(kinds, np.asarray(values, float)) / count

    between = np.sqrt(mean((rates - mean(rates)[kinds]) ** 2) / (count - 1).clip(1))
    within = np.sqrt(mean(runs["invasion_rate_se"].to_numpy() ** 2) / count)
    # Blocks overstate the error near neutrality, but replicates of a run without chance agree.
    by_spread = (count >= _ENOUGH_REPLICATES) & (between > 1e-6 * within)
    columns = {name: runs[name].array.take(firsts) for name in by} | {
        "invasion_rate": mean(rates),
        "invasion_rate_se": np.where(by_spread, between, np.maximum(between, within)),
        "freedom": np.where(by_spread, count - 1, BLOCKS - 1),
        "replicates": count,
    }
    return pd.DataFrame(columns | {name: mean(runs[name]) for name in others})


def pooled_graph(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The graph of all replicates' `community_runs`. A community pools the runs that found it."""
    outcome, keys = runs["outcome"].to_numpy(object), [*_of_draw(runs), "community"]
    community = _kinds(runs, keys)[0]

    def anywhere(flags: np.ndarray) -> np.ndarray:
        return np.isin(community, community[flags])

    is_unsure = outcome == DOUBTFUL
    if "steps_needed" in runs and runs["steps_needed"].any():
        needed = runs["steps_needed"].groupby([community, runs["species"]]).transform("median")
        is_unsure |= needed.to_numpy() > 0
    # Rates on different attractors have no meaningful mean, and the one that resists decides.
    failed, resists = outcome == UNBOUNDED, outcome == ALTERNATIVE
    is_kept = ~failed & (resists | ~anywhere(resists))
    found = runs.assign(settled=((outcome == SETTLED) | resists) & ~anywhere(is_unsure))
    pooled = pooled_rates(
        found if is_kept.all() else found[is_kept], [*keys, "species", "name"], ["settled"]
    )
    rates = with_intervals(pooled.iloc[:, :-3], pooled["freedom"])
    rates = rates.assign(replicates=pooled["replicates"], settled=pooled["settled"] > 0.5)
    if not failed.any():
        return graph_tables(rates)
    firsts = runs[failed].iloc[::-1]
    draws = firsts["draw"] if "draw" in runs else [0] * len(firsts)
    return graph_tables(rates, dict(zip(draws, firsts["community"], strict=True)))
