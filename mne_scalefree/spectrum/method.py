"""The spectra, which every job computes first."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from ..core.methods.features import ALWAYS, Mark
from ..core.methods.findings import Findings
from ..core.methods.job import Job
from ..core.methods.method import Json, Method
from ..core.results.result import Column
from ..core.results.rows import Rows
from ..core.results.status import OK, NoCleanSignalError, describe_reasons
from ..core.runtime.averages import decibels_re_median, median_of_known
from ..core.runtime.checks import check_positive
from ..core.runtime.pieces import reduce_rows
from ..core.signal.sources import Signal
from ..core.spectra.grid import band_widths
from ..core.spectra.power import Spectra, power_units
from ..core.spectra.ranges import LOWEST_BIN
from .compute import PowerScan
from .held import held_settings, held_spectra, learn_freqs
from .pooled import PooledSpectrumMethod
from .result import LogEpochsSpectrum, make_spectrum
from .settings import OVERLAP, WINDOW, Settings, resolve_settings

_DELTA = (0.5, 4.0)


class SpectrumMethod(Method):
    """Sets the job's ``spectra`` and ``status``. An estimator's has no result."""

    name = "spectrum"
    marks = {"n_windows": Mark(tags=(ALWAYS,))}
    status_column = None
    pooled = (PooledSpectrumMethod(),)

    def plan(self, job: Job) -> PowerScan:
        """Choose the windows, and give a power law for others to try options on."""
        signal = job.signal
        if job.is_learning:
            return PowerScan(signal, resolve_settings(signal.sfreq, signal.n_times))
        if job.held is not None:
            return PowerScan(signal, held_settings(signal, job.held))
        settings = _covering(signal, **job.given("fmin", "fmax"))
        job.spectra = _power_law(signal, settings)
        return PowerScan(signal, settings)

    def run(self, job: Job, scan: PowerScan) -> LogEpochsSpectrum | None:
        """Give the spectra, of which one search then serves all fits."""
        power, job.status, n_windows = scan.finish()
        if (job.held is None or job.is_learning) and not (job.status == OK).any():
            what = "No epoch holds" if job.held is None else "X holds no"
            raise NoCleanSignalError(
                f"{what} clean signal ({describe_reasons(job.status)})."
            )
        if job.held is not None:
            if job.is_learning:
                job.held |= learn_freqs(job, scan.settings, power)
            job.spectra = held_spectra(power, job.held)
            return None
        spectrum = make_spectrum(
            job.signal, scan.settings, power, job.status, n_windows
        )
        assert isinstance(spectrum, LogEpochsSpectrum)
        spectrum.info["bads"] = []  # a bad channel is here only if asked for
        job.spectra = Spectra.from_mne(spectrum, None)
        return spectrum

    def columns(self, result: LogEpochsSpectrum) -> dict[str, Column]:
        """Give delta power, and the amount of signal behind it."""
        widths = band_widths(result.freqs, *_DELTA)
        lowest = max(_DELTA[0], result.freqs[0])
        return {
            "n_windows": Column(
                result.n_windows, "", "Number of clean Welch windows in the epoch."
            ),
            "delta_power": Column(
                reduce_rows(lambda power: power @ widths, result.data),
                power_units(result, result.info).replace("/Hz", ""),
                f"Power from {lowest:.3g} to {_DELTA[1]:g} Hz.",
            ),
        }

    def settings(self, result: LogEpochsSpectrum) -> Json:
        """Describe Welch's windows."""
        return {
            "spectrum_method": result.method,
            "segment_duration_s": result.segment_duration,
            "overlap": OVERLAP,
            "window": WINDOW,
            "n_freqs": len(result.freqs),
        }

    def summary(self, findings: Findings) -> Json:
        """Add nothing: its failures are the rows'."""
        return {}

    def text(self, settings: Json) -> str:
        """Describe the spectra."""
        return (
            f"For each channel and epoch of {settings['epoch_duration_s']:g} s, "
            f"Welch's spectrum ({settings['window'].title()} windows of "
            f"{settings['segment_duration_s']:.3g} s, overlapping by "
            f"{settings['overlap']:.0%}) was averaged in {settings['n_freqs']} "
            "log-spaced bands. Windows with annotated, flat or non-finite signal were "
            "left out; no other artefacts were removed."
        )

    def traces(self, findings: Findings) -> dict[str, np.ndarray]:
        """Follow delta power, in channels of one type."""
        delta = findings.features[self.name]["delta_power"].values
        median = median_of_known(delta[:, findings.alike_channels], 1)
        return {"Delta power\n(dB re median)": decibels_re_median(median)}


def _covering(signal: Signal, fmin: Any = None, fmax: Any = None) -> Settings:
    """Cover all frequencies, with longer windows if fmin needs them.

    Delta power and the search for mains need more than the fits' range.
    """
    nyquist, duration = signal.sfreq / 2, signal.n_times / signal.sfreq
    if fmax is not None and check_positive("fmax", fmax) > nyquist:
        raise ValueError(
            f"fmax must not exceed the Nyquist frequency, {nyquist:g} Hz, "
            f"got {fmax:g} Hz."
        )
    settings = resolve_settings(signal.sfreq, signal.n_times)
    if fmin is None or check_positive("fmin", fmin) * 1.001 >= settings.freqs[0]:
        return settings
    if fmin * 1.001 < LOWEST_BIN / duration:
        raise ValueError(
            f"fmin must be at least {LOWEST_BIN / duration:.3g} Hz with epochs of "
            f"{duration:g} s, got {fmin:g} Hz. Longer epochs reach lower."
        )
    window = min(LOWEST_BIN / fmin, duration)
    return resolve_settings(signal.sfreq, signal.n_times, segment_duration=window)


def _power_law(signal: Signal, settings: Settings) -> Spectra:
    info, freqs = signal.rows.info, settings.freqs
    return replace(
        Spectra.from_array(1 / freqs[np.newaxis], freqs, signal.sfreq),
        rows=Rows((1,), mne.pick_info(info, [0], verbose="error")),
        bands=settings.band_edges,
        resolution=signal.sfreq / len(settings.taper),
        own_passbands=signal.passbands.shared(),
        is_searched=False,
    )
