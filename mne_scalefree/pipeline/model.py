"""The model by which the main job is to stage a recording."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..core.methods.job import Job
from ..core.results.storage import read_scalefree
from ..core.signal.sources import Signal
from ..features.options import Options
from ..features.staging import PAGE, Staging

if TYPE_CHECKING:
    from ..states import StateClassifier, StateSequence


def read_model(
    options: Options, duration: float | None = None
) -> StateClassifier | None:
    """Give the classifier of the option ``model``, if it suits the epochs."""
    if (model := options.model) is None:
        return None
    from ..states import StateClassifier

    if not isinstance(model, StateClassifier):
        model = read_scalefree(model)
    if not isinstance(model, StateClassifier) or not hasattr(model, "classes_"):
        raise ValueError(f"model must be a fitted StateClassifier, got {model!r}.")
    duration = duration or options.epoch_duration
    if abs(model.epoch_duration_ / duration - 1) > 0.01:
        raise ValueError(
            f"The model was fitted to epochs of {model.epoch_duration_:g} s, but "
            f"epoch_duration is {duration:g}."
        )
    return model


def plan_model(model: StateClassifier, signal: Signal, n_jobs: int | None) -> Job:
    """Give the classifier's job. scikit-learn loads only if there is one."""
    from ..states.classifier import plan_states

    return plan_states(model, signal, n_jobs)


def predict_states(model: StateClassifier, job: Job) -> StateSequence:
    """Give its states, once that job is done."""
    from ..states.classifier import sequence_of

    return sequence_of(model, job)


def sequence_of_staging(staging: Staging) -> StateSequence:
    """Give YASA's stages in the form of a classifier's."""
    from ..states import StateSequence

    return StateSequence(
        states=staging.stages,
        probabilities=staging.probabilities,
        onsets=staging.onsets,
        duration=PAGE,
    )
