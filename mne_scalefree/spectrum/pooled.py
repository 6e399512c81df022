"""Each condition's spectra, from all of its clean signal."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core.methods.features import ALWAYS, Mark
from ..core.methods.findings import Findings
from ..core.methods.job import Job
from ..core.methods.method import Json, Lines, Method
from ..core.recording.mne_private import row_extras_of
from ..core.results.result import Column
from ..core.signal.pooled import PooledBlock, PooledSignal
from ..core.signal.scan import Scan
from ..core.signal.sources import Block
from ..core.spectra.power import HALVES, WITHOUT_HEART, Spectra
from ..core.spectra.ranges import LOWEST_BIN
from .result import LogEpochsSpectrum, make_spectrum
from .settings import FREQS_PER_DECADE, WINDOW, Settings, resolve_settings

# Seconds. It is the field's usual window, fits between artefacts and into most trials,
# and is the same for everyone, however long they were recorded.
_DURATION = 2.0
_FEWEST_SAMPLES = 64


class PooledPowerScan(Scan[LogEpochsSpectrum]):
    """Gives the spectra, with those of their halves and those without the heart."""

    def __init__(self, signal: PooledSignal, settings: Settings) -> None:
        from .heart import Coherence
        from .welch import Welch

        super().__init__(signal, len(settings.taper))
        taper, bands, count = settings.taper, settings.band_edges, signal.rows.size
        self._settings, self._has_heart = settings, signal.has_heart
        self._welch = Welch(taper, signal.sfreq, settings.freqs, bands, True)
        self._coherence = Coherence(taper, signal.sfreq, bands)
        shapes = [(2, len(bands)), (2,), ()]
        self._sums = [np.zeros((count, *shape)) for shape in shapes]
        if self._has_heart:
            cross = np.zeros((count, 3, self._coherence.n_bins), dtype=complex)
            self._sums += [cross, np.zeros(count)]

    def measure(self, block: Block) -> list[np.ndarray]:
        """Sum and count the periodograms of each half, and the samples under them."""
        assert isinstance(block, PooledBlock)
        rows, starts = block.filling_windows(self.reach, self._settings.step)
        count, is_late = len(block.data), starts + self.reach // 2 >= block.middle
        halves = [(rows[own], starts[own]) for own in (~is_late, is_late)]
        is_new_row = np.diff(rows, append=-1) != 0
        fresh = np.where(is_new_row, self.reach, np.diff(starts, append=0))
        sums = [
            np.stack([self._welch.sum_periodograms(block.data, *h) for h in halves], 1),
            np.stack([np.bincount(own, minlength=count) for own, _ in halves], 1),
            np.bincount(rows, np.minimum(fresh, self.reach), count),
        ]
        if block.heart is not None and len(rows):
            sums += self._coherence.sums(block.data, block.heart, rows, starts)
        return sums

    def keep(self, rows: slice, measured: list[np.ndarray]) -> None:
        """Add them to those of earlier blocks."""
        for total, own in zip(self._sums, measured, strict=False):
            total[rows] += own

    def finish(self) -> LogEpochsSpectrum:
        """Turn the sums into means."""
        (sums, counts, n_samples, *heart), signal = self._sums, self.signal
        n_windows, unflatten = counts.sum(axis=1), signal.rows.unflatten
        with np.errstate(invalid="ignore"):
            power = sums.sum(axis=1) / n_windows[:, np.newaxis]
            halves = sums / counts[..., np.newaxis]
            variants = dict(zip(HALVES, halves.swapaxes(0, 1), strict=True))
            if heart:
                lengths = n_samples / self.reach * heart[1] / n_windows
                share = self._coherence.share_left(heart[0], heart[1], lengths)
                variants[WITHOUT_HEART] = power * share
        # With the channels last, these follow any choice of channels and conditions.
        extras = {k: unflatten(v).swapaxes(1, 2).copy() for k, v in variants.items()}
        extras["seconds"] = unflatten(n_samples / signal.sfreq)
        arrays = power, signal.status(n_windows > 0), n_windows.astype(int)
        spectrum = make_spectrum(signal, self._settings, *map(unflatten, arrays))
        assert isinstance(spectrum, LogEpochsSpectrum)
        row_extras_of(spectrum).update(extras)
        spectrum.info["bads"] = []  # a bad channel is here only if asked for
        return spectrum


class PooledSpectrumMethod(Method):
    """Sets the ``spectra`` and ``status`` of the conditions' job."""

    name = "spectrum"
    file = "spectra.h5"
    marks = {"seconds": Mark("Seconds", (ALWAYS,)), "n_windows": Mark(tags=(ALWAYS,))}
    status_column = None
    found_settings = ("segment_duration_s",)

    def plan(self, job: Job) -> PooledPowerScan:
        """Choose the windows, and a grid that every recording shares."""
        signal = job.signal
        assert isinstance(signal, PooledSignal)
        sfreq, usual = signal.sfreq, signal.usual_stretch()
        lowest = job.options.get("fmin") or (job.options.get("fmax") or np.inf) / 8
        wanted = max(_DURATION * sfreq, LOWEST_BIN * sfreq / lowest, _FEWEST_SAMPLES)
        duration = min(round(wanted), usual) / sfreq
        low, high = FREQS_PER_DECADE * np.log10([LOWEST_BIN / duration, sfreq / 2])
        freqs = 10 ** (np.arange(np.ceil(low), high) / FREQS_PER_DECADE)
        settings = resolve_settings(
            sfreq, usual, freqs=freqs, segment_duration=duration
        )
        return PooledPowerScan(signal, settings)

    def run(self, job: Job, scan: PooledPowerScan) -> LogEpochsSpectrum:
        """Give the spectra."""
        return self.rerun(job, scan.finish)

    def rerun(self, job: Job, read: Any) -> LogEpochsSpectrum:
        """Take them as they were saved."""
        spectrum = read()
        job.spectra, job.status = Spectra.from_mne(spectrum, None), spectrum.status
        return spectrum

    def columns(self, result: LogEpochsSpectrum) -> dict[str, Column]:
        """Give the amount of signal behind each row."""
        seconds = row_extras_of(result)["seconds"]
        return {
            "seconds": Column(
                seconds,
                "s",
                (
                    "Duration of the clean signal that the condition's spectrum "
                    "averages."
                ),
            ),
            "n_windows": Column(
                result.n_windows,
                "",
                ("Number of Welch windows that the condition's spectrum averages."),
            ),
        }

    def settings(self, result: LogEpochsSpectrum) -> Json:
        """Describe the windows, and the filters that the recording declares."""
        info = result.info
        return {
            "segment_duration_s": result.segment_duration,
            "window": WINDOW,
            "sfreq_hz": float(info["sfreq"]),
            "highpass_hz": float(info["highpass"] or 0),
            "lowpass_hz": float(info["lowpass"] or info["sfreq"] / 2),
        }

    def summary(self, findings: Findings) -> Json:
        """Give the clean seconds of each condition's median channel."""
        seconds = findings.features[self.name]["seconds"].values
        good = findings.rows_by_level()
        return {"seconds": {k: float(np.median(seconds[m])) for k, m in good.items()}}

    def lines(self, findings: Findings, summary: Json) -> Lines:
        """Print them."""
        seconds, is_named = summary["seconds"].items(), len(findings.status) > 1
        listed = ", ".join(f"{k} " * is_named + f"{s:.0f} s" for k, s in seconds)
        return [("Clean signal", listed or "none")]

    def text(self, settings: Json) -> str:
        """Describe the spectra."""
        return (
            "Power spectra were estimated from all clean signal of each condition and "
            "channel by Welch's method (Welch 1967, doi:10.1109/TAU.1967.1161901), as "
            f"the mean over {settings['window'].title()} windows of "
            f"{settings['segment_duration_s']:.3g} s that overlapped by about half or "
            f"more, in {FREQS_PER_DECADE} bands a decade. Windows with annotated, flat "
            "or non-finite signal were left out; the analysis removed no other "
            "artefacts."
        )

    def cautions(self, settings: list[Json], differing: set[str]) -> list[str]:
        """Say if short trials gave some recordings other windows."""
        if "segment_duration_s" not in differing:
            return []
        durations = [own["segment_duration_s"] for own in settings]
        return [
            f"The windows last from {min(durations):.3g} to {max(durations):.3g} s, "
            "since the recordings' trials or conditions differ in length. Short "
            "windows blur peaks, so cut all recordings alike."
        ]
