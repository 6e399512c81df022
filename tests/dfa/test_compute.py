import antropy
import mne
import numpy as np
import pytest
from helpers import make_raw, power_law
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import hilbert

import mne_scalefree as sf
from mne_scalefree.simulation import simulate_fgn

LENGTHS = np.array([7, 16, 45, 170, 400, 1100])


def plain(stretches, length, order=1, integrate=True, overlap=0):
    """Detrend one window at a time."""
    step, squares = length - int(overlap * length), []
    t = np.vander(np.linspace(-1, 1, length), order + 1)
    for x in stretches:
        if len(x) >= length:
            windows = np.lib.stride_tricks.sliding_window_view(x, length)[::step]
            y = windows - windows[:, :1]
            y = (y.cumsum(axis=1) if integrate else y).T
            squares.append(((y - t @ np.linalg.lstsq(t, y)[0]) ** 2).mean(axis=0))
    return np.sqrt(np.concatenate(squares).mean())


def white(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


@pytest.mark.parametrize("order", [1, 2, 5])
@pytest.mark.parametrize("integrate", [True, False])
@pytest.mark.parametrize("overlap", [0, 0.5, 0.95])
@pytest.mark.parametrize("block", [2**20, 2500])
def test_the_plain_version_around_gaps(order, integrate, overlap, block, monkeypatch):
    monkeypatch.setattr("mne_scalefree.core.signal.sources.BLOCK_SAMPLES", block)
    x = power_law(1.5, (1, 12000), 100)
    x[0, 7777] = np.nan
    raw = make_raw(x, 100).set_annotations(mne.Annotations([13], [2], ["BAD"]))
    options = {"order": order, "integrate": integrate, "overlap": overlap}
    dfa = raw.compute_dfa(scales=LENGTHS / 100, **options)
    stretches = x[0, :1300], x[0, 1500:7777], x[0, 7778:]
    expected = [plain(stretches, n, **options) for n in LENGTHS]
    assert_allclose(dfa.fluctuations[0], expected, rtol=1e-8)
    assert_allclose(dfa.alpha, np.polyfit(np.log(LENGTHS), np.log(expected), 1)[0])
    assert_allclose(dfa.r_squared, np.corrcoef(np.log([LENGTHS, expected]))[0, 1] ** 2)


@pytest.mark.parametrize("exponent", [0, 1, 2, 3])
def test_antropy(exponent):
    x = power_law(exponent, (15000,), 500)
    lengths = np.unique((4 * 1.2 ** np.arange(33)).astype(int))
    alpha = sf.dfa_array(x, 500, scales=lengths / 500).alpha
    assert_allclose(alpha, antropy.detrended_fluctuation(x), atol=1e-8)


@pytest.mark.parametrize("integrate", [True, False])
@pytest.mark.parametrize("case", ["offset", "drift", "hours", "smooth"])
def test_precision(case, integrate):
    x = {
        "offset": lambda: white(50_000) + 1e9,
        "drift": lambda: white(50_000) + 100 * np.arange(50_000),
        "hours": lambda: white(3_600_000).cumsum(),
        "smooth": lambda: white(50_000).cumsum().cumsum().cumsum(),
    }[case]()
    lengths = [4, 9, 90, 100, 2300, 12000]
    dfa = sf.dfa_array(x, 1, scales=lengths, integrate=integrate, verbose="error")
    expected = [plain([x], n, integrate=integrate) for n in lengths]
    assert_allclose(dfa.fluctuations, expected, rtol=1e-6)


@pytest.mark.parametrize("integrate", [True, False])
def test_windows_that_end_with_a_tile_or_span_several(integrate):
    x, lengths = white(20_481).cumsum(), [3, 4, 512, 1023, 1024, 1025, 2048, 5120]
    options = {"integrate": integrate, "overlap": 0.95}
    dfa = sf.dfa_array(x, 1, scales=lengths, **options, verbose="error")
    expected = [plain([x], n, **options) for n in lengths]
    assert_allclose(dfa.fluctuations, expected, rtol=1e-6)


def test_noise_and_walks():
    noise = white(60, 10_000)
    for x, integrate, alpha in (
        (noise, True, 0.5),
        (noise.cumsum(axis=1), True, 1.5),
        (noise.cumsum(axis=1), False, 0.5),
    ):
        found = sf.dfa_array(x, 250, integrate=integrate).alpha.mean()
        assert_allclose(found, alpha, atol=0.02)
        exponent = sf.alpha_to_exponent(alpha, integrate=integrate)
        assert exponent == (0 if x is noise else 2)
        assert sf.exponent_to_alpha(exponent, integrate=integrate) == alpha


@pytest.mark.parametrize("hurst", [0.2, 0.4, 0.7, 0.9])
def test_hurst_exponents_and_their_errors(hurst):
    x = simulate_fgn(30, 250, hurst=hurst, size=400, random_state=0)
    dfa = sf.dfa_array(x, 250)
    assert_allclose(dfa.alpha.mean(), hurst, atol=0.015)
    held = (dfa.alpha_ci[:, 0] < hurst) & (hurst < dfa.alpha_ci[:, 1])
    assert 0.91 < held.mean() < 0.99
    scatter = np.log(dfa.fluctuations).std(axis=0)
    assert_allclose(dfa.relative_errors.mean(axis=0), scatter, rtol=0.45)


@pytest.mark.parametrize("band", [(1, 4), (8, 13), (30, 80)])
def test_the_envelope_of_white_noise(band):
    alpha = sf.dfa_array(white(60, 45_000), 250, band=band).alpha
    assert_allclose(alpha.mean(), 0.5, atol=0.05)


def test_the_envelope_is_mnes(monkeypatch):
    x = power_law(1.0, (1, 60_000), 100) + 50
    monkeypatch.setattr("mne_scalefree.core.signal.sources.BLOCK_SAMPLES", 7000)
    dfa = make_raw(x, 100).compute_dfa(band=(8, 13), scales=[2, 5, 10])
    trim = len(mne.filter.create_filter(None, 100, 8, 13)) // 2
    envelope = np.abs(hilbert(mne.filter.filter_data(x[0] - 50, 100, 8, 13)))[
        trim:-trim
    ]
    expected = [plain([envelope], n) for n in (200, 500, 1000)]
    assert_allclose(dfa.fluctuations[0], expected, rtol=0.003)


def test_scales_with_too_few_windows():
    x = white(2, 4000)
    x[1, 500::700] = np.nan
    with pytest.warns(RuntimeWarning, match="the 1 longer ones are not used"):
        dfa = sf.dfa_array(x, 100, scales=[0.1, 0.3, 1, 3, 8, 11])
    assert_array_equal(np.isnan(dfa.fluctuations), [[0] * 5, [0] * 4 + [1]])
    assert dfa.alpha[1] == dfa.fit_alpha(max_scale=3).alpha[1]
    with pytest.warns(RuntimeWarning, match="1 too short"):
        assert np.isnan(dfa.fit_alpha(min_scale=1).alpha).tolist() == [False, True]


@pytest.mark.parametrize("sfreq", [1, 99.4, 10_000])
@pytest.mark.parametrize("n_times", [3, 20, 50, 200, 5000])
def test_default_scales_suit_any_signal(sfreq, n_times):
    dfa = sf.dfa_array(white(200, n_times), sfreq, verbose="error")
    assert set(dfa.status) == {"ok" if n_times >= 50 else "too short"}
    assert n_times < 50 or abs(dfa.alpha.mean() - 0.5) < 0.12
    assert dfa.fit_crossover(verbose="error").status.shape == (200,)


def test_a_ramp_has_no_fluctuation():
    with pytest.warns(RuntimeWarning, match="1 flat"):
        assert np.isnan(sf.dfa_array(np.arange(999) / 7, 10, integrate=False).alpha)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scales": [16, 32, 64]}, "the longest here is 2.5 s"),
        ({"scales": [0.01, 0.1, 1]}, "at least 0.03 s"),
        ({"band": (8, 60)}, "below the Nyquist"),
        ({"order": 0}, "from 1 to 5"),
        ({"overlap": 50}, "must be a fraction"),
    ],
)
def test_impossible_options(options, message):
    with pytest.raises(ValueError, match=message):
        sf.dfa_array(white(1000), 100, **options)


def test_a_band_that_was_filtered_out():
    with pytest.warns(RuntimeWarning, match="passband of 0-20 Hz"):
        make_raw(white(1, 15_000), 250).filter(None, 20).compute_dfa(band=(60, 80))
