import pytest

from mne_scalefree.core.recording.channels import is_named_peripheral


@pytest.mark.parametrize(
    "name", ["ECG ECG", "EKG2", "LOC_A2", "ROC-A1", "Lefteye", "ChinL", "Flow", "Thor"]
)
def test_body_signals(name):
    assert is_named_peripheral(name)


@pytest.mark.parametrize("name", ["PreCG1", "LOC1", "EEG Fp1", "E1", "C3-A2", "G12"])
def test_brain_signals(name):
    assert not is_named_peripheral(name)
