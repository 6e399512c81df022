"""The steps of the main job."""

from pathlib import Path

from ..core.methods.findings import Findings
from ..core.methods.job import Job
from ..core.recording.channels import pick_indices
from ..core.results.flags import Flags
from ..core.results.status import (
    OK,
    describe_reasons,
    quiet_bad_rows,
    warn_of_bad_rows,
    warn_of_missing,
)
from ..core.runtime.one_warning import one_warning
from ..core.runtime.progress import late_progress
from ..core.signal.sources import EpochsSignal
from ..features.extract import extract
from ..features.labels import cut_epochs, fitted_to_trials
from ..features.options import Options
from ..simulation.night import SIMULATED
from .analysis import Analysis
from .channels import Opened
from .model import read_model


# The summary and the report count stray flags, which are not worth a warning.
@one_warning(drop=lambda item: isinstance(item, Flags) and item.are_stray())
def run_steps(opened: Opened, options: Options, n_jobs: int | None) -> Analysis:
    """Stream the recording through the methods, and a model's if one is given."""
    from ..states.classifier import plan_states, sequence_of
    from ..stats.recording import Scores

    raw, options = opened.raw, fitted_to_trials(options, opened.raw)
    model = read_model(options)
    epochs, design = cut_epochs(raw, options)
    whole = slice(0, len(epochs.times))
    signal = EpochsSignal(
        epochs, pick_indices(raw.info, opened.names), whole, True, True
    )
    if options.reference == "average":
        signal.use_average_reference()
    job = Job(signal, options.chosen_methods(), vars(options), n_jobs)
    jobs = [job] if model is None else [job, plan_states(model, signal, n_jobs)]
    n_epochs, n_channels = signal.rows.shape
    with quiet_bad_rows():
        with late_progress(n_epochs, "Reading", "epochs") as advance:
            signal.on_read = lambda n: advance(n // (n_channels * signal.n_times))
            extract(*jobs)
        predicted = None if model is None else sequence_of(model, jobs.pop())
        for method in job.methods:
            job.results |= method.run_by_level(job, design)
        findings = Findings(job.methods, job.results, design)
        scores = Scores.of(findings, signal.n_times / signal.sfreq, n_jobs)
    warn_of_bad_rows(findings.status, "rows")
    for name in options.named_methods():
        if not ((status := job.results[name].status) == OK).any():
            warn_of_missing(
                f"No row has a value of {name} ({describe_reasons(status)})."
            )
    source = opened.path or (raw.filenames[0] if raw.filenames else None)
    return Analysis._of(
        findings,
        predicted=predicted,
        _scores=scores,
        _recording={
            "name": Path(source).name if source else None,
            "simulated": raw.info["description"] == SIMULATED,
            "duration_s": float(raw.n_times / raw.info["sfreq"]),
            "sfreq_hz": float(raw.info["sfreq"]),
            "channels": opened.names,
            "channels_left_out": opened.left_out,
            "channel_groups": opened.groups,
        },
        _options={
            "epoch_duration_s": float(options.epoch_duration),
            "reference": options.reference,
            "projectors": [proj["desc"] for proj in raw.info["projs"]],
        },
    )
