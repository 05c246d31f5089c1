import numpy as np
import pytest
from numpy.testing import assert_allclose

from fluxcoex import InputError, metrics

# Variances 1, 4 and 0; covariance −1; the total is 11, 8, 11, with variance 3.
BIOMASS = np.array([[1, 5, 5], [2, 1, 5], [3, 3, 5]])


def test_values_worked_by_hand():
    assert metrics.cv(BIOMASS) == pytest.approx(3**0.5 / 10)
    assert metrics.loreau_phi(BIOMASS) == pytest.approx(3 / 9)
    assert metrics.variance_ratio(BIOMASS) == pytest.approx(3 / 5)
    assert metrics.gross_eta(BIOMASS) == pytest.approx(-0.5)  # over the two species that vary


def test_zeta_weighs_competitors_by_row():
    zeta = metrics.species_synchrony(BIOMASS, [[9, 2, 9], [3, 9, 9], [9, 9, 9]])
    assert_allclose(zeta, [2 * 2 * -0.5, 3 * 1 * -0.5, np.nan])


def test_limits_of_synchrony():
    wave = np.sin(np.arange(20))
    together, opposed = np.c_[wave, 2 * wave], np.c_[wave, -wave]
    assert [metrics.loreau_phi(together), metrics.gross_eta(together)] == pytest.approx([1, 1])
    assert [metrics.loreau_phi(opposed), metrics.gross_eta(opposed)] == pytest.approx([0, -1])


def test_constants_have_no_synchrony():
    constant = np.full((7, 3), 0.1)
    assert np.isnan([metrics.loreau_phi(constant), metrics.gross_eta(constant)]).all()


@pytest.mark.parametrize("biomass", [[[1, 2]], [[1, np.nan], [2, 3]], [["a", 1], ["b", 2]]])
def test_bad_input_is_refused(biomass):
    with pytest.raises(InputError, match="biomass"):
        metrics.loreau_phi(biomass)
