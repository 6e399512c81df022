"""What rhythms and dips do to the background."""

import warnings

import mne
import numpy as np
import pytest
from helpers import make_raw, shaped_noise
from scipy.signal import welch

import mne_scalefree as sf

pytestmark = pytest.mark.filterwarnings("ignore:.*results are doubtful")


def bump(freqs, centre, sd):
    return np.exp(-((freqs - centre) ** 2) / (2 * sd**2))


def spectra(power, count, seconds, sfreq=500):
    data = 1e-5 * shaped_noise(power, (count, seconds * sfreq), sfreq)
    return make_raw(data, sfreq).compute_log_psd()


@pytest.mark.parametrize("height", [1, 2])
def test_additive_peaks_leave_the_knee_and_the_default_says_so(height):
    own = spectra(lambda f: 10**0.5 / (60 + f**2) + height * bump(f, 8, 3), 60, 30)
    options = {"model": "knee", "fmin": 1, "fmax": 200}
    additive = own.fit_aperiodic(**options, peak_model="additive")
    assert np.nanmedian(additive.knee_freq) == pytest.approx(60**0.5, rel=0.2)
    assert np.median(additive.exponent) == pytest.approx(2, abs=0.05)
    flags = own.fit_aperiodic(**options).flags
    assert np.mean(["knee under a peak" in row for row in flags]) > 0.9


def test_a_bare_knee_is_not_flagged():
    fit = spectra(lambda f: 1 / (60 + f**2), 30, 30).fit_aperiodic(model="knee")
    assert set(fit.flags) == {""}


@pytest.mark.parametrize("depth", [0, 0.4])
def test_a_dip_does_not_drag_the_background_unflagged(depth):
    def power(f):
        return f**-1.5 * 10 ** (0.7 * bump(f, 10, 1) - depth * bump(f, 6, 1.5))

    fit = spectra(power, 40, 120).fit_aperiodic(fmin=1, fmax=45)
    assert np.mean((np.abs(fit.exponent - 1.5) > 0.2) & (fit.flags == "")) <= 0.05
    assert depth or set(fit.flags) == {""}


def test_the_peaks_intervals_hold_the_truth():
    own = spectra(lambda f: f**-1.5 * 10 ** (0.7 * bump(f, 10, 1.2)), 300, 30)
    peaks = own.fit_aperiodic().peaks.query("9 < frequency < 11")
    for name, truth in {"frequency": 10, "height": 0.7, "width": 2.4}.items():
        held = (peaks[f"{name}_ci_lower"] < truth) & (truth < peaks[f"{name}_ci_upper"])
        assert 0.88 < held.mean() < 0.99


def test_an_unknown_peak_model_is_refused():
    with pytest.raises(ValueError, match="peak_model"):
        spectra(lambda f: 1 / f, 1, 10).fit_aperiodic(peak_model="sum")


def test_an_additive_fit_of_real_rest_is_close_and_reopens(real_data, tmp_path):
    raw = mne.io.read_raw(real_data / "varied" / "eyes_closed.edf", verbose="error")
    spectrum = raw.compute_log_psd()
    usual, fit = spectrum.fit_aperiodic(), spectrum.fit_aperiodic(peak_model="additive")
    assert np.median(np.abs(fit.exponent - usual.exponent)) < 0.15
    assert np.median(fit.fit_error) < 1.2 * np.median(usual.fit_error)
    fit.save(tmp_path / "fit.h5")
    again = sf.read_scalefree(tmp_path / "fit.h5")
    np.testing.assert_array_equal(again.fitted_power, fit.fitted_power)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_rhythms_added_to_real_rest_move_us_less_than_fooof(real_data):
    with warnings.catch_warnings(record=True):  # fooof resets the filters as it loads
        from fooof import FOOOFGroup

    raw = mne.io.read_raw(real_data / "varied" / "eyes_open.edf", verbose="error")
    data, sfreq = raw.get_data()[::4, :4800], 160
    freqs, power = welch(data, sfreq, nperseg=320)
    versions = [data]
    for centre in (6, 10):
        local = power[:, np.abs(freqs - centre) <= 1].mean(axis=1, keepdims=True)
        rhythm = shaped_noise(lambda f, at=centre: bump(f, at, 1), data.shape, sfreq)
        versions.append(data + np.sqrt(2.5 * local) * rhythm)
    flat = np.concatenate(versions)
    ours = make_raw(flat, sfreq).compute_log_psd().fit_aperiodic(fmin=2, fmax=30)
    peer = FOOOFGroup((1, 12), 4, 0.2, verbose=False)
    peer.fit(*welch(flat, sfreq, nperseg=320), [2, 30])
    shifts = [
        np.abs(own[1:] - own[0]).mean()
        for own in np.reshape(
            [ours.exponent, peer.get_params("aperiodic_params", "exponent")], (2, 3, -1)
        )
    ]
    assert shifts[0] < shifts[1]
