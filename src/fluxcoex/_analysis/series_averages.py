"""The averages of a partition, with one mean and one shuffle for the whole of a run.

Each is the mean of growth while some groups of factors vary, independently of one another, and the
other factors are held. A batch's value is its share in that average, to first order, through its
own times and through the means. So batches give errors however short they are.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from fluxcoex._analysis.partition import Case, cases
from fluxcoex._analysis.series import FactorSeries, Points
from fluxcoex._analysis.shuffling import Orders, Shuffling
from fluxcoex._base.columns import Floats, Integers

Group = tuple[int, ...]  # factors that vary together, as they did


class Conditions(NamedTuple):
    """Those of some points in time."""

    factors: Sequence[Floats]  # each [point, patch, value], where either of the first two may be 1
    carried: Floats  # [point, value]
    moved: Sequence[Group] = ()  # those from other times, which come from other patches too


# From conditions, weights [point], bins [k, point] and the number of bins, to weighted sums of
# growth [bin, species]. A point counts in each of its k bins.
SumGrowth = Callable[[Conditions, Floats, Integers, int], Floats]


class Shuffled(NamedTuple):
    """The points of one patch, with some of their values from other times, in each of many ways."""

    values: Floats  # [value, point]
    unmoved: Sequence[Floats]  # for each value: those, or the one at which it is held
    groups: Integers  # [value]: its order among those of a shuffle, or −1 if it has none
    shuffles: Orders
    bins: Integers  # [point]
    bin_count: int


# A faster way to what `SumGrowth` gives for all the shuffles together. It may give up.
SumShuffled = Callable[[Shuffled], Floats | None]

_FEWEST_AT_ONCE = 16  # points
_POINTS_FOR_SLOPES, _FEWEST_FOR_A_SLOPE = 8192, 32


def groups_of(case: Case, meanless: Collection[int]) -> tuple[Group, ...]:
    """A factor without a mean is never held. It varies on its own, where it would have been.

    The last group keeps its times, and so stays with whatever is carried. A factor without a mean
    does so in the baseline, and must therefore in every case.
    """
    together = [(k,) for k in case.varying] if case.permuted else [case.varying]
    alone = [(k,) for k in meanless if k not in case.varying]

    def order(group: Group) -> tuple[int, Group]:
        return max((k for k in group if k in meanless), default=-1), group

    return tuple(sorted(filter(None, together + alone), key=order))


def _at(values: Floats, points: Integers) -> Floats:
    """NumPy is fastest at this along the axis on which values lie side by side."""
    if values.flags.f_contiguous:
        return values.T.take(points, -1, mode="wrap").T
    return values.take(points, 0)


class _Averager:
    """Its averages are [1 + batch, species]."""

    def __init__(
        self,
        growth: SumGrowth,
        series: FactorSeries,
        slots: Sequence[slice],
        meanless: Collection[int],
        shuffling: Shuffling,
        effort: int,
        shuffled: SumShuffled | None,
    ) -> None:
        self._growth, self._series, self._slots = growth, series, slots
        self._shuffling, self._random = shuffling, shuffling.random
        self._batches, sample = series.batches, series.sample
        self._sample = [series.by_patch(sample)[:, :, slot] for slot in slots]
        if series.patches == 1:  # for speed. A copy of many patches would double the memory
            self._columns = np.ascontiguousarray(series.by_patch(sample)[:, 0].T)
            self._sample = [self._columns[slot].T[:, None] for slot in slots]
        self._carried, self._effort = series.carried_by(sample), effort
        self._bins, self._shuffled = self._batches.of(sample.times), shuffled
        self._counts = np.bincount(self._bins, minlength=len(self._batches))[:, None]
        self._deviations = series.means - series.means[0]
        self._is_moved = self._deviations.any(axis=0).tolist()
        # Where a factor without a mean must stand still, as a control, any real value serves.
        self._held = [
            self._sample[k][:1, :1] if k in meanless else series.means[:1, None, slot]
            for k, slot in enumerate(slots)
        ]

    def _all_at_once(self, groups: tuple[Group, ...], shuffles: Orders) -> Floats | None:
        if not self._shuffled or len(groups) < 2 or len(self._bins) < _FEWEST_AT_ONCE:
            return None
        of_values, unmoved = np.full(len(self._columns), -1), list(self._columns)
        for k, slot in enumerate(self._slots):
            place = next((at for at, group in enumerate(groups) if k in group), None)
            if place is None:
                unmoved[slot] = self._held[k][0].T
            elif place < len(groups) - 1:
                of_values[slot] = place
        given = self._columns, unmoved, of_values, shuffles, self._bins, len(self._batches)
        return self._shuffled(Shuffled(*given))

    def _one_by_one(self, groups: tuple[Group, ...], shuffles: Orders) -> Floats:
        sums, weights = np.zeros((len(self._batches), 1)), np.ones(len(self._bins))
        for orders in shuffles:
            chosen = list(self._held)
            for group, order in zip(groups, [*orders, None], strict=False):
                for k in group:
                    chosen[k] = self._sample[k] if order is None else _at(self._sample[k], order)
            sources = np.array([*map(self._bins.take, orders), self._bins])
            conditions = Conditions(chosen, self._carried, groups[: len(orders)])
            sums = sums + self._growth(conditions, weights, sources, len(self._batches))
        return sums

    def on_sample(self, groups: tuple[Group, ...]) -> Floats:
        length, moved, counts = len(self._bins), max(0, len(groups) - 1), self._counts
        shuffles = self._shuffling.orders(length, self._batches.length, moved, self._effort)
        if (sums := self._all_at_once(groups, shuffles)) is None:
            sums = self._one_by_one(groups, shuffles)
        sums = sums / len(shuffles)
        whole = sums.sum(axis=0) / (length * (moved + 1))
        by_batch = np.where(counts, sums / np.maximum(counts, 1) - moved * whole, whole)
        return np.concatenate([whole[None], by_batch])

    def on_all_points(self, groups: Collection[Group]) -> dict[Group, Floats]:
        """With one group varying at a time."""
        sums = dict.fromkeys(groups, np.zeros((len(self._batches), 1)))
        for points in self._series.points() if groups else ():
            for group in groups:
                sums[group] = sums[group] + self._sums(points, group)
        return {group: self._batches.averages(each) for group, each in sums.items()}

    def _sums(self, points: Points, group: Group) -> Floats:
        chosen = [
            self._series.by_patch(points)[:, :, slot] if k in group else self._held[k]
            for k, slot in enumerate(self._slots)
        ]
        bins = self._batches.of(points.times)[None]
        conditions = Conditions(chosen, self._series.carried_by(points))
        return self._growth(conditions, points.weights, bins, len(self._batches))

    @cached_property
    def _ends(self) -> Floats:
        """[2, value]: either side of each mean, by about its own error."""
        series = self._series
        reach = series.means[1:].std(axis=0) / np.sqrt(len(self._batches))
        return (series.means[0] + [-reach, reach]).clip(series.low, series.high)

    def _slopes(self, chosen: Conditions, held: Collection[tuple[int, int]], points: int) -> Floats:
        """[held value, species]: of mean growth, by each of these factors' columns."""
        slopes, bins, weights = [], np.arange(2).repeat(points)[None], np.ones(2 * points)
        for factor, column in held:
            ends = self._ends[:, self._slots[factor].start + column]
            moved = self._held[factor].T.repeat(2 * points, axis=-1).T
            moved[:points, 0, column], moved[points:, 0, column] = ends
            inputs = [moved if k == factor else each for k, each in enumerate(chosen.factors)]
            low, high = self._growth(Conditions(inputs, chosen.carried), weights, bins, 2)
            slopes.append((high - low) / points / (ends[1] - ends[0] or 1))
        return np.array(slopes)

    def through_means(self, groups: tuple[Group, ...]) -> Floats | float:
        """What each batch adds to an average by moving the means of the factors that are held."""
        held = {
            place: (k, place - slot.start)
            for k, slot in enumerate(self._slots)
            if not any(k in group for group in groups)
            for place in range(slot.start, slot.stop)
            if self._is_moved[place]
        }
        if not held:
            return 0.0
        points = max(_FEWEST_FOR_A_SLOPE, _POINTS_FOR_SLOPES // (len(held) * self._effort))
        points = points if groups or self._series.carried else 1
        chosen = list(self._held)
        rows = np.zeros(0, np.int64) if groups else np.arange(points) * len(self._bins) // points
        for group in groups:
            rows = self._random.integers(len(self._bins), size=points)
            for k in group:
                chosen[k] = _at(self._sample[k], np.concatenate([rows, rows]))
        conditions = Conditions(chosen, self._carried.take(np.concatenate([rows, rows]), 0))
        return self._deviations[:, list(held)] @ self._slopes(conditions, held.values(), points)


def series_averages(
    growth: SumGrowth,
    series: FactorSeries,
    slots: Sequence[slice],
    meanless: Collection[int],
    shuffling: Shuffling,
    actual: Floats | None = None,
    effort: int = 1,
    shuffled: SumShuffled | None = None,
) -> Floats:
    """[case, 1 + batch, species]. `slots` says where each factor lies among the series' values.

    `actual` is the last case, if the run has measured it. `effort` is the cost of growth at one
    time, relative to a small model's.
    """
    averager = _Averager(growth, series, slots, meanless, shuffling, effort, shuffled)
    wanted = [groups_of(case, meanless) for case in cases(len(slots))]
    distinct = list(dict.fromkeys(wanted if actual is None else wanted[:-1]))
    on_sample = cache(averager.on_sample)
    averages = {groups: on_sample(groups) for groups in distinct}
    if series.is_sampled:
        # What each group does alone is known exactly, which leaves only interactions to chance.
        # Where something is carried, growth varies even while all factors are held.
        alone = {group for groups in distinct for group in groups} | (
            {()} if series.carried else set()
        )
        exact = averager.on_all_points(alone)
        missed = {x: each - on_sample((x,) if x else ()) for x, each in exact.items()}
        for groups in distinct:
            base = missed.get((), 0)
            averages[groups] = averages[groups] + base + sum(missed[x] - base for x in groups)
    averages = {groups: each + averager.through_means(groups) for groups, each in averages.items()}
    if actual is not None:
        averages[wanted[-1]] = actual
    return np.array([averages[groups] for groups in wanted])
