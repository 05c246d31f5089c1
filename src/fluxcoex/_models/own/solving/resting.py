"""Steps at an equilibrium, which take one evaluation of the model in place of six or more.

There the residents stand still, and absent or very rare species change at constant rates. So a
straight line is exact to rounding, for as long as the slopes at its two ends are the same.
"""

import math

from fluxcoex._models.own.solving.methods import LAST
from fluxcoex._models.own.solving.system import System, Work, slopes
from fluxcoex._numerics.jit import inlined
from fluxcoex._numerics.unchecked import get, put

_ROUNDING = 1e-14  # of a log density, or relative to other state, in a step
# A species that moves by more in a step, above this density, could pass through something unseen.
_STILL, _RARE = 1e-9, math.log(1e-12)


@inlined
def is_at_rest(system: System, work: Work, step: float) -> bool:
    """In the step just tried. Other state must stand still, as it could be a clock."""
    for i in range(len(system.y)):
        before, after = get(work.slope, i), get(work.stages, (LAST, i))
        is_moving = i < system.present and step * abs(after) > _STILL
        if is_moving and max(get(system.y, i), get(work.point, i)) > _RARE:
            return False
        if i < system.logs:
            change, size = abs(after - before), 1.0
        else:
            change, size = abs(after) + abs(before), abs(system.y[i])
        if not step * change <= _ROUNDING * size:
            return False
    return True


@inlined
def coast(system: System, work: Work, time: float, step: float) -> bool:
    """Fill `point` from a straight line. Returns whether that will do."""
    for i in range(len(system.y)):
        put(work.point, i, get(system.y, i) + step * get(work.slope, i))
    is_finite = slopes(system, time + step, work.point, work.stages[LAST])
    return is_finite and is_at_rest(system, work, step)
