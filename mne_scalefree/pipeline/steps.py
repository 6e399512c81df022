"""The steps of the main job."""

from pathlib import Path

import mne

from ..aperiodic import AperiodicFit, fit_aperiodic
from ..aperiodic.fit import warn_of_misfit
from ..artifacts import ArtifactScores
from ..artifacts.scores import ArtifactScan
from ..core.channels import pick_indices
from ..core.checks import check_positive
from ..core.progress import progress_bar
from ..core.scan import read_once
from ..core.signal import EpochsSignal
from ..core.status import OK, describe_reasons, quiet_bad_rows, warn_of_bad_rows
from ..core.usable import LOWEST_BIN
from ..dfa import DFA
from ..dfa import settings as dfa_settings
from ..dfa.scan import DFAScan
from ..io import make_stage_epochs
from ..lvd import LVD
from ..lvd.detection import LVDScan
from ..segments import SegmentFit, compute_range_slopes, fit_segments
from ..simulation.night import SIMULATED
from ..spectrum import LogEpochsSpectrum, compute_log_psd
from ..spectrum.compute import PowerScan
from ..spectrum.result import make_spectrum
from ..spectrum.settings import Settings, resolve_settings
from .analysis import Analysis
from .channels import Opened
from .options import Options


def run_steps(opened: Opened, options: Options, n_jobs: int | None) -> Analysis:
    """Stream the recording through each method."""
    from .contrast import compare_states
    from .staging import stage_recording

    raw, names = opened.raw, opened.names
    epochs = make_stage_epochs(
        raw,
        duration=options.epoch_duration,
        mapping=options.mapping,
        reject_by_annotation=False,
    )
    whole = slice(0, len(epochs.times))
    signal = EpochsSignal(epochs, pick_indices(raw.info, names), whole, True)
    if options.reference == "average":
        signal.use_average_reference()
    settings = _spectrum_settings(signal, options.fmin, options.fmax)
    _try_options(epochs[:1], names, settings, options)
    with quiet_bad_rows():
        spectrum, dfa, lvd, artifacts = _read(signal, settings, n_jobs)
        if not (spectrum.status == OK).any():
            reasons = describe_reasons(spectrum.status)
            raise ValueError(f"No epoch holds clean signal ({reasons}).")
        spectrum.info["bads"] = []  # a bad channel is here only if asked for
        segments = fit_segments(spectrum, n_jobs=n_jobs, **options.segments)
        if not (segments.status == OK).any():
            reasons = describe_reasons(segments.status)
            raise ValueError(f"No epoch's spectrum can be fitted ({reasons}).")
        with mne.use_log_level("error"):  # the limits were warned of just now
            range_slopes = compute_range_slopes(
                spectrum, n_jobs=n_jobs, **options.limits
            )
            aperiodic = _fit_aperiodic(spectrum, segments, options, n_jobs)
        warn_of_misfit(aperiodic.fit_error)
        source = raw.filenames[0] if raw.filenames else None
        analysis = Analysis(
            spectrum=spectrum,
            range_slopes=range_slopes,
            segments=segments,
            aperiodic=aperiodic,
            dfa=dfa,
            crossover=dfa.fit_crossover(),
            lvd=lvd,
            dsi=lvd.compute_dsi(n_jobs=n_jobs),
            dsi_by_stage=lvd.compute_dsi(pool="condition", n_jobs=n_jobs),
            artifacts=artifacts,
            _contrast=compare_states(range_slopes, segments, n_jobs),
            _recording={
                "name": Path(source).name if source else None,
                "simulated": raw.info["description"] == SIMULATED,
                "duration_s": float(raw.n_times / raw.info["sfreq"]),
                "sfreq_hz": float(raw.info["sfreq"]),
                "channels": names,
                "channels_left_out": opened.left_out,
                "channel_groups": opened.groups,
            },
            _options={
                "epoch_duration_s": float(options.epoch_duration),
                "reference": options.reference,
            },
        )
        stage_recording(analysis, signal, options.classifier(), n_jobs)
    warn_of_bad_rows(segments.status, "rows")
    return analysis


def _fit_aperiodic(
    spectrum: LogEpochsSpectrum,
    segments: SegmentFit,
    options: Options,
    n_jobs: int | None,
) -> AperiodicFit:
    limits, model = options.limits, options.aperiodic_model
    if options.fmin is None and model == "fixed" and segments.fmax > 4:
        limits["fmin"] = max(segments.fmin, 1.0)
    return fit_aperiodic(spectrum, model=model, n_jobs=n_jobs, **limits)


def _spectrum_settings(
    signal: EpochsSignal, fmin: float | None, fmax: float | None
) -> Settings:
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


def _try_options(
    epoch: mne.BaseEpochs, names: list[str], settings: Settings, options: Options
) -> None:
    """Fit one epoch, so that an impossible option fails before the night is read."""
    window = len(settings.taper) / epoch.info["sfreq"]
    with mne.use_log_level("error"):
        spectrum = compute_log_psd(epoch, picks=names[:1], segment_duration=window)
        spectrum.info["bads"] = []
        fit_segments(spectrum, **options.segments)
        compute_range_slopes(spectrum, **options.limits)


def _read(
    signal: EpochsSignal, settings: Settings, n_jobs: int | None
) -> tuple[LogEpochsSpectrum, DFA, LVD, ArtifactScores]:
    """Read the recording once, for all the methods that need its samples."""
    scales = dfa_settings.resolve_settings(signal.sfreq, signal.n_times)
    power, dfa = PowerScan(signal, settings), DFAScan(signal, scales)
    lvd, artifacts = LVDScan(signal), ArtifactScan(signal)
    n_epochs, n_channels = signal.rows.shape
    with progress_bar(n_epochs, "Reading", "epochs") as bar:
        signal.on_read = lambda n: bar.update(n // (n_channels * signal.n_times))
        read_once([power, dfa, lvd, artifacts], n_jobs)
    spectrum = make_spectrum(signal, settings, *power.finish())
    assert isinstance(spectrum, LogEpochsSpectrum)
    return spectrum, dfa.finish(), lvd.finish(), artifacts.finish()
