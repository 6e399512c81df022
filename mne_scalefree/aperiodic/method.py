"""The aperiodic fit as a method of a job."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..core.methods.features import CLASSIFIER, COURSE, GROUP, HEADLINE, SUMMARY, Mark
from ..core.methods.findings import Findings
from ..core.methods.job import Job
from ..core.methods.method import Json, Lines, Method
from ..core.methods.wording import describe_span
from ..core.results.result import Column
from .checks_method import ChecksMethod
from .fit import fit_spectra
from .pooled import (
    ENDS,
    LINE_START,
    REASONS,
    PooledAperiodicMethod,
    fit_job,
    settings_of,
)
from .result import BANDS, AperiodicFit

if TYPE_CHECKING:
    from ..core.methods.figures import Item

_HELD = (
    "ScaleFreeFeatures fits a line over all the range that it learned, without "
    "narrowing it or guarding against rhythms, so its value can differ."
)


class AperiodicMethod(Method):
    """The background and the peaks of each spectrum."""

    name = "aperiodic"
    options = ("aperiodic_model",)
    marks = {
        "exponent": Mark(
            "Aperiodic exponent",
            (SUMMARY, HEADLINE, COURSE, GROUP, CLASSIFIER),
            "aperiodic",
            _HELD,
        ),
        "fit_error": Mark(family="aperiodic", note=_HELD),
        "offset": Mark("Offset", (SUMMARY,), "offset", _HELD),
        "knee_freq": Mark("Knee", (SUMMARY,)),
        "n_peaks": Mark(family="peaks", note=_HELD),
        **{f"excess_{band}": Mark("", (CLASSIFIER,), "peaks", _HELD) for band in BANDS},
    }
    given_settings = ("aperiodic_model",)
    found_settings = ENDS
    pooled = (PooledAperiodicMethod(), ChecksMethod())

    def run(self, job: Job, scan: Any) -> AperiodicFit:
        """Fit the spectra."""
        if job.held is not None:
            spectra = job.spectra.with_window(job.held["window"])
            spectra = replace(spectra, is_as_in_training=True)
            fmin = LINE_START if spectra.freqs[-1] > 4 * LINE_START else None
            return fit_spectra(spectra, fmin=fmin, **job.fit_options)
        return fit_job(job)

    def columns(self, result: AperiodicFit) -> dict[str, Column]:
        """Add the peaks, in a fixed number of columns."""
        return result._columns() | result._peak_columns()

    def settings(self, result: AperiodicFit) -> Json:
        """Give the model and its range."""
        return settings_of(result)

    def lines(self, findings: Findings, summary: Json) -> Lines:
        """Print the range beside the exponent."""
        span = describe_span(summary["settings"], "Hz", *ENDS, *REASONS)
        return [*super().lines(findings, summary), ("Its range", span)]

    def text(self, settings: Json) -> str:
        """Describe the fit."""
        return (
            f"The aperiodic background (model: {settings['aperiodic_model']}) was "
            f"fitted from {settings[ENDS[0]]:.3g} to {settings[ENDS[1]]:.4g} Hz, "
            "together with Gaussian peaks, by weighted least squares on log power."
        )

    def figures(self, findings: Findings, summary: Json) -> Iterator[Item]:
        """Draw the mean fits, and their parameters."""
        from .report import aperiodic_items

        return aperiodic_items(findings, findings.results[self.name])

    def cautions(self, settings: list[Json], differing: set[str]) -> list[str]:
        """Name the range that all recordings hold, if theirs differ."""
        if not differing & set(ENDS):
            return []
        low = max(own[ENDS[0]] for own in settings)
        high = min(own[ENDS[1]] for own in settings)
        return [
            "The epochs' exponents in group_features.tsv were fitted over different "
            "ranges, unlike those of group_parameters.tsv. To measure them alike too, "
            f"run the participant level with fmin={low:.3g} and fmax={high:.4g}."
        ]
