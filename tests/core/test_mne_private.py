"""These fail when MNE changes a private name that we rely on."""

import inspect

from helpers import make_epochs, power_law
from mne.time_frequency import EpochsSpectrum

from mne_scalefree.core import mne_private


def test_spectrum_state_has_mnes_keys():
    epochs = make_epochs(power_law(1.0, (2, 2, 500), 100), 100)
    theirs, ours = epochs.compute_psd(), epochs.compute_log_psd()
    assert set(vars(ours)) - set(vars(theirs)) == {"_extras", "_row_extras"}
    assert not set(vars(theirs)) - set(vars(ours))
    assert ours.__getstate__()["dims"] == theirs.__getstate__()["dims"]


def test_hooks_for_choosing_rows():
    assert "idx" in inspect.signature(EpochsSpectrum._pick_drop_channels).parameters
    assert "return_indices" in inspect.signature(EpochsSpectrum._getitem).parameters


def test_onsets_and_scalings():
    epochs = make_epochs(power_law(1.0, (2, 2, 500), 100), 100).decimate(
        2, verbose="error"
    )
    assert mne_private.epoch_onsets(epochs.shift_time(3)).tolist() == [0, 5]
    assert mne_private.display_scaling("eeg") == 1e6
    assert mne_private.si_unit("grad") == "T/m"
