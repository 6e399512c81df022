import numpy as np
import pytest
from helpers import make_epochs, power_law
from numpy.testing import assert_allclose

import mne_scalefree as sf


@pytest.mark.parametrize("options", [{}, {"method": "point", "n_freqs": 2048}])
def test_the_papers_183_ranges_equal_polyfit(options):
    spectrum = make_epochs(power_law(2.0, (2, 2, 15000), 500), 500).compute_log_psd(
        **options
    )
    result = spectrum.compute_range_slopes()
    assert result.slopes.shape == (2, 2, 183)
    assert_allclose(
        result.ranges[[0, 11, 12, 182]],
        [[0.5, 1.5], [8, 13], [0.2, 0.2 * 2.5**0.5], [100 * 2**0.5, 200]],
    )
    assert result.to_data_frame().filter(like="slope_").shape[1] == 183
    for index, (low, high) in enumerate(result.ranges):
        power, freqs = spectrum.get_data(
            fmin=low * 0.999999, fmax=high, return_freqs=True
        )
        line = np.polyfit(np.log10(freqs), np.log10(power[1, 0]), 1)
        assert_allclose(
            [result.slopes[1, 0, index], result.intercepts[1, 0, index]],
            line,
            atol=1e-7,
        )


def test_default_ranges_stop_where_the_recording_does():
    ranges = (
        make_epochs(power_law(2.0, (1, 1, 3000), 100), 100)
        .compute_log_psd()
        .compute_range_slopes()
        .ranges
    )
    # 14 candidates up to 31.6 Hz, and all classical bands but gamma.
    assert len(ranges) == 14 * 13 // 2 + 11


def test_a_bad_value_outside_every_range_is_harmless():
    freqs = np.arange(1, 40.0)
    psd = np.where(freqs == 15, 0, freqs**-1.5)
    assert_allclose(
        sf.range_slopes_array(psd, freqs, ranges=[(2, 4), (20, 30)]).slopes, -1.5
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ranges": [(10, 5)]}, "0 < fmin < fmax"),
        ({"ranges": [1, 2, 3]}, "pairs"),
        ({"ranges": [(10, 90)]}, "beyond the spectrum's 1-39 Hz"),
        ({"ranges": [(2, 30), (10, 11)]}, "10-11 Hz holds 2"),
        ({"ranges": [(2, 30)], "fmax": 9}, "not both"),
        ({"fmin": 21, "fmax": 29}, "None of the default ranges"),
    ],
)
def test_impossible_ranges(options, message):
    with pytest.raises(ValueError, match=message):
        sf.range_slopes_array(np.ones(39), np.arange(1, 40.0), **options)
