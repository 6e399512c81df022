"""The main job's result, and its files."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.methods.findings import Findings
from ..core.methods.method import Lines, Method
from ..core.results.design import Design
from ..core.runtime.files import PathLike, staged
from ..features.methods import pooled_methods
from ..features.staging import Staging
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


def output_files(prefix: str, has_model: bool, is_old: bool = False) -> list[str]:
    """Name the files. The summary is put in place last, and marks a whole set."""
    names = ["features.tsv", "features.json", "report.html", "summary.json"]
    if not is_old:  # version 0.1 had no parameters
        names = ["parameters.tsv", "parameters.json", *names]
    return [prefix + name for name in ["hypnogram.tsv"] * has_model + names]


def result_files(prefix: str, methods: list[Method]) -> list[str]:
    """Name the files from which a study refits these methods' parameters."""
    return [prefix + own.file for own in pooled_methods(methods) if own.file]


@dataclass(eq=False, repr=False, kw_only=True)
class Analysis:
    """The results of :func:`analyze`. Printing it gives a short summary.

    ``parameters`` describes each condition as a whole, and the attributes below each
    epoch. The result of a method that was not chosen is None.

    Attributes
    ----------
    spectrum : LogEpochsSpectrum
        The spectra, with each epoch's stage, onset and condition in the metadata.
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
    dsi, dsi_by_stage, dsi_by_condition : DSI
        Their discrete scale invariance: in each epoch, and pooled over each stage or,
        if there are conditions, over each of those.
    artifacts : ArtifactScores
        How far each epoch departs from its channel's usual shape.
    predicted : StateSequence | None
        The stages that ``model`` found, or those of ``stages="yasa"``, with their
        probabilities.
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
    dsi_by_condition: DSI | None = None
    artifacts: ArtifactScores | None = None
    predicted: StateSequence | None = None
    _methods: list[Method]
    _design: Design
    _shown: Design  # that of the printed lines and the report
    _parameters: Findings
    _names: list[str]  # of the results
    _untyped: dict[str, Any]  # those that have no attribute above
    _scores: Scores
    _staging: Staging | None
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

    @property
    def parameters(self) -> pd.DataFrame:
        """The table of ``parameters.tsv``: a row for each condition and channel."""
        groups = self._recording["channel_groups"]
        return next(
            table_pieces(self._parameters, groups, self._parameters.status.size)
        )

    @property
    def condition_spectra(self) -> LogEpochsSpectrum:
        """The spectra behind it, of shape (n_conditions, n_channels, n_freqs)."""
        return self._parameters.spectrum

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
        """Write parameters.tsv, features.tsv, summary.json and report.html.

        Each table has a sidecar, and the conditions' spectra and fluctuations go to
        spectra.h5 and dfa.h5. If a model gave stages, hypnogram.tsv is written too.
        Nothing is replaced until all are written.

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
        return summarize(
            findings, self._parameters, self._recording, self._options, scores
        )

    def _as_shown(self, findings: Findings) -> Findings:
        is_same = self._shown is self._design
        return findings if is_same else replace(findings, design=self._shown)

    def _describe(self, findings: Findings, summary: dict[str, Any]) -> Lines:
        lines = describe(findings, self._parameters, summary)
        return lines + self._scores.lines(
            summary, findings.design.leads_with_parameters
        )

    def _write(
        self, folder: Path, prefix: str, overwrite: bool, provenance: dict[str, Any]
    ) -> None:
        from .report import write_report

        names = result_files(prefix, self._methods)
        names += output_files(prefix, self.predicted is not None)
        findings, groups = self._findings(), self._recording["channel_groups"]
        with staged(folder, names, overwrite) as scratch:
            summary = self._summarize(findings) | provenance
            for name, own, settings in (
                ("features", findings, summary["settings"]),
                ("parameters", self._parameters, summary["parameters"]["settings"]),
            ):
                sidecar = {
                    "format_version": summary["format_version"],
                    "columns": describe_columns(own, groups),
                    "settings": self._options | settings,
                    "versions": summary["versions"],
                }
                pieces = table_pieces(own, groups, _PIECE_ROWS)
                write_tsv(scratch / f"{prefix}{name}.tsv", pieces)
                write_json(scratch / f"{prefix}{name}.json", sidecar)
            for method in self._parameters.methods:
                if method.file:
                    result = self._parameters.results[method.name]
                    result.save(scratch / f"{prefix}{method.file}")
            write_json(scratch / f"{prefix}summary.json", summary)
            if (shown := self._as_shown(findings)) is not findings:
                summary = self._summarize(shown)
            lines = self._describe(shown, summary)
            scores = self._scores.figures(shown, summary, self.predicted)
            path = scratch / f"{prefix}report.html"
            write_report(shown, self._parameters, summary, lines, scores, path)
            if self.predicted is not None:
                table = self.predicted.to_data_frame()
                table = table.assign(**self._staging.columns() if self._staging else {})
                write_tsv(scratch / f"{prefix}hypnogram.tsv", [table])

    def __repr__(self) -> str:
        names = ", ".join(method.name for method in self._methods)
        return f"<Analysis | {self._findings().rows.describe()}; {names}>"

    def __str__(self) -> str:
        findings = self._as_shown(self._findings())
        lines = self._describe(findings, self._summarize(findings))
        return "\n".join(f"{name}: {text}" for name, text in lines)
