import numpy as np
import pytest
from helpers import make_epochs, staged_signals
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import mne_scalefree as sf

STAGES = np.array(["W", "N3"] * 10)


@pytest.fixture
def data():
    return staged_signals(STAGES, 2, 100)


def test_the_features_are_the_methods_own(data):
    epochs = make_epochs(data, 100)
    step = sf.ScaleFreeFeatures(features="all").set_output(transform="pandas")
    table, spectrum = step.fit_transform(epochs), epochs.compute_log_psd()
    segments = spectrum.fit_segments()
    assert_array_equal(step.breakpoints_, segments.breakpoints)
    assert_allclose(table["Cz__segment2_slope"], segments.slopes[:, 1, 1])
    # An estimator's fit trusts 4 to 13 Hz fully, which moves it within the interval.
    lower, upper = spectrum.fit_aperiodic(fmin=1).exponent_ci[:, 0].T
    assert table["Fz__exponent"].between(lower, upper).all()
    assert_allclose(
        table["Fz__slope_1_10_hz"],
        spectrum.compute_range_slopes(ranges=[1, 10]).slopes[:, 0, 0],
    )
    assert_allclose(table["Fz__lvd_event_rate"], epochs.compute_lvd().rate[:, 0])
    assert np.isfinite(table).all(axis=None)
    assert_allclose(step.transform(epochs.reorder_channels(["Cz", "Fz"])), table)


def test_an_epoch_depends_on_neither_its_batch_nor_its_gain(data):
    step = sf.ScaleFreeFeatures(100).fit(data)
    assert_allclose(
        step.transform(1e6 * data[3:4]), step.transform(data)[3:4], atol=1e-6
    )


def test_in_a_grid_search_and_an_evaluation(data):
    model = make_pipeline(
        sf.ScaleFreeFeatures(100, average=True), StandardScaler(), LogisticRegression()
    )
    grid = {"scalefreefeatures__features": ["aperiodic", ("dfa", "lvd")]}
    assert GridSearchCV(model, grid, cv=2).fit(data, STAGES).best_score_ == 1
    model.set_params(scalefreefeatures__features=("aperiodic", "peaks"))
    assert sf.evaluate_states(model, data, STAGES).importances.index[0] == "exponent"


def test_bad_rows_and_bad_input(data):
    step = sf.ScaleFreeFeatures(100, features="dfa").fit(data)
    data[1, 0] = 0
    with pytest.warns(RuntimeWarning, match="1 flat"):
        lost = np.isnan(step.transform(data))
    assert lost.sum() == lost[1, :4].sum() == 4
    with pytest.raises(ValueError, match="fitted to the channels"):
        step.transform(data[:, :1])
    with pytest.raises(ValueError, match="windows of 7.5 s"):
        step.transform(data[..., :500])
    with pytest.raises(ValueError, match="features must be one of"):
        sf.ScaleFreeFeatures(100, features=["entropy"]).fit(data)
    with pytest.raises(ValueError, match="needs sfreq"):
        sf.ScaleFreeFeatures().fit(data)
