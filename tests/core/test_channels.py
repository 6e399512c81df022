import mne
import numpy as np
import pytest

from mne_scalefree.core.recording.channels import is_named_peripheral, pick_indices


@pytest.mark.parametrize(
    "name", ["ECG ECG", "EKG2", "LOC_A2", "ROC-A1", "Lefteye", "ChinL", "Flow", "Thor"]
)
def test_body_signals(name):
    assert is_named_peripheral(name)


@pytest.mark.parametrize("name", ["PreCG1", "LOC1", "EEG Fp1", "E1", "C3-A2", "G12"])
def test_brain_signals(name):
    assert not is_named_peripheral(name)


@pytest.mark.parametrize("other", ["misc", "ref_meg", "csd", "hbo", "temperature"])
@pytest.mark.parametrize(
    "picks", [None, ["E", "B"], ("A",), ["eog"], ["eeg", "mag"], ["all"], [2, 0]]
)
def test_picks_are_mnes(picks, other):
    types = ["eeg", "eeg", "mag", "eog", "grad", "stim", "seeg", other]
    info = mne.create_info(list("ABCDEFGH"), 100.0, types)
    info["bads"] = ["B"]
    raw = mne.io.RawArray(np.zeros((8, 1)), info).pick(picks or "data", exclude="bads")
    if picks is None and other == "ref_meg":
        raw.drop_channels("H", on_missing="ignore")
    assert [info.ch_names[k] for k in pick_indices(info, picks)] == raw.ch_names


@pytest.mark.parametrize("picks", [["A", "A"], ["A", "Z"], []])
def test_names_that_do_not_fit(picks):
    with pytest.raises(ValueError, match="does not fit the channels A, B"):
        pick_indices(mne.create_info(["A", "B"], 100.0, "eeg"), picks)


def test_no_channel_at_all():
    with pytest.raises(ValueError, match="holds no channel"):
        pick_indices(mne.create_info([], 100.0), None)
