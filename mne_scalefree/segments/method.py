"""The segments and the slopes over ranges, as methods of a job."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.methods.features import (
    CLASSIFIER,
    OWN,
    RANGE,
    SEGMENT,
    SHARED_BAND,
    Feature,
)
from ..core.methods.findings import Findings
from ..core.methods.job import Job
from ..core.methods.method import Joined, Json, Lines, Method, quartiles
from ..core.methods.wording import describe_span
from ..core.results.rows import Rows
from ..core.results.status import OK, describe_reasons
from ..core.runtime.pieces import reduce_rows
from ..core.spectra.grid import band_widths
from ..core.spectra.usable import describe_left_out, reach_of, reason_for_reach
from .common import join_segments
from .piecewise import segments_of_spectra
from .ranges import slopes_of_spectra
from .result import RangeSlopes, SegmentFit, segment_names, slope_name

if TYPE_CHECKING:
    from ..core.methods.figures import Item

_SLOPES = (
    "A slope is in decades of power per decade of frequency, and is negative where "
    "power falls."
)
_PAPER = "Zempel et al. 2012, doi:10.3389/fneur.2012.00076"


class SegmentsMethod(Method):
    """Lines between breakpoints that all rows share."""

    name = "segments"
    options = ("n_segments", "breakpoints")
    families = ("segments",)
    status_column = None
    found_settings = ("fmax_hz",)

    def try_options(self, job: Job) -> None:
        """Fit the stand-in."""
        self._fit(job)

    def learn(self, job: Job, held: Json) -> None:
        """Hold the breakpoints."""
        held["breakpoints"] = self._fit(job).breakpoints

    def run(self, job: Job, scan: Any) -> SegmentFit:
        """Fit the segments."""
        if job.held is not None:
            held = job.held["breakpoints"]
            return segments_of_spectra(job.spectra, breakpoints=held, **job.fit_options)
        fit = self._fit(job)
        if not (fit.status == OK).any():
            reasons = describe_reasons(fit.status)
            raise ValueError(f"No epoch's spectrum can be fitted ({reasons}).")
        return fit

    def _fit(self, job: Job) -> SegmentFit:
        given = job.given(*self.options) | job.fit_options
        return segments_of_spectra(job.spectra, **given)

    def features(self, result: SegmentFit) -> dict[str, Feature]:
        """Give the power over the fitted range, and the lines."""
        widths = band_widths(result.freqs, result.fmin, result.fmax) * result.used
        total = Feature(
            reduce_rows(lambda power: power @ widths, result.power),
            result.units.replace("/Hz", ""),
            "Total power over the frequencies that the segments span.",
        )
        own = {k: Feature(*c, tags=(OWN,)) for k, c in self.columns(result).items()}
        for index, limits in enumerate(segment_names(result)):
            slope = own[slope_name(index)]
            own[slope_name(index)] = slope._replace(
                description=f"{slope.description} ScaleFreeFeatures keeps the range "
                "and the breakpoints that it learned, so its value can differ.",
                title=f"Slope, {limits}",
                tags=(OWN, SEGMENT),
                family="segments",
            )
        return {"total_power": total} | own

    def settings(self, result: SegmentFit) -> Json:
        """Give the range, and what was left out of it."""
        return {
            "fmin_hz": result.fmin,
            "fmax_hz": reach_of(result),
            "fmin_reason": result.fmin_reason,
            "fmax_reason": reason_for_reach(result),
            "line_freq_hz": result.line_freq,
            "lines_hz": result.lines.round(2).tolist(),
            "fitted_freqs_hz": result.freqs[result.used].round(5).tolist(),
            "n_segments": result.n_segments,
        }

    def summary(self, findings: Findings) -> Json:
        """Give the breakpoints, and the slopes by level."""
        fit = findings.results[self.name]
        by_level = {
            level: quartiles(fit.slopes[rows])
            | {"share_positive": (fit.slopes[rows] > 0).mean(axis=0).tolist()}
            for level, rows in findings.rows_by_level().items()
        }
        own = {
            "breakpoints_hz": fit.breakpoints.tolist(),
            "error_by_count": fit.error_by_count.tolist(),
            findings.design.by_level("slopes"): by_level,
        }
        return {self.name: own}

    def lines(self, findings: Findings, summary: Json) -> Lines:
        """Print the range and the breakpoints."""
        settings = summary["settings"]
        keys = "fmin_hz", "fmax_hz", "fmin_reason", "fmax_reason"
        left = describe_left_out(settings["line_freq_hz"], settings["lines_hz"])
        inner = ", ".join(f"{f:.3g}" for f in summary[self.name]["breakpoints_hz"])
        return [
            ("Fitted", describe_span(settings, "Hz", *keys) + f",{left}" * bool(left)),
            ("Breakpoints", f"{inner} Hz" if inner else "none"),
        ]

    def text(self, settings: Json) -> str:
        """Describe the segments."""
        return (
            "Lines were fitted to log power over log frequency by least squares, over "
            f"{settings['n_segments']} adjoining segments ({_PAPER}). Their "
            "breakpoints are the same for all epochs and channels. Unless they were "
            f"given, they minimise the summed absolute error. {_SLOPES}"
        )

    def traces(self, findings: Findings) -> dict[str, np.ndarray]:
        """Follow each segment's slope."""
        fit = findings.results[self.name]
        slopes = findings.median_channel(fit.slopes)
        return {
            f"Slope {index + 1}\n{limits}": slopes[:, index]
            for index, limits in enumerate(segment_names(fit))
        }

    def figures(self, findings: Findings, summary: Json) -> Iterator[Item]:
        """Draw the spectra with their segments, and the slopes."""
        from .report import slope_items

        return slope_items(findings, findings.results[self.name], summary[self.name])

    def join(self, columns: Json, summaries: list[Json], options: Json) -> Joined:
        """Give the study segments that all its recordings share."""
        return join_segments(columns, summaries, options["breakpoints"])


class RangeSlopesMethod(Method):
    """Slopes over the paper's ranges."""

    name = "range_slopes"
    families = ("ranges",)
    status_column = None

    def try_options(self, job: Job) -> None:
        """Fit the stand-in."""
        self.run(job, None)

    def learn(self, job: Job, held: Json) -> None:
        """Hold the ranges that fit, for which one row is enough."""
        power, status = job.spectra.power[:1], job.spectra.known_status[:1]
        first = replace(job.spectra, rows=Rows((1,)), power=power, known_status=status)
        held["ranges"] = slopes_of_spectra(first, **job.fit_options).ranges

    def run(self, job: Job, scan: Any) -> RangeSlopes:
        """Fit the slopes."""
        ranges = None if job.held is None else job.held["ranges"]
        return slopes_of_spectra(job.spectra, ranges=ranges, **job.fit_options)

    def features(self, result: RangeSlopes) -> dict[str, Feature]:
        """Give each slope with its range."""
        features = {}
        for (name, column), (low, high) in zip(
            self.columns(result).items(), result.ranges.tolist(), strict=True
        ):
            is_shared = low >= SHARED_BAND[0] and high <= SHARED_BAND[1]
            features[name] = Feature(
                *column,
                tags=(CLASSIFIER,) * is_shared + (RANGE,),
                family="ranges",
                range_hz=(low, high),
            )
        return features

    def settings(self, result: RangeSlopes) -> Json:
        """Count the ranges."""
        return {"n_ranges": len(result.ranges)}

    def summary(self, findings: Findings) -> Json:
        """Add nothing: the slopes are too many."""
        return {}

    def text(self, settings: Json) -> str:
        """Describe the slopes."""
        own = f"Least-squares slopes were taken over {settings['n_ranges']} ranges"
        return f"{own} ({_PAPER})." + f" {_SLOPES}" * ("n_segments" not in settings)
