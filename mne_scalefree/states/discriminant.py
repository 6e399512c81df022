"""The small model inside the state classifier."""

from typing import Any, Self

import numpy as np
from scipy.special import log_softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import validate_data

from .training import usual_limits

_POOLING = 0.5  # of each state's covariance toward that of all
_SHRINKAGE = 0.1  # of both toward the diagonal


class Discriminant(ClassifierMixin, BaseEstimator):
    """Gaussian states with equal priors, and covariances that are drawn together.

    This is the regularised discriminant of Friedman 1989
    (doi:10.1080/01621459.1989.10478752), which scikit-learn lacks.
    """

    def fit(self, X: Any, y: Any) -> Self:
        """Learn from finite features, shape (n_samples, n_features)."""
        data, y = validate_data(self, X, y, dtype=float)
        self.classes_, codes = np.unique(y, return_inverse=True)
        self.limits_ = usual_limits(data)
        data = data.clip(*self.limits_)
        groups = [data[codes == code] for code in range(len(self.classes_))]
        self.means_ = np.array([group.mean(axis=0) for group in groups])
        own = np.array([np.atleast_2d(np.cov(group.T, bias=True)) for group in groups])
        counts = np.bincount(codes)[:, np.newaxis, np.newaxis]
        # A state with few samples for its features trusts its own scatter less.
        trust = counts / (counts + data.shape[1])
        pooled = (trust * own).sum(axis=0) / trust.sum()
        share = (1 - _POOLING) * trust
        floor = 1e-6 * data.var(axis=0) + 1e-12
        diagonal = _SHRINKAGE * np.diag(np.diag(pooled) + floor)
        self.covariances_ = (1 - _SHRINKAGE) * (
            share * own + (1 - share) * pooled
        ) + diagonal
        return self

    @property
    def feature_importances_(self) -> np.ndarray:
        """Each feature's share of the squared distance between the states."""
        apart = self.means_ - self.means_.mean(axis=0)
        weights = np.linalg.solve(self.covariances_.mean(axis=0), apart.T).T
        shares = (apart * weights).sum(axis=0).clip(0)
        return shares / max(shares.sum(), 1e-300)

    def log_likelihoods(self, features: np.ndarray) -> np.ndarray:
        """Give each state's, up to a constant; shape (n_samples, n_states)."""
        data, values = features.clip(*self.limits_), []
        for mean, covariance in zip(self.means_, self.covariances_, strict=True):
            apart = data - mean
            distances = np.einsum("ij,ij->i", apart @ np.linalg.inv(covariance), apart)
            values.append(-(distances + np.linalg.slogdet(covariance)[1]) / 2)
        return log_softmax(np.transpose(values), axis=1)

    def predict(self, X: Any) -> np.ndarray:
        """Give the most likely state."""
        data = validate_data(self, X, dtype=float, reset=False)
        return self.classes_[self.log_likelihoods(data).argmax(axis=1)]
