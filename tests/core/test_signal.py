import mne
import numpy as np
import pytest
from helpers import make_epochs, make_raw, power_law
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import welch

import mne_scalefree as sf
from mne_scalefree.core.signal.gaps import find_gaps

GRID = {"freqs": np.arange(1, 100) / 2, "method": "point", "segment_duration": 2}


def welch_over(x, spans):
    """Average SciPy's windows over clean spans."""
    counts = [(stop - start - 100) // 100 for start, stop in spans]
    psds = [welch(x[start:stop], 100, nperseg=200)[1][1:100] for start, stop in spans]
    return np.average(psds, axis=0, weights=counts)


@pytest.mark.parametrize("block", [2**20, 1500, 1731, 2803])
@pytest.mark.parametrize("dated", [False, True])
def test_no_window_crosses_a_gap(block, dated, monkeypatch):
    monkeypatch.setattr("mne_scalefree.core.signal.sources.BLOCK_SAMPLES", block)
    data = power_law(1.0, (3, 6000), 100)
    data[0, 1234], data[1, 2490:2520], data[1, 2700] = np.nan, 7.0, np.inf
    raw = make_raw(data, 100, first_samp=321)
    raw.set_meas_date(1e9 if dated else None)
    raw.set_annotations(
        mne.Annotations(
            [40.07, 10, 20],
            [3, 1, 5],
            ["bad_x", "BAD", "fine"],
            ch_names=[[], ["Pz"], []],
        )
    )
    spans = [
        [(0, 1234), (1235, 4007), (4307, 6000)],
        [(0, 2490), (2701, 4007), (4307, 6000)],
        [(0, 1000), (1100, 4007), (4307, 6000)],
    ]
    expected = [welch_over(x, s) for x, s in zip(data, spans, strict=True)]
    assert_allclose(raw.compute_log_psd(**GRID).data, expected, rtol=1e-6)
    kept = raw.compute_log_psd(reject_by_annotation=False, **GRID).data[2]
    assert_allclose(kept, welch_over(data[2], [(0, 6000)]), rtol=1e-6)


@pytest.mark.parametrize("reject", [True, False])
def test_no_window_crosses_a_join(reject):
    data = power_law(1.0, (1, 3000), 100)
    data[:, 1450:] += 1e4
    raw = mne.concatenate_raws(
        [make_raw(data[:, :1450], 100), make_raw(data[:, 1450:], 100)]
    )
    expected = welch_over(data[0], [(0, 1450), (1450, 3000)])
    assert_allclose(
        raw.compute_log_psd(reject_by_annotation=reject, **GRID).data[0], expected, 1e-6
    )
    epochs = mne.make_fixed_length_epochs(raw, 30, reject_by_annotation=False)
    assert_allclose(epochs.compute_log_psd(**GRID).data[0, 0], expected, 1e-6)


def test_annotations_apply_within_decimated_epochs():
    raw = make_raw(power_law(3.0, (1, 12000), 200), 200, first_samp=500)
    raw.filter(None, 25).set_annotations(mne.Annotations([35], [5], ["BAD"]))
    epochs = mne.make_fixed_length_epochs(raw, 30, reject_by_annotation=False).decimate(
        2
    )
    expected = welch_over(epochs.get_data()[1, 0], [(0, 500), (1000, 3000)])
    assert_allclose(epochs.compute_log_psd(**GRID).data[1, 0], expected, rtol=1e-6)


def test_flat_screen_misses_no_run():
    for length in (2, 5, 16, 25, 31):
        for start in range(70 - length + 1):
            x = np.arange(70.0)
            x[start : start + length] = -1
            assert find_gaps(x[np.newaxis], length)[0] == [
                (start, start + length, "flat")
            ]
            assert not find_gaps(x[np.newaxis], length + 1)


def test_each_bad_row_has_its_reason_and_one_warning():
    data = power_law(1.0, (5, 3000), 100)
    clean = sf.psd_array_log(data[0], 100)[0]
    data[1], data[2, ::300] = 3.0, np.nan
    raw = make_raw(data, 100)
    raw.set_annotations(
        mne.Annotations(
            [1, 6, 12, 18, 24],
            [28, 0, 0, 0, 0],
            "BAD",
            ch_names=[["C3"]] + [["C4"]] * 4,
        )
    )
    with pytest.warns(RuntimeWarning, match="4 of 5 spectra are NaN") as caught:
        spectrum = raw.compute_log_psd()
    assert len(caught) == 1
    assert list(spectrum.status) == [
        "ok",
        "flat",
        "non-finite",
        "annotated bad",
        "too short",
    ]
    assert np.isnan(spectrum.data[1:]).all()
    assert_allclose(spectrum.data[0], clean)


def test_default_picks_are_good_data_channels():
    info = mne.create_info(list("abcde"), 100, ["eeg", "ecg", "mag", "eeg", "ref_meg"])
    info["bads"] = ["d"]
    raw = mne.io.RawArray(power_law(1.0, (5, 3000), 100), info)
    assert raw.compute_log_psd().ch_names == ["a", "c"]
    assert raw.compute_log_psd(picks="eeg").ch_names == ["a"]
    assert raw.compute_log_psd(picks=["d", "b"]).ch_names == ["d", "b"]
    assert raw.compute_log_psd(picks="ecg").fit_segments().ch_names == ["b"]
    raw.info["bads"] = ["a", "c", "d"]
    with pytest.raises(ValueError, match="no good data channel"):
        raw.compute_log_psd()


def test_streamed_equals_loaded_and_inputs_stay(tmp_path):
    data = power_law(1.0, (3, 12000), 100)
    data[0, 3500] = 1e3
    make_raw(data, 100).save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif")
    events = mne.make_fixed_length_events(raw, duration=10)
    epochs = mne.Epochs(
        raw, events, tmin=0, tmax=9.99, baseline=None, reject={"eeg": 500}
    )
    streamed = raw.compute_log_psd(), epochs.compute_log_psd()
    assert not raw.preload
    assert not epochs.preload
    assert len(epochs.events) == 12
    assert 3 not in streamed[1].selection
    assert_array_equal(streamed[1].data, epochs.load_data().compute_log_psd().data)
    assert_array_equal(streamed[0].data, raw.load_data().compute_log_psd().data)


def test_no_epochs_left():
    epochs = make_epochs(power_law(1.0, (2, 1, 500), 100), 100).drop([0, 1])
    with pytest.raises(ValueError, match="no epochs left"):
        epochs.compute_log_psd()


def test_flat_padding_of_real_eeg_is_left_out(real_data):
    raw = mne.io.read_raw(real_data / "rest" / "Subject00_1.edf").crop(tmin=150)
    padded = raw.compute_log_psd(picks=[0], segment_duration=1, overlap=0)
    assert padded.n_windows.tolist() == [30]


def test_epochs_from_a_file_and_shifted_ones_keep_their_bad_spans(tmp_path):
    raw = make_raw(power_law(1.0, (1, 6000), 100), 100)
    raw.set_annotations(mne.Annotations([21], [18], ["BAD"]))
    epochs = mne.make_fixed_length_epochs(
        raw, 20, preload=True, reject_by_annotation=False
    )
    epochs.save(tmp_path / "a-epo.fif")
    for twin in (mne.read_epochs(tmp_path / "a-epo.fif"), epochs.shift_time(-20)):
        status = twin.compute_log_psd(verbose="error").status
        assert status[:, 0].tolist() == ["ok", "annotated bad", "ok"]


def test_a_dropout_stays_flat_after_filtering():
    data = power_law(1.0, (1, 30000), 100)
    data[:, 8000:13000] = 0
    raw = make_raw(data, 100).filter(1, 40)
    assert raw.get_data(start=9000, stop=12000).any()
    status = raw.make_stage_epochs().compute_log_psd(verbose="error").status
    assert np.flatnonzero(status == "flat").tolist() == [3]
