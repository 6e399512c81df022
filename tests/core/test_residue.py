import numpy as np
import pytest
from helpers import make_raw, power_law

import mne_scalefree as sf


def stuck_at(offset):
    data = 1e-5 * power_law(1.5, (2, 15_000), 250)
    data[0] = offset
    return make_raw(data, 250)


@pytest.mark.parametrize("offset", [1e-5, 1e-3, -0.1])
@pytest.mark.parametrize("method", ["fir", "iir"])
def test_a_filtered_constant_is_flat(offset, method):
    raw = stuck_at(offset).filter(1, 40, method=method)
    for inst in (raw, raw.make_stage_epochs()):
        for function in (sf.compute_log_psd, sf.compute_dfa, sf.compute_lvd):
            with pytest.warns(RuntimeWarning, match="flat"):
                status = function(inst).status
            assert (status == ["flat", "ok"]).all()


def test_a_constant_in_mnes_spectrum_is_flat():
    spectrum = stuck_at(1e-3).make_stage_epochs(duration=10).compute_psd()
    assert (spectrum.data > 0).all()
    with pytest.warns(RuntimeWarning, match="6 flat"):
        fit = spectrum.fit_aperiodic(fmin=2, fmax=40)
    assert (np.isnan(fit.exponent) == [True, False]).all()


@pytest.mark.parametrize("gains", [[1e-25, 1e-25], [1e-15, 1e4]])
def test_small_signals_are_not(gains):
    data = power_law(1.5, (2, 15_000), 250)
    raw = make_raw(data * np.c_[gains], 250)
    assert raw.compute_dfa().alpha == pytest.approx(sf.dfa_array(data, 250).alpha)
    assert (raw.compute_psd().fit_segments().status == "ok").all()
