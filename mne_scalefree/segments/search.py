"""Costing every possible segment of every spectrum, a chunk at a time."""

import numpy as np

from ..core.runtime.scratch import new_array
from ..core.spectra.lines import Lines
from ..core.spectra.power import Spectra
from .axis import FEWEST_POINTS, LogAxis
from .paper import MOST_SEGMENTS
from .partition import best_partitions


class Search:
    """The segments between nodes: the axis's two ends and the candidates inside."""

    def __init__(self, axis: LogAxis, candidates: np.ndarray) -> None:
        self._axis = axis
        self._points = np.r_[0, axis.first_from(candidates), len(axis.freqs)]
        self._allowed = self._points - self._points[:, np.newaxis] >= FEWEST_POINTS
        free = np.where(self._allowed, 0, np.inf)[np.newaxis]
        totals, _ = best_partitions(free, MOST_SEGMENTS)
        self.most_segments = int(np.isfinite(totals).sum())

    def run(
        self,
        spectra: Spectra,
        used: np.ndarray,
        status: np.ndarray,
        most_segments: int,
        shared: bool,
        n_jobs: int | None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Find the best partitions into 1 to ``most_segments`` segments.

        Returns
        -------
        errors : ndarray, shape (most_segments,)
            The mean absolute error with each number of segments.
        nodes : ndarray of int, shape (1 | n_rows, most_segments, most_segments + 1)
            The nodes, as :func:`best_partitions` gives them; 0 for bad rows.
        """
        fitter = self._axis.fitter(self._points[np.argwhere(self._allowed)])

        def cost(log_power: np.ndarray) -> np.ndarray:
            return fitter.fit(log_power, with_errors=True).errors

        def solve(errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            costs = np.full((len(errors), *self._allowed.shape), np.inf)
            costs[:, self._allowed] = errors
            return best_partitions(costs, most_segments)

        size = max(min(2**20 // self._allowed.size, 2**17 // used.sum()), 1)
        shape = (1 if shared else len(status), most_segments, most_segments + 1)
        nodes, totals, n_good = np.zeros(shape, np.int16), np.zeros(most_segments), 0
        if shared:
            summed = np.zeros(self._allowed.sum())
            for rows, errors in spectra.map_log_power(cost, used, status, n_jobs, size):
                summed += errors.sum(axis=0)
                n_good += len(rows)
            if n_good:
                (totals,), nodes = solve(summed[np.newaxis])
        else:
            for rows, (row_totals, row_nodes) in spectra.map_log_power(
                lambda log_power: solve(cost(log_power)), used, status, n_jobs, size
            ):
                nodes[rows] = row_nodes
                totals += row_totals.sum(axis=0)
                n_good += len(rows)
        return totals / (n_good * len(self._axis.freqs) or np.nan), nodes

    def fit(
        self,
        spectra: Spectra,
        used: np.ndarray,
        status: np.ndarray,
        nodes: np.ndarray,
        n_jobs: int | None,
    ) -> Lines:
        """Fit the segments between nodes of shape (1 | n_rows, n_segments + 1)."""
        out = new_array((3, len(status), nodes.shape[1] - 1), np.nan)
        n_nodes = len(self._points)
        codes = nodes[:, :-1].astype(int) * n_nodes + nodes[:, 1:]
        needed = np.unique(codes[codes > 0])
        if len(needed):
            fitter = self._axis.fitter(self._points[np.c_[divmod(needed, n_nodes)]])
            which = np.broadcast_to(np.searchsorted(needed, codes), out.shape[1:])
            size = min(2**20 // len(needed), 2**17 // used.sum()) + 1
            for rows, lines in spectra.map_log_power(
                lambda y: fitter.fit(y, with_errors=True), used, status, n_jobs, size
            ):
                for target, values in zip(out, lines, strict=True):
                    target[rows] = np.take_along_axis(values, which[rows], axis=1)
        return Lines(*out)
