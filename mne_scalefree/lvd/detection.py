"""From blocks of clean signal to deflections."""

import numpy as np

from ..core.results.status import FLAT, OK, warn_of_bad_rows
from ..core.runtime.checks import check_choice, check_positive
from ..core.runtime.pieces import map_pieces, pieces_of
from ..core.runtime.scratch import new_array
from ..core.runtime.threads import count_threads
from ..core.signal.scan import Scan
from ..core.signal.sources import Block, RawSignal, Signal
from .result import LVD

THRESHOLD_SD = 2.5
_FEWEST_SAMPLES = 16
_LEAST_CLEAN_SHARE = 0.1  # a sliver's count would pass for the whole segment's
# The kernels' columns, and the types in which they are kept.
_FIELDS = {
    "row": np.int32,
    "start": np.int64,
    "length": np.int32,
    "peak": float,
    "size": float,
    "n_beyond": np.int32,
}


class LVDScan(Scan[LVD]):
    """Finds the deflections of each row; by row, then by time."""

    def __init__(
        self,
        signal: Signal,
        *,
        threshold: float = THRESHOLD_SD,
        polarity: str = "both",
        count: str = "deflections",
    ) -> None:
        super().__init__(signal, 1)
        self._threshold = check_positive("threshold", threshold)
        check_choice("polarity", polarity, ("both", "positive", "negative"))
        check_choice("count", count, ("deflections", "samples"))
        self._polarity, self._count = polarity, count
        self._fewest = max(_FEWEST_SAMPLES, _LEAST_CLEAN_SHARE * signal.n_times)
        self._spans_blocks = isinstance(signal, RawSignal)
        # The count of clean samples, their mean, sum of squares and ADC step.
        self._moments = np.zeros((signal.rows.size, 4))
        self._unfinished = np.zeros((signal.rows.size, len(_FIELDS)))
        self._events, self._n_events = np.empty((0, len(_FIELDS))), 0

    def run(self, n_jobs: int | None) -> LVD:
        """Read a Raw twice, since its SD is needed first."""
        count_threads(n_jobs)
        if not self._spans_blocks:
            return super().run(n_jobs)
        for block in self.signal.blocks(self.reach):
            self._add_moments(block)
        return super().run(1)  # each block takes over from the last

    def _add_moments(self, block: Block) -> None:
        from .detection_kernels import sum_moments

        moments = self._moments[block.rows]
        sum_moments(block.read_only, block.stretches, block.n_own, moments)

    def measure(self, block: Block) -> np.ndarray:
        """Give the good rows' events that end in the block."""
        from .detection_kernels import PEAK, ROW, find_deflections

        if not self._spans_blocks:
            self._add_moments(block)
        moments = self._moments[block.rows]
        # By Chebyshev's inequality, no more samples than these can pass the threshold.
        most = min(moments[:, 0].sum() / self._threshold**2, block.data.size)
        events = np.empty((int(most) + len(moments) + 1, len(_FIELDS)))
        count = find_deflections(
            block.read_only,
            block.stretches,
            block.n_own,
            block.first_sample,
            moments[:, 1].copy(),
            self._threshold * _sds(moments),
            self._unfinished[block.rows],
            events,
        )
        events = events[:count]
        kept = self._is_good(moments)[events[:, ROW].astype(int)]
        if self._polarity != "both":
            kept &= (events[:, PEAK] > 0) == (self._polarity == "positive")
        events[:, ROW] += block.rows.start
        return events[kept]

    def _is_good(self, moments: np.ndarray) -> np.ndarray:
        return (moments[:, 0] >= self._fewest) & (_sds(moments) > 0)

    def keep(self, rows: slice, measured: np.ndarray) -> None:
        """Append the events, to room that doubles when it runs out."""
        start, stop = self._n_events, self._n_events + len(measured)
        if stop > len(self._events):
            old, self._events = self._events, new_array((2 * stop, len(_FIELDS)))
            for piece in pieces_of(old[:start]):
                self._events[piece] = old[piece]
        self._events[start:stop], self._n_events = measured, stop

    def finish(self) -> LVD:
        """Put the events beside their rows' statistics."""
        signal, moments = self.signal, self._moments
        events = self._events[: self._n_events]
        if self._spans_blocks:
            events = events[np.argsort(events[:, 0], kind="stable")]
        status = signal.status(moments[:, 0] >= self._fewest)
        good = self._is_good(moments)
        status[(status == OK) & ~good] = FLAT
        warn_of_bad_rows(status, "counts")
        mean, sd, clean_duration = (
            signal.rows.unflatten(np.where(good, values, np.nan))
            for values in (moments[:, 1], _sds(moments), moments[:, 0] / signal.sfreq)
        )
        return LVD(
            _rows=signal.rows,
            status=signal.rows.unflatten(status),
            mean=mean,
            sd=sd,
            clean_duration=clean_duration,
            threshold=self._threshold,
            polarity=self._polarity,
            count=self._count,
            sfreq=float(signal.sfreq),
            _starts=signal.starts(),
            _adc_steps=moments[:, 3].copy(),
            _tmin=signal.tmin,
            _events=map_pieces(lambda piece: _by_field(events[piece]), events),
        )


def _sds(moments: np.ndarray) -> np.ndarray:
    return np.sqrt(moments[:, 2] / np.maximum(moments[:, 0] - 1, 1))


def _by_field(events: np.ndarray) -> dict[str, np.ndarray]:
    return {
        name: column.astype(kind)
        for (name, kind), column in zip(_FIELDS.items(), events.T, strict=True)
    }
