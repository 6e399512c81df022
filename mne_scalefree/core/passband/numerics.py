"""NumPy's functions in the forms that are fast on the searches' small arrays."""

from typing import Any

import numpy as np

LN10 = float(np.log(10))


def median(values: np.ndarray) -> Any:
    """Give ``np.median`` along the last axis, which must not be empty."""
    ranked, count = np.sort(values), values.shape[-1]
    middle = (ranked[..., (count - 1) // 2] + ranked[..., count // 2]) / 2
    is_missing = np.isnan(ranked[..., -1])
    return np.where(is_missing, np.nan, middle)[()] if is_missing.any() else middle


def grid_steps(freqs: np.ndarray) -> np.ndarray:
    """Give ``np.gradient`` of at least two values."""
    steps = np.empty(len(freqs))
    steps[1:-1] = (freqs[2:] - freqs[:-2]) / 2
    steps[0], steps[-1] = freqs[1] - freqs[0], freqs[-1] - freqs[-2]
    return steps


def softplus(z: np.ndarray) -> np.ndarray:
    """Give log(1 + exp(z)) to an absolute 1e-16, by functions that NumPy vectorises."""
    values = np.exp(np.minimum(z, 40))
    values += 1
    return np.maximum(np.log(values, out=values), z, out=values)
