"""`fluxcoex.simulate` and `fluxcoex.invade`."""

import pyarrow as pa

from fluxcoex import _series
from fluxcoex._execution import execute
from fluxcoex._result import Result
from fluxcoex._scenario import ScenarioLike, load_scenario


def simulate(
    scenario: ScenarioLike,
    *,
    series: bool = False,
    cores: int | None = None,
    progress: bool = False,
) -> Result:
    """Run a scenario: a dict of its keys, or the path of a YAML file.

    `series` keeps biomass at every time, in `Result.series`. `cores` defaults to all that the
    process may use, and never changes a result. `progress` shows a bar on long runs.

    Raises `InputError` before anything runs, and `SimulationError` if a step fails.
    """
    validated, source = load_scenario(scenario)
    if not series:
        return Result(validated, execute(validated, "simulate", source, cores, None, progress))
    _series.check_size(validated, source, _series.MAX_ROWS_IN_MEMORY)
    batches: list[pa.RecordBatch] = []
    sink = _series.sink(validated, batches.append)
    tables = execute(validated, "simulate", source, cores, sink, progress)
    return Result(validated, tables, pa.Table.from_batches(batches).to_pandas())


def invade(scenario: ScenarioLike, *, cores: int | None = None, progress: bool = False) -> Result:
    """Measure each species' growth rate when rare, among the others, in `Result.invasion`.

    For `thermal` and `pulse` the rate is also split into mechanisms. Arguments and errors are
    those of `simulate`.
    """
    validated, source = load_scenario(scenario, "invade")
    return Result(validated, execute(validated, "invade", source, cores, None, progress))
