"""The permutations of time that take the covariance out of a partition's factors."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluxcoex._analysis.averages import shuffled_orders

Orders = NDArray[np.int32]  # [permutation, moved group, point]: an order of time
_PAIRINGS, _MOST_PERMUTATIONS = 4_000_000, 32  # the first is permutations times their length
_LONGEST_FOR_ALL_PAIRINGS = 200
_MOST_KEPT = 2**22  # places in time


def _orders(random: np.random.Generator, length: int, moved: int, count: int) -> Orders:
    if length <= _LONGEST_FOR_ALL_PAIRINGS or not isinstance(random.bit_generator, np.random.SFC64):
        return np.array(shuffled_orders(length, moved, count, random), np.int32)
    from fluxcoex._numerics.permuting import permutations  # numba takes long to import

    return permutations(random.bit_generator, count * moved, length).reshape(count, moved, length)


@lru_cache(maxsize=2)
def _drawn(state: tuple[Any, ...], length: int, moved: int, count: int) -> tuple[Orders, Any]:
    """With the generator's state afterwards. Every invader gets the same, as does every scenario
    with this seed and length."""
    (words, has_spare, spare), bits = state, np.random.SFC64(0)
    held = {
        "state": {"state": np.array(words, np.uint64)},
        "has_uint32": has_spare,
        "uinteger": spare,
    }
    bits.state = bits.state | held  # type: ignore[assignment]
    return _orders(np.random.Generator(bits), length, moved, count), bits.state


class Shuffling(NamedTuple):
    random: np.random.Generator
    most: int = _MOST_PERMUTATIONS

    def orders(self, length: int, steps: int, moved: int, effort: int = 1) -> Orders:
        """Of so many points, from a series of so many steps. They must not be changed."""
        if not moved:
            return np.zeros((1, 0, length), np.int32)
        pairings = min(_PAIRINGS, self.most * max(length, steps))
        count = max(1, min(pairings, 4 * _PAIRINGS // effort) // length)
        if length <= _LONGEST_FOR_ALL_PAIRINGS and length**2 * effort <= 4 * _PAIRINGS:
            count = 5 * length
        bits = self.random.bit_generator
        if length * moved * count > _MOST_KEPT or not isinstance(bits, np.random.SFC64):
            return _orders(self.random, length, moved, count)
        now = bits.state
        state = tuple(now["state"]["state"].tolist()), now["has_uint32"], now["uinteger"]
        orders, bits.state = _drawn(state, length, moved, count)
        return orders
