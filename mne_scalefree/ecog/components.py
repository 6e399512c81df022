"""Principal components of one channel's log spectra over epochs."""

import numpy as np


def decompose(
    log_power: np.ndarray,
    freqs: np.ndarray,
    in_band: np.ndarray,
    n_rhythms: int,
    method: str,
) -> tuple[np.ndarray, np.ndarray]:
    """Give the weights (n_epochs, 1 + n_rhythms) and the components.

    The first component is the broadband one, scaled to a mean of 1, so that its weight
    is in decades. The others are zero if no rhythm changes more than noise does.
    """
    # Taking out each frequency's mean also divides by the mean spectrum.
    centred = log_power - log_power.mean(axis=0)
    lines = np.c_[np.ones(len(freqs)), np.log(freqs)]
    # From the log power above the band to its power law within the band.
    extend = (lines[in_band] @ np.linalg.pinv(lines[~in_band])).T

    def excess(values: np.ndarray) -> np.ndarray:
        return values[..., in_band] - values[..., ~in_band] @ extend

    # The extension's error is common to the whole band, and would pass for a rhythm.
    # So the band is whitened by the root of the covariance that noise alone gives it.
    root = np.linalg.cholesky(np.eye(in_band.sum()) + extend.T @ extend).T
    whitened = excess(centred) @ np.linalg.inv(root)
    weights = np.zeros((len(centred), 1 + n_rhythms))
    components = np.zeros((1 + n_rhythms, len(freqs)))
    if method == "anchored":
        weights[:, 0], components[0] = centred[:, ~in_band].mean(axis=1), 1
        scores, axes = _principal(whitened, n_rhythms)
        rhythms = scores @ axes @ root
    else:
        scores, axes = _principal(centred, 1 + n_rhythms)
        rhythms, flat = scores @ excess(axes), np.abs(axes.mean(axis=1)).argmax()
        components[0] = axes[flat]
        components[0, in_band] -= excess(axes[flat])
        scale = components[0].mean()
        weights[:, 0], components[0] = scores[:, flat] * scale, components[0] / scale
    if _exceeds_noise(whitened, centred[:, ~in_band], lines[~in_band]):
        weights[:, 1:], components[1:, in_band] = _principal(rhythms, n_rhythms)
    return weights, components


def _exceeds_noise(band: np.ndarray, above: np.ndarray, lines: np.ndarray) -> bool:
    """Set the band's largest variance against that of as many frequencies above it."""
    noise = above - above @ (lines @ np.linalg.pinv(lines))
    blocks = np.array_split(noise, max(noise.shape[1] // band.shape[1], 1), axis=1)
    usual = np.median([np.linalg.norm(block, 2) ** 2 for block in blocks])
    chance = 1 + 4 / np.sqrt(len(band))  # the ratio that noise seldom reaches
    return bool(np.linalg.norm(band, 2) ** 2 > max(chance * usual, 1e-12))


def _principal(centred: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Give scores and unit axes, each axis with its largest value positive."""
    axes = np.linalg.svd(centred, full_matrices=False)[2][:count]
    axes *= np.sign(axes[np.arange(count), np.abs(axes).argmax(axis=1)])[:, np.newaxis]
    return centred @ axes.T, axes
