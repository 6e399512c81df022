import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_scalefree.core.passband.numerics import grid_steps, median, softplus


@pytest.mark.parametrize("count", [2, 7, 8])
def test_medians_and_steps_are_numpys(count):
    values = np.random.default_rng(0).standard_normal((3, count))
    assert_array_equal(grid_steps(values[0]), np.gradient(values[0]))
    values[1, 0], values[2, 1] = np.nan, np.inf
    assert_array_equal(median(values), np.median(values, axis=1))
    assert_array_equal([median(row) for row in values], np.median(values, axis=1))


def test_softplus_never_overflows():
    z = np.r_[-1e4, np.linspace(-50, 50, 101), 1e4]
    assert_allclose(softplus(z), np.logaddexp(0, z), rtol=1e-15, atol=3e-16)
