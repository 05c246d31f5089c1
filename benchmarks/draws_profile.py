"""Where a call with many draws spends its time."""

import inspect
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import fluxcoex
from benchmarks.draws import DRAWS, annuals
from benchmarks.problems import fastest
from fluxcoex._models.own.drawing import analyses
from fluxcoex._models.own.lanes import group, invasion
from fluxcoex._models.own.lanes.doubts import Doubts
from fluxcoex._models.own.lanes.partition import Partition
from fluxcoex._running import api

_PARTITION, _OTHER_STARTS = "The partition", "Other starts, and rare invaders"
_RUNS = "Three runs: each resident, and both species"
_PARTS = {
    "Weather": (group, "weather"),
    _RUNS: (group.Group, "run"),
    _PARTITION: (Partition, "averages"),
    "Standard errors": (invasion, "compared"),
    _OTHER_STARTS: (Doubts, "rest_on_a_saddle", "have_no_limit", "elsewhere"),
    "Tracing, and checking against Python": (analyses, "engine_for"),
    "DataFrames, outcomes and intervals": (api, "to_frames"),
}


def rows(folder: Path) -> Iterator[list[str]]:
    """Where the annuals' call goes. Each part is timed without those that it calls."""
    spent, under_way, keys = Counter[str](), ["All else"], annuals(DRAWS, folder)

    def timed(part: str, function: Callable) -> Callable:
        def call(*arguments, **options):
            # The runs of other starts count with those.
            under_way.append(_OTHER_STARTS if under_way[-1] == _OTHER_STARTS else part)
            start = time.process_time()
            try:
                found = function(*arguments, **options)
                return list(found) if inspect.isgenerator(found) else found
            finally:
                spent[under_way.pop()] += (seconds := time.process_time() - start)
                spent[under_way[-1]] -= seconds

        return call

    def timing_averages(self: Partition, run: Callable, arrays: dict) -> tuple:
        average, sums = after(self, timed(_RUNS, run), arrays)
        return timed(_PARTITION, average), sums

    after = Partition.after
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        fluxcoex.invade(keys, cores=1)
        stack.enter_context(patch.object(Partition, "after", timing_averages))
        for part, (home, *names) in _PARTS.items():
            for name in names:
                stack.enter_context(patch.object(home, name, timed(part, getattr(home, name))))
        for _ in range(5):
            seconds = fastest(lambda: fluxcoex.invade(keys, cores=1), 1)
            spent["All else"] += seconds
    for part in (*_PARTS, "All else"):
        yield [part, f"{spent[part] / spent.total():.0%}"]
