import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_scalefree as sf


def grid_points(n_rows, n_columns, shift=0.0):
    """Lay a grid on a sphere of 7 cm, with a millimetre of jitter."""
    rows, columns = np.divmod(np.arange(n_rows * n_columns), n_columns)
    a, b = (rows + shift) / 7 - 0.2, columns / 7
    points = 0.07 * np.c_[np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)]
    return points + np.random.default_rng(0).uniform(-7e-4, 7e-4, points.shape)


def recording(names, points=None):
    data = np.random.default_rng(0).standard_normal((len(names), 1000))
    raw = mne.io.RawArray(data, mne.create_info(names, 100, "ecog"), first_samp=30)
    for channel, point in zip(
        raw.info["chs"], [] if points is None else points, strict=False
    ):
        channel["loc"][:3] = point
    return raw


def numbered(stem, count):
    return [f"{stem}{k + 1}" for k in range(count)]


def listed(pairs):
    return set(zip(pairs.anodes, pairs.cathodes, strict=True))


def test_the_papers_52_pairs():
    order = np.random.default_rng(0).permutation(32)
    raw = recording(
        np.array(numbered("G", 32))[order].tolist(), grid_points(4, 8)[order]
    )
    pairs = sf.ecog.find_bipolar_pairs(raw)
    assert len(pairs) == 52
    assert listed(pairs) == listed(sf.ecog.find_bipolar_pairs(raw, grids=(4, 8)))
    bipolar = pairs.apply(raw)
    assert len(bipolar.ch_names) == 52
    assert len(raw.ch_names) == 32
    assert_allclose(
        bipolar.get_data("G3-G11"), raw.get_data("G3") - raw.get_data("G11")
    )
    middle = bipolar.pick("G1-G2").info["chs"][0]["loc"][:3]
    assert_allclose(middle, grid_points(4, 8)[:2].mean(axis=0))
    assert len(pairs.plot().axes[0].lines) == 52 + 32


@pytest.mark.parametrize("grids", [None, {"A": (2, 4), "B": (2, 4)}])
def test_bad_electrodes_and_grids_that_touch(grids):
    points = np.r_[grid_points(2, 4), grid_points(2, 4, shift=2)]
    raw = recording(numbered("A", 8) + numbered("B", 8), points)
    raw.info["bads"] = ["A2"]
    for inst in (raw, raw.copy().drop_channels("A2")):
        pairs = listed(sf.ecog.find_bipolar_pairs(inst, grids=grids))
        assert len(pairs) == 20 - 3
        assert all(a[0] == b[0] and "A2" not in (a, b) for a, b in pairs)
        assert ("A1", "A3") not in pairs


@pytest.mark.parametrize("dated", [False, True])
def test_annotations_and_dead_electrodes(dated):
    raw = recording(numbered("G", 5)).set_meas_date(1e9 if dated else None)
    raw.apply_function(lambda x: 0 * x, picks="G5")
    raw.set_annotations(mne.Annotations([0, 9], [7, 1], "BAD", ch_names=[["G1"], []]))
    pairs = sf.ecog.find_bipolar_pairs(raw, grids=(1, 5))
    with pytest.warns(RuntimeWarning, match="G5 are left out"):
        bipolar = pairs.apply(raw)
    assert bipolar.ch_names == ["G1-G2", "G2-G3", "G3-G4"]
    assert bipolar.compute_log_psd(segment_duration=1).n_windows.tolist() == [3, 17, 17]
    epochs = mne.make_fixed_length_epochs(raw, 5, reject_by_annotation=False)
    spectrum = pairs.apply(epochs, verbose="error").compute_log_psd(verbose="error")
    assert spectrum.status[0].tolist() == ["annotated bad", "ok", "ok"]


@pytest.mark.parametrize(
    ("grids", "message"),
    [
        (None, "no position for A1"),
        ((4, 4), "not one grid of 4 x 4"),
        ((3, 4), "not one grid of 3 x 4"),
        ({"C": (2, 4)}, "No electrode is named 'C'"),
        ({"A": (2, 3)}, "'A8' does not fit"),
        ({"A": 8}, "must be .n_rows, n_columns."),
    ],
)
def test_layouts_that_cannot_work(grids, message):
    with pytest.raises(ValueError, match=message):
        sf.ecog.find_bipolar_pairs(
            recording(numbered("A", 8) + numbered("B", 8)), grids=grids
        )


def test_an_electrode_that_dies_spoils_its_pairs_from_then_on():
    raw = recording(numbered("G", 3)).crop(1)
    raw.apply_function(lambda x: x * (raw.times < 4), picks="G1")
    pairs = sf.ecog.find_bipolar_pairs(raw, grids=(1, 3))
    (span,) = pairs.apply(raw).annotations
    assert (span["onset"], span["ch_names"]) == (raw.first_time + 4, ("G1-G2",))
    for bipolar, reason in (
        (
            pairs.apply(raw).make_stage_epochs(duration=4, reject_by_annotation=False),
            "annotated bad",
        ),
        (pairs.apply(raw.make_stage_epochs(duration=4)), "flat"),
    ):
        status = bipolar.compute_log_psd(verbose="error").status
        assert status.tolist() == [["ok", "ok"], [reason, "ok"]]
