"""Where the factors are taken in continuous time: two Gauss points in each of the solver's steps.

Those steps follow all that changes growth, so an average over the points misses no pulse, and no
period can alias with them.
"""

import math

from fluxcoex._base.columns import Floats
from fluxcoex._models.own.solving.methods import LAST
from fluxcoex._models.own.solving.system import (
    DONE,
    IMPLICIT,
    POINTS,
    RESTING,
    System,
    Work,
    evaluate,
    place,
)
from fluxcoex._numerics import rodas5
from fluxcoex._numerics.jit import inlined

_GAUSS = 0.5 / math.sqrt(3)


@inlined
def _interpolate(system: System, work: Work, step: float, share: float, curved: bool) -> None:
    """Put into `drift` the variables at this share of the step that has just been tried."""
    k = work.stages
    for i in range(len(system.y)):
        change, bend = work.point[i] - system.y[i], 0.0
        if work.control[IMPLICIT]:
            for stage in range(rodas5.STAGES):
                a, b, c = rodas5.BEND[0, stage], rodas5.BEND[1, stage], rodas5.BEND[2, stage]
                bend += (a + share * (b + share * c)) * k[stage, i]
        else:  # Hermite's cubic
            early, late = step * work.slope[i] - change, change - step * k[LAST, i]
            bend = early + share * (late - early)
        work.drift[i] = system.y[i] + share * (change + (1 - share) * bend * curved)


@inlined
def add_points(system: System, work: Work, whole_steps: int, step: float, points: Floats) -> bool:
    """Add rows of [time, weight, factors], in steps. Returns whether the factors are finite."""
    control, first_factor = work.control, len(system.out) + 2 - points.shape[1]
    for side in range(2):
        share, row = 0.5 + (2 * side - 1) * _GAUSS, int(control[POINTS])
        points[row, 0] = whole_steps + (control[DONE] + share * step) / work.length
        points[row, 1] = step / 2 / work.length
        system.x[0] = points[row, 0] * work.length
        for straight in range(3):  # a curve may stray out of the model's domain
            if straight == 2:
                return False
            _interpolate(system, work, step, share, straight == 0 and not control[RESTING])
            place(system, work.drift)
            if evaluate(system, len(system.out)):
                break
        for k in range(2, points.shape[1]):
            points[row, k] = system.out[first_factor + k - 2]
        control[POINTS] += 1
    return True
