"""All of each condition's signal as one row, wherever in the recording it lies."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..results.status import TOO_SHORT
from .gaps import Gap, GapsByRow
from .sources import Block, EpochsSignal, RawSignal, Signal

if TYPE_CHECKING:
    import pandas as pd

LONGEST_PIECE = 30.0  # seconds; it bounds the memory, and DFA's scales as in an epoch


@dataclass(frozen=True)
class PooledBlock(Block):
    """Pieces of one condition, end to end and cut apart.

    Attributes
    ----------
    middle : int
        Where the condition's second half begins; it may lie beyond either end.
    heart : ndarray, shape (n_times,) | None
        The ECG, with NaN in its gaps.
    """

    middle: int = 0
    heart: np.ndarray | None = None

    def filling_windows(self, length: int, step: int) -> tuple[np.ndarray, np.ndarray]:
        """Give the row and start of windows that reach both ends of each stretch."""
        row, start, stop = self.stretches[np.diff(self.stretches)[:, 1] >= length].T
        room = stop - start - length
        # A few samples to spare are not worth a window that repeats another.
        counts = np.ceil(room / step - 0.1).astype(int) + 1
        within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        steps = np.repeat(room / np.maximum(counts - 1, 1), counts)
        starts = np.repeat(start, counts) + np.round(within * steps).astype(np.int64)
        return np.repeat(row, counts), starts


class Part(NamedTuple):
    """Where one pool's signal comes from.

    Attributes
    ----------
    source : RawSignal | EpochsSignal
        The samples.
    spans : ndarray, shape (n_spans, 2)
        The first and last-plus-one of them, as ``source.read`` takes them.
    heart : RawSignal | EpochsSignal | None
        One lead of ECG, or two whose difference is one; at any sampling rate.
    """

    source: RawSignal | EpochsSignal
    spans: np.ndarray
    heart: RawSignal | EpochsSignal | None


class PooledSignal(Signal):
    """Rows of pools by channels, in blocks of at most ``longest`` seconds.

    ``pools`` has a row for each of the parts, and its first column names them.
    """

    def __init__(self, parts: list[Part], pools: pd.DataFrame, longest: float) -> None:
        source, self._parts = parts[0].source, parts
        length = round(longest * source.sfreq)
        super().__init__(source.rows.pooled(pools), source.sfreq, length)
        self.passbands, self.has_heart = source.passbands, parts[0].heart is not None

    def usual_stretch(self) -> int:
        """Give the length of span that most of each pool's signal reaches."""
        usual = (usual_length(np.diff(part.spans)[:, 0]) for part in self._parts)
        return min(*usual, self.n_times)

    def blocks(self, reach: int) -> Iterator[PooledBlock]:
        """Yield the pools one after another."""
        n_channels = self.rows.shape[1]
        for pool, (source, spans, leads) in enumerate(self._parts):
            rows = slice(pool * n_channels, (pool + 1) * n_channels)
            middle = int(np.diff(spans).sum()) // 2
            for pieces in _batches(spans, self.n_times):
                data, gaps = self._join(source, pieces)
                length = data.shape[1]
                block = self._make_block(rows, data, gaps, (0, length), length)
                heart = (
                    None
                    if leads is None
                    else np.hstack([self._lead(leads, *p) for p in pieces])
                )
                yield PooledBlock(**vars(block), middle=middle, heart=heart)
                middle -= length

    def _join(
        self, source: RawSignal | EpochsSignal, pieces: list[tuple[int, int]]
    ) -> tuple[np.ndarray, GapsByRow]:
        parts, shift = [], 0
        gaps: GapsByRow = defaultdict(list)
        for start, stop in pieces:
            data, own = source.read(start, stop)
            for row in range(len(data)) if shift else list(own):
                gaps[row] += [Gap(shift, shift, TOO_SHORT)]
                gaps[row] += [Gap(a + shift, b + shift, why) for a, b, why in own[row]]
            parts.append(data)
            shift += stop - start
        return parts[0] if len(parts) == 1 else np.hstack(parts), gaps

    def _lead(
        self, leads: RawSignal | EpochsSignal, start: int, stop: int
    ) -> np.ndarray:
        """Give the ECG at the source's samples."""
        ratio = leads.sfreq / self.sfreq
        data, gaps = leads.read(round(start * ratio), round(stop * ratio))
        # Two leads against the brain's own reference would share its signal.
        lead = np.nan_to_num(data[0] - data[1] if len(data) > 1 else data[0])
        if len(lead) != stop - start:
            from scipy.signal import resample  # slow to import, and seldom needed

            lead = resample(lead, stop - start) if len(lead) else np.zeros(stop - start)
        for gap in (gap for own in gaps.values() for gap in own):
            lead[int(gap.start / ratio) : int(np.ceil(gap.stop / ratio))] = np.nan
        return lead


def usual_length(lengths: np.ndarray) -> int:
    """Give the length that spans with nine tenths of all samples reach."""
    ordered = np.sort(lengths)
    return int(ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 10)])


def _batches(spans: np.ndarray, longest: int) -> Iterator[list[tuple[int, int]]]:
    """Cut long spans evenly, and gather short ones."""
    batch: list[tuple[int, int]] = []
    filled = 0
    for start, stop in spans.tolist():
        count = -((start - stop) // longest)
        borders = [start + (stop - start) * k // count for k in range(count + 1)]
        for first, last in zip(borders, borders[1:], strict=False):
            if filled + last - first > longest:
                yield batch
                batch, filled = [], 0
            batch.append((first, last))
            filled += last - first
    yield batch
