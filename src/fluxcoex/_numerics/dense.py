"""Small linear systems, solved in place: kernels cannot allocate, and so cannot call LAPACK.

Most have a few rows, for which a loop that LLVM has unrolled costs more to enter than it saves.
"""

from fluxcoex._base.columns import Floats, Integers
from fluxcoex._numerics.jit import inlined
from fluxcoex._numerics.unchecked import get, opaque, put

_LONG = 12  # a row with so many entries left is worth vectors


@inlined
def _subtract(row: Floats, other: Floats, times: float, first: int) -> None:
    if len(row) - first >= _LONG:
        for j in range(first, len(row)):
            put(row, j, get(row, j) - times * get(other, j))
        return
    while first < len(row):
        put(row, first, get(row, first) - times * get(other, first))
        first = opaque(first + 1)


@inlined
def factorise(matrix: Floats, pivots: Integers) -> None:
    """LU with partial pivoting. The diagonal is left as its reciprocals."""
    count = len(pivots)
    for k in range(count):
        best, i = k, k + 1
        while i < count:
            best = i if abs(get(matrix, (i, k))) > abs(get(matrix, (best, k))) else best
            i = opaque(i + 1)
        pivots[k] = best
        for j in range(k, count if best != k else k):
            matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
        inverse, i = 1 / get(matrix, (k, k)), k + 1
        put(matrix, (k, k), inverse)
        while i < count:
            times = get(matrix, (i, k)) * inverse
            put(matrix, (i, k), times)
            _subtract(matrix[i], matrix[k], times, k + 1)
            i = opaque(i + 1)


@inlined
def solve(matrix: Floats, pivots: Integers, vector: Floats) -> None:
    """With what `factorise` left."""
    count, k = len(pivots), 0
    while k < count:
        value, i = get(vector, get(pivots, k)), k + 1
        put(vector, get(pivots, k), get(vector, k))
        put(vector, k, value)
        while i < count:
            put(vector, i, get(vector, i) - get(matrix, (i, k)) * value)
            i = opaque(i + 1)
        k = opaque(k + 1)
    while k > 0:
        k, j = opaque(k - 1), count - 1
        value = get(vector, k)
        while j > k:  # the newest last, so that the others need not wait
            value -= get(matrix, (k, j)) * get(vector, j)
            j = opaque(j - 1)
        put(vector, k, value * get(matrix, (k, k)))
