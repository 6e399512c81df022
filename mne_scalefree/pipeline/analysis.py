"""The main job's result, and its files."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..aperiodic import AperiodicFit
from ..artifacts import ArtifactScores
from ..core.files import PathLike, staged
from ..core.flags import join_flags
from ..dfa import DFA, CrossoverFit
from ..lvd import DSI, LVD
from ..segments import RangeSlopes, SegmentFit
from ..spectrum import LogEpochsSpectrum
from .description import describe
from .summary import summarize
from .table import make_table, write_table
from .writing import write_json, write_tsv

if TYPE_CHECKING:
    import pandas as pd

    from ..states import StateSequence
    from .contrast import Contrast
    from .staging import Staging


def output_files(prefix: str, has_model: bool) -> list[str]:
    """Name the files. The summary is put in place last, and marks a whole set."""
    names = ["features.tsv", "features.json", "report.html", "summary.json"]
    return [prefix + name for name in ["hypnogram.tsv"] * has_model + names]


@dataclass(eq=False, repr=False, kw_only=True)
class Analysis:
    """The results of :func:`analyze`. Printing it gives a short summary.

    Attributes
    ----------
    spectrum : LogEpochsSpectrum
        The spectra, with each epoch's stage and onset in the metadata.
    range_slopes : RangeSlopes
        The slopes over the default ranges.
    segments : SegmentFit
        The segments, with breakpoints shared by all epochs and channels.
    aperiodic : AperiodicFit
        The aperiodic backgrounds and the peaks.
    dfa : DFA
        The usual, integrated DFA at its default scales.
    crossover : CrossoverFit
        Its two scaling regions.
    lvd : LVD
        The deflections of both signs beyond 2.5 SD of each epoch.
    dsi, dsi_by_stage : DSI
        Their discrete scale invariance: in each epoch, and pooled over each stage.
    artifacts : ArtifactScores
        How far each epoch departs from its channel's usual shape.
    predicted : StateSequence | None
        The stages that ``model`` found, if one was given.
    """

    spectrum: LogEpochsSpectrum
    range_slopes: RangeSlopes
    segments: SegmentFit
    aperiodic: AperiodicFit
    dfa: DFA
    crossover: CrossoverFit
    lvd: LVD
    dsi: DSI
    dsi_by_stage: DSI
    artifacts: ArtifactScores
    predicted: StateSequence | None = None
    _staging: Staging | None = None
    _staging_note: str | None = None  # why there is none, despite enough stages
    _contrast: Contrast
    _recording: dict[str, Any]
    _options: dict[str, Any]

    @property
    def summary(self) -> dict[str, Any]:
        """What ``summary.json`` holds."""
        return summarize(self)

    def to_data_frame(self) -> pd.DataFrame:
        """Make the table of ``features.tsv``.

        Returns
        -------
        table : pandas.DataFrame
            A row for each epoch and channel.
        """
        return make_table(self)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write features.tsv, features.json, summary.json and report.html.

        With a model, hypnogram.tsv is written too. Nothing is replaced until all are
        written.

        Parameters
        ----------
        folder : path-like
            Where to write; it is made if need be.
        overwrite : bool
            Whether to replace files of these names. Others are never touched.
        """
        self._write(Path(folder).expanduser(), "", overwrite, {})

    def _flags(self) -> np.ndarray:
        """Give each row the flags of all its fits."""
        fits = self.segments, self.aperiodic, self.dfa, self.crossover
        return join_flags(*(fit.flags for fit in fits))

    def _write(
        self, folder: Path, prefix: str, overwrite: bool, provenance: dict[str, Any]
    ) -> None:
        from .report import write_report

        names = output_files(prefix, self.predicted is not None)
        with staged(folder, names, overwrite) as scratch:
            summary = self.summary | provenance
            write_table(self, summary, scratch / f"{prefix}features.tsv")
            write_json(scratch / f"{prefix}summary.json", summary)
            write_report(self, summary, scratch / f"{prefix}report.html")
            if self.predicted is not None:
                write_tsv(
                    scratch / f"{prefix}hypnogram.tsv", [self.predicted.to_data_frame()]
                )

    def __repr__(self) -> str:
        rows, breakpoints = self.segments._rows.describe(), self.segments._facts()
        return f"<Analysis | {rows}; breakpoints: {breakpoints['breakpoints']}>"

    def __str__(self) -> str:
        return "\n".join(f"{name}: {text}" for name, text in describe(self.summary))
