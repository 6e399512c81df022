"""From signal to results: the one way of the main job and the estimators."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import mne

from ..core.methods.job import Job
from ..core.methods.method import Method
from ..core.results.flags import quiet_flags
from ..core.results.status import quiet_bad_rows
from ..core.runtime.progress import late_progress, step_progress
from ..core.signal.scan import read_once
from ..core.signal.sources import Signal


def extract(
    *jobs: Job, is_only_learning: bool = False, shown_as: tuple[str, int] | None = None
) -> None:
    """Read the jobs' common signal once, and fill in their results.

    The caller warns of bad rows. A job that is only to learn stops before its results.
    Progress shows if ``shown_as`` gives a name for the rows, and a channel's samples.
    """
    with quiet_bad_rows():
        plans = [_plan(job) for job in jobs]
        if is_only_learning:  # from the spectra alone
            plans = [[first] + [None] * len(others) for first, *others in plans]
        scans = [scan for plan in plans for scan in plan if scan is not None]
        with _reading(jobs[0].signal, *shown_as) if shown_as else nullcontext():
            read_once(scans, jobs[0].n_jobs)
        scans.clear()
        steps: Any = nullcontext(lambda name: None)
        if shown_as:
            steps = step_progress(sum(map(len, plans)), f"Fitting {shown_as[0]}")
        with steps as begin:
            for job, plan in zip(jobs, plans, strict=True):
                for method in job.methods:
                    begin(method.name)
                    # Let go of its sums, once the result is made.
                    _finish(job, method, plan.pop(0), is_only_learning)


def _finish(job: Job, method: Method, scan: Any, is_only_learning: bool) -> None:
    with _quiet_if_held(job, method):
        if job.is_learning and job.held is not None:
            method.learn(job, job.held)
        if not is_only_learning or method is job.methods[0]:
            job.results[method.name] = method.run(job, scan)


@contextmanager
def _reading(signal: Signal, name: str, n_samples: int) -> Iterator[None]:
    total, scale = n_samples / signal.sfreq, signal.rows.shape[-1] * signal.sfreq
    with late_progress(round(total), f"Reading {name}", "s") as advance:
        signal.on_read = lambda count: advance(int(count / scale))
        yield


def _plan(job: Job) -> list[Any]:
    scans = []
    for method in job.methods:
        with _quiet_if_held(job, method):
            scans.append(method.plan(job))
        if job.held is None:  # so that an impossible option fails before the reading
            with quiet_flags():
                method.try_options(job)
    return scans


@contextmanager
def _quiet_if_held(job: Job, method: Method) -> Iterator[None]:
    """Let only an estimator's spectra speak: its limits are judged on them, once."""
    if job.held is None or method is job.methods[0]:
        yield
    else:
        with mne.use_log_level("error"), quiet_flags():
            yield
