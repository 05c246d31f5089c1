"""The cheap steps at an equilibrium miss nothing that the full ones would find."""

import numpy as np
import pytest
from model_files import run
from numpy.testing import assert_allclose

COMPETITORS = """
species, continuous = 2, True
def factors(n):
    return {"competition": np.array([[1, %s], [0.5, 1]]) @ n}
def growth(competition):
    return 1 - competition
"""


def test_rates_at_an_equilibrium_are_exact():
    result = run("invade", COMPETITORS % 0.8, steps=600)
    assert_allclose(result.invasion["invasion_rate"], [0.2, 0.5], rtol=1e-12)
    parts = result.partition["invader_part"].to_numpy().reshape(2, -1)
    assert_allclose(parts, [[0.2, 0], [0.5, 0]], atol=1e-12)


def test_a_very_rare_species_ends_the_rest_on_time():
    """The first species is at rest from the start, and the second is logistic beside it."""
    text = COMPETITORS % 0 + "initial = [1, 1e-50]"
    final = run("simulate", text, steps=230).species["final_biomass"]
    assert_allclose(final, [1, 0.5 / (1 + 0.5e50 * np.exp(-0.5 * 230))], rtol=2e-5)


def test_a_clock_in_state_is_not_taken_for_rest():
    text = """
species, continuous, state = 1, True, {"clock": 0.0}
growth = lambda clock: np.sin(np.pi * clock) ** 2
change = lambda: {"clock": 1.0}
"""
    final = run("simulate", text, steps=40).species["final_biomass"][0]
    assert np.log(final) == pytest.approx(20, abs=1e-4)


def test_steady_growth_does_not_leap_over_a_narrow_trap():
    """Growth is 1 to rounding at the densities e⁴ and e⁵, and falls below 0 between them."""
    text = """
species, continuous = 1, True
growth = lambda n: 1 - 2 * np.exp(-(((np.log(n) - 4.5) / 0.08) ** 2))
initial = 1
"""
    final = run("simulate", text, steps=20).species["final_biomass"][0]
    assert np.log(final) == pytest.approx(4.5 - 0.08 * np.log(2) ** 0.5, abs=1e-4)


def test_a_driver_ends_the_rest(tmp_path):
    (tmp_path / "food.csv").write_text("food\n" + "1\n" * 100 + "2\n" * 2)
    text = "species, continuous, initial = 1, True, 1\ngrowth = lambda n, food: food - n"
    result = run("simulate", text, steps=102, drivers={"file": tmp_path / "food.csv"})
    assert result.species["final_biomass"][0] == pytest.approx(2 / (1 + np.exp(-4)), rel=1e-5)


def test_one_step_does_not_carry_a_very_rare_species_through_a_band_of_slow_growth():
    text = """
species, continuous, initial = 1, True, 1e-104
growth = lambda n: np.where((n > 1e-6) & (n < 1e-2), 0.01, 1.0)
"""
    final = run("simulate", text, steps=10, step_length=30).species["final_biomass"][0]
    assert np.log(final / 1e-6) == pytest.approx(0.01 * (300 - np.log(1e98)), abs=1e-3)
