import inspect
import re
import subprocess
import sys

import mne
import pytest

import mne_scalefree as sf
from mne_scalefree._methods import attach_methods


def test_import_is_light():
    code = (
        "import sys, mne; mne.io.Raw, mne.Epochs, mne.time_frequency.Spectrum; "
        "before = set(sys.modules); import mne_scalefree; "
        "print(*set(sys.modules) - before)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "matplotlib", "pandas", "sklearn", "h5py"} & set(loaded)


def test_methods_are_the_functions_and_replace_nothing(monkeypatch):
    assert mne.io.BaseRaw.compute_log_psd is sf.compute_log_psd
    monkeypatch.setattr(mne.BaseEpochs, "compute_log_psd", "MNE's own")
    attach_methods()
    assert mne.BaseEpochs.compute_log_psd == "MNE's own"


@pytest.mark.parametrize("module", [sf, sf.datasets, sf.ecog, sf.lvd, sf.simulation])
def test_every_public_parameter_is_documented(module):
    for name in module.__all__:
        public = getattr(module, name)
        if inspect.isfunction(public):
            for parameter in inspect.signature(public).parameters:
                pattern = rf"^\s*(\*\*|(\w+, )*){parameter}\b"
                assert re.search(pattern, public.__doc__, re.MULTILINE), (
                    name,
                    parameter,
                )
