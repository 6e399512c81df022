"""The geometry of a grid of frequencies, even or not."""

import numpy as np


def even_spacing(freqs: np.ndarray) -> float | None:
    """Give the step of an even grid, or None if the grid is not even."""
    steps = np.diff(freqs)
    if len(steps) < 2 or np.ptp(steps) > 1e-3 * steps[0]:
        return None
    return float(steps.mean())


def cell_edges(freqs: np.ndarray) -> np.ndarray:
    """Give the n + 1 borders of the frequencies' cells, halfway in log frequency."""
    if len(freqs) == 1:
        return np.repeat(freqs, 2)
    if freqs[0] == 0:
        inner = (freqs[1:] + freqs[:-1]) / 2
        return np.r_[0.0, inner, 2 * freqs[-1] - inner[-1]]
    inner = np.sqrt(freqs[1:] * freqs[:-1])
    return np.r_[freqs[0] ** 2 / inner[0], inner, freqs[-1] ** 2 / inner[-1]]


def band_widths(freqs: np.ndarray, fmin: float, fmax: float) -> np.ndarray:
    """Give the weights, in Hz, that integrate a spectrum from fmin to fmax.

    The integral stops at the grid's first and last frequency.
    """
    edges = cell_edges(freqs).clip(freqs[0], freqs[-1])
    return np.diff(edges.clip(fmin, fmax))
