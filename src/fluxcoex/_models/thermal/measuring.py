"""The sums from which invasion rates follow: of r, w, C and wC, where C is Σ_j α_ij ∫ N_j dt."""

from fluxcoex._base.columns import Floats
from fluxcoex._models.thermal.coupling import Coupling
from fluxcoex._models.thermal.slots import (
    END,
    EXPOSURE,
    MEAN,
    PRODUCT,
    TOO_COARSE,
    TURNED,
    WEIGHT,
    Numbers,
    Settings,
    Work,
    following,
    living,
)
from fluxcoex._models.thermal.taylor import fill_products
from fluxcoex._numerics.jit import inlined
from fluxcoex._numerics.simd import LANES, Lanes, all_less, fill, fill_as, load, store, total
from fluxcoex._numerics.unchecked import get, opaque, put


@inlined
def _crowding_from_means(run: int, coupling: Coupling, work: Work) -> None:
    """Put the part of C that all feel alike in `crowding`, and the rest in PRODUCT. Clears MEAN."""
    slots, (at, end), summed = work.slots, living(work, run), fill(0.0)
    if len(coupling.matrix):
        fill_products(coupling, slots, MEAN, end, get(work.bounds, END + run))
    # The coefficients are rounded as the steps round them, or residents would seem to drift.
    while at < end:
        summed += load(slots, at + MEAN)
        if not len(coupling.matrix):
            store(slots, at + PRODUCT, coupling.within * load(slots, at + MEAN))
        store(slots, at + MEAN, fill(0.0))
        at = following(at)
    put(work.crowding, run, total(fill_as(slots, coupling.between) * summed))


@inlined
def _add_to(sums: Floats, to: int, value: Lanes) -> None:
    store(sums, to, load(sums, to) + value)


@inlined
def _add(
    slots: Numbers, at: int, rate: int, c: Lanes, wanted: tuple[bool, bool], sums: Floats, to: int
) -> None:
    """`wanted` says whether w differs from r, and whether to sum C."""
    w = r = fill(load(slots, at + rate))
    _add_to(sums, to, r)
    if wanted[0]:
        w = fill(load(slots, at + WEIGHT))
        _add_to(sums, to + LANES, w)
    if wanted[1]:
        _add_to(sums, to + 2 * LANES, c)
    _add_to(sums, to + 3 * LANES, w * c)


@inlined
def add_day(
    runs: int,
    turned: int,
    rate: int,
    coupling: Coupling,
    settings: Settings,
    work: Work,
    sums: Floats,
) -> None:
    """Add to a year's sums[group × 4 × lane].

    Forced competition leaves out w, and with one factor only a run's first slot is sure to get C.
    """
    slots, run = work.slots, 0
    store(work.crowding, 0, 1.0 - fill(load(work.lanes, EXPOSURE)))  # if the day took one step
    if settings.one_factor and all_less(load(work.lanes, TOO_COARSE), 1.0):
        run = runs
    while run < runs:
        if not settings.one_factor or get(work.lanes, TOO_COARSE + run):
            _crowding_from_means(run, coupling, work)
        run = opaque(run + 1)
    at, to = TURNED, 0
    while to < turned * 4 * LANES:
        _add(slots, at, rate, load(work.crowding, 0), (False, to == 0), sums, to)
        at, to = following(at), opaque(to + 4 * LANES)
    at = run = 0
    while run < runs and not turned:
        shared, end = fill(get(work.crowding, run)), get(work.bounds, END + run)
        while at < end:
            c = shared + load(slots, at + PRODUCT)
            _add(slots, at, rate, c, (not settings.forced, True), sums, to)
            at, to = following(at), to + 4 * LANES
            if settings.one_factor:
                break
        while at < end:
            _add(slots, at, rate, shared, (False, False), sums, to)
            at, to = following(at), to + 4 * LANES
        run = opaque(run + 1)
