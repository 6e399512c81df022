"""From each channel's features to an epoch's probabilities, and along a night."""

from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin

from ..core.runtime.pieces import reduce_rows, take_rows
from ..io.stages import UNSCORED
from .discriminant import Discriminant
from .logistic import Logistic

_Model = TypeVar("_Model", Discriminant, Logistic)

_N_BLOCKS = 5
_MOST_ROWS = 5000  # of each state for its Gaussian, which more would not change


class ChannelPool(ClassifierMixin, BaseEstimator):
    """One discriminant for all channels, whose evidence is averaged in each epoch.

    Its input has shape (n_epochs, n_channels, n_features), with NaN in bad rows. The
    report's scores use it, because it is quicker to fit than the whole ensemble.
    """

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        """Learn the states, and how far to trust the likelihoods."""
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.model_, unseen = unseen_evidence(fit_discriminant, X, codes)
        self.temperature_ = _temperature(unseen, codes)
        return self

    @property
    def feature_importances_(self) -> np.ndarray:
        """Those of the discriminant."""
        return self.model_.feature_importances_

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Give probabilities under equal priors; NaN without a good channel."""
        return softmax(pool_channels(self.model_, X) / self.temperature_, axis=1)

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Give the most likely state."""
        return label(self.predict_proba(X), self.classes_)


def unseen_evidence(
    fit: Callable[[np.ndarray, np.ndarray, np.ndarray], _Model],
    features: np.ndarray,
    codes: np.ndarray,
) -> tuple[_Model, np.ndarray]:
    """Fit a model; give also each epoch's evidence from a fit without its block.

    Correlated features make likelihoods too sure, and unseen blocks tell by how much.
    The evidence is NaN in a block that holds all the epochs of a state.
    """
    good = reduce_rows(lambda piece: np.isfinite(piece).all(axis=-1), features)
    counts, blocks = np.bincount(codes), np.zeros(len(codes), dtype=int)
    for code, count in enumerate(counts):
        blocks[codes == code] = np.arange(count) * _N_BLOCKS // count
    unseen = np.full((len(codes), len(counts)), np.nan)
    for block in np.unique(blocks):
        train = blocks != block
        if len(np.unique(codes[train])) == len(counts):
            model = fit(features, good & train[:, np.newaxis], codes)
            unseen[~train] = pool_channels(model, take_rows(features, ~train))
    return fit(features, good, codes), unseen


def sample_rows(
    features: np.ndarray, good: np.ndarray, codes: np.ndarray, most: int
) -> tuple[np.ndarray, np.ndarray]:
    """Give at most so many good rows of each state, always the same, with codes."""
    row_codes = np.broadcast_to(codes[:, np.newaxis], good.shape)
    kept = np.zeros(good.shape, dtype=bool)
    for code in np.unique(codes):
        own = np.flatnonzero(good & (row_codes == code))
        kept.flat[np.random.default_rng(0).permutation(own)[:most]] = True
    return take_rows(features, kept), row_codes[kept]


def fit_discriminant(
    features: np.ndarray, good: np.ndarray, codes: np.ndarray
) -> Discriminant:
    """Fit one discriminant to the good rows of all channels."""
    return Discriminant().fit(*sample_rows(features, good, codes, _MOST_ROWS))


def pool_channels(model: Discriminant | Logistic, features: np.ndarray) -> np.ndarray:
    """Average, since a sum would count the signal that channels share many times."""

    def average(piece: np.ndarray) -> np.ndarray:
        good = np.isfinite(piece).all(axis=-1)
        evidence = np.zeros((*good.shape, len(model.means_)))
        if good.any():
            evidence[good] = model.log_likelihoods(piece[good].astype(float))
        with np.errstate(invalid="ignore"):
            return evidence.sum(axis=1) / good.sum(axis=1, keepdims=True)

    return reduce_rows(average, features)


def _temperature(evidence: np.ndarray, codes: np.ndarray) -> float:
    known = np.isfinite(evidence).all(axis=1)
    if not known.any():
        return 1.0
    evidence, codes = evidence[known], codes[known]
    weights = 1 / np.bincount(codes)[codes]

    def loss(log_temperature: float) -> float:
        logs = log_softmax(evidence / np.exp(log_temperature), axis=1)
        return -weights @ logs[np.arange(len(codes)), codes]

    return float(np.exp(minimize_scalar(loss, bounds=(0, 7), method="bounded").x))


def label(probabilities: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """Give each row's likeliest class, or the mark of an epoch without signal."""
    is_text = classes.dtype.kind in "OUS"
    mark: Any = UNSCORED if is_text else min(-1, int(classes.min()) - 1)
    choices = np.array([*classes.tolist(), mark])
    best = np.nan_to_num(probabilities).argmax(axis=1)
    return choices[np.where(np.isnan(probabilities[:, 0]), -1, best)]


def count_transitions(
    codes: np.ndarray, follows: np.ndarray, n_states: int
) -> np.ndarray:
    """Give the chance of each next state. A code of -1 is unknown."""
    counts = np.full((n_states, n_states), 0.5)  # so that none is ruled out
    pairs = follows[1:] & (codes[1:] >= 0) & (codes[:-1] >= 0)
    np.add.at(counts, (codes[:-1][pairs], codes[1:][pairs]), 1)
    return counts / counts.sum(axis=1, keepdims=True)


def smooth(
    probabilities: np.ndarray, transitions: np.ndarray, follows: np.ndarray
) -> np.ndarray:
    """Give each state's probability given the whole night, as a hidden Markov chain.

    An epoch without signal adds no evidence, and stays NaN. The chain starts anew at
    one that does not follow the last.
    """
    evidence = np.nan_to_num(probabilities, nan=1.0).clip(1e-12)
    forward, backward = evidence.copy(), np.ones_like(evidence)
    for index in np.flatnonzero(follows[1:]) + 1:
        forward[index] *= forward[index - 1] @ transitions
        forward[index] /= forward[index].sum()
    for index in np.flatnonzero(follows[1:])[::-1]:
        backward[index] = transitions @ (evidence[index + 1] * backward[index + 1])
        backward[index] /= backward[index].sum()
    joint = forward * backward + 0 * probabilities
    return joint / joint.sum(axis=1, keepdims=True)
