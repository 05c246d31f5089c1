"""Each invader against its residents: the tables of `invade`, for any model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fluxcoex._analysis.batches import Batches
from fluxcoex._analysis.errors import NEGLIGIBLE_DRIFT, errors
from fluxcoex._analysis.partition import FURTHER_TERMS, standard_error, term_names, terms
from fluxcoex._base.columns import Flags, Floats, Integers, Table, Tables, stack, table


class Invasion(NamedTuple):
    invader: int
    residents: Integers
    of_invader: Floats  # [case, span]
    of_residents: Floats  # [case, span, resident]


class Compared(NamedTuple):
    """An invader's row of `invasion`, and its rows of `partition` and of `residents`."""

    row: dict[str, float]
    partition: Table
    residents: Table


def have_settled(rates: Floats, duration: float, batches: Batches | None = None) -> Flags:
    """From residents' growth [span, resident], whether each is without a trend.

    The blocks of a stationary resident cancel, which leaves its mean far within their error.
    """
    mean, blocks = np.abs(rates[0]), batches.in_blocks(rates) if batches else rates
    return (mean <= 2 * standard_error(blocks)) | (mean * duration < NEGLIGIBLE_DRIFT)


def term_columns(kinds: Sequence[str], factors: int) -> list[tuple[str, int]]:
    """The columns of `invasion`, each with its place among the two rates and then the terms."""
    names = ["invasion_rate", "resident_rate", *kinds]
    shown = (*names[:3], *FURTHER_TERMS)
    return [(name, k) for k, name in enumerate(names) if factors == 2 or name in shown]


@dataclass(frozen=True)
class Comparison:
    factors: Sequence[str]
    duration: float  # of the measured period, in the time unit of the rates
    generation_times: Floats | None = None  # of all species; None for the simple average
    batches: Batches | None = None  # if the spans after the first are these, and not blocks
    least_error: float = 0.0  # that of the solver
    further: Sequence[str] = ()  # the terms of any averages after those of the cases

    def weights(self, invasion: Invasion) -> Floats:
        """A slow resident's terms are scaled up to the invader's speed (Johnson & Hastings)."""
        if self.generation_times is None:
            return np.ones(len(invasion.residents))
        return self.generation_times[invasion.residents] / self.generation_times[invasion.invader]

    def of(self, invasion: Invasion) -> Compared:
        """Each Δ is the invader's term less the residents' average.

        They sum to `invasion_rate - resident_rate`, and the second is 0 in a stationary community.
        """
        invader, count = invasion.of_invader, len(self.factors)
        resident = (invasion.of_residents * self.weights(invasion)).sum(axis=-1)
        resident /= max(1, len(invasion.residents))
        own, others = terms(invader, count), terms(resident, count)
        kinds, factors = term_names(self.factors)
        kinds, factors = [*kinds, *self.further], [*factors, *["none"] * len(self.further)]
        estimates = np.vstack([invader[-1], resident[-1], own - others])
        standard, steps_needed = errors(estimates.T, self.batches, self.duration)
        standard = np.maximum(standard, self.least_error)
        row: dict[str, float] = {}
        for name, k in term_columns(kinds, count):
            row |= {name: float(estimates[k, 0]), f"{name}_se": float(standard[k])}
        if self.batches:
            # A slow term that is less certain than the rate needs a longer run too.
            of_terms = steps_needed[2:][standard[2:] > standard[0]]
            row["steps_needed"] = int(of_terms.max(initial=steps_needed[0]))
        partition = table(
            species=invasion.invader + 1,
            term=kinds,
            factors=factors,
            contribution=estimates[2:, 0],
            contribution_se=standard[2:],
            invader_part=own[:, 0],
            resident_part=others[:, 0],
            invasion_rate=row["invasion_rate"],
            invasion_rate_se=row["invasion_rate_se"],
        )
        rates = invasion.of_residents[-1]
        residents = table(
            invader=invasion.invader + 1,
            species=invasion.residents + 1,
            growth_rate=rates[0],
            weight=self.weights(invasion) / max(1, len(invasion.residents)),
            settled=have_settled(rates, self.duration, self.batches),
            lost=False,
        )
        return Compared(row, partition, residents)

    def tables(self, community: Tables, invasions: Iterable[Invasion], **more: Floats) -> Tables:
        return invasion_tables(community, list(map(self.of, invasions)), **more)


def _with_lost(residents: Table, invader: int, present: Flags) -> Table:
    """Those that the invader met, then those that are present only when it is."""
    met = {invader, *residents["species"].tolist()}
    lost = np.array([k for k in (np.flatnonzero(present) + 1).tolist() if k not in met], np.int64)
    undefined = {"growth_rate": np.nan, "weight": np.nan, "settled": True, "lost": True}
    return stack([residents, table(invader=invader, species=lost, **undefined)])


def invasion_tables(community: Tables, compared: Sequence[Compared], **more: Floats) -> Tables:
    """A full community's `summary` and `species`, and the tables of every species' invasion."""
    species = community["species"]
    residents = [
        _with_lost(each.residents, invader, species["present"])
        for invader, each in enumerate(compared, 1)
    ]
    invasion = {name: species[name] for name in ("species", "present")}
    invasion |= stack(table(**each.row) for each in compared) | more
    invasion["settled"] = np.array([each["settled"].all() for each in residents])
    invasion["species_lost"] = np.array([each["lost"].sum() for each in residents])
    if "steps_needed" in invasion:  # last, so that the released columns keep their places
        invasion["steps_needed"] = invasion.pop("steps_needed")
    return {
        "summary": community["summary"],
        "species": species,
        "invasion": invasion,
        "partition": stack(each.partition for each in compared),
        "residents": stack(residents),
    }


def drop_partition(tables: Tables) -> None:
    """From the tables of a `Comparison` without factors, whose one term only repeats the rate."""
    del tables["partition"], tables["invasion"]["baseline"], tables["invasion"]["baseline_se"]
