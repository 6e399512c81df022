import mne
import numpy as np
import pytest
from helpers import make_epochs, make_raw, shaped_noise
from numpy.testing import assert_allclose

SFREQ, N_CHANNELS = 250, 30
TIMES = np.arange(SFREQ) / SFREQ


def background(n_epochs, exponent=1.0):
    shape = n_epochs, N_CHANNELS, 2 * SFREQ
    return shaped_noise(lambda f: 1e-11 * f**-exponent, shape, SFREQ)[..., :SFREQ]


def response(n_epochs, gain_sd, jitter):
    rng, shape = np.random.default_rng(1), (n_epochs, N_CHANNELS, 1)
    times = TIMES - rng.normal(0, jitter, shape)
    early, late = (
        np.exp(-0.5 * ((times - c) / s) ** 2) for c, s in ((0.3, 0.025), (0.5, 0.06))
    )
    return 1e-6 * rng.normal(1, gain_sd, shape) * (10 * late - 8 * early)


def exponent(data, **options):
    epochs = mne.EpochsArray(data, mne.create_info(N_CHANNELS, SFREQ, "eeg"))
    spectrum = epochs.compute_log_psd(fmin=2, fmax=25, **options).average()
    return -np.polyfit(np.log10(spectrum.freqs), np.log10(spectrum.data).T, 1)[0].mean()


@pytest.mark.parametrize(("gain_sd", "jitter"), [(0, 0), (0.5, 0), (0.5, 0.02)])
def test_a_response_fakes_no_change_and_hides_none(gain_sd, jitter):
    wave, before = response(100, gain_sd, jitter), exponent(background(100))
    assert exponent(background(100) + wave) - before > 0.3
    for change in (0, 0.2):
        after = exponent(background(100, 1 + change) + wave, remove_evoked=True)
        assert after - before == pytest.approx(change, abs=0.05)


@pytest.mark.parametrize("n_epochs", [4, 12, 60])
def test_the_count_of_epochs_leaves_no_bias(n_epochs):
    noise = background(2 * n_epochs, 0)
    signs = np.resize([5, -5], len(noise))[:, np.newaxis, np.newaxis]  # by condition
    epochs = make_epochs(noise + signs * response(len(noise), 0, 0), SFREQ)
    before = epochs.get_data()
    power = epochs.compute_log_psd(fmin=3, remove_evoked=True).data
    assert power.mean() == pytest.approx(1e-11, rel=0.04)
    np.testing.assert_array_equal(epochs.get_data(), before)


def test_a_bad_row_or_a_lone_epoch_spoils_only_itself():
    data = background(21) + 5 * response(21, 0, 0)
    data[2, 0, 100] = np.nan
    epochs = make_epochs(data, SFREQ)[[*range(0, 21, 2), 1]]
    with pytest.warns(RuntimeWarning, match="1 non-finite, 30 too few epochs"):
        spectrum = epochs.compute_log_psd(remove_evoked=True)
    assert np.isfinite(spectrum.data).all(axis=-1).sum() == 11 * N_CHANNELS - 1
    with pytest.raises(ValueError, match="remove_evoked needs Epochs"):
        make_raw(data[0], SFREQ).compute_log_psd(remove_evoked=True)


def test_epochs_need_not_be_loaded():
    raw = make_raw(np.hstack(background(40) + response(40, 0.5, 0.02)), SFREQ)
    epochs = mne.make_fixed_length_epochs(raw)
    lazy = epochs.compute_log_psd(tmin=0.1, remove_evoked=True)
    loaded = epochs.load_data().compute_log_psd(tmin=0.1, remove_evoked=True, n_jobs=2)
    assert_allclose(lazy.data, loaded.data, rtol=1e-9)
