"""The steps of the main job."""

from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ..aperiodic.fit import fit_spectra
from ..artifacts import ArtifactScores
from ..artifacts.scores import ArtifactScan
from ..core.channels import pick_indices
from ..core.checks import check_positive, warn
from ..core.flags import Flags, quiet_flags
from ..core.one_warning import one_warning
from ..core.progress import progress_bar
from ..core.ranges import LOWEST_BIN
from ..core.rows import Rows
from ..core.scan import read_once
from ..core.signal import EpochsSignal
from ..core.spectra import Spectra
from ..core.status import OK, describe_reasons, quiet_bad_rows, warn_of_bad_rows
from ..dfa import DFA
from ..dfa import settings as dfa_settings
from ..dfa.scan import DFAScan
from ..io import make_stage_epochs
from ..io.formats import trial_duration
from ..io.hypnogram import with_stages
from ..lvd import LVD
from ..lvd.detection import LVDScan
from ..segments.piecewise import segments_of_spectra
from ..segments.ranges import slopes_of_spectra
from ..simulation.night import SIMULATED
from ..spectrum import LogEpochsSpectrum
from ..spectrum.compute import PowerScan
from ..spectrum.result import make_spectrum
from ..spectrum.settings import Settings, resolve_settings
from .analysis import Analysis
from .channels import Opened
from .options import SHORTEST_EPOCH, Options

_LINE_START = 1.0  # Hz; below it, high-pass filters and slow waves bend most spectra


# The summary and the report count stray flags, which are not worth a warning.
@one_warning(drop=lambda item: isinstance(item, Flags) and item.are_stray())
def run_steps(opened: Opened, options: Options, n_jobs: int | None) -> Analysis:
    """Stream the recording through each method."""
    from .contrast import compare_states
    from .staging import stage_recording

    raw, names = opened.raw, opened.names
    options = _fitted_to_trials(options, trial_duration(raw))
    if options.stages == "none":
        raw = with_stages(raw, mne.Annotations([], [], []))
    epochs = make_stage_epochs(
        raw,
        duration=options.epoch_duration,
        mapping=options.mapping,
        proj=False,  # the signal applies them, once it has found the dead channels
        reject_by_annotation=False,
    )
    whole = slice(0, len(epochs.times))
    signal = EpochsSignal(epochs, pick_indices(raw.info, names), whole, True, True)
    if options.reference == "average":
        signal.use_average_reference()
    settings = _spectrum_settings(signal, options.fmin, options.fmax)
    _try_options(signal, settings, options)
    with quiet_bad_rows():
        spectrum, spectra, dfa, lvd, artifacts = _read(signal, settings, n_jobs)
        if not (spectrum.status == OK).any():
            reasons = describe_reasons(spectrum.status)
            raise ValueError(f"No epoch holds clean signal ({reasons}).")
        segments = segments_of_spectra(spectra, n_jobs=n_jobs, **options.segments)
        if not (segments.status == OK).any():
            reasons = describe_reasons(segments.status)
            raise ValueError(f"No epoch's spectrum can be fitted ({reasons}).")
        with quiet_flags():  # the limits were judged just now
            range_slopes = slopes_of_spectra(spectra, n_jobs=n_jobs, **options.limits)
        model = options.aperiodic_model
        lowest = _LINE_START if model == "fixed" else None
        aperiodic = fit_spectra(
            spectra, lowest, model=model, n_jobs=n_jobs, **options.limits
        )
        with quiet_flags():  # these fits flag nothing that others do not
            contrast = compare_states(range_slopes, segments, n_jobs)
        source = opened.path or (raw.filenames[0] if raw.filenames else None)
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
            _contrast=contrast,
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
                "projectors": [proj["desc"] for proj in raw.info["projs"]],
            },
        )
        stage_recording(analysis, signal, options.classifier(), n_jobs)
    warn_of_bad_rows(segments.status, "rows")
    return analysis


def _fitted_to_trials(options: Options, trial: float | None) -> Options:
    """Shorten the epochs to the trials of a recording that is made of trials."""
    if trial is None or trial >= options.epoch_duration:
        return options
    if trial < SHORTEST_EPOCH:
        raise ValueError(
            f"The recording is made of trials of {trial:.3g} s, and the main job needs "
            f"{SHORTEST_EPOCH:g} s. Read it as Epochs, and use compute_log_psd."
        )
    warn(f"The recording is made of trials of {trial:.4g} s, so these are the epochs.")
    return replace(options, epoch_duration=trial)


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


def _try_options(signal: EpochsSignal, settings: Settings, options: Options) -> None:
    """Fit a power law, so that an impossible option fails before the night is read."""
    info, freqs = signal.rows.info, settings.freqs
    spectra = replace(
        Spectra.from_array(1 / freqs[np.newaxis], freqs, signal.sfreq),
        rows=Rows((1,), mne.pick_info(info, [0], verbose="error")),
        bands=settings.band_edges,
        resolution=signal.sfreq / len(settings.taper),
        own_passbands=signal.passbands.shared(),
        is_searched=False,
    )
    with quiet_flags():
        segments_of_spectra(spectra, **options.segments)
        slopes_of_spectra(spectra, **options.limits)


def _read(
    signal: EpochsSignal, settings: Settings, n_jobs: int | None
) -> tuple[LogEpochsSpectrum, Spectra, DFA, LVD, ArtifactScores]:
    """Read the recording once, for all the methods that need its samples."""
    scales = dfa_settings.resolve_settings(signal.sfreq, signal.n_times)
    power, dfa = PowerScan(signal, settings), DFAScan(signal, scales, is_searched=False)
    lvd, artifacts = LVDScan(signal), ArtifactScan(signal)
    n_epochs, n_channels = signal.rows.shape
    with progress_bar(n_epochs, "Reading", "epochs") as bar:
        signal.on_read = lambda n: bar.update(n // (n_channels * signal.n_times))
        read_once([power, dfa, lvd, artifacts], n_jobs)
    spectrum = make_spectrum(signal, settings, *power.finish())
    assert isinstance(spectrum, LogEpochsSpectrum)
    spectrum.info["bads"] = []  # a bad channel is here only if asked for
    # One search of the spectra serves all fits and the DFA.
    spectra = Spectra.from_mne(spectrum, None)
    return (
        spectrum,
        spectra,
        dfa.finish(spectra),
        lvd.finish(),
        artifacts.finish(),
    )
