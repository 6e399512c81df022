"""The discriminant and the logistic regression, weighed on unseen blocks."""

from collections.abc import Callable
from functools import partial
from typing import Any, Self

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax

from .discriminant import Discriminant
from .evidence import fit_discriminant, pool_channels, sample_rows, unseen_evidence
from .logistic import Logistic

_MOST_ROWS = 10000  # of each state for the regression, to bound its memory
_GAUSSIANS = ("classes_", "limits_", "means_", "covariances_")
_LOGISTIC = ("limits_", "means_", "coef_", "intercept_")


class Ensemble:
    """Two models for all channels, whose log-likelihoods are tempered and averaged.

    Its input has shape (n_epochs, n_channels, n_features), with NaN in bad rows.

    Attributes
    ----------
    discriminant_ : Discriminant
        The Gaussians, of the leading features.
    logistic_ : Logistic | None
        The regression, on all features. A model saved in format 1 has none.
    temperatures_ : ndarray, shape (2,)
        What the evidence of each is divided by, to calibrate it.
    weights_ : ndarray, shape (2,)
        The shares of the calibrated evidence, which sum to 1.
    """

    discriminant_: Discriminant
    logistic_: Logistic | None
    temperatures_: np.ndarray
    weights_: np.ndarray

    def fit(self, X: np.ndarray, codes: np.ndarray, n_gaussian: int) -> Self:
        """Learn states numbered from 0; the Gaussians from the first features only."""
        leading = X[..., :n_gaussian]
        self.discriminant_, first = unseen_evidence(fit_discriminant, leading, codes)
        self.logistic_, second = unseen_evidence(_fit_logistic, X, codes)
        self.temperatures_, self.weights_ = _weigh(np.array([first, second]), codes)
        return self

    @property
    def feature_importances_(self) -> np.ndarray:
        """The weighted mean of the two models' importances."""
        gaussian = self.discriminant_.feature_importances_
        if self.logistic_ is None:
            return gaussian
        shares = self.weights_[1] * self.logistic_.feature_importances_
        shares[: len(gaussian)] += self.weights_[0] * gaussian
        return shares

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Give probabilities under equal priors; NaN without a good channel."""
        leading = X[..., : self.discriminant_.means_.shape[1]]
        evidence = pool_channels(self.discriminant_, leading) / self.temperatures_[0]
        if self.logistic_ is not None:
            linear = pool_channels(self.logistic_, X) / self.temperatures_[1]
            evidence = self.weights_[0] * evidence + self.weights_[1] * linear
        return softmax(evidence, axis=1)

    def to_state(self) -> dict[str, Any]:
        """Give what a saved classifier holds of it."""
        gaussians, logistic = self.discriminant_, self.logistic_
        return {
            "gaussians": {name: getattr(gaussians, name) for name in _GAUSSIANS},
            "logistic": None
            if logistic is None
            else {name: getattr(logistic, name) for name in _LOGISTIC},
            "temperatures": self.temperatures_,
            "weights": self.weights_,
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Self:
        """Rebuild it from a saved classifier."""
        self = cls()
        self.discriminant_, self.logistic_ = Discriminant(), None
        for name in _GAUSSIANS:
            setattr(self.discriminant_, name, state["gaussians"][name])
        if state["logistic"] is not None:
            self.logistic_ = Logistic()
            for name in _LOGISTIC:
                setattr(self.logistic_, name, state["logistic"][name])
        self.temperatures_, self.weights_ = state["temperatures"], state["weights"]
        return self


def _fit_logistic(
    features: np.ndarray, good: np.ndarray, codes: np.ndarray
) -> Logistic:
    return Logistic().fit(*sample_rows(features, good, codes, _MOST_ROWS))


def _weigh(evidence: np.ndarray, codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the temperatures, and then the weights, with the least balanced log loss.

    The unseen evidence has shape (2, n_epochs, n_states).
    """
    known = np.isfinite(evidence).all(axis=(0, 2))
    if not known.any():  # untempered, the discriminant would drown the regression
        return np.ones(2), np.array([0.0, 1.0])
    evidence, codes, n_states = evidence[:, known], codes[known], evidence.shape[2]
    # Platt's targets: n epochs of a state earn it (n + 1) / (n + 2) rather than 1, so
    # that a few epochs without a mistake do not pass for certainty.
    counts = np.bincount(codes)[codes, np.newaxis]
    is_own = codes[:, np.newaxis] == np.arange(n_states)
    targets = np.where(is_own, counts + 1, 1 / (n_states - 1)) / (counts + 2)

    def loss(values: np.ndarray) -> float:
        return -(targets / counts * log_softmax(values, axis=1)).sum()

    def tempered_loss(values: np.ndarray, log_temperature: float) -> float:
        return loss(values / np.exp(log_temperature))

    temperatures = np.exp(
        [_argmin(partial(tempered_loss, values), 14) for values in evidence]
    )
    first, second = evidence / temperatures[:, np.newaxis, np.newaxis]
    weight = _argmin(lambda share: loss(share * first + (1 - share) * second), 1)
    return temperatures, np.array([weight, 1 - weight])


def _argmin(function: Callable[[float], float], top: float) -> float:
    return float(minimize_scalar(function, bounds=(0, top), method="bounded").x)
