"""Adaptive steps through a user's differential equations, stiff or not.

The variables are the log densities of the species that are there, so none can turn negative, the
integrated growth of those that are not, and the other state. Steps are Dormand and Prince's until
stability limits them, and then Rodas5P's, with a Jacobian from differences, for as long as it does.
At an equilibrium they are straight lines.
"""

import math

import numpy as np

from fluxcoex._models.own.solving.methods import LAST, explicit, implicit
from fluxcoex._models.own.solving.resting import coast, is_at_rest
from fluxcoex._models.own.solving.system import (
    DONE,
    EXPLICIT_STEP,
    IMPLICIT,
    RESTING,
    STEP,
    STIFFNESS,
    STOP,
    VOTES,
    System,
    Work,
)
from fluxcoex._numerics.jit import inlined
from fluxcoex._numerics.unchecked import get, put

MOST_STEPS = 100_000
_VOTES_TO_ENTER, _VOTES_TO_LEAVE = 50, 10  # steps that favour the implicit method, or the other
_STIFF = 0.5  # the step times the fastest rate, past which decay limits an explicit step
_LEAST_FLOOR = 1e-280  # of a share


@inlined
def _relative_error(system: System, work: Work) -> float:
    largest = 0.0
    for i in range(len(system.y)):
        size = max(abs(system.y[i]), abs(work.point[i])) + work.floor[i]
        if i < system.logs:  # an absent species' growth is not bounded, as a resident's is
            size = 1.0 if i < system.present else max(1.0, 1e-3 * size)
        largest = max(largest, abs(work.error[i]) / size)
    return largest / work.tolerance


@inlined
def _choose_method(work: Work, step: float, stiffness: float) -> None:
    """An implicit step costs several explicit ones, so it must be able to save as many."""
    control, cost = work.control, 1.5 + len(work.point) / 5
    if control[IMPLICIT]:
        should_change = stiffness < _STIFF or step < cost * control[EXPLICIT_STEP]
    else:
        should_change = stiffness > _STIFF and step * cost < work.longest and len(work.pivots) > 0
        control[EXPLICIT_STEP] = step
    control[VOTES] = max(0.0, control[VOTES] + (1 if should_change else -1))
    if control[VOTES] >= (_VOTES_TO_LEAVE if control[IMPLICIT] else _VOTES_TO_ENTER):
        control[VOTES], control[IMPLICIT] = 0.0, 1 - control[IMPLICIT]


@inlined
def attempt(system: System, work: Work, start: float) -> float:
    """Try the solver's next step, within the model's step that began at `start`.

    Returns its length, with its end in `point`; or 0 if it was too long; or NaN if none will do.
    """
    control, left = work.control, work.control[STOP] - work.control[DONE]
    pieces = np.ceil(left / min(control[STEP], work.longest))
    step = left / pieces
    time = start + control[DONE]
    if control[RESTING] and coast(system, work, time, step):
        control[STEP] = max(2 * step, control[STEP])
        return step
    control[RESTING] = 0
    if control[IMPLICIT]:
        control[STIFFNESS] = implicit(system, work, time, step)
    else:
        control[STIFFNESS] = explicit(system, work, time, step)
    ratio = math.inf if math.isnan(control[STIFFNESS]) else _relative_error(system, work)
    if ratio <= 1 and pieces == 1 and control[STEP] >= work.longest:  # none could be longer
        return step
    proposed = step * min(6.0, max(0.1, 0.9 * ratio**-0.2))
    if not ratio <= 1:
        control[STEP] = proposed
        # State that jumps into motion from exactly 0 has no size for its error to be relative to.
        # Nor has a share that has dwindled to next to nothing.
        for i in range(system.logs, len(system.y) if proposed < 1e-9 * work.length else 0):
            is_leap = i < system.logs + work.shares and 2 * abs(system.y[i]) < abs(work.point[i])
            if (system.y[i] == 0 or is_leap) and math.isfinite(ratio):
                speed = abs(work.point[i]) / step
                work.floor[i] = max(work.floor[i], 1e-6 * speed * work.length)
        return 0.0 if proposed > 1e-15 * work.length else math.nan
    # A step that was cut short to land on the end says little of the next.
    control[STEP] = max(proposed, control[STEP]) if pieces == 1 else proposed
    return step


@inlined
def accept(system: System, work: Work, step: float) -> bool:
    """Advance `y` and `slope` by the step just tried. Returns whether it reaches the stop."""
    is_last = step == work.control[STOP] - work.control[DONE]
    work.control[DONE] = work.control[STOP] if is_last else work.control[DONE] + step
    if work.control[RESTING]:
        for i in range(len(system.y)):
            put(system.y, i, get(work.point, i))
            put(work.slope, i, get(work.stages, (LAST, i)))
        return is_last
    if work.may_rest:
        work.control[RESTING] = is_at_rest(system, work, step)
    for i in range(len(system.y)):
        system.y[i], work.slope[i] = work.point[i], work.stages[LAST, i]
        # However small a share becomes, as of resting eggs in a bloom, it may be all that is left
        # later. So its floor follows it down.
        if system.logs <= i < system.logs + work.shares and system.y[i] > work.floor[i]:
            work.floor[i] = _LEAST_FLOOR
        work.floor[i] = max(work.floor[i], 1e-6 * abs(system.y[i]))
    if work.may_switch:
        _choose_method(work, step, work.control[STIFFNESS])
    return is_last
