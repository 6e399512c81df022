"""The main job's result, and its files."""

from __future__ import annotations

from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.methods.findings import Findings
from ..core.methods.method import Lines, Method
from ..core.results.design import Design
from ..core.runtime.files import PathLike, staged
from ..features.table import describe_columns, table_pieces
from .summary import describe, summarize
from .writing import write_json, write_tsv

if TYPE_CHECKING:
    import pandas as pd

    from ..aperiodic import AperiodicFit
    from ..artifacts import ArtifactScores
    from ..dfa import DFA, CrossoverFit
    from ..lvd import DSI, LVD
    from ..segments import RangeSlopes, SegmentFit
    from ..spectrum import LogEpochsSpectrum
    from ..states import StateSequence
    from ..stats.recording import Scores

_PIECE_ROWS = 1000


def output_files(prefix: str, has_model: bool) -> list[str]:
    """Name the files. The summary is put in place last, and marks a whole set."""
    names = ["features.tsv", "features.json", "report.html", "summary.json"]
    return [prefix + name for name in ["hypnogram.tsv"] * has_model + names]


@dataclass(eq=False, repr=False, kw_only=True)
class Analysis:
    """The results of :func:`analyze`. Printing it gives a short summary.

    The result of a method that was not chosen is None.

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
    range_slopes: RangeSlopes | None = None
    segments: SegmentFit | None = None
    aperiodic: AperiodicFit | None = None
    dfa: DFA | None = None
    crossover: CrossoverFit | None = None
    lvd: LVD | None = None
    dsi: DSI | None = None
    dsi_by_stage: DSI | None = None
    artifacts: ArtifactScores | None = None
    predicted: StateSequence | None = None
    _methods: list[Method]
    _design: Design
    _names: list[str]  # of the results
    _untyped: dict[str, Any]  # those that have no attribute above
    _scores: Scores
    _recording: dict[str, Any]
    _options: dict[str, Any]

    @classmethod
    def _of(cls, findings: Findings, **more: Any) -> Analysis:
        typed, results = {field.name for field in fields(cls)}, findings.results
        return cls(
            **{name: result for name, result in results.items() if name in typed},
            _methods=findings.methods,
            _design=findings.design,
            _names=list(results),
            _untyped={k: result for k, result in results.items() if k not in typed},
            **more,
        )

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["_untyped"][name]
        except KeyError:
            raise AttributeError(f"An Analysis has no attribute {name!r}.") from None

    @property
    def summary(self) -> dict[str, Any]:
        """What ``summary.json`` holds."""
        return self._summarize(self._findings())

    def to_data_frame(self) -> pd.DataFrame:
        """Make the table of ``features.tsv``.

        Returns
        -------
        table : pandas.DataFrame
            A row for each epoch and channel.
        """
        findings, groups = self._findings(), self._recording["channel_groups"]
        return next(table_pieces(findings, groups, findings.status.size))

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

    def _findings(self) -> Findings:
        results = {name: getattr(self, name) for name in self._names}
        return Findings(self._methods, results, self._design)

    def _summarize(self, findings: Findings) -> dict[str, Any]:
        scores = self._scores.summary(self.predicted)
        return summarize(findings, self._recording, self._options, scores)

    def _describe(self, findings: Findings, summary: dict[str, Any]) -> Lines:
        return describe(findings, summary) + self._scores.lines(summary)

    def _write(
        self, folder: Path, prefix: str, overwrite: bool, provenance: dict[str, Any]
    ) -> None:
        from .report import write_report

        names = output_files(prefix, self.predicted is not None)
        findings, groups = self._findings(), self._recording["channel_groups"]
        with staged(folder, names, overwrite) as scratch:
            summary = self._summarize(findings) | provenance
            sidecar = {
                "format_version": summary["format_version"],
                "columns": describe_columns(findings, groups),
                "settings": summary["settings"],
                "versions": summary["versions"],
            }
            pieces = table_pieces(findings, groups, _PIECE_ROWS)
            write_tsv(scratch / f"{prefix}features.tsv", pieces)
            write_json(scratch / f"{prefix}features.json", sidecar)
            write_json(scratch / f"{prefix}summary.json", summary)
            lines = self._describe(findings, summary)
            scores = self._scores.figures(findings, summary, self.predicted)
            write_report(
                findings, summary, lines, scores, scratch / f"{prefix}report.html"
            )
            if self.predicted is not None:
                table = self.predicted.to_data_frame()
                write_tsv(scratch / f"{prefix}hypnogram.tsv", [table])

    def __repr__(self) -> str:
        names = ", ".join(method.name for method in self._methods)
        return f"<Analysis | {self._findings().rows.describe()}; {names}>"

    def __str__(self) -> str:
        findings = self._findings()
        lines = self._describe(findings, self._summarize(findings))
        return "\n".join(f"{name}: {text}" for name, text in lines)
