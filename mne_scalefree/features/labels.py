"""The main job's epochs, and where their labels come from."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import mne

from ..core.results.design import Design
from ..core.results.sleep import SLEEP
from ..core.runtime.checks import warn
from ..core.runtime.files import PathLike
from ..core.signal.gaps import is_bad
from ..io import make_stage_epochs
from ..io.formats import trial_duration
from ..io.hypnogram import with_stages
from ..io.placing import read_scoring
from .options import SHORTEST_EPOCH, Options

if TYPE_CHECKING:
    import pandas as pd


def cut_epochs(raw: mne.io.BaseRaw, options: Options) -> tuple[mne.Epochs, Design]:
    """Cut a recording into labelled epochs, and give the design of their labels."""
    if options.stages == "none":
        raw = with_stages(raw, mne.Annotations([], [], []))
    epochs = make_stage_epochs(
        raw,
        duration=options.epoch_duration,
        mapping=options.mapping,
        proj=False,  # the signal applies them, once it has found the dead channels
        reject_by_annotation=False,
    )
    return epochs, SLEEP


def fitted_to_trials(options: Options, raw: mne.io.BaseRaw) -> Options:
    """Shorten the epochs to the trials of a recording that is made of trials."""
    trial = trial_duration(raw)
    if trial is None or trial >= options.epoch_duration:
        return options
    if trial < SHORTEST_EPOCH:
        raise ValueError(
            f"The recording is made of trials of {trial:.3g} s, and the main job needs "
            f"{SHORTEST_EPOCH:g} s. Read it as Epochs, and use compute_log_psd."
        )
    warn(f"The recording is made of trials of {trial:.4g} s, so these are the epochs.")
    return replace(options, epoch_duration=trial)


def labelled_by_file(
    raw: mne.io.BaseRaw,
    path: PathLike,
    options: Options,
    column: str | None,
    page_duration: float | None,
) -> mne.io.BaseRaw:
    """Replace a recording's stages by those of a scoring file."""
    given = options.mapping, column, page_duration, options.epoch_duration
    return with_stages(raw, read_scoring(path, raw, *given))


def labelled_by_events(
    raw: mne.io.BaseRaw,
    events: tuple[Path, pd.DataFrame, dict[str, Any]] | None,
    task: str,
    options: Options,
    column: str | None,
) -> mne.io.BaseRaw:
    """Give a BIDS recording its stages, from the path, table and sidecar of events."""
    import pandas as pd

    from ..io.stage_columns import find_stage_column, legend, levels

    if options.stages == "none":
        return raw
    # Where there is no scoring, a trigger "R" must not pass for REM.
    none = mne.Annotations([], [], [])
    if events is None:
        if column is not None:
            raise ValueError(f"There is no events.tsv to hold the column {column!r}.")
        own = raw.annotations[[not is_bad(d) for d in raw.annotations.description]]
        columns = {"onset": own.onset, "duration": own.duration}
        table = pd.DataFrame(columns | {"annotation": list(map(str, own.description))})
        is_scored = find_stage_column(table, {}, task, None)
        return raw if is_scored else with_stages(raw, none)
    path, table, fields = events
    column = column or find_stage_column(table, fields, task, options.mapping)
    if column is None:
        return with_stages(raw, none)
    mapping = options.mapping or legend(levels(fields, column))
    return with_stages(raw, read_scoring(path, raw, mapping, column))


def design_of_study(summaries: dict[str, dict[str, Any]]) -> tuple[Design, list[str]]:
    """Compare the stages if most recordings have them, and else the tasks.

    The recordings that then lack labels are named too.
    """
    unscored = [
        name
        for name, summary in summaries.items()
        if list(summary[SLEEP.by_level("epochs")]) == [SLEEP.unlabelled]
    ]
    if len(unscored) <= len(summaries) / 2:
        return SLEEP, unscored
    return Design(column="task"), []
