"""Whether a sample agrees with a published statement. docs/claims.md gives the reasoning."""

import math
from decimal import Decimal

import numpy as np

from fluxcoex._audit.schema import Criterion
from fluxcoex._audit.statistic import CONFIDENCE, Sample, margin


def _precision(criterion: Criterion, published: str) -> float:
    if criterion.precision is not None:
        return criterion.precision
    return 0.5 * 10.0 ** int(Decimal(published).as_tuple().exponent)


def _range(criterion: Criterion) -> tuple[float, float]:
    assert criterion.between
    low, high = criterion.between
    return float(low) - _precision(criterion, low), float(high) + _precision(criterion, high)


def hits(criterion: Criterion, sample: Sample) -> int:
    low, high = _range(criterion)
    return int(np.count_nonzero((sample.values >= low) & (sample.values <= high)))


def fisher_p(ours: int, our_runs: int, theirs: int, their_runs: int) -> float:
    """Fisher's exact test, two-sided. (scipy.stats would add a second to every audit.)"""
    both = ours + theirs
    ways = [math.comb(their_runs, k) * math.comb(our_runs, both - k) for k in range(both + 1)]
    return sum(count for count in ways if count <= ways[theirs]) / sum(ways)


def holds(criterion: Criterion, sample: Sample) -> bool:
    low, high = sample.interval
    if criterion.above is not None:
        return low > criterion.above
    if criterion.below is not None:
        return high < criterion.below
    if criterion.value is not None:
        their_sd = sample.sd if criterion.sd is None else criterion.sd
        error = math.sqrt(sample.sd**2 / sample.n + their_sd**2 / criterion.runs)
        allowed = _precision(criterion, criterion.value) + margin(error, max(1, sample.n - 1))
        return abs(sample.mean - float(criterion.value)) <= allowed
    if criterion.hits is not None:
        ours = hits(criterion, sample)
        return fisher_p(ours, sample.n, criterion.hits, criterion.runs) > 1 - CONFIDENCE
    lowest, highest = _range(criterion)
    return high >= lowest and low <= highest


def published(criterion: Criterion) -> str:
    """The criterion in a few characters."""
    if criterion.above is not None:
        return f"> {criterion.above:g}"
    if criterion.below is not None:
        return f"< {criterion.below:g}"
    if criterion.between is None:
        return f"{criterion.value}" + ("" if criterion.sd is None else f" ± {criterion.sd:g}")
    low, high = criterion.between
    span = low if low == high else f"{low} to {high}"
    return span if criterion.hits is None else f"{span} in {criterion.hits}/{criterion.runs}"
