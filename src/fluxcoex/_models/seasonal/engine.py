"""Runs any seasonal model a block of seasons at a time, and reduces it to tables."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from fluxcoex._errors import SimulationError
from fluxcoex._models.columns import Floats, SeriesSink, Tables, numbered, stack_tables, table
from fluxcoex._models.progress import tick
from fluxcoex._models.running import Running, ratio
from fluxcoex._models.seasonal.keys import Cue, SeasonalScenario
from fluxcoex._models.streams import stream
from fluxcoex._models.traits import each

Keys = TypeVar("Keys", bound=SeasonalScenario)

BLOCK_SEASONS = 2048
# A population below this is set to 0, before it becomes a slow subnormal number.
NEGLIGIBLE = 1e-200


@dataclass
class State:
    live: Floats
    dormant: Floats
    resource: Floats  # one value, in an array so that kernels can update it


@dataclass(frozen=True)
class Seasons:
    """Consecutive seasons, a row each. States are those at the season's end."""

    first: int  # counted from 0
    germination: Floats  # used in the transition after the season
    input: Floats  # the pulse or the supply
    live: Floats
    dormant: Floats
    resource: Floats
    biomass: Floats  # the scenario's measure of live biomass
    log_growth: Floats  # of live biomass over the season, for absent species too

    @classmethod
    def allocate(cls, first: int, germination: Floats, resource_input: Floats) -> "Seasons":
        live, dormant, biomass, log_growth = np.zeros((4, *germination.shape))
        resource = np.zeros(len(germination))
        return cls(first, germination, resource_input, live, dormant, resource, biomass, log_growth)


def germination(cue: Cue, random: np.random.Generator, seasons: int, count: int) -> Floats:
    """γ[season, species]. The square root of the covariance is exact, so it may be singular."""
    if cue.germination is not None:
        return np.full((seasons, count), float(cue.germination))
    independent = random.standard_normal((seasons, count))
    common = independent.mean(axis=1, keepdims=True)
    common_scale = np.sqrt(max(0.0, 1 + (count - 1) * cue.correlation))
    correlated = np.sqrt(1 - cue.correlation) * (independent - common) + common_scale * common
    return 1 / (1 + np.exp(np.clip(-np.sqrt(cue.variance) * correlated, -700, 700)))


class Model(Generic[Keys]):
    """A model supplies `draw_input`, `advance` and `uptake`."""

    def __init__(self, scenario: Keys) -> None:
        self.scenario, self.size = scenario, scenario.size

    def trait(self, key: str) -> Floats:
        return each(getattr(self.scenario.species, key), self.size)

    def draw_input(self, random: np.random.Generator, seasons: int) -> Floats:
        raise NotImplementedError

    def advance(self, state: State, seasons: Seasons) -> int:
        """Fill in `seasons` and update `state`. Returns the number completed."""
        raise NotImplementedError

    def uptake(self) -> tuple[Floats, Floats]:
        """A range of resource levels, and f[level, species]."""
        raise NotImplementedError

    def start(self, without: int | None = None) -> State:
        initial, chosen = self.scenario.initial, self.scenario.starting_species
        starts = np.isin(np.arange(1, self.size + 1), chosen) if chosen else np.ones(self.size)
        starts = starts * (np.arange(self.size) != without)
        live, dormant = (each(x, self.size) * starts for x in (initial.live, initial.dormant))
        return State(live, dormant, np.array([float(initial.resource)]))

    def run(self, replicate: int, state: State) -> Iterator[Seasons]:
        scenario, measured = self.scenario, self.scenario.measured()
        cues, inputs = (stream(scenario.seed, replicate, name) for name in ("cue", "resource"))
        for first in range(0, scenario.seasons, BLOCK_SEASONS):
            length = min(BLOCK_SEASONS, scenario.seasons - first)
            if measured:
                fractions, amounts = (driver[first : first + length] for driver in measured)
            else:
                fractions = germination(scenario.cue, cues, length, self.size)
                amounts = self.draw_input(inputs, length)
            seasons = Seasons.allocate(first, fractions, amounts)
            done = self.advance(state, seasons)
            sound = ((seasons.live >= 0) & (seasons.live + seasons.dormant < 1e150)).all(axis=1)
            if done < length or not sound.all():
                raise SimulationError(
                    f"replicate {replicate} failed in season "
                    f"{first + min(done, np.append(sound, False).argmin()) + 1}: biomass could not "
                    "be kept finite and accurate. Check `species`, `initial` and `tolerance`."
                )
            yield seasons
            tick(length, "seasons")

    def summarise(self, blocks: Iterable[Seasons]) -> Tables:
        scenario = self.scenario
        species, total, resource, supplied = Running(self.size), Running(), Running(), Running()
        for seasons in blocks:
            kept = slice(max(0, scenario.burn_in - seasons.first), None)
            species.add(seasons.biomass[kept])
            total.add(seasons.biomass[kept].sum(axis=1))
            resource.add(seasons.resource[kept])
            supplied.add(seasons.input[kept])
        present = species.mean > scenario.richness_threshold
        summary = table(
            richness=present.sum(),
            mean_biomass=total.mean,
            cv=total.cv,
            loreau_phi=ratio(total.sd, species.sd.sum(keepdims=True)) ** 2,
            resource_cv=resource.cv,
            **{f"{scenario.RESOURCE}_cv": supplied.cv},
        )
        by_species = table(
            species=np.arange(1, self.size + 1),
            mean_biomass=species.mean,
            final_biomass=seasons.live[-1],
            present=present,
            cv=species.cv,
        )
        return {"summary": summary, "species": by_species}

    def _recorded(self, seasons: Seasons) -> Tables:
        """The part of a block that `record.series_seasons` asks for."""
        time = seasons.first + 1 + np.arange(len(seasons.live))
        kept = time > self.scenario.seasons - self.scenario.record.series_seasons
        series = table(
            time=time[kept, None],
            species=np.arange(1, self.size + 1),
            biomass=seasons.biomass[kept],
            dormant=seasons.dormant[kept],
            germination=seasons.germination[kept],
        )
        drivers = {
            "time": time,
            self.scenario.RESOURCE: seasons.input,
            "resource": seasons.resource,
        }
        return {"series": series, "drivers": {name: x[kept] for name, x in drivers.items()}}

    def _replicate(self, replicate: int, series: SeriesSink | None) -> Tables:
        record, extras = self.scenario.record, []

        def observed() -> Iterator[Seasons]:
            for seasons in self.run(replicate, self.start()):
                if series:
                    time = seasons.first + 1 + np.arange(len(seasons.live))
                    series(replicate, time, seasons.biomass)
                if record.series_seasons and replicate == 1:
                    extras.append(self._recorded(seasons))
                yield seasons

        tables = self.summarise(observed()) | stack_tables(extras)
        if record.uptake and replicate == 1:
            levels, uptake = self.uptake()
            numbers = tables["species"]["species"]
            tables["uptake"] = table(resource=levels[:, None], species=numbers, uptake=uptake)
        return numbered(replicate, tables)

    def simulate(self, replicates: range, series: SeriesSink | None) -> Tables:
        return stack_tables(self._replicate(replicate, series) for replicate in replicates)
