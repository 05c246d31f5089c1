"""Finds pulses that the solver has stepped over, on the run itself.

A scan beforehand cannot see one whose time depends on a driver, a density or other state. So the
model is also evaluated at probe times, spread evenly but with no period. A probe has met a pulse if
a slope there is far from those at all the times that the solver looked at. The states between a
step's ends are taken on a straight line, along which even a stiff model changes smoothly.
"""

import math

import numpy as np

from fluxcoex._models.own.solving.methods import LAST
from fluxcoex._models.own.solving.system import IMPLICIT, PROBES, PULSE, System, Work, slopes
from fluxcoex._numerics import dormand_prince, rodas5
from fluxcoex._numerics.jit import inlined

_GOLDEN = (math.sqrt(5) - 1) / 2
_MATTERS = 10  # times the tolerance, if it lasted for the whole step
_FOUND, _LOW, _HIGH, _NEAR = range(4)  # the rows of `Work.probed`


@inlined
def _on_the_line(
    system: System, work: Work, time: float, step: float, share: float, row: int
) -> bool:
    for i in range(len(system.y)):
        work.drift[i] = system.y[i] + share * (work.point[i] - system.y[i])
    return slopes(system, time + share * step, work.drift, work.probed[row])


@inlined
def _outlier(system: System, work: Work, step: float) -> int:
    """A variable whose slope at the probe is further from the range than that is wide; or −1."""
    for i in range(len(system.y)):
        found, low, high = work.probed[_FOUND, i], work.probed[_LOW, i], work.probed[_HIGH, i]
        size = 1.0 if i < system.logs else abs(system.y[i]) + abs(work.point[i]) + work.floor[i]
        allowed = high - low + _MATTERS * work.tolerance * size / step
        if max(low - found, found - high) > allowed:
            return i
    return -1


@inlined
def _pulse_at(system: System, work: Work, time: float, step: float, share: float) -> float:
    """A time that is shorter than the pulse at this share of the step, or else infinity."""
    probed = work.probed
    if not _on_the_line(system, work, time, step, share, _FOUND):
        return math.inf
    for i in range(len(system.y)):
        probed[_LOW, i] = min(work.slope[i], work.stages[LAST, i])
        probed[_HIGH, i] = max(work.slope[i], work.stages[LAST, i])
    if _outlier(system, work, step) < 0:
        return math.inf
    # The second of Dormand and Prince's stages has no weight in a step's end, nor in its error.
    for stage in range(1 if work.control[IMPLICIT] else 2, 5):
        node = rodas5.NODES[stage] if work.control[IMPLICIT] else dormand_prince.NODES[stage]
        if not _on_the_line(system, work, time, step, node, _NEAR):
            return math.inf
        for i in range(len(system.y)):
            probed[_LOW, i] = min(probed[_LOW, i], probed[_NEAR, i])
            probed[_HIGH, i] = max(probed[_HIGH, i], probed[_NEAR, i])
    k = _outlier(system, work, step)
    if k < 0:
        return math.inf
    reach, height = 0.25, abs(probed[_FOUND, k] - work.slope[k])
    while reach > 1e-7:
        for side in (share - reach, share + reach):
            is_sound = 0 < side < 1 and _on_the_line(system, work, time, step, side, _NEAR)
            if is_sound and abs(probed[_NEAR, k] - probed[_FOUND, k]) < height / 2:
                return reach * step
        reach /= 2
    return math.inf  # what lasts for an instant adds nothing to an integral


@inlined
def probe(system: System, work: Work, time: float, step: float) -> bool:
    """Those due in the step just tried, from this time. Returns whether there were any."""
    control, before = work.control, work.control[PROBES]
    while True:
        turns = (control[PROBES] + 1) * _GOLDEN  # `% 1` would cost as much as the probe
        due = (control[PROBES] + (turns - np.floor(turns))) * work.probe_spacing
        if not due < time + step:
            return control[PROBES] > before
        control[PROBES] += 1
        pulse = _pulse_at(system, work, time, step, (due - time) / step)
        control[PULSE] = min(control[PULSE], pulse)
