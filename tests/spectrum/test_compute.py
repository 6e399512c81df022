import mne
import numpy as np
import pytest
from helpers import make_epochs, make_raw, power_law
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import get_window, welch

import mne_scalefree as sf


def direct_sum(x, sfreq, freqs, length, window="hann", remove_dc=True):
    taper = get_window(window, length)
    parts = np.lib.stride_tricks.sliding_window_view(x, length)[:: length - length // 2]
    if remove_dc:
        parts = parts - parts.mean(axis=1, keepdims=True)
    turns = np.outer(np.arange(length, dtype=np.longdouble), freqs) / sfreq % 1
    sums = (parts * taper) @ np.exp(-2j * np.pi * turns.astype(float))
    return 2 * (np.abs(sums) ** 2).mean(axis=0) / (sfreq * taper @ taper)


@pytest.mark.parametrize("window", ["hann", "hamming", "boxcar"])
@pytest.mark.parametrize(("sfreq", "length"), [(500, 4096), (999.412, 1777), (50, 9)])
def test_point_equals_direct_sum_on_steep_spectrum(sfreq, length, window):
    x = power_law(4.0, (15000,), sfreq)
    freqs = np.geomspace(0.01, sfreq / 2.0001, 400)
    psd, _ = sf.psd_array_log(
        x,
        sfreq,
        freqs=freqs,
        method="point",
        segment_duration=length / sfreq,
        window=window,
    )
    assert_allclose(psd, direct_sum(x, sfreq, freqs, length, window), rtol=1e-6)


def test_point_keeps_the_mean_if_asked():
    x = 5 + power_law(1.0, (3000,), 100)
    freqs = np.geomspace(0.05, 40, 50)
    options = {"freqs": freqs, "method": "point", "segment_duration": 4}
    psd, _ = sf.psd_array_log(x, 100, remove_dc=False, **options)
    assert_allclose(psd, direct_sum(x, 100, freqs, 400, remove_dc=False), rtol=1e-6)


@pytest.mark.parametrize(("n_fft", "overlap"), [(512, 0.5), (501, 0), (500, 0.75)])
def test_point_equals_mne_on_its_grid(n_fft, overlap):
    raw = make_raw(power_law(2.0, (3, 9000), 250), 250)
    theirs = raw.compute_psd(n_fft=n_fft, n_overlap=int(overlap * n_fft))
    ours = raw.compute_log_psd(
        freqs=theirs.freqs,
        method="point",
        segment_duration=n_fft / 250,
        overlap=overlap,
        window="hamming",
    )
    assert_allclose(ours.data, theirs.data, rtol=1e-7)


def test_band_is_the_mean_of_a_fine_welch_spectrum():
    x = power_law(1.0, (25000,), 250)
    spectrum = make_raw(x[np.newaxis], 250).compute_log_psd(segment_duration=4)
    freqs, fine = welch(x, 250, nperseg=1000, nfft=64000)
    expected = [
        fine[(freqs >= a) & (freqs <= b)].mean() for a, b in spectrum.band_edges
    ]
    assert_allclose(spectrum.data[0], expected, rtol=0.04)
    assert np.diff(spectrum.band_edges).min() == pytest.approx(1 / 4)
    assert_allclose(np.diff(np.log10(spectrum.freqs)), 1 / 50, rtol=0.01)


def test_band_conserves_the_power_of_a_sine_between_its_frequencies():
    x = 3 * np.sin(2 * np.pi * 41.37 * np.arange(20000) / 200)
    spectrum = make_raw(x[np.newaxis], 200).compute_log_psd(fmin=10, fmax=90, n_freqs=9)
    assert spectrum.data[0] @ np.diff(spectrum.band_edges)[:, 0] == pytest.approx(4.5)


def test_band_is_exact_far_down_a_steep_spectrum():
    psd, freqs = sf.psd_array_log(power_law(4.0, (40, 60000), 1000), 1000, fmin=20)
    assert_allclose(psd.mean(axis=0)[:-1] * freqs[:-1] ** 4, 1, atol=0.08)


def test_normalize_divides_by_the_integral():
    x = power_law(1.0, (2, 9000), 200) * [[1], [1e-6]]
    plain, freqs = sf.psd_array_log(x, 200)
    normalized, _ = sf.psd_array_log(x, 200, normalize=True)
    assert_allclose(normalized, plain / np.trapezoid(plain, freqs)[:, None], rtol=2e-3)


def test_raw_epochs_arrays_and_threads_agree(monkeypatch):
    monkeypatch.setattr("mne_scalefree.core.signal.sources.BLOCK_SAMPLES", 5000)
    data = power_law(1.5, (7, 3, 2000), 100)
    kept = data.copy()
    spectrum = make_epochs(data, 100).compute_log_psd()
    assert_array_equal(
        spectrum.data, make_epochs(data, 100).compute_log_psd(n_jobs=3).data
    )
    assert_allclose(spectrum.data, sf.psd_array_log(data, 100)[0], rtol=1e-12)
    assert_allclose(
        spectrum.data[4], make_raw(data[4], 100).compute_log_psd().data, 1e-12
    )
    assert_array_equal(data, kept)


def test_times_count_as_in_mne():
    data = power_law(1.0, (1, 6000), 100)
    raw = make_raw(data, 100, first_samp=777)
    expected = sf.psd_array_log(data[:, 1000:4001], 100)[0]
    assert_allclose(raw.compute_log_psd(tmin=10, tmax=40).data, expected)
    epochs = mne.EpochsArray(data[np.newaxis], raw.info, tmin=-10)
    assert_allclose(epochs.compute_log_psd(tmin=0, tmax=30).data[0], expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fmax": 51}, "Nyquist frequency, 50 Hz"),
        ({"fmin": 0}, "fmin must be finite and above 0"),
        ({"fmin": 30, "fmax": 20}, "fmin must be below fmax"),
        ({"fmin": np.nan}, "fmin must be a number"),
        ({"n_freqs": 1}, "n_freqs must be a whole number from 2"),
        ({"n_freqs": 10**9}, "n_freqs"),
        ({"freqs": [3, 2]}, "strictly ascending"),
        ({"freqs": [0, 2]}, "above 0 Hz"),
        ({"freqs": [1, 2], "fmin": 1}, "not both"),
        ({"method": "welch"}, "'band', 'point'"),
        ({"segment_duration": 31}, "the signal's 30 s"),
        ({"overlap": 50}, "overlap must be a fraction"),
        ({"window": "nope"}, "window must be"),
        ({"tmin": 40}, "select nothing"),
        ({"picks": "Oz"}, "'Oz' does not fit"),
        ({"n_jobs": 0}, "n_jobs must be"),
    ],
)
def test_impossible_options_name_their_cause(options, message):
    with pytest.raises(ValueError, match=message):
        make_raw(power_law(1.0, (2, 3000), 100), 100).compute_log_psd(**options)


def test_wrong_inputs():
    with pytest.raises(TypeError, match="Raw or Epochs"):
        sf.compute_log_psd(np.ones((2, 100)))
    with pytest.raises(TypeError, match="real numbers"):
        sf.psd_array_log(np.ones(100, complex), 100)
    with pytest.raises(ValueError, match="too short"):
        sf.psd_array_log(np.arange(5), 100)


@pytest.mark.parametrize(
    ("exponent", "duration", "slope"), [(2, 7.5, -2.6), (2, 15, -2.2), (3, 7.5, -5.2)]
)
def test_the_leakage_that_the_manual_states(exponent, duration, slope):
    x = power_law(exponent, (60, 3840 * 16), 128).reshape(-1, 3840)
    psds, freqs = sf.psd_array_log(x, 128, segment_duration=duration, fmin=0.2)
    fit = sf.range_slopes_array(psds, freqs, ranges=[(0.2, 0.5)])
    assert_allclose(fit.slopes.mean(), slope, atol=0.1)


def test_a_low_fmin_lengthens_the_windows():
    raw = make_raw(power_law(1.0, (8, 120000), 100), 100)
    spectrum = raw.compute_log_psd(fmin=0.02)
    assert spectrum.segment_duration == 75
    assert_allclose(spectrum.data[:, 0].mean(), 1 / 0.02, rtol=0.25)
    with pytest.warns(RuntimeWarning, match="windows of 8 s resolve none below"):
        raw.compute_log_psd(fmin=0.02, segment_duration=8)
    with pytest.warns(RuntimeWarning, match="windows of 20 s resolve none below"):
        raw.compute_log_psd(fmin=0.02, tmax=20)


def test_longer_windows_still_fit_between_bad_spans():
    raw = make_raw(power_law(1.0, (2, 12000), 100), 100)
    raw.set_annotations(mne.Annotations(np.arange(0, 120, 12), 0.5, "BAD"))
    with pytest.warns(RuntimeWarning, match="windows of 11.5 s resolve none below"):
        assert (raw.compute_log_psd(fmin=0.1).status == "ok").all()
