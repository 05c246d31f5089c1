"""The factors' course through a run of any length, in bounded memory."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fluxcoex._analysis.batches import Batches
from fluxcoex._base.columns import Floats

SAMPLE_VALUES, _FEWEST_SAMPLED, _FEWEST_WIDE = 2**20, 4096, 512
_KEPT_VALUES = 2**23  # a longer series is made again, and not kept


class Points(NamedTuple):
    """Times at which the factors are known. A weighted sum over them is an integral over time."""

    times: Floats  # in steps, from the start of the measured period
    weights: Floats  # in steps
    values: Floats  # [point, value]: the factors end to end, patch after patch, then any carried

    @classmethod
    def a_step(cls, first: int, values: Floats) -> "Points":
        return cls(np.arange(first, first + len(values), dtype=float), np.ones(len(values)), values)


class FactorSeries:
    """It is given all the points once, and keeps their means, their range and an even sample.

    `again` makes the same points anew. `wanted` is the size of sample that would do them justice.
    `width` is that of one patch's factors, whose means and range are over all the `patches`. The
    `carried` values after those belong to the time itself, and are never held or permuted.
    """

    def __init__(
        self,
        batches: Batches,
        width: int,
        again: Callable[[], Iterable[Points]],
        random: np.random.Generator,
        wanted: int | None = None,
        patches: int = 1,
        carried: int = 0,
    ) -> None:
        self.width, self.patches, self.carried = width, patches, carried
        self.batches, self._again, length = batches, again, batches.length
        values, fewest = width * patches + carried, _FEWEST_SAMPLED
        if patches > 1 or carried:  # each time then holds many values
            fewest = int(np.clip(SAMPLE_VALUES * 4 // values, _FEWEST_WIDE, fewest))
        size = min(wanted or length, max(fewest, SAMPLE_VALUES // values))
        self.is_sampled = wanted is not None or size < length
        # One time at random from each of equal parts of the run, so that no period can alias.
        offsets = random.random(size * self.is_sampled)
        self._sampled_times = (np.arange(len(offsets)) + offsets) * (length / size)
        self._sample: list[Points] = []
        self._kept: list[Points] | None = []
        self._sums, self._elapsed, self._size = np.zeros((len(batches), width)), 0.0, 0
        self.low, self.high = np.full(width, np.inf), np.full(width, -np.inf)
        self.opening: Points | None = None

    @classmethod
    def whole(cls, values: Floats) -> "FactorSeries":
        """Of values [time, value] that are all at hand."""
        points = Points.a_step(0, values)
        random = np.random.default_rng(0)
        series = cls(Batches(len(values)), values.shape[1], lambda: [points], random)
        series.add(points)
        return series

    def by_patch(self, points: Points) -> Floats:
        """The factors [point, patch, value]."""
        return points.values[:, : self.patches * self.width].reshape(-1, self.patches, self.width)

    def carried_by(self, points: Points) -> Floats:
        return points.values[:, self.patches * self.width :]

    @cached_property
    def local_sample(self) -> Floats:
        """[row, value]: the factors of one patch and time, at times and patches of all kinds."""
        values = self.by_patch(self.sample)
        if self.patches == 1:
            return values[:, 0]
        rows = np.arange(max(len(values), _FEWEST_SAMPLED)) % len(values)
        return values[rows, np.random.default_rng(0).integers(self.patches, size=len(rows))]

    def add(self, points: Points) -> None:
        if not len(points.times):
            return
        self.opening = self.opening or points
        # NumPy is far faster along the last axis.
        columns = np.ascontiguousarray(self.by_patch(points).transpose(2, 0, 1))
        means = columns.mean(axis=2) if self.patches > 1 else columns[:, :, 0]
        self._sums += self.batches.sums(points.times, (means * points.weights).T)
        self.low = np.minimum(self.low, columns.min(axis=(1, 2)))
        self.high = np.maximum(self.high, columns.max(axis=(1, 2)))
        if not self.is_sampled:
            self._sample.append(points._replace(values=points.values.copy()))
            return
        ends = self._elapsed + points.weights.cumsum()
        due = slice(*np.searchsorted(self._sampled_times, [self._elapsed, ends[-1]]))
        chosen = np.searchsorted(ends, self._sampled_times[due], side="right")
        self._sample.append(Points(*(each[chosen] for each in points)))
        self._elapsed, self._size = ends[-1], self._size + points.values.size + 2 * len(ends)
        if self._kept is not None:
            self._kept = [*self._kept, points] if self._size <= _KEPT_VALUES else None

    @cached_property
    def sample(self) -> Points:
        """Points of equal weight. Unless `is_sampled`, they are the whole series."""
        times, _, values = map(np.concatenate, zip(*self._sample, strict=True))
        self._sample.clear()
        return Points(times, np.ones(len(times)), values)

    @cached_property
    def means(self) -> Floats:
        """[1 + batch, value]. Rounding must not move a constant."""
        return np.clip(self.batches.averages(self._sums), self.low, self.high)

    def points(self) -> Iterable[Points]:
        """All of them, of a series that `is_sampled`."""
        return self._again() if self._kept is None else self._kept
