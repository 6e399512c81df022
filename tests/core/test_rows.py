"""Named axes, and results that are indexed as Epochs are."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from helpers import make_epochs, make_info, make_raw, staged_signals

import mne_scalefree as sf
from mne_scalefree.core.results.rows import Rows

MAKERS = {
    "aperiodic": lambda e: e.compute_log_psd().fit_aperiodic(fmin=1, fmax=40),
    "segments": lambda e: e.compute_log_psd().fit_segments(breakpoints=[4, 12]),
    "ranges": lambda e: e.compute_log_psd().compute_range_slopes(
        ranges=[[2, 9], [9, 20]]
    ),
    "dfa": lambda e: e.compute_dfa(),
    "crossover": lambda e: e.compute_dfa().fit_crossover(),
    "lvd": lambda e: e.compute_lvd(threshold=1.5),
    "dsi": lambda e: e.compute_lvd(threshold=1).compute_dsi(min_events=10),
    "removal": lambda e: sf.lvd.compute_removal(e),
    "autocorrelation": lambda e: sf.lvd.compute_autocorrelation(e, max_lag=0.1),
    "artifacts": lambda e: e.score_artifacts(),
}


@pytest.fixture(scope="module")
def epochs():
    return make_epochs(staged_signals(["W", "N3"] * 6, 2, 100), 100)


@pytest.mark.parametrize("kind", MAKERS)
def test_a_result_is_indexed_as_its_epochs(kind, epochs, tmp_path):
    result = MAKERS[kind](epochs)
    whole = result.to_data_frame()
    assert result.dims == ("epoch", "channel")
    for item in ("b", slice(2, 5), [7, 1], 3, "side == 'L' and trial > 4"):
        part, chosen = result[item], epochs[item].selection
        expected = pd.concat([whole[whole["epoch"] == k] for k in chosen])
        pd.testing.assert_frame_equal(
            part.to_data_frame(), expected.reset_index(drop=True), check_dtype=False
        )
    assert part.plot().axes
    part.save(tmp_path / "part.h5")
    again = sf.read_scalefree(tmp_path / "part.h5")
    pd.testing.assert_frame_equal(again.to_data_frame(), part.to_data_frame())


def test_events_and_peaks_follow_their_epochs(epochs):
    part, alone = epochs.compute_lvd()[[5, 2]], epochs[[5, 2]].compute_lvd()
    pd.testing.assert_frame_equal(part.events, alone.events)
    fit = MAKERS["aperiodic"](epochs)
    np.testing.assert_array_equal(fit["b"].n_peaks, fit.n_peaks[1::2])


def test_what_cannot_be_indexed(epochs):
    with pytest.raises(KeyError, match="N2"):
        epochs.compute_dfa()["N2"]
    with pytest.raises(TypeError, match="Only a result from Epochs.*2 channels"):
        make_raw(np.hstack(epochs.get_data()), 100).compute_dfa()[0]


def test_pools_have_their_own_axis(epochs):
    pooled = epochs.compute_lvd(threshold=1.5).compute_dsi(pool="side")
    assert pooled.dims == ("pool", "channel")
    assert pooled["R"].to_data_frame()["side"].tolist() == ["R", "R"]


def test_axes_of_time_and_sources():
    times = np.array([0.5, 1.0, 1.5])
    rows = Rows(
        (2, 3), make_info(2, 100), dims=("channel", "time"), coords={"time": times}
    )
    labels = rows.labels(set())
    assert labels["channel"].tolist() == ["Fz"] * 3 + ["Cz"] * 3
    assert labels["time"].tolist() == [*times, *times]
    sources = Rows((2,), dims=("source",), coords={"source": np.array([4, 9])})
    assert sources.describe() == "2 sources"
    with pytest.raises(ValueError, match="do not fit the shape"):
        replace(rows, dims=("channel",))


def test_a_subclass_does_not_take_over_the_reader(epochs, tmp_path):
    ours = epochs.compute_dfa()

    @dataclass(eq=False, repr=False, kw_only=True)
    class DFA(sf.DFA):
        note: str = "mine"

    ours.save(tmp_path / "ours.h5")
    assert type(sf.read_scalefree(tmp_path / "ours.h5")) is sf.DFA
    DFA(**vars(ours), note="kept").save(tmp_path / "mine.h5")
    mine = sf.read_scalefree(tmp_path / "mine.h5")
    assert (type(mine), mine.note) == (DFA, "kept")
