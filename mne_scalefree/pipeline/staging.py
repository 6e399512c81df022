"""The state classifier within the main job: scored on its stages, or applied."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd

from ..core.pieces import pieces_of, take_rows
from ..core.signal import Signal
from ..core.status import OK
from ..io.stages import UNSCORED
from ..states import Evaluation, StateClassifier, StateSequence, evaluate_states
from ..states.discriminant import classifier_features
from ..states.evidence import ChannelPool
from ..states.extraction import stack_features
from .contrast import FEWEST_EPOCHS
from .table import feature_columns

if TYPE_CHECKING:
    from .analysis import Analysis


@dataclass(frozen=True)
class Staging:
    """The classifier's score on all stages, and its probabilities on unseen blocks."""

    score: Evaluation
    unseen: StateSequence


def stage_recording(
    analysis: Analysis,
    signal: Signal,
    model: StateClassifier | None,
    n_jobs: int | None,
) -> None:
    """Fill in ``predicted`` given a model, and ``_staging`` given stages."""
    if model is not None:
        analysis.predicted = model._sequence(signal)
    metadata = analysis.spectrum.metadata
    stages = metadata["stage"].astype(object)
    stages = stages.where(stages.map(stages.value_counts()) >= FEWEST_EPOCHS)
    if stages.nunique() < 2:
        return
    columns = feature_columns(analysis)
    names = classifier_features(list(columns))
    values, good = (
        [columns[name].values for name in names],
        analysis.segments.status == OK,
    )
    features = stack_features(values, good, np.float32)
    for rows in pieces_of(features):
        features[rows][np.isnan(features[rows]).any(axis=-1)] = np.nan
    try:
        with mne.use_log_level("error"):  # the table of scores shows a missed stage
            score = evaluate_states(ChannelPool(), features, stages, n_jobs=n_jobs)
    except ValueError as error:  # such as a stage that lies within one block
        analysis._staging_note = str(error)
        return
    assert score.importances is not None
    score.importances.index = [names[index] for index in score.importances.index]
    probabilities = pd.DataFrame(np.nan, stages.index, score.confusion.columns.tolist())
    for fold, fitted in enumerate(score.estimators):
        held = score.folds == fold
        found = fitted.predict_proba(take_rows(features, held))
        probabilities.loc[held] = 0.0
        probabilities.loc[held, fitted.classes_] = found
    unseen = StateSequence(
        states=pd.Series(score.predictions).fillna(UNSCORED).to_numpy(str),
        probabilities=probabilities,
        onsets=metadata["onset"].to_numpy(),
        duration=signal.n_times / signal.sfreq,
    )
    analysis._staging = Staging(score, unseen)
