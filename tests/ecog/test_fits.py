import mne
import numpy as np
import pandas as pd
import pytest
from helpers import make_info, shaped_noise
from numpy.testing import assert_allclose

import mne_scalefree as sf

FREQS = np.arange(1, 1001.0)


def exact(*powers, sfreq=10_000):
    freqs = FREQS[sfreq / 2 >= FREQS]
    data = np.array([power(freqs) for power in powers])
    info = make_info(len(data), sfreq, "ecog")
    return mne.time_frequency.SpectrumArray(data, info, freqs)


def welch(data, sfreq):
    raw = mne.io.RawArray(data, make_info(len(data), sfreq, "ecog"))
    return raw.compute_psd(
        n_fft=sfreq, n_overlap=sfreq // 2, window="hann", fmax=min(2000, sfreq / 2)
    )


def equation_2(knee):
    return lambda f: f**-2 / (1 + (f / knee) ** 2)


def gain(f):
    return 1 / np.sqrt(1 + (f / 300) ** 2)


@pytest.fixture(scope="module")
def recorded():
    power = lambda f: (1 / (10.0**4 + f**4) + 500.0**-4) * gain(f) ** 2  # noqa: E731
    data = shaped_noise(power, (6, 1_200_000), 10_000)
    times = np.arange(data.shape[1]) / 10_000
    for order in range(1, 12):
        data += 2e-2 / order**2 * np.sin(2 * np.pi * 60.02 * order * times)
    return welch(data, 10_000)


def test_four_through_roll_off_floor_and_mains(recorded):
    table = np.r_[0, np.geomspace(10, 2000, 15)]
    spectrum = sf.ecog.AmplifierResponse(gain(table), table, kind="amplitude").apply(
        recorded
    )
    for average in (False, True):
        fit = sf.ecog.fit_power_law(spectrum, average=average)
        assert_allclose(fit.exponent, 4, atol=0.04)
        assert_allclose(fit.noise_floor, 500.0**-4, rtol=0.05)
        assert_allclose(fit.max_freq, 500, rtol=0.04)
        assert (fit.exponent_error < 0.05).all()
        assert fit.is_stable.all()
        assert fit.line_freq == 60
    assert fit.ch_names == ["average"]
    assert sf.ecog.fit_power_law(recorded, verbose="error").exponent.min() > 4.2


def test_the_amplifiers_kinds_and_limits(recorded):
    amplitude = sf.ecog.AmplifierResponse(gain, kind="amplitude")
    power = sf.ecog.AmplifierResponse(lambda f: gain(f) ** 2, kind="power")
    expected = recorded.data / gain(recorded.freqs) ** 2
    assert_allclose(amplitude.apply(recorded).data, expected)
    assert_allclose(power.apply(recorded).data, expected)
    assert len(power.plot(recorded).axes) == 2
    with pytest.raises(ValueError, match="1 to 500 Hz and is not extrapolated"):
        sf.ecog.AmplifierResponse([1, 0.5], [1, 500], kind="power").apply(recorded)
    with pytest.raises(ValueError, match="not decibels"):
        sf.ecog.AmplifierResponse([0, -3], [1, 500], kind="power")
    with pytest.raises(TypeError, match="kind"):
        sf.ecog.AmplifierResponse(gain)


def test_exact_and_curved_spectra():
    spectrum = exact(
        lambda f: 3 * f**-3.5 + 1e-9,
        lambda f: equation_2(200)(f) + 3e-7,
        lambda f: np.exp(-f / 80),
        lambda f: f**-4 + 1e-7,
    )
    with pytest.warns(RuntimeWarning, match="1 not above the floor"):
        fit = sf.ecog.fit_power_law(spectrum)
    assert fit.is_stable.tolist() == [True, False, False, False]
    assert_allclose(fit.exponent_map[0][np.triu_indices(13, 3)], 3.5, atol=0.002)
    assert_allclose([10 ** fit.offset[0], fit.noise_floor[0]], [3, 1e-9], rtol=0.01)
    assert np.isnan(fit.exponent[3])
    held = sf.ecog.fit_power_law(spectrum, picks=[0], floor_bounds=(0, 0))
    assert held.noise_floor == 0
    assert not held.is_stable


def test_the_naive_line_and_the_joint_fit():
    fit = sf.ecog.fit_knee(exact(equation_2(77)))
    assert_allclose(fit.naive_exponent, 2.44, atol=0.01)  # the paper's 2.46
    assert_allclose([fit.exponent_low[0], fit.knee_freq[0]], [2, 77], rtol=0.01)


@pytest.mark.parametrize(
    ("start", "end"),
    [((2.5, 100), (2.36, 108)), ((2, 40), (1.53, 59)), (None, (2, 75))],
)
def test_the_alternating_search_ends_where_its_start_puts_it(start, end):
    fit = sf.ecog.fit_knee(exact(equation_2(75)), method="alternating", start=start)
    assert_allclose([fit.exponent_low[0], fit.knee_freq[0]], end, rtol=0.02)


def test_screening():
    def channel(centre, floor):
        peak = lambda f: 10 ** (0.5 * np.exp(-0.5 * ((f - centre) / 2) ** 2))  # noqa: E731
        power = lambda f: equation_2(75)(f) * peak(f) + floor  # noqa: E731
        return shaped_noise(power, (120_000,), 1000, seed=centre)

    data = [channel(900, 0), channel(10, 0), channel(22, 0), channel(901, 2e-6)]
    screen = sf.ecog.screen_channels(welch(np.array(data), 1000))
    assert screen.selected == ["0"]
    assert_allclose(screen.peak_height, [0, 0.5, 0.5, 0], atol=0.06)
    assert_allclose(screen.floor_share[3], 2e-6 / (2e-6 + equation_2(75)(195)), 0.1)


STEPS = [sf.ecog.fit_power_law, sf.ecog.fit_knee, sf.ecog.screen_channels]


@pytest.mark.parametrize("step", STEPS)
def test_a_sampling_rate_that_is_too_low(step):
    with pytest.raises(ValueError, match="sampling rate of 256 Hz is too low"):
        step(exact(equation_2(75), sfreq=256))


@pytest.mark.parametrize("step", STEPS)
def test_bad_rows_units_plots_and_files(step, tmp_path):
    power = lambda f: equation_2(50)(f) + 1e-7  # noqa: E731
    spectrum = exact(power, lambda f: 0 * f, lambda f: 1e-26 * power(f))
    with pytest.warns(RuntimeWarning, match="1 of 3") as caught:
        result = step(spectrum)
    assert len(caught) == 1
    table = result.to_data_frame().select_dtypes(float)
    assert table.loc[1].isna().all()
    assert_allclose(table.iloc[0, :2], table.iloc[2, :2], atol=1e-5)
    assert result.plot(picks=[0]).axes[0].get_xlabel()
    result.save(tmp_path / "a.h5")
    read = sf.read_scalefree(tmp_path / "a.h5")
    pd.testing.assert_frame_equal(read.to_data_frame(), result.to_data_frame())
    assert repr(read) == repr(result)


def test_real_motor_ecog(real_data):
    data = np.load(real_data / "intracranial" / "ecog_1000hz.npy")
    spectrum = welch(data.reshape(1, -1), 1000)
    fit = sf.ecog.fit_power_law(spectrum)
    assert_allclose(fit.exponent, 4.2, atol=0.3)
    # Its high mains harmonics stand beside their nominal places.
    assert spectrum.data[0, fit.used & (fit.freqs > 280)].max() < 0.05
    assert sf.ecog.screen_channels(spectrum).selected == []  # its beta peak


def test_a_straight_spectrum_has_no_knee():
    fit = sf.ecog.fit_knee(exact(lambda f: f**-2))
    assert_allclose(fit.naive_exponent, 2)
    assert np.isnan([fit.exponent_low, fit.knee_freq]).all()


def test_the_papers_sub_ranges():
    spectrum = exact(lambda f: equation_2(75)(f) + 1e-7, lambda f: f**-4 + 200.0**-4)
    with pytest.warns(RuntimeWarning, match="1 not above the floor"):
        fit = sf.ecog.fit_power_law(spectrum, method="published")
    assert_allclose(fit.limits[0, [0, 4, 5]], [80, 100, 300], rtol=0.015)
    assert 450 < fit.limits[0, -1] <= 505
    plain = []
    for low in fit.limits[0, :5]:
        for high in fit.limits[0, 5:]:
            f = np.geomspace(low, high, 100)
            signal = equation_2(75)(f) + 1e-7 - fit.noise_floor[0]
            plain.append(-np.polyfit(np.log(f), np.log(signal), 1)[0])
    assert_allclose(fit.exponent[0], np.mean(plain), atol=0.01)
    assert_allclose(fit.exponent_error[0], np.std(plain), atol=0.005)
    assert fit.exponent_error[0] < 0.05  # the paper's is under 0.1
    assert len(fit.plot(picks=[0]).axes) == 3
    with pytest.raises(ValueError, match="below 100 to 330 Hz"):
        sf.ecog.fit_power_law(spectrum, method="published", fmax=250)


def test_the_papers_own_model_needs_two_slopes():
    data = shaped_noise(
        lambda f: equation_2(75)(f + 1e-3) * (f > 1) + 1e-7, (4, 600_000), 5000
    )
    spectrum = welch(data, 5000)
    line = sf.ecog.fit_power_law(spectrum, average=True)
    assert_allclose(line.exponent, 3.71, atol=0.05)
    assert not line.is_stable
    assert "two_slope" in repr(line)
    both = spectrum.fit_aperiodic(
        model="two_slope", noise_floor=True, fmin=15, fmax=1000
    )
    assert_allclose(both.exponent.mean(), 4, atol=0.06)


@pytest.mark.parametrize("name", ["fit_knee", "fit_power_law"])
def test_users_of_eeg_are_sent_to_the_usual_fit(name):
    spectrum = exact(equation_2(75))
    info = make_info(1, 10_000, "eeg")
    scalp = mne.time_frequency.SpectrumArray(1e-10 * spectrum.data, info, FREQS)
    with pytest.warns(RuntimeWarning, match="ECoG protocol.*use fit_aperiodic"):
        getattr(scalp, name)()
    with pytest.raises(ValueError, match="for EEG or MEG, use fit_aperiodic"):
        getattr(exact(equation_2(75), sfreq=256), name)()
