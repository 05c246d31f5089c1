"""What the slowest waves of a series say about its memory, for eight series at a time.

A spectrum (autoregressive, with some white noise) is fitted to them by Whittle's likelihood. No
operation joins two series, so a result never depends on the others.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fluxcoex._analysis.batches import Batches
from fluxcoex._analysis.errors import SLOWEST_CYCLE, Memory
from fluxcoex._base.columns import Floats, aligned_zeros
from fluxcoex._numerics.jit import called, inlined, kernel
from fluxcoex._numerics.simd import LANES, fill, load, padded, store, where_less
from fluxcoex._numerics.unchecked import get

_INDEPENDENT = 2.0 ** np.arange(-1, 8.1, 0.25)  # the candidates
_WHITE_SHARES = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3])  # of the spectrum at frequency 0
_FOR_NOISE = 1.0  # the gain in log likelihood that it takes to believe in white noise
_CYCLE = 50  # a wave this many times stronger than slower ones is a cycle
_ROWS = 8  # of a product, that are summed together


class _Constants(NamedTuple):
    sizes: Floats  # [batch]
    cosines: Floats  # from batches to waves, as `_in_rows` lays it out
    inverses: Floats  # likewise, from waves to candidates: the inverse of each one's spectrum
    penalties: Floats  # [waves used − 1, candidate]: what its likelihood owes to its spectrum alone
    independent: Floats  # [candidate]


def _in_rows(matrix: Floats) -> Floats:
    """[group of rows, column, row]."""
    rows = np.zeros((padded(len(matrix), _ROWS), matrix.shape[1]))
    rows[: len(matrix)] = matrix
    return rows.reshape(-1, _ROWS, matrix.shape[1]).transpose(0, 2, 1).copy()


@lru_cache(maxsize=8)
def _constants(batches: Batches) -> _Constants:
    orders = np.arange(1, len(batches.cosines) + 1)
    frequency = 2 * len(batches) / np.pi * np.sin(np.pi * orders / (2 * len(batches)))
    independent, white = (x.reshape(-1, 1) for x in np.meshgrid(_INDEPENDENT, _WHITE_SHARES))
    shapes = white + (1 - white) / (1 + (np.pi * frequency / (2 * independent)) ** 2)
    penalties = np.exp((np.log(shapes).cumsum(axis=1) + 2 * _FOR_NOISE * (white > 0)) / orders)
    matrices = _in_rows(batches.cosines), _in_rows(1 / shapes), penalties.T.copy()
    return _Constants(batches.sizes * 1.0, *matrices, independent.ravel().copy())


@called
def _multiply(matrix: Floats, series: Floats, out: Floats) -> None:
    for group in range(len(matrix)):
        a = b = c = d = e = f = g = h = fill(0.0)
        for k in range(matrix.shape[1]):
            x, row = load(series, (k, 0)), matrix[group, k]
            a, b, c = a + x * get(row, 0), b + x * get(row, 1), c + x * get(row, 2)
            d, e, f = d + x * get(row, 3), e + x * get(row, 4), f + x * get(row, 5)
            g, h = g + x * get(row, 6), h + x * get(row, 7)
        for k, summed in enumerate((a, b, c, d, e, f, g, h)):
            store(out, (group * _ROWS + k, 0), summed)


@inlined
def _below_cycles(power: Floats, waves: int, lane: int) -> int:
    """How many waves are slower than any cycle, whose own peak says nothing about the mean."""
    slower, half = 0.0, 0
    for order in range(SLOWEST_CYCLE, waves + 1):
        while half < order // 2:
            slower, half = slower + get(power, (half, lane)), half + 1
        if get(power, (order - 1, lane)) * half > _CYCLE * slower:
            return int(0.6 * order)
    return waves


@inlined
def _find_likeliest(levels: Floats, penalties: Floats, out: Floats) -> None:
    """The best candidate, and then its likelihood to the power of −2 / the waves used."""
    best, least = fill(0.0), fill(math.inf)
    for k in range(len(penalties)):
        scaled = load(levels, (k, 0)) * get(penalties, k)
        best = where_less(scaled, least, float(k), best)
        least = where_less(scaled, least, scaled, least)
    store(out, (0, 0), best)
    store(out, (1, 0), least)


@inlined
def _fit(known: _Constants, power: Floats, levels: Floats, found: Floats) -> None:
    """From the waves [wave, lane], the first four rows of `found`."""
    waves, used = len(known.penalties), found[0]
    highest, strongest, summed = fill(-1.0), fill(1.0), fill(0.0)
    for wave in range(waves):
        own = load(power, (wave, 0)) * load(power, (wave, 0))
        store(power, (wave, 0), own)
        strongest = where_less(highest, own, wave + 1.0, strongest)
        highest = where_less(highest, own, own, highest)
    for lane in range(LANES):
        used[lane] = _below_cycles(power, waves, lane)
    for wave in range(waves):
        own = where_less(float(wave), load(used, 0), load(power, (wave, 0)), 0.0) + 1e-300
        store(power, (wave, 0), own)
        summed = summed + own
    store(found, (2, 0), summed)
    store(found, (3, 0), strongest)
    _multiply(known.inverses, power, levels)
    searched = 0
    for lane in range(LANES):
        count = int(used[lane])
        if count != searched:
            _find_likeliest(levels, known.penalties[count - 1], power)
        searched, best = count, int(power[0, lane])
        found[0, lane], found[1, lane] = levels[best, lane] / count, known.independent[best]
        found[2, lane] = count * math.log(found[2, lane] / power[1, lane]) / 2


@kernel
def fit_all(
    known: _Constants, values: Floats, first: int, scales: Floats, means: Floats, room: Floats
) -> None:
    """`room` ends with a `Memory` for each eight series, after rows to work in."""
    batches, at = len(known.sizes), len(room) - 5 * (means.size // LANES)
    power, levels = room[batches:], room[batches + len(known.cosines) * _ROWS :]
    for group in range(len(means)):
        for column in range(0, means.shape[1], LANES):
            mean, squares, cubes = load(means, (group, column)), fill(0.0), fill(0.0)
            for k in range(batches):
                deviation = load(values, (group, k, first + column)) * get(scales, k) - mean
                store(room, (k, 0), deviation)
                share = deviation * get(known.sizes, k)
                squares, cubes = squares + share * share, cubes + share * share * share
            _multiply(known.cosines, room, power)
            _fit(known, power, levels, room[at:])
            store(room, (0, 0), squares)
            store(room, (1, 0), cubes)
            for lane in range(LANES):
                spread = room[0, lane] * math.sqrt(room[0, lane])
                room[at + 4, lane] = abs(room[1, lane]) / (spread + 1e-300)
            at += 5


def memory(batches: Batches, values: Floats, first: int, scales: Floats, means: Floats) -> Memory:
    """Of the series whose `means` are [group, series], with a multiple of 8 in a group.

    Their batches' means are `values` [group, batch, column] from the `first` column on, times
    `scales` [batch].
    """
    known, results = _constants(batches), 5 * means.size // LANES
    rows = len(batches) + (len(known.cosines) + len(known.inverses)) * _ROWS
    room = aligned_zeros(rows + results, LANES)
    fit_all(known, values, first, scales, np.ascontiguousarray(means), room)
    return Memory(*room[rows:].reshape(-1, 5, LANES).transpose(1, 0, 2).reshape(5, -1))


def memory_of_averages(averages: Floats, batches: Batches) -> Memory:
    """From [1 + batch, series]."""
    count = averages.shape[1]
    values = np.zeros((1, len(averages), padded(count)))
    values[0, :, :count] = averages
    found = memory(batches, values[:, 1:], 0, np.ones(len(batches)), values[:, 0])
    return Memory(*(each[:count] for each in found))
