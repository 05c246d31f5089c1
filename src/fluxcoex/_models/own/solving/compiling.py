"""What all runs of one model share, made on first use: its machine code, and its longest step."""

import math
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from fluxcoex._base.errors import InputError
from fluxcoex._models.own.binding import Scenario
from fluxcoex._models.own.reading.rules import Rule
from fluxcoex._models.own.reading.wiring import Wiring
from fluxcoex._models.own.solving.integrator import MOST_STEPS
from fluxcoex._models.own.solving.pulses import briefest_pulse
from fluxcoex._numerics.compiler.hidden import refusing_draws
from fluxcoex._numerics.compiler.native import Compiled, compiled
from fluxcoex._numerics.compiler.program import Program

Made = TypeVar("Made")

_PROBES, _FEWEST_PROBES, MOST_PROBES = 2**15, 1 / 8, 4  # in a run, and the limits in a step
_SHARED: WeakKeyDictionary[Wiring, tuple[Any, dict[Hashable, Any]]] = WeakKeyDictionary()


def shared(wiring: Wiring, key: Hashable, make: Callable[[], Made]) -> Made:
    lock, made = _SHARED.setdefault(wiring, (threading.RLock(), {}))
    with lock:
        if key not in made:
            made[key] = make()
        return made[key]


def native(wiring: Wiring, rule: Rule | None = None) -> Compiled:
    """The program `step`, or that of an event."""
    rule = rule or wiring.rule

    def make() -> Compiled:
        with refusing_draws(rule.program):
            function = compiled(rule.program, wiring.p, wiring.samples, wiring.memory_of(rule))
        wiring.memory_of(rule).check()  # tracing takes every path, and one may have left a mark
        return function

    return shared(wiring, rule, make)


def native_growth(wiring: Wiring, program: Program) -> Compiled:
    """The program `growth`, with its factors of these kinds."""

    def make() -> Compiled:
        results = wiring.step.in_python(wiring.samples, wiring.p)[:, : wiring.result_width]
        factors = results[np.isfinite(results).all(axis=1), wiring.first_factor :]
        return compiled(program, wiring.p, list(factors), wiring.memory_of(wiring.rule))

    return shared(wiring, ("growth", *program.kinds.values()), make)


def longest_step(scenario: Scenario) -> float:
    """That the solver may take. Any pulse then holds one of the times that it looks at."""
    wiring, step = scenario.wiring, scenario.step_length
    if not wiring.continuous:
        return step
    pulse = shared(wiring, "pulse", lambda: briefest_pulse(scenario, native(wiring)))
    return step_for(scenario, pulse)


def step_for(scenario: Scenario, pulse: float) -> float:
    """The solver's longest, in a model with a pulse of this length."""
    step, place = scenario.step_length, scenario.wiring.definition.place
    if pulse < 2 * step / MOST_STEPS:
        raise InputError(
            f"{place('growth')}: the model has a pulse that lasts {pulse:.2g}, too brief for steps "
            f"of {step:g}; make it one of `events`, widen it, or shorten `step_length`"
        )
    return min(step, pulse)


def probe_spacing(scenario: Scenario) -> float:
    """The time between probes for pulses. Those need a clock: `t`, or one in `state`."""
    if not (scenario.wiring.takes_time or scenario.wiring.state):
        return math.inf
    steps = min(max(1 / MOST_PROBES, scenario.length / _PROBES), 1 / _FEWEST_PROBES)
    return scenario.step_length * steps
