import numpy as np
import pytest
from helpers import shaped_noise
from numpy.testing import assert_allclose
from scipy.signal import find_peaks, lombscargle
from scipy.stats import gaussian_kde

import mne_scalefree as sf

SMOOTH = {
    "lognormal": lambda rng, shape: rng.lognormal(0, 1, shape),
    "gamma": lambda rng, shape: rng.gamma(2, 1, shape),
    "pareto": lambda rng, shape: 1 + rng.pareto(1, shape),
}


@pytest.mark.parametrize("count", ["deflections", "samples"])
def test_density_and_periodogram_equal_scipys(count):
    lvd = sf.lvd_array(
        shaped_noise(lambda f: 1 / (3 + f), (40_000,), 250), 250, count=count
    )
    dsi, events = lvd.compute_dsi(), lvd.events
    sizes = np.repeat(events["size"], events["n_beyond"] if count == "samples" else 1)
    spread = min(sizes.std(), np.ptp(np.percentile(sizes, [25, 75])) / 1.34)
    width = 0.9 * spread * len(sizes) ** -0.2
    density, grid = dsi.get_density()
    assert_allclose(grid[[0, -1]], [sizes.min() - 3 * width, sizes.max() + 3 * width])
    exact = gaussian_kde(sizes, width / sizes.std())(grid)
    assert_allclose(density, exact, atol=0.003 * exact.max())
    power, frequencies = dsi.get_periodogram()
    y, t = density[grid > 0], np.log(grid[grid > 0])
    expected = lombscargle(t, y - y.mean(), 2 * np.pi * frequencies) / y.var(ddof=1)
    assert_allclose(power, expected, rtol=1e-6)
    threshold = np.log(1024 / 0.01)
    assert dsi.n_peaks == len(find_peaks(expected, threshold)[0]) > 0
    assert_allclose(dsi.area, (expected - threshold).clip(0).sum() / 64)


@pytest.mark.parametrize("name", SMOOTH)
@pytest.mark.parametrize(("count", "n_events"), [(1000, 50), (1000, 200), (200, 5000)])
def test_smooth_sizes_fool_only_our_reading_of_the_paper(name, count, n_events):
    dsi = sf.dsi_array(SMOOTH[name](np.random.default_rng(0), (count, n_events)))
    assert (dsi.p_value < 0.05).mean() <= 0.07
    assert (dsi.area > 0).mean() > 0.99


@pytest.mark.parametrize("name", SMOOTH)
@pytest.mark.parametrize("ratio", [1.6, 2])
def test_a_planted_ripple(name, ratio):
    rng = np.random.default_rng(0)
    sizes = SMOOTH[name](rng, (300, 320))
    phases = 2 * np.pi * (np.log(sizes) / np.log(ratio) + rng.random((300, 1)))
    sizes[1.6 * rng.random(sizes.shape) > 1 + 0.6 * np.cos(phases)] = np.nan
    dsi = sf.dsi_array(sizes)
    assert (
        (dsi.p_value < 0.05) & (abs(dsi.scaling_ratio / ratio - 1) < 0.05)
    ).mean() > 0.85


def test_a_lattice_gives_its_ratio_and_not_a_harmonic():
    rng = np.random.default_rng(0)
    dsi = sf.dsi_array(
        3.0 ** rng.integers(0, 6, (20, 300)) * rng.lognormal(0, 0.02, 300)
    )
    assert (dsi.p_value < 1e-4).all()
    assert_allclose(dsi.scaling_ratio, 3, rtol=0.05)


@pytest.mark.parametrize("alpha", [0, 30])
@pytest.mark.parametrize("step", [1e-6, 0.5])
def test_short_deflections_and_adc_steps_are_no_dsi(alpha, step):
    power = lambda f: 1 + alpha * np.exp(-0.5 * (f - 10) ** 2)  # noqa: E731
    x = shaped_noise(power, (300, 30_000), 100)
    dsi = sf.lvd_array(np.round(x / x.std() / step), 100).compute_dsi()
    assert (dsi.p_value < 0.05).mean() <= 0.07


def test_degenerate_sizes():
    dsi = sf.dsi_array([[2.0] * 60, [1.0] * 30 + [50.0] * 30, [1.0] * 59 + [1e12]])
    assert np.isfinite([dsi.p_value, dsi.area]).all()
    assert dsi.p_value[0] == 1
    with pytest.raises(ValueError, match="above 0"):
        sf.dsi_array([1, 0, 2])


def test_the_real_night_and_its_surrogates(night):
    epochs = sf.make_stage_epochs(night, duration=60)[["W", "N2"]]
    assert (epochs.compute_lvd().compute_dsi(pool="stage").p_value > 0.05).all()
    sizes = np.abs(np.fft.rfft(night.get_data()[0, :2_560_000].reshape(50, -1)))
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random((6, *sizes.shape)))
    dsi = sf.lvd_array(np.fft.irfft(sizes * phases), 128).compute_dsi(verbose="error")
    assert (dsi.p_value[dsi.status == "ok"] < 0.05).mean() <= 0.07
