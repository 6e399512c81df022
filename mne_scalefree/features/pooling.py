"""The job that gives each condition's parameters."""

from __future__ import annotations

from typing import TypeAlias

import mne
import numpy as np

from ..core.methods.findings import Findings
from ..core.methods.job import Job
from ..core.recording.channels import is_named_heart, pick_indices
from ..core.signal.pooled import LONGEST_PIECE, PooledSignal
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
    source = _open(recording, names, True)
    if options.reference == "average":
        source.use_average_reference()
    leads = [name for name in heart_leads(whole.info) if name not in names][:2]
    lowest = options.fmin or (options.fmax or np.inf) / 8
    signal = PooledSignal(
        source,
        cut.pools(),
        list(cut.spans.values()),
        max(LONGEST_PIECE, 2 * LOWEST_BIN / lowest, cut.duration),
        _open(whole, leads, False) if leads else None,
    )
    return Job(signal, pooled_methods(options.chosen_methods()), vars(options), n_jobs)


def pooled_findings(job: Job, cut: Cut) -> Findings:
    """Run it."""
    extract(job)
    return Findings(job.methods, job.results, cut.pooled_design())


def heart_leads(info: mne.Info) -> list[str]:
    """Name the good ECG channels, whether they are typed or only named so."""
    return [
        name
        for name, kind in zip(info["ch_names"], info.get_channel_types(), strict=True)
        if (kind == "ecg" or is_named_heart(name)) and name not in info["bads"]
    ]


def _open(inst: Recording, names: list[str], proj: bool) -> RawSignal | EpochsSignal:
    picks = pick_indices(inst.info, names)
    if isinstance(inst, mne.BaseEpochs):
        return EpochsSignal(inst, picks, slice(0, len(inst.times)), True, proj)
    return RawSignal(inst, picks, slice(0, int(inst.n_times)), True, proj)
