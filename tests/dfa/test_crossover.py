import mne
import numpy as np
import pytest
from helpers import make_raw, power_law, shaped_noise
from numpy.testing import assert_allclose

import mne_scalefree as sf
from mne_scalefree.dfa.power_laws import expected_log_fluctuations
from mne_scalefree.simulation import simulate_fbm, simulate_fgn

NULLS = {
    "fgn": (lambda n, t: simulate_fgn(t, 250, hurst=0.2, size=n, random_state=0), True),
    "white": (lambda n, t: simulate_fgn(t, 250, size=n, random_state=0), True),
    "pink": (lambda n, t: power_law(1.0, (n, t * 250), 250), True),
    "walk": (lambda n, t: simulate_fbm(t, 250, size=n, random_state=0), True),
    "fbm": (
        lambda n, t: simulate_fbm(t, 250, hurst=0.3, size=n, random_state=0),
        False,
    ),
    "steep": (lambda n, t: power_law(2.5, (n, t * 250), 250), False),
    "saturated": (lambda n, t: power_law(3.0, (n, t * 250), 250), True),
}


@pytest.mark.parametrize("name", NULLS)
@pytest.mark.parametrize(("count", "duration"), [(400, 10), (20, 600)])
def test_pure_power_laws_have_no_bend(name, count, duration):
    simulate, integrate = NULLS[name]
    fit = sf.dfa_array(
        simulate(count, duration), 250, integrate=integrate
    ).fit_crossover()
    assert fit.has_crossover.mean() <= 0.05


def test_the_short_scale_bias_of_white_noise():
    lengths = np.array([4, 6, 10, 30, 1000])
    flat = expected_log_fluctuations(tuple(lengths), 1, True)[0][75]
    exact = np.log((lengths**2 - 4) / (15 * lengths)) / 2
    assert_allclose(flat - flat[-1], exact - exact[-1], atol=0.005)


@pytest.mark.parametrize("exponents", [(0, 2), (1.6, 0.4)])
def test_a_planted_bend(exponents):
    power = lambda f: (f / 5) ** -np.where(f < 5, *exponents)  # noqa: E731
    fit = sf.dfa_array(shaped_noise(power, (40, 30_000), 250), 250).fit_crossover()
    assert fit.has_crossover.mean() > 0.9
    expected = sf.exponent_to_alpha(exponents[::-1])
    assert_allclose([fit.alpha1.mean(), fit.alpha2.mean()], expected, atol=0.17)
    assert 0.15 < np.median(fit.crossover) < 0.6


@pytest.mark.parametrize("freq", [5, 10, 20])
def test_a_rhythm_puts_the_bend_near_its_period(freq):
    x = simulate_fbm(20, 500, hurst=0.2, random_state=0)
    x += 50 * np.sin(2 * np.pi * freq * np.arange(len(x)) / 500)
    fit = sf.dfa_array(x, 500, integrate=False).fit_crossover()
    assert fit.has_crossover
    assert_allclose(fit.crossover_freq, freq, rtol=0.4)


def test_the_papers_errors_and_search():
    x = 1e-5 * power_law(2.0, (2500,), 250)
    dfa = sf.dfa_array(x, 250, integrate=False)
    fit, lengths = dfa.fit_crossover(noise_level=1e-8), dfa.scales * 250
    noise = np.random.default_rng(1).normal(0, 1e-8, (500, len(x)))
    noisy = sf.dfa_array(x + noise, 250, integrate=False).fluctuations
    assert_allclose(fit.relative_errors, np.log(noisy).std(axis=0), rtol=0.15)
    u, v, w = np.log(lengths), np.log(dfa.fluctuations), 1 / fit.relative_errors
    errors = [
        sum(np.polyfit(u[s], v[s], 1, w=w[s], full=True)[1][0] for s in np.s_[:k, k:])
        for k in range(3, len(u) - 2)
    ]
    expected = np.sqrt(np.array(errors) / (len(u) - 4))
    assert_allclose(fit.error_curve[2:-2], expected)
    assert_allclose(fit.fit_error, expected.min())


def test_options_and_plots():
    raw = make_raw(power_law(2.0, (2, 3000), 100), 100)
    dfa = raw.compute_dfa()
    with pytest.raises(ValueError, match="integrate=False"):
        dfa.fit_crossover(noise_level=1e-6)
    with pytest.raises(ValueError, match="0.0109 to 0.0487 s holds 2"):
        dfa.fit_crossover(regions="paper")
    with pytest.raises(ValueError, match="two ascending ranges"):
        dfa.fit_crossover(regions=[(1, 2), (0.1, 0.5)])
    assert len(dfa.fit_crossover().plot_with_spectrum(raw.compute_psd()).axes) == 3


def test_real_rest_has_the_papers_two_regions(real_data):
    for path in sorted((real_data / "rest").glob("*.edf")):
        dfa = mne.io.read_raw(path).compute_dfa(picks=range(19), integrate=False)
        with pytest.warns(RuntimeWarning, match="filter in range"):  # all are filtered
            fixed = dfa.fit_crossover(regions="paper")
            free = dfa.fit_crossover(max_scale=2)
        assert (fixed.alpha1 > fixed.alpha2 + 0.5).all()
        assert free.has_crossover.all()
        assert 7 < np.median(free.crossover_freq) < 25
