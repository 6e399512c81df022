import os
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_scalefree as sf

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(BENCHMARKS)
    monkeypatch.setattr("os.environ", dict(os.environ))  # the script limits threads
    return runpy.run_path(str(BENCHMARKS / "lvd_readings.py"))


@pytest.fixture
def dsi():
    return sf.dsi_array(np.random.default_rng(0).gamma(2, 1, 200))


def plain_spec_ls(t, y):
    """Follow the formulas of R's spec.ls for 512 points, one frequency at a time."""
    y = y - np.polyval(np.polyfit(t, y, 1), t)
    for j in range(1, 52):
        y[[j - 1, -j]] *= (1 - np.cos(np.pi * (2 * j - 1) / 102)) / 2

    def power(f):
        w = 2 * np.pi * f
        tau = np.arctan(np.sin(w * t).sum() / np.cos(w * t).sum()) / (2 * f)
        waves = np.cos(w * (t - tau)), np.sin(w * (t - tau))
        return sum((y @ x) ** 2 / (x @ x) for x in waves) / 2 / 0.875

    first = (power(2 / 512) + power(1)) / 2
    return np.array([first, *(power(k / 512) for k in range(2, 257))])


def test_the_search_holds_the_packages_reading(script, dsi):
    reading, divisor = script["OURS"]
    found = script["run"]([dsi.get_density()[::-1]], reading)[divisor]
    expected = dsi.n_peaks, dsi.area, dsi.get_periodogram()[0].max()
    assert_allclose([found.peaks, found.integrated_area, found.median_top], expected)


@pytest.mark.parametrize("scale", [1e-4, 0.1, 10])
def test_the_closest_reading_equals_a_plain_version(script, dsi, scale):
    density, sizes = dsi.get_density()
    density, sizes = density / scale, sizes * scale
    reading, divisor = script["CLOSEST"]
    power = script["periodograms"]((sizes, density), reading)[0][divisor]
    expected = plain_spec_ls(sizes, np.log(density)) / sizes.var(ddof=1)
    assert_allclose(power, expected, rtol=1e-3)
