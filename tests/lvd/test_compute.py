import itertools

import mne
import numpy as np
import pytest
from helpers import make_epochs, make_raw, power_law
from numpy.testing import assert_allclose, assert_array_equal

import mne_scalefree as sf


def plain(x, spans, threshold=2.5):
    """Give start, length, peak, size and samples beyond, one excursion at a time."""
    clean = np.concatenate([x[a:b] for a, b in spans])
    x, limit, events = x - clean.mean(), threshold * clean.std(ddof=1), []
    for a, b in spans:
        runs = [
            list(run) for _, run in itertools.groupby(range(a, b), lambda i: x[i] > 0)
        ]
        for run in runs[1:-1]:
            size = np.abs(x[run])
            if size.max() > limit:
                peak = x[run][size.argmax()]
                events.append(
                    [run[0], len(run), peak, size.sum(), (size > limit).sum()]
                )
    return np.array(events)


@pytest.mark.parametrize("block", [2**20, 101, 777])
def test_the_plain_version_around_gaps(block, monkeypatch):
    monkeypatch.setattr("mne_scalefree.core.signal.sources.BLOCK_SAMPLES", block)
    x = power_law(1.0, (2, 20_000), 100) + 1e3
    x[1, 9000] = np.nan
    raw = make_raw(x, 100).set_annotations(mne.Annotations([30], [5], ["BAD"]))
    lvd = raw.compute_lvd(threshold=2)
    spans = [(0, 3000), (3500, 9000), (9001, 20_000)]
    expected = plain(x[1], spans, 2) / [100, 100, 1, 1, 1]
    found = lvd.events.query("channel == 'Cz'").loc[:, "onset":]
    assert_allclose(found, expected, rtol=1e-9)
    assert lvd.n_events[1] == len(expected) > 100
    assert_allclose(lvd.rate[1], len(expected) * 60 / 194.99)
    samples = raw.compute_lvd(threshold=2, count="samples", polarity="negative")
    assert samples.n_events[1] == expected[expected[:, 2] < 0, 4].sum()


def test_cut_deflections_are_left_out():
    x = np.tile([1.0, -1.0], 500)
    x[[0, 300, 600, 998]] = 9
    x[601] = np.nan
    events = sf.lvd_array(x, 100).events
    assert events["onset"].tolist() == [3.0, 9.98]


def test_samples_of_white_noise():
    x = np.random.default_rng(0).standard_normal((20, 50_000))
    counts = sf.lvd_array(x, 100, count="samples").n_events
    assert_allclose(counts.mean() / 50_000, 0.01242, rtol=0.02)  # beyond 2.5 SD


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("source", ["raw", "epochs"])
def test_annotations_and_plots_fall_on_the_deflection(source, dated):
    x = np.tile([1.0, -1.0], (2, 3000))
    x[1, 4320] = 30
    raw = make_raw(x, 100, first_samp=555).set_meas_date(1e9 if dated else None)
    inst = raw if source == "raw" else mne.make_fixed_length_epochs(raw, 20)
    lvd = inst.compute_lvd(tmin=1)
    raw.set_annotations(lvd.to_annotations(None if source == "raw" else raw))
    assert_allclose(raw.annotations.onset - raw.first_time, [43.2])
    assert raw.annotations.ch_names.tolist() == [("Cz",)]
    assert_allclose(lvd.events["onset"], 43.2 if source == "raw" else 3.2)
    where = {"tmin": 40} if source == "raw" else {"epoch": 2}
    times, values = (
        lvd.plot_events(inst, channel="Cz", **where).axes[0].lines[0].get_data()
    )
    assert_allclose(times[values.argmax()], lvd.events["onset"])


def test_pools():
    data = power_law(0.5, (6, 2, 3000), 100)
    data[::2, 1] = 0
    lvd = make_epochs(data, 100).compute_lvd(verbose="error")
    with pytest.warns(RuntimeWarning, match="too few events: pool epochs"):
        assert np.isnan(lvd.compute_dsi().p_value).all()
    with pytest.warns(RuntimeWarning, match="1 flat"):
        dsi = lvd.compute_dsi(pool="side")
    assert dsi.metadata["side"].tolist() == ["L", "R"]
    assert_array_equal(dsi.n_events[1], lvd.n_events[1::2].sum(axis=0))
    sizes = lvd.events.query("side == 'R' and channel == 'Cz'")["size"]
    assert_allclose(dsi.area[1, 1], sf.dsi_array(sizes).area)
    with pytest.raises(ValueError, match="pool must be one of"):
        lvd.compute_dsi(pool="stage")


def test_real_rest_has_the_papers_counts_in_samples(real_data):
    raw = mne.io.read_raw(real_data / "rest" / "Subject00_1.edf").pick(range(19))
    minute = raw.crop(0, 60).load_data().resample(250)
    assert 10 < minute.compute_lvd(polarity="positive").n_events.mean() < 50
    assert (
        70
        < minute.compute_lvd(polarity="positive", count="samples").n_events.mean()
        < 170
    )
