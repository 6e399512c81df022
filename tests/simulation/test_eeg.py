import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import welch

import mne_scalefree as sf


def test_it_has_the_spectrum_that_was_asked_for():
    raw = sf.simulation.simulate_eeg(
        1200,
        exponent=[1, 3],
        knee_freq=[0, 5],
        peak_height=[0.5, 0],
        ch_names=["Cz", "O1"],
        random_state=0,
    )
    freqs, power = (v[..., 8:400] for v in welch(raw.get_data(), 250, nperseg=1000))
    expected = [
        1e-11 / freqs * 10 ** (0.5 * np.exp(-((freqs - 10) ** 2) / 2)),
        1e-12 * 1125 / (125 + freqs**3),
    ]
    assert_allclose(power, expected, rtol=0.2)
    assert_allclose((power / expected).mean(axis=1), 1, atol=0.01)


def test_the_default_has_a_head():
    raw = sf.simulation.simulate_eeg(2)
    assert np.isfinite([channel["loc"][:3] for channel in raw.info["chs"]]).sum() == 57
    with pytest.raises(ValueError, match="each of the 19 channels"):
        sf.simulation.simulate_eeg(exponent=[1, 2])
