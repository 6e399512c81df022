"""The participant level: each recording by itself, here or on a cluster."""

import gc
import threading
import warnings
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mne

from ...core.checks import import_extra
from ...core.scratch import on_disk
from ...core.version import __version__
from ...io.stages import check_mapping
from ..options import Options
from ..steps import run_steps
from .layout import Recording, file_state, fingerprint
from .reading import open_bids

DONE, SKIPPED, FAILED = "done", "skipped", "failed"
# Warning filters, MNE's log level and matplotlib belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


class Outcome(NamedTuple):
    """What became of one recording."""

    recording: str
    status: str
    message: str = ""


def run_participants(
    recordings: list[Recording],
    options: Options,
    stage_column: str | None,
    overwrite: bool,
    n_jobs: int | None,
    dask: str | None,
) -> Iterator[Outcome]:
    """Analyse what is not yet complete and current, and yield each outcome."""
    model = options.model and file_state(Path(options.model))[1:]
    described = asdict(options) | {
        "mapping": check_mapping(options.mapping),
        "model": model,
    }
    settings = fingerprint([described, stage_column, __version__])
    pending = []
    for recording in recordings:
        summary = None if overwrite else recording.finished_summary()
        if summary and summary.get("settings_fingerprint") == settings:
            yield Outcome(recording.name, SKIPPED)
        else:
            pending.append(recording)
    task = partial(_run_one, options=options, column=stage_column, settings=settings)
    if pending:
        yield from (
            _on_cluster(task, pending, dask) if dask else _here(task, pending, n_jobs)
        )


def _run_one(
    recording: Recording, options: Options, column: str | None, settings: str
) -> Outcome:
    with (
        _ONE_AT_A_TIME,
        warnings.catch_warnings(record=True) as caught,
        mne.use_log_level("warning"),
        on_disk(),
    ):
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", RuntimeWarning)
        try:
            provenance = {
                "source": recording.name,
                "source_fingerprint": recording.source_fingerprint(),
                "settings_fingerprint": settings,
            }
            opened = open_bids(recording, options.picks, column, options.mapping)
            # Codes stand in their own column; elsewhere they could be triggers.
            analysis = run_steps(opened, replace(options, mapping=None), 1)
            analysis._write(recording.folder, recording.prefix, True, provenance)
            del analysis, opened
        except Exception as error:  # one broken recording must not stop the study
            return _failure(recording, error)
        finally:
            gc.collect()  # figures hold cycles, which would pile up over recordings
    notes = dict.fromkeys(str(warning.message) for warning in caught)
    return Outcome(recording.name, DONE, " ".join(notes))


def _failure(recording: Recording, error: BaseException) -> Outcome:
    kind = (
        "" if isinstance(error, ValueError | OSError) else f"{type(error).__name__}: "
    )
    return Outcome(recording.name, FAILED, f"{kind}{error}")


def _here(
    task: Callable[[Recording], Outcome], pending: list[Recording], n_jobs: int | None
) -> Iterator[Outcome]:
    from joblib import Parallel, delayed
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    left = {recording.name: recording for recording in pending}
    parallel = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
    try:
        for outcome in parallel(delayed(task)(recording) for recording in pending):
            del left[outcome.recording]
            yield outcome
    except TerminatedWorkerError as error:
        if len(pending) == 1:
            yield _failure(pending[0], error)
            return
        for recording in list(left.values()):  # alone, so the culprit takes no other
            yield from _here(task, [recording], n_jobs)


def _on_cluster(
    task: Callable[[Recording], Outcome], pending: list[Recording], address: str
) -> Iterator[Outcome]:
    """Let the scheduler place the work. It repeats that of a worker that dies."""
    distributed = import_extra("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=20, set_as_default=False)
    except OSError as error:
        raise OSError(f"No Dask scheduler answers at {address} ({error}).") from error
    with client:
        futures = client.map(task, pending, pure=False)
        recordings = {f.key: r for f, r in zip(futures, pending, strict=True)}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except Exception as error:  # such as a task that killed several workers
                yield _failure(recordings[future.key], error)
