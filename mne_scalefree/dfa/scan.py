"""The way of a DFA through a signal's blocks."""

from typing import Any

import numpy as np

from ..core.scan import Scan
from ..core.signal import Block, Signal
from ..core.status import FLAT, OK, warn_of_bad_rows
from .result import DFA, alpha_fields
from .settings import FEWEST_SCALES, Settings

_ROUNDING = 1e-14  # of the signal's size: F below this is what rounding leaves


class DFAScan(Scan[DFA]):
    """Sums the windows of each row, and fits its exponent."""

    def __init__(self, signal: Signal, settings: Settings) -> None:
        from .fluctuations import Accumulator, Fluctuations

        self._settings = settings
        self._accumulator = Accumulator(settings, signal.n_times)
        super().__init__(signal, self._accumulator.reach)
        self._found = Fluctuations.allocate(signal.rows.size, len(settings.lengths))
        self._has_scales, self._is_flat = np.zeros((2, signal.rows.size), dtype=bool)
        # The sums are large, so only those of the unfinished rows are kept.
        self._unfinished: Any = None

    def measure(self, block: Block) -> tuple[np.ndarray, np.ndarray]:
        """Give the rows' sums, and the size of their signal."""
        sizes = np.zeros(len(block.data))
        rows, starts, stops = block.stretches.T
        for ends in (np.maximum(starts, 0), stops - 1):
            np.maximum.at(sizes, rows, np.abs(block.data[rows, ends]))
        return self._accumulator.sum_block(block), sizes

    def keep(self, rows: slice, measured: tuple[np.ndarray, np.ndarray]) -> None:
        """Add to the last block's rows, or finish those and start on these."""
        sums, sizes = measured
        if self._unfinished is not None:
            last_rows, last_sums, last_sizes = self._unfinished
            if rows == last_rows:
                sums, sizes = last_sums + sums, np.maximum(last_sizes, sizes)
            else:
                self._finish_rows(*self._unfinished)
        self._unfinished = rows, sums, sizes

    def _finish_rows(self, rows: slice, sums: np.ndarray, sizes: np.ndarray) -> None:
        from .fluctuations import summarize

        found = summarize(sums, self._settings)
        values = found.values
        self._has_scales[rows] = np.isfinite(values).sum(axis=1) >= FEWEST_SCALES
        # A signal that is only its trend, such as a ramp, has no fluctuation.
        self._is_flat[rows] = (values[:, 0] <= _ROUNDING * sizes) | (values == 0).any(1)
        bad = self._is_flat[rows] | ~self._has_scales[rows]
        values[bad] = found.errors[bad] = np.nan
        for whole, own in zip(self._found, found, strict=True):
            whole[rows] = own

    def finish(self) -> DFA:
        """Fit the lines."""
        signal, settings = self.signal, self._settings
        self._finish_rows(*self._unfinished)
        status = signal.status(self._has_scales)
        status[(status == OK) & self._is_flat] = FLAT
        values, errors, n_windows, influence, status = map(
            signal.rows.unflatten, (*self._found, status)
        )
        scales = settings.lengths / signal.sfreq
        fitted = settings.lengths >= settings.shortest_fitted
        line = alpha_fields(scales, values, influence, fitted, status)
        warn_of_bad_rows(line["status"], "exponents")
        return DFA(
            _rows=signal.rows,
            **line,
            scales=scales,
            fluctuations=values,
            relative_errors=errors,
            n_windows=n_windows,
            sfreq=float(signal.sfreq),
            order=settings.order,
            integrate=settings.integrate,
            band=settings.band,
            _influence=influence,
            _signal_status=status,
        )
