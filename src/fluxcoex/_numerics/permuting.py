"""NumPy's permutations for an SFC64 stream, to the bit, in a quarter of the time.

It shuffles from the end, and draws each place from 32 bits, again if they give too high a one. That
happens at random, so here no branch depends on it.
"""

from typing import Any

import numpy as np

from fluxcoex._numerics.jit import kernel
from fluxcoex._numerics.normal import next_bits
from fluxcoex._numerics.unchecked import get, put

_u = np.uint64


@kernel
def shuffle_rows(words: Any, orders: Any, places: Any) -> None:
    """`words` are the state, then whether half a word is left over, and that half."""
    state, has_spare, spare = (words[0], words[1], words[2], words[3]), words[4], words[5]
    for order in orders:
        last, mask = len(order) - 1, 0
        while mask < last:
            mask = 2 * mask + 1
        while last > 0:
            least = mask >> 1
            while last > least:
                half = spare
                if not has_spare:
                    bits, state = next_bits(state)
                    half, spare = bits, bits >> _u(32)
                has_spare, place = _u(1) - has_spare, np.int64(half & _u(mask))
                put(places, last, place)
                last -= int(place <= last)
            mask = least
        for k in range(len(order)):
            put(order, k, k)
        for k in range(len(order) - 1, 0, -1):
            place, own = get(places, k), get(order, k)
            put(order, k, get(order, place))
            put(order, place, own)
    words[0], words[1], words[2], words[3] = state
    words[4], words[5] = has_spare, spare


def permutations(bits: np.random.SFC64, count: int, length: int) -> Any:
    """[count, length]: as so many calls of `Generator.permutation`, in 32-bit integers."""
    state: Any = bits.state
    words = np.array([*state["state"]["state"], state["has_uint32"], state["uinteger"]], _u)
    orders = np.empty((count, length), np.int32)
    shuffle_rows(words, orders, np.empty(length, np.int32))
    left = {"has_uint32": int(words[4]), "uinteger": int(words[5])}
    bits.state = state | {"state": {"state": words[:4]}} | left
    return orders
