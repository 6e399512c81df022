"""The job that gives each condition's parameters."""

from __future__ import annotations

from typing import TypeAlias

import mne
import numpy as np

from ..core.methods.findings import Findings
from ..core.methods.job import Job
from ..core.recording.channels import is_named_heart, pick_indices
from ..core.signal.evoked import remove_evoked
from ..core.signal.pooled import LONGEST_PIECE, Part, PooledSignal
from ..core.signal.sources import EpochsSignal, RawSignal
from ..core.spectra.ranges import LOWEST_BIN
from .cutting import Cut
from .extract import extract
from .methods import pooled_methods
from .options import Options

Recording: TypeAlias = mne.io.BaseRaw | mne.BaseEpochs


def pooled_job(
    recording: Recording,
    whole: Recording,
    names: list[str],
    cut: Cut,
    options: Options,
    n_jobs: int | None,
) -> Job:
    """Plan it. ``whole`` is the recording before its channels were chosen."""
    if isinstance(recording, mne.BaseEpochs):
        recording = whole = cut.epochs
    elif cut.windows:
        whole, recording = _heart_epochs(whole, recording, cut.epochs), cut.epochs
    leads = [name for name in heart_leads(whole.info) if name not in names][:2]
    sources = []
    for window in cut.windows.values() if cut.windows else [None]:
        source = _open(recording, names, True, window)
        if options.reference == "average":
            source.use_average_reference()
        if isinstance(source, EpochsSignal) and window:
            remove_evoked(source, cut.metadata["condition"].to_numpy(str))
        sources.append((source, _open(whole, leads, False, window) if leads else None))
    parts = [
        Part(source, _within(spans, cut, source.n_times), heart)
        for spans in cut.spans.values()
        for source, heart in sources
    ]
    lowest = options.fmin or (options.fmax or np.inf) / 8
    longest = max(LONGEST_PIECE, 2 * LOWEST_BIN / lowest, cut.duration)
    signal = PooledSignal(parts, cut.pools(), longest)
    return Job(signal, pooled_methods(options.chosen_methods()), vars(options), n_jobs)


def pooled_findings(job: Job, cut: Cut) -> Findings:
    """Run it."""
    extract(job, shown_as=("conditions", cut.n_samples))
    return Findings(job.methods, job.results, cut.pooled_design())


def heart_leads(info: mne.Info) -> list[str]:
    """Name the good ECG channels, whether they are typed or only named so."""
    return [
        name
        for name, kind in zip(info["ch_names"], info.get_channel_types(), strict=True)
        if (kind == "ecg" or is_named_heart(name)) and name not in info["bads"]
    ]


def _heart_epochs(
    whole: Recording, raw: mne.io.BaseRaw, epochs: mne.BaseEpochs
) -> mne.BaseEpochs:
    """Give the same epochs of the file that has the ECG, if it has their rate."""
    if whole is raw or whole.info["sfreq"] != raw.info["sfreq"]:
        return epochs
    times = {"tmin": epochs.tmin, "tmax": epochs.tmax, "baseline": None, "proj": False}
    return mne.Epochs(
        whole, epochs.events, **times, reject_by_annotation=False, verbose="error"
    )


def _within(spans: np.ndarray, cut: Cut, length: int) -> np.ndarray:
    """Give the samples of whole epochs as those of one window of each."""
    return spans // len(cut.epochs.times) * length if cut.windows else spans


def _open(
    inst: Recording, names: list[str], proj: bool, window: tuple[int, int] | None
) -> RawSignal | EpochsSignal:
    picks = pick_indices(inst.info, names)
    if isinstance(inst, mne.BaseEpochs):
        span = slice(*window or (0, len(inst.times)))
        return EpochsSignal(inst, picks, span, True, proj)
    return RawSignal(inst, picks, slice(0, int(inst.n_times)), True, proj)
