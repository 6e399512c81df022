import mne
import numpy as np
import pytest
from helpers import make_raw, power_law
from numpy.testing import assert_array_equal

import mne_scalefree as sf


def filtered(seconds, is_declared=True, band=(0.5, 40)):
    raw = make_raw(1e-5 * power_law(1, (8, 250 * seconds), 250), 250).filter(*band)
    return raw if is_declared else make_raw(raw.get_data(), 250)


@pytest.mark.parametrize("seconds", [60, 1200])
@pytest.mark.parametrize("is_declared", [True, False])
@pytest.mark.parametrize("band", [(0.5, 40), (1, 30), (0.1, None)])
def test_alpha_of_filtered_pink_noise_is_one(seconds, is_declared, band):
    dfa = filtered(seconds, is_declared, band).compute_dfa()
    assert abs(dfa.alpha.mean() - 1) < 0.1
    assert (dfa.flags == "").all()


def test_arrays_and_the_main_job():
    raw = filtered(600, is_declared=False)
    assert abs(sf.dfa_array(raw.get_data(), 250).alpha.mean() - 1) < 0.1
    assert abs(sf.analyze(raw).dfa.alpha.mean() - 1) < 0.1
    settings = sf.analyze(filtered(120)).summary["settings"]
    assert settings["dfa_max_scale_reason"] == "the high-pass filter"


def test_a_filter_makes_no_crossover():
    assert filtered(300).compute_dfa().fit_crossover().has_crossover.mean() <= 0.25


def test_scales_that_are_given_hold_and_are_flagged():
    raw = filtered(300)
    with pytest.warns(RuntimeWarning, match="Filters bend .* above 0.8 s"):
        dfa = raw.compute_dfa(scales=np.geomspace(0.1, 20, 12))
    assert dfa.fitted.all()
    assert dfa.alpha.mean() < 0.8
    assert set(dfa.flags) == {"filter in range"}
    assert set(dfa.fit_alpha(max_scale=0.8).flags) == {""}


def test_unfiltered_signal_keeps_its_scales():
    dfa = make_raw(power_law(1, (2, 75000), 250), 250).compute_dfa()
    assert_array_equal(dfa.fitted, dfa.scales >= 16 / 250)


def test_a_narrow_band_points_to_the_envelope():
    with pytest.warns(RuntimeWarning, match="band="):
        filtered(60, band=(8, 13)).compute_dfa()


def test_the_limits_are_saved(tmp_path):
    dfa = filtered(120).compute_dfa()
    dfa.save(tmp_path / "a.h5")
    again = sf.read_scalefree(tmp_path / "a.h5").fit_crossover()
    assert_array_equal(again.alpha1, dfa.fit_crossover().alpha1)


def test_an_envelope_is_not_limited():
    raw = filtered(300)
    plain = mne.io.RawArray(raw.get_data(), mne.create_info(8, 250, "eeg"))
    dfa = raw.compute_dfa(band=(8, 13))
    assert dfa.fitted.all()
    assert_array_equal(dfa.alpha, plain.compute_dfa(band=(8, 13)).alpha)
