import mne
import numpy as np
import pytest
from helpers import make_raw, power_law

import mne_scalefree as sf


def scored(onsets, durations, labels, seconds=None, sfreq=10):
    seconds = seconds or np.max(np.add(onsets, durations))
    raw = make_raw(
        power_law(1.0, (1, round(seconds * sfreq)), sfreq), sfreq, first_samp=77
    )
    return raw.set_annotations(
        mne.Annotations(onsets, durations, labels), emit_warning=False
    )


def stages(raw, **options):
    return sf.make_stage_epochs(raw, **options).metadata["stage"].fillna("-").tolist()


def pages(labels, **options):
    return stages(scored(30 * np.arange(len(labels)), 30, labels), **options)


@pytest.mark.parametrize(
    ("stage", "labels"),
    [
        (
            "W",
            ["Sleep stage W", "wake", "AWAKE", "w", " Wake ", "SLEEP-W", "Stage - W"],
        ),
        ("N1", ["Sleep stage 1", "n1", "Sleep stage N1", "NREM 1", "S1", "stage_1"]),
        ("N2", ["sleep_stage_2", "N2", "SLEEP-S2", "Stage II", "Comment/N2"]),
        (
            "N3",
            ["Sleep stage 3", "Sleep stage 4", "N3", "SWS", "sws", "Sleep stage 3/4"],
        ),
        ("N3", ["slow-wave sleep", "deep sleep", "N4", "NREM4"]),
        ("REM", ["Sleep stage R", "REM", "rem sleep", "R"]),
        (
            "-",
            [
                "Sleep stage ?",
                "Movement time",
                "4",
                "Phase 2",
                "Phase R",
                "sleep",
                "Stimulus/S  1",
            ],
        ),
        ("-", ["Arousal", "wake-up call", "REM density", "light"]),
    ],
)
def test_labels_as_people_write_them(stage, labels):
    assert pages(labels) == [stage] * len(labels)


def test_number_codes_are_never_guessed():
    labels = ["stage 0", "stage 2", "stage 4"]
    with pytest.warns(RuntimeWarning, match="ambiguous"):
        assert pages(labels) == ["-"] * 3
    assert pages(
        labels, mapping=dict(zip(labels, ["W", "N2", "REM"], strict=True))
    ) == ["W", "N2", "REM"]
    assert pages([*labels, "stage REM"]) == ["W", "N2", "N3", "REM"]
    with pytest.raises(ValueError, match="must be one of 'W'"):
        pages(labels, mapping={"stage 0": "awake"})


def test_gaps_conflicts_and_ends_are_unscored():
    raw = scored(
        [40, 130, 160, 220, 250],
        [60, 60, 60, 60, 30],
        ["W", "N2", "N3", "REM", "Sleep stage ?"],
        320,
    )
    epochs = sf.make_stage_epochs(raw)
    assert stages(raw) == ["-", "W", "W", "-", "N2", "-", "N3", "REM", "-", "-"]
    assert epochs.metadata["onset"].tolist() == list(range(10, 290, 30))
    assert not epochs.preload
    np.testing.assert_array_equal(
        epochs["N2"].get_data()[0], raw.get_data(start=1300, stop=1600)
    )


def test_cropping_keeps_the_scorers_pages():
    raw = scored([0, 90], [90, 60], ["W", "N2"]).crop(tmin=17)
    assert sf.make_stage_epochs(raw).metadata["onset"].tolist() == [13, 43, 73, 103]


def test_no_epoch_spans_two_stages():
    assert pages(["W", "N1", "N1", "N2"], duration=20) == ["W", "N1", "N1", "N1", "N2"]


@pytest.mark.parametrize("sfreq", [99.412, 100.017, 99.45])
def test_a_sampling_rate_that_is_not_whole(sfreq):
    labels = ["W", "N1", "N1", "N1", "N2"] * 8
    assert stages(scored(30 * np.arange(40), 30, labels, sfreq=sfreq)) == labels


def test_markers_stand_for_one_page():
    assert stages(scored([0, 30, 60], 0, ["W", "N1", "N2"], 120)) == [
        "W",
        "N1",
        "N2",
        "-",
    ]
    with pytest.warns(RuntimeWarning, match="no duration"):
        assert stages(scored([0, 60], 0, ["W", "N1"], 90)) == ["W", "-", "N1"]
    assert stages(scored([0, 30], 0, ["S1", "R"], 60)) == ["-", "-"]


def test_markers_of_one_second_and_question_marks():
    assert stages(scored([0, 30], 1, ["Wake", "N1"], 60)) == ["W", "N1"]
    assert stages(scored([0, 30], [90, 30], ["N2", "?"])) == ["N2", "-", "N2"]
    labels = ["SLEEP-S0", "Wake|0", "Stage 2 sleep|2", "REM sleep|5"]
    assert pages(labels) == ["W", "W", "N2", "REM"]


def test_bad_spans_and_short_recordings():
    raw = scored([0, 35], [90, 1], ["N2", "BAD"])
    assert len(raw.make_stage_epochs()) == 2
    assert len(raw.make_stage_epochs(reject_by_annotation=False)) == 3
    with pytest.raises(ValueError, match="shorter than one epoch of 100 s"):
        raw.make_stage_epochs(duration=100)
    assert stages(scored([0], [60], ["W"], 59.9)) == ["W"]


def test_real_night(night):
    counts = sf.make_stage_epochs(night).metadata["stage"].value_counts(dropna=False)
    assert counts.to_dict() == {"W": 328, "N1": 58, "N2": 280, "N3": 137, "REM": 19}


def test_real_sleep_edf_hypnogram(real_data):
    annotations = mne.read_annotations(
        real_data / "hypnograms" / "SC4001EC-Hypnogram.edf"
    )
    found = stages(
        scored(annotations.onset, annotations.duration, annotations.description)
    )
    labels, seconds = annotations.description, annotations.duration
    assert found.count("-") * 30 == seconds[labels == "Sleep stage ?"].sum() > 0
    assert (
        found.count("N3") * 30
        == seconds[np.isin(labels, ["Sleep stage 3", "Sleep stage 4"])].sum()
    )


def test_nrem_is_a_stage_and_moves_no_event_id():
    labels = ["W", "N1", "N2", "N3", "REM", "?", "NREM"]
    epochs = sf.make_stage_epochs(scored(30 * np.arange(7), 30, labels))
    assert epochs.events[:, 2].tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert (epochs.event_id["unscored"], epochs.event_id["NREM"]) == (6, 7)
    assert epochs["NREM"].metadata["stage"].tolist() == ["NREM"]


def test_an_nrem_period_above_graded_stages_is_no_stage():
    raw = scored([0, 0, 30, 60], [90, 30, 30, 30], ["NREM", "N1", "W", "N2"], 90)
    assert stages(raw) == ["N1", "W", "N2"]


def test_an_unknown_label_between_the_stages_is_named():
    labels = ["Wake", "Doze", "REM"] * 3
    with pytest.warns(RuntimeWarning, match="'Doze' lie between the stages"):
        assert pages(labels) == ["W", "-", "REM"] * 3
    assert pages(labels, mapping={"Doze": "NREM"}) == ["W", "NREM", "REM"] * 3
    assert pages(["Wake", "Arousal"] * 3) == ["W", "-"] * 3


def test_a_night_does_not_end_up_wholly_unscored():
    with pytest.raises(ValueError, match="two stages at every time"):
        stages(scored([0, 0], 90, ["W", "N2"], 90))
    with pytest.raises(ValueError, match="the longest run is 20 s"):
        stages(scored(20 * np.arange(4), 20, ["W", "NREM"] * 2, 120))
    assert stages(scored([0], 5, ["wake"], 65)) == ["-", "-"]
