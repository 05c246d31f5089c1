"""One run's compiled functions, which Python checks on the inputs that the run has met."""

import numpy as np

from fluxcoex._base.columns import Floats, Integers
from fluxcoex._base.progress import note
from fluxcoex._models.own.reading.events import schedule
from fluxcoex._models.own.reading.wiring import Wiring
from fluxcoex._models.own.solving.compiling import native
from fluxcoex._models.own.solving.regional import packed, regional_address
from fluxcoex._models.own.solving.system import Events, System
from fluxcoex._numerics.compiler.watch import Watch

_NO_INTEGERS, _NO_ROWS = np.zeros(0, np.int64), np.zeros((0, 0))
_NO_EVENTS = Events(
    _NO_INTEGERS, np.zeros(0), np.zeros(0), _NO_INTEGERS, _NO_ROWS, _NO_INTEGERS, _NO_ROWS
)


class Functions:
    def __init__(self, wiring: Wiring, step_length: float) -> None:
        self._wiring, self._step_length = wiring, step_length
        self._watches = [Watch(native(wiring, rule)) for rule in wiring.rules]
        self._pack()

    def _pack(self) -> None:
        wiring, function = self._wiring, self._watches[0].function
        self._step = function.address, function.plain, function.constants
        if not wiring.structure.is_plain:
            self._step = (
                regional_address(),
                regional_address(),
                packed(wiring, wiring.rule, function),
            )
        pairs = zip(wiring.rules[1:], self._watches[1:], strict=True)
        constants = [packed(wiring, rule, watch.function) for rule, watch in pairs]
        self._of_events = np.zeros((len(constants), max(map(len, constants), default=0)))
        for row, each in zip(self._of_events, constants, strict=True):
            row[: len(each)] = each

    @property
    def in_python(self) -> bool:
        return any(watch.function.way == "python" for watch in self._watches)

    def calling(self, system: System) -> System:
        address, plain, constants = self._step
        return system._replace(address=address, plain=plain, constants=constants)

    def events(self, first: int, steps: int, met: int) -> Events:
        """Those of these steps, but for so many that the first of them has met."""
        if not (events := self._wiring.events):
            return _NO_EVENTS
        times, which = schedule(events, first, first + steps)
        times, which = times[met:], which[met:]
        inputs = np.zeros((len(times), len(self._wiring.region.first_input)))
        given = np.zeros(len(times))
        for k, event in enumerate(events):
            given[which == k] = event.as_given(times[which == k])
        due = (times // 1 - first).astype(np.int64), times % 1 * self._step_length, given, which
        return Events(*due, inputs, np.full(len(events), regional_address()), self._of_events)

    def _in_steps(self, first: int, before: Floats, arrays: list[Floats]) -> Floats:
        """The inputs of `step` in the most telling steps and patches."""
        region, watch, (states, drivers, _) = self._wiring.region, self._watches[0], arrays
        count, patches = len(states), region.patches
        if not self._wiring.structure.is_plain:
            by_patch = [region.densities(states), region.shares_in(states)]
            by_patch += [
                states[:, region.shares.stop :],
                drivers,
                arrays[2].repeat(patches, axis=0),
            ]
            arrays = [x.reshape(count * patches, -1) if x.size else _NO_ROWS for x in by_patch]
        if not len(found := watch.telling_rows([np.ascontiguousarray(x) for x in arrays])):
            return _NO_ROWS
        later: Integers = (found + patches) % (count * patches)  # a state acts a step later
        rows, places = np.divmod(sorted({*found.tolist(), *later.tolist()}), patches)
        times = (first + rows).astype(float)
        if self._wiring.continuous:
            times = (times + watch.shares(len(rows))) * self._step_length
        own = np.where(rows[:, None] > 0, states[rows - 1], before)
        return region.in_patches(
            np.concatenate([times[:, None], own, drivers[rows]], axis=1), places
        )

    def confirm(self, first: int, before: Floats, arrays: list[Floats], events: Events) -> bool:
        """Whether Python agrees on a block, of which `arrays` are the states, drivers and growth.

        If not, a slower function has taken over, and the block must be done again.
        """
        agreed = [self._watches[0].accepts(self._in_steps(first, before, arrays))]
        for which, watch in enumerate(self._watches[1:]):
            inputs = self._wiring.region.in_patches(events.inputs[events.which == which])
            agreed.append(watch.accepts(inputs[watch.telling_rows([inputs])]))
        if not all(agreed):
            self._pack()
            return False
        for rule, watch in zip(self._wiring.rules, self._watches, strict=True):
            if watch.function.way == "python":
                self._wiring.memory_of(rule).check()
                note(watch.function.note)
        return True
