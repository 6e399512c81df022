"""A mean spectrum on a coarse log grid, and the fits that pass over its rhythms."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .numerics import LN10, grid_steps, median

_STEP = 0.018  # decades; just under a step of compute_log_psd's default grid
_ROUGHNESS = 0.03  # decades by which any real spectrum departs from a smooth curve
_ABOVE, _BELOW = 2.0, 9.0  # variances beyond which a residual begins to lose weight
_MAD_TO_SD = 1.4826
_ALPHA = (7.0, 13.5)
_NOTCHED = (50.0, 60.0, 100.0, 120.0)


@dataclass(frozen=True)
class Outline:
    """log10 power ``y`` over log10 frequency ``x``, with its sampling error."""

    x: np.ndarray
    y: np.ndarray
    noise: np.ndarray

    @classmethod
    def of(cls, freqs: np.ndarray, log_power: np.ndarray, resolution: float) -> Outline:
        """Average a spectrum in bins no narrower than its resolution."""
        x, steps = np.log10(freqs), grid_steps(freqs)
        widths = np.maximum(LN10 * _STEP * freqs, 0.95 * resolution)
        bins = np.floor(np.cumsum(np.minimum(steps / widths, 1)) + 1e-6)
        is_border = np.ones(len(x) + 1, dtype=bool)
        is_border[1:-1] = bins[1:] != bins[:-1]
        borders = is_border.nonzero()[0]
        starts, counts = borders[:-1], borders[1:] - borders[:-1]
        x, y = (np.add.reduceat(values, starts) / counts for values in (x, log_power))
        # A Hann window's values are independent about two resolutions apart.
        spans = np.add.reduceat(steps, starts)
        shape = np.maximum(spans / (2 * (resolution or spans[0])), 1) ** -0.5
        bends = (y[4:] - 2 * y[2:-2] + y[:-4]) / shape[2:-2]
        level = _MAD_TO_SD * median(np.abs(bends)) / np.sqrt(6) if len(x) > 4 else 1
        return cls(x, y, level * shape)

    def __len__(self) -> int:
        return len(self.x)

    def __getitem__(self, chosen: np.ndarray | slice) -> Outline:
        return Outline(self.x[chosen], self.y[chosen], self.noise[chosen])

    def mirrored(self) -> Outline:
        """Turn the axis round, so that a high-pass filter looks like a low-pass."""
        return Outline(-self.x[::-1], self.y[::-1], self.noise[::-1])

    def smoothed(self) -> np.ndarray:
        """Give the running median, which takes out lines and leaves a cliff sharp."""
        return self._smoothed

    @cached_property
    def _smoothed(self) -> np.ndarray:
        index = np.arange(len(self))[:, np.newaxis] + np.arange(-2, 3)
        return np.sort(self.y.take(index, mode="clip"), axis=1)[:, 2]

    def without_notches(self) -> Outline:
        """Leave out a notch at the mains, whose near side would pass for a cliff."""
        return self._without_notches

    @cached_property
    def _without_notches(self) -> Outline:
        freqs, kept = 10**self.x, np.ones(len(self), dtype=bool)
        places = np.array(_NOTCHED)[:, np.newaxis]
        are_near = np.abs(freqs - places) < 0.04 * places
        are_beyond = (freqs > 1.04 * places) & (freqs < 1.2 * places)
        for index, mains in enumerate(_NOTCHED):
            near, beyond = are_near[index].nonzero()[0], are_beyond[index].nonzero()[0]
            if len(near) and len(beyond):
                bottom = near[self.y[near].argmin()]
                rise = self.y[beyond] - self.y[bottom]
                if rise.max() > 0.1 + 4 * self.noise[bottom]:
                    rim = freqs[beyond[np.argmax(rise > 0.9 * rise.max())]]
                    kept &= np.abs(freqs - mains) >= rim - mains - 1e-6
        return self[kept]

    def follows(self, residuals: np.ndarray, where: np.ndarray) -> bool:
        """Tell whether most of the marked bins lie on a fit, but for their noise."""
        excess = (np.abs(residuals) - 1.5 * self.noise)[where]
        return len(excess) >= 5 and bool(np.percentile(excess, 70) <= _ROUGHNESS)

    def is_tight(self, residuals: np.ndarray) -> bool:
        """Tell whether a fit leaves only noise, apart from an alpha rhythm."""
        beside = (self.x < np.log10(_ALPHA[0])) | (self.x > np.log10(_ALPHA[1]))
        scores = (residuals / np.hypot(self.noise, _ROUGHNESS / 4))[beside]
        if len(scores) < 10:
            return False
        return bool(
            np.mean(np.convolve(scores, np.full(5, 5**-0.5), "valid") ** 2) < 2.2
        )

    def fit(
        self,
        columns: np.ndarray,
        offsets: np.ndarray,
        priors: np.ndarray | float = 0.0,
        roughness: float = _ROUGHNESS,
    ) -> tuple[np.ndarray, ...]:
        """Fit ``y = offsets + columns @ coefficients`` for each of many candidates.

        Power above a fit costs little, since it may be a rhythm. The shapes are
        (1 | n_candidates, n_columns, n_bins) and (n_candidates, n_bins). ``priors``
        holds the precision of each coefficient about zero. This gives each candidate's
        coefficients, residuals and cost.
        """
        variance = self.noise**2 + roughness**2
        target = self.y - self.y.mean() - offsets
        ridge = (priors + 1e-6) * np.eye(columns.shape[1])
        # In place, since fresh tables of this size cost more than their arithmetic.
        weights, residuals, work = np.empty((3, *target.shape))
        weights[:], shape = 1 / variance, (len(target), *columns.shape[1:])
        weighted = np.empty(shape if len(columns) > 1 else 0)
        for _ in range(5):
            if len(columns) == 1:  # one product then serves all candidates
                pairs = (columns[0, :, np.newaxis] * columns[0]).reshape(-1, len(self))
                normal = (weights @ pairs.T).reshape(-1, *ridge.shape)
                pulls = np.multiply(weights, target, out=work) @ columns[0].T
                found = _solve(normal + ridge, pulls)
                np.dot(found, columns[0], out=work)
            else:
                np.multiply(columns, weights[:, np.newaxis], out=weighted)
                normal = weighted @ columns.transpose(0, 2, 1)
                found = _solve(
                    normal + ridge, np.einsum("ckb,cb->ck", weighted, target)
                )
                np.einsum("ck,ckb->cb", found, columns, out=work)
            np.subtract(target, work, out=residuals)
            np.multiply(residuals, _ABOVE**-0.5, out=work)
            np.multiply(residuals, -(_BELOW**-0.5), out=weights)
            np.square(np.maximum(work, weights, out=work), out=work)
            work += variance
            np.divide(1, work, out=weights)
        work /= variance
        np.log(work, out=work)
        cost = _BELOW * work.sum(axis=1)
        cost -= (_BELOW - _ABOVE) * np.einsum("cb,cb->c", work, residuals > 0)
        return found, residuals, cost + (priors * found**2).sum(axis=1)


def _solve(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    if vectors.shape[1] == 1:
        return vectors / matrices[:, 0]
    return np.linalg.solve(matrices, vectors[..., np.newaxis])[..., 0]
