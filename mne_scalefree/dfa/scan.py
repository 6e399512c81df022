"""The way of a DFA through a signal's blocks."""

from typing import Any

import numpy as np

from ..core.passband.declared import Passbands
from ..core.passband.survey import Survey
from ..core.results.flags import Flags
from ..core.results.status import FLAT, OK, warn_of_bad_rows
from ..core.runtime.one_warning import one_warning
from ..core.signal.scan import Scan
from ..core.signal.sources import Block, Signal
from ..core.spectra.power import Spectra
from ..core.spectra.usable import within
from .passband import (
    flag_scales,
    is_envelope,
    sample_spectrum,
    scale_limits,
    shared_limits,
    shortest_above_mains,
)
from .result import DFA, alpha_fields
from .settings import FEWEST_SCALES, Settings

_LEAST_SPAN = 2.0  # by which mains must leave the shortest and longest scale apart
_ROUNDING = 1e-14  # of the signal's size: F below this is what rounding leaves


class DFAScan(Scan[DFA]):
    """Sums the windows of each row, and fits its exponent.

    Filters that nothing declares are sought in the spectrum of a sample of the signal,
    unless ``is_searched`` is False. Then ``finish`` may be given the spectra.
    """

    takes_views = True

    def __init__(
        self, signal: Signal, settings: Settings, is_searched: bool = True
    ) -> None:
        from .fluctuations import Accumulator, Fluctuations

        self._settings = settings
        self._accumulator = Accumulator(settings, signal.n_times)
        super().__init__(signal, self._accumulator.reach)
        self._found = Fluctuations.allocate(signal.rows.size, len(settings.lengths))
        self._has_scales, self._is_flat = np.zeros((2, signal.rows.size), dtype=bool)
        # The sums are large, so only those of the unfinished rows are kept.
        self._unfinished: Any = None
        self._wants_sample = is_searched and settings.band is None
        self._sample: tuple[np.ndarray, np.ndarray] | None = None

    def measure(self, block: Block) -> tuple[np.ndarray, np.ndarray, Block]:
        """Give the rows' sums and the size of their signal, with the block."""
        sizes = np.zeros(len(block.data))
        rows, starts, stops = block.stretches.T
        for ends in (np.maximum(starts, 0), stops - 1):
            np.maximum.at(sizes, rows, np.abs(block.data[rows, ends]))
        return self._accumulator.sum_block(block), sizes, block

    def keep(self, rows: slice, measured: tuple[np.ndarray, np.ndarray, Block]) -> None:
        """Add to the last block's rows, or finish those and start on these."""
        sums, sizes, block = measured
        if self._wants_sample and self._sample is None:
            longest = int(self._settings.lengths[-1])
            self._sample = sample_spectrum(block, self.signal.sfreq, longest)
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

    @one_warning()
    def finish(self, spectra: Spectra | None = None) -> DFA:
        """Fit the lines."""
        signal, settings = self.signal, self._settings
        self._finish_rows(*self._unfinished)
        status = signal.status(self._has_scales)
        status[(status == OK) & self._is_flat] = FLAT
        values, errors, n_windows, influence, status = map(
            signal.rows.unflatten, (*self._found, status)
        )
        scales = settings.lengths / signal.sfreq
        limits = self._scale_limits(spectra)
        fitted = settings.lengths >= settings.shortest_fitted
        if not settings.are_given:
            passed = within(scales, *shared_limits(limits, settings.order))
            for choice in (fitted & passed, passed):
                if choice.sum() >= FEWEST_SCALES:
                    fitted = choice
                    break
        line = alpha_fields(scales, values, influence, fitted, status)
        warn_of_bad_rows(line["status"], "exponents")
        flags = Flags(signal.rows.shape)
        flag_scales(limits, scales[fitted], flags)
        flags.warn(line["status"])
        return DFA(
            _rows=signal.rows,
            **line,
            flags=flags.texts(line["status"]),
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
            _scale_limits=limits,
        )

    def _scale_limits(self, spectra: Spectra | None) -> np.ndarray:
        signal, settings = self.signal, self._settings
        if settings.band is not None:  # an envelope is slower than any filter
            return np.array([[0, np.inf]])
        survey, mean, declared = Survey.blank(1), self._sample, signal.passbands
        if spectra is not None:
            survey = spectra.survey
            mean = spectra.freqs[spectra.freqs > 0], spectra.mean_log_power[0]
        elif mean is not None:
            step = mean[0][1] - mean[0][0]
            survey = Survey.of(mean[0], mean[1][np.newaxis], step, signal.sfreq)
        if is_envelope(declared, survey):
            declared = Passbands.of_info(None, signal.sfreq)
        limits = scale_limits(declared, survey, signal.sfreq, settings.order)
        if mean is not None and settings.integrate:
            shortest = min(
                shortest_above_mains(*mean), limits[:, 1].min() / _LEAST_SPAN
            )
            limits[:, 0] = limits[:, 0].clip(shortest)
        return limits
