import mne
import numpy as np
import pytest
from helpers import shaped_noise
from numpy.testing import assert_allclose

import mne_scalefree as sf

SFREQ, INFO = 250, mne.create_info(100, 250, "mag")


def room(f):
    return 1e-26 * (1 / f + 0.03)


def recording(power, seconds, seed):
    return mne.io.RawArray(
        shaped_noise(power, (100, seconds * SFREQ), SFREQ, seed), INFO
    )


@pytest.fixture(scope="module")
def spectrum():
    def power(f):
        return 3e-25 / f**2 * (1 + 4 * np.exp(-((f - 10) ** 2) / 2)) + room(f)

    return recording(power, 200, 0).compute_log_psd()


@pytest.mark.parametrize("is_ours", [True, False])
def test_a_known_exponent_comes_back(spectrum, is_ours, tmp_path):
    empty = recording(room, 120, 1).reorder_channels(INFO["ch_names"][::-1])
    noise = (
        empty.compute_log_psd()
        if is_ours
        else empty.compute_psd(fmax=80, window="hann")
    )
    assert spectrum.fit_aperiodic(verbose="error").exponent.mean() < 1.75
    spectrum.fit_aperiodic(noise=noise).save(tmp_path / "a.h5")
    fit = sf.read_scalefree(tmp_path / "a.h5")
    assert fit.exponent.mean() == pytest.approx(2, abs=0.02)
    assert ((fit.exponent_ci[:, 0] < 2) & (fit.exponent_ci[:, 1] > 2)).mean() > 0.89
    assert np.median(fit.noise_freq) == pytest.approx(19.1, rel=0.1)
    assert np.nanmean(fit.flattened[:, fit.freqs > 30]) == pytest.approx(0, abs=0.01)
    assert "Empty room" in fit.plot().axes[0].get_legend_handles_labels()[1]


def test_arrays():
    freqs = np.arange(1, 100, 0.5)
    fit = sf.aperiodic_array(3e-25 / freqs**2 + room(freqs), freqs, noise=room(freqs))
    assert_allclose([fit.exponent, fit.offset], [2, np.log10(3e-25)], atol=0.01)


def test_a_room_that_does_not_fit(spectrum):
    empty = recording(room, 30, 1)
    with pytest.warns(RuntimeWarning, match="noise exceeds spectrum"):
        spectrum.fit_aperiodic(noise=4 * room(spectrum.freqs))
    for noise, message in (
        (empty.compute_log_psd(picks=[0, 1]), "noise lacks the channels 2, 3"),
        (empty.compute_psd("multitaper"), "computed as the spectrum was"),
        (empty.compute_log_psd(fmax=20), "noise has no value at"),
        (np.ones(3), "must have the shape"),
    ):
        with pytest.raises(ValueError, match=message):
            spectrum.fit_aperiodic(noise=noise, fmax=40)
    with pytest.raises(TypeError, match="spectrum of an empty room, got RawArray"):
        spectrum.fit_aperiodic(noise=empty)
