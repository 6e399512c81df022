import mne
import numpy as np
import pytest
from helpers import scalp_eeg
from people import cap

from mne_scalefree.core.recording.positions import standard_names


def test_standard_names():
    given = ["EEG Fp1", "Fc5.", "T3", "EEG T6-REF", "CZ", "C3-M2", "Fpz-Cz"]
    found = standard_names(given)
    assert list(found.values()) == ["Fp1", "FC5", "T7", "P8", "Cz", "C3"]
    assert standard_names([f"C{k}" for k in range(1, 65)]) == {}  # a grid


@pytest.mark.parametrize(
    "info",
    [
        cap(["Fp1", "Fp2", "F7", "F8", "T7", "T8", "P7", "P8", "O1", "O2"]),
        cap(["F3", "F4", "P3", "P4"]),
        mne.create_info(["EEG Fp1", "Fc5.", "T3", "O2..", "Cz", "X1"], 100, "eeg"),
    ],
    ids=["ring", "square", "names"],
)
def test_maps(info):
    raw = mne.io.RawArray(scalp_eeg((info["nchan"], 3000), 100), info)
    before, spectrum = raw.info.copy(), raw.compute_log_psd()
    image = spectrum.fit_aperiodic().plot_topomap("exponent").axes[0].images[0]
    assert np.nanmedian(image.get_array().filled(np.nan)) == pytest.approx(1.5, abs=0.2)
    assert spectrum.plot_topomap(show=False).axes
    assert not mne.utils.object_diff(before["chs"], spectrum.info["chs"])
