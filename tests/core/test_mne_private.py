"""These fail when MNE changes a private name that we rely on."""

import inspect

import mne
import numpy as np
from helpers import make_epochs, power_law, write_edf
from mne.time_frequency import EpochsSpectrum

from mne_scalefree.core.recording import mne_private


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


def test_channels_are_traced_to_their_file(tmp_path):
    channels = ("A", 100, "LP:30Hz"), ("B", 200, "LP:70Hz"), ("C", 50, "LP:20Hz")
    path = write_edf(tmp_path / "a.edf", *channels, seconds=4)
    raw = mne.io.read_raw(path, exclude=["A"], verbose="error").pick(["C", "B"])
    for inst in (raw, mne.make_fixed_length_epochs(raw, 2)):
        source = mne_private.source_channels(inst)
        assert (source.format, source.indices.tolist()) == ("RawEDF", [1, 0])
    fields = mne_private.edf_fields(source)
    assert (fields.names, fields.chosen.tolist()) == (["B", "C"], [1, 2])
    assert fields.rates.tolist() == [100, 200, 50]
    assert list(map(float, fields.lowpass)) == [30, 70, 20]
    mne_private.set_filters(raw.info, lowpass=11.0)
    assert raw.info["lowpass"] == 11


def test_loaded_samples_are_the_recordings_own():
    x = power_law(1.0, (4, 500), 100)
    raw = mne.io.RawArray(x, mne.create_info(4, 100, "eeg"), verbose="error")
    rows = mne_private.loaded_samples(raw, np.array([1, 2]))
    assert np.shares_memory(rows, x) and np.array_equal(rows, raw.get_data([1, 2]))
    assert mne_private.loaded_samples(raw, np.array([0, 2])) is None
    assert mne_private.loaded_samples(raw, np.array([2, 1])) is None
