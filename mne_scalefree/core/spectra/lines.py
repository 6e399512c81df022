"""Least-squares lines through many rows, over many spans of one axis."""

from typing import NamedTuple

import numpy as np

from ..runtime.pieces import split_rows


class Lines(NamedTuple):
    """Fitted lines; each array has shape (n_rows, n_spans)."""

    slopes: np.ndarray
    intercepts: np.ndarray
    errors: np.ndarray


class LineFitter:
    """Fit lines over fixed spans of a fixed axis.

    Parameters
    ----------
    x : ndarray, shape (n_points,)
        The axis.
    weights : ndarray, shape (n_points,)
        How much each point counts, in the fit and in its error.
    spans : ndarray of int, shape (n_spans, 2)
        The start and stop of each span, which holds at least two points.
    """

    def __init__(self, x: np.ndarray, weights: np.ndarray, spans: np.ndarray) -> None:
        self._middle = x.mean()
        self._x, self._weights = x - self._middle, weights
        self._spans = np.ascontiguousarray(spans, dtype=np.int64)
        self._moments = np.empty((len(spans), 3))
        starts, which = np.unique(self._spans[:, 0], return_inverse=True)
        for chunk in split_rows(len(starts), 2**15 // len(x)):
            # Sums from the span's own start keep their digits, however short it is.
            first = starts[chunk, np.newaxis]
            xs, ws = self._x - self._x[first], weights * (np.arange(len(x)) >= first)
            own = (which >= chunk.start) & (which < chunk.stop)
            ends = which[own] - chunk.start, self._spans[own, 1] - 1
            total, moment, square = (
                terms.cumsum(axis=1)[ends] for terms in (ws, ws * xs, ws * xs**2)
            )
            origin, centre = self._x[self._spans[own, 0]], moment / total
            self._moments.T[:, own] = total, origin + centre, square - centre * moment

    def fit(self, y: np.ndarray, *, with_errors: bool = False) -> Lines:
        """Fit each row of y; errors are summed absolute residuals, if asked for."""
        from .line_kernels import fit_spans

        out = np.zeros((3, len(y), len(self._spans)))
        y = np.ascontiguousarray(y)
        fit_spans(
            self._x, self._weights, y, self._spans, self._moments, with_errors, out
        )
        return Lines(out[0], out[1] - out[0] * self._middle, out[2])
