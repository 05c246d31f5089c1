"""Runs that only answer a question of ours, so that no result of theirs reaches the user."""

from collections.abc import Iterable, Iterator

import numpy as np

from fluxcoex._base.columns import Floats
from fluxcoex._models.own.binding import Scenario
from fluxcoex._models.own.solving.engine import Run, block_steps
from fluxcoex._models.own.solving.system import Start


def unwatched(
    scenario: Scenario,
    drivers: Iterable[tuple[int, Floats]],
    start: Start,
    stops: Iterable[int],
    growth: bool,
    tolerance: float,
) -> Iterator[tuple[Floats, Floats]]:
    """After each of so many steps: the state, and sums since the last, if `growth` is wanted.

    Those are of growth and of density, by species.
    """
    run, done, parts = Run(scenario, 0, start, growth, tolerance), 0, iter(drivers)
    own, rows, size = np.zeros(0), np.zeros(0), block_steps(scenario.wiring, False)
    for stop in stops:
        summed = np.zeros((2, scenario.wiring.size))
        while done < stop:
            rows = rows if len(rows) else next(parts)[1]
            block = run.unconfirmed(done, rows[: min(size, stop - done)], growth)
            if steps := len(block.states):
                done, rows, own = done + steps, rows[steps:], block.states[-1]
            if steps and growth:
                # A product sums the rows of a narrow array far faster than `sum` does.
                ones = np.ones(steps)
                summed += ones @ block.growth, (ones @ block.states)[: scenario.wiring.size]
        yield own, summed
