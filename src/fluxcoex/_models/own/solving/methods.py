"""One step of each of the solver's two methods."""

import math

import numpy as np

from fluxcoex._models.own.solving.system import System, Work, place, place_one, slopes, slopes_at_x
from fluxcoex._numerics import dormand_prince, rodas5
from fluxcoex._numerics.dense import factorise, solve
from fluxcoex._numerics.jit import inlined
from fluxcoex._numerics.simd import LANES, fill, load, store
from fluxcoex._numerics.unchecked import get, opaque, put

_FINAL = dormand_prince.STAGES - 1
LAST = rodas5.STAGES  # the row of `stages` with the slopes at a step's end
_NUDGE = 1e-7  # for derivatives
# [increment, stage]: its weight in the point after each stage, and in each stage's own slope. The
# eight stages fill the lanes, so an increment is added to all that are ahead of it at once.
_MOVES = np.vstack([rodas5.POINT[1:], rodas5.POINT[-1] + np.eye(rodas5.STAGES)[-1]]).T.copy()
_COUPLES, _NEXT_NODES = rodas5.COUPLING.T.copy(), np.append(rodas5.NODES[1:], 1)


@inlined
def explicit(system: System, work: Work, time: float, step: float) -> float:
    """Fill `point` and `error`. Returns the step times the fastest rate of decay, or NaN."""
    k, y, moved, turned = work.stages[LAST - _FINAL :], system.y, 1e-300, 0.0
    for i in range(len(y)):
        k[0, i] = work.slope[i]
    for stage in range(1, _FINAL + 1):
        for i in range(len(y)):
            change = 0.0
            for earlier in range(stage):
                change += dormand_prince.WEIGHTS[stage, earlier] * k[earlier, i]
            work.drift[i], work.point[i] = work.point[i], y[i] + step * change
        if not slopes(system, time + dormand_prince.NODES[stage] * step, work.point, k[stage]):
            return math.nan
    for i in range(len(y)):
        error = 0.0
        for stage in range(_FINAL + 1):
            error += step * dormand_prince.ERROR_WEIGHTS[stage] * k[stage, i]
        work.error[i] = error
        # The last two stages are at one time, so their difference probes the Jacobian.
        moved += (work.point[i] - work.drift[i]) ** 2
        turned += (k[_FINAL, i] - k[_FINAL - 1, i]) ** 2
    return step * math.sqrt(turned / moved)


@inlined
def _linearise(system: System, work: Work, time: float, step: float) -> float:
    """Fill `drift`, and factorise 1/(γh) − J. Returns J's largest diagonal rate, or NaN."""
    x, y, count, probe, fastest = system.x, system.y, len(system.y), work.stages[0], 0.0
    diagonal, x[0] = 1 / (rodas5.GAMMA * step), time
    place(system, y)
    for j in range(count + 1):
        if system.present <= j < system.logs:  # nothing depends on an absent species' growth
            for i in range(count):
                put(work.jacobian, (i, j), (i == j) * diagonal)
            continue
        at = 1 + system.slots[j] if j < count else 0
        held = x[at]
        if j < system.present:
            x[at], per_unit = held * (1 + _NUDGE), 1 / _NUDGE
        else:
            size = abs(held) + work.floor[j] if j < count else work.length + _NUDGE * held
            x[at] = held + _NUDGE * size
            per_unit = 1 / (x[at] - held)
        if not slopes_at_x(system, probe):
            return math.nan
        x[at], i = held, 0
        while i < count:
            derivative = (get(probe, i) - get(work.slope, i)) * per_unit
            put(work.drift, i, derivative)
            if j < count:
                put(work.jacobian, (i, j), diagonal - derivative if i == j else -derivative)
            i = opaque(i + 1)
        fastest = max(fastest, abs(work.drift[j])) if j < count else fastest
    factorise(work.jacobian, work.pivots)
    return fastest


@inlined
def implicit(system: System, work: Work, time: float, step: float) -> float:
    """As `explicit`, and also leaves the slopes at the step's end in the last row of `stages`."""
    k, ahead, count, rate = work.stages, work.ahead, len(system.y), 1 / step
    fastest = _linearise(system, work, time, step)
    if math.isnan(fastest):
        return math.nan
    for i in range(count):
        store(ahead, (i, 0), fill(system.y[i]))
        store(ahead, (i, LANES), load(rodas5.DRIFT, 0) * (step * work.drift[i]))
    for stage in range(rodas5.STAGES):
        own, i = k[stage], 0
        while i < count:
            slope = get(system.out, get(system.slots, i)) if stage else get(work.slope, i)
            put(own, i, slope + get(ahead, (i, LANES + stage)))
            i = opaque(i + 1)
        solve(work.jacobian, work.pivots, own)
        moves, couples, i = load(_MOVES, (stage, 0)), load(_COUPLES, (stage, 0)) * rate, 0
        while i < count:
            increment = get(own, i)
            point = get(ahead, (i, stage)) + get(_MOVES, (stage, stage)) * increment
            put(work.point, i, point)
            place_one(system, i, point)
            store(ahead, (i, 0), load(ahead, (i, 0)) + moves * increment)
            store(ahead, (i, LANES), load(ahead, (i, LANES)) + couples * increment)
            i = opaque(i + 1)
        system.x[0] = time + _NEXT_NODES[stage] * step
        if not slopes_at_x(system, k[LAST]):
            return math.nan
    for i in range(count):
        work.error[i] = k[LAST - 1, i]
    return step * fastest
