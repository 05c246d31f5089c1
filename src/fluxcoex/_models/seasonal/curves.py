"""The resource's mean course within a season: what "competition held at its mean" is."""

from collections.abc import Callable, Sequence

import numpy as np

from fluxcoex._base.columns import Floats

# Times crowd towards the season's start, when a large pulse is used up within hours.
_GRID = np.linspace(0, 1, 129)
# Importing scipy.integrate for these weights would slow the start of every invasion job.
_SIMPSON = np.array([1, *[4, 2] * 63, 4, 1]) * (_GRID[1] / 3)


class ResourceCurves:
    """Sums the curves of some runs over each span, counted from the season `first`."""

    def __init__(self, season_length: float, first: int, spans: Sequence[slice], runs: int) -> None:
        self.times = season_length * _GRID**3
        self._length, self._first, self._spans = season_length, first, spans
        self._sums = np.zeros((len(spans), runs, len(_GRID)))

    def add(self, season: int, curves: Floats) -> None:
        """Take R[season, run, time], from this season on."""
        offset = self._first - season
        for sums, span in zip(self._sums, self._spans, strict=True):
            sums += curves[max(0, span.start + offset) : max(0, span.stop + offset)].sum(axis=0)

    def integral(self, rates_at: Callable[[Floats], Floats], index: int, run: int) -> Floats:
        """Of rates [level, species] through a season, along the mean curve of one span."""
        span = self._spans[index]
        rates = rates_at(self._sums[index, run] / (span.stop - span.start))
        return np.einsum("t,ts->s", _SIMPSON * (3 * self._length * _GRID**2), rates)
