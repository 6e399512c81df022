"""DFA and its two regions, as methods of a job."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.methods.features import CLASSIFIER, COURSE, GROUP, HEADLINE, SUMMARY, Mark
from ..core.methods.findings import Findings
from ..core.methods.job import Job
from ..core.methods.method import Json, Lines, Method
from ..core.methods.wording import describe_span
from ..core.results.result import Column
from .crossover_result import CrossoverFit
from .pooled import ENDS, REASONS, PooledDFAMethod, settings_of
from .result import DFA, FIXED_RANGES
from .scan import DFAScan
from .settings import FEWEST_SCALES, FEWEST_WINDOWS, resolve_settings

if TYPE_CHECKING:
    from ..core.methods.figures import Item

# An estimator's scales, in seconds, are the same at any sampling rate.
_SCALES = np.geomspace(FIXED_RANGES["short"][0], FIXED_RANGES["long"][1], 18)
_FEWEST_SAMPLES = 4
_HELD = (
    f"ScaleFreeFeatures uses up to {len(_SCALES)} fixed scales from {_SCALES[0]:g} to "
    f"{_SCALES[-1]:g} s, and this uses those of dfa_scales_s, so the two differ."
)


class DFAMethod(Method):
    """The usual, integrated DFA."""

    name = "dfa"
    marks = {
        "alpha": Mark("DFA alpha", (SUMMARY, HEADLINE, COURSE, GROUP), "dfa", _HELD),
        **{f"alpha_{k}": Mark("", (CLASSIFIER,), "dfa", _HELD) for k in FIXED_RANGES},
    }
    found_settings = ENDS
    pooled = (PooledDFAMethod(),)

    def plan(self, job: Job) -> DFAScan | None:
        """Choose the scales. An estimator's epochs may be too short for any."""
        signal, scales = job.signal, None
        if job.held is not None:
            if job.is_learning:
                lengths = _SCALES * signal.sfreq
                fits = lengths * (FEWEST_WINDOWS + 1) <= signal.n_times
                job.held["scales"] = _SCALES[(lengths >= _FEWEST_SAMPLES) & fits]
            scales = job.held["scales"]
            if len(scales) < FEWEST_SCALES:
                return None
        settings = resolve_settings(signal.sfreq, signal.n_times, scales=scales)
        return DFAScan(signal, settings, is_searched=False)

    def run(self, job: Job, scan: DFAScan | None) -> DFA | None:
        """Fit the scales that the spectra's passband allows."""
        spectra = job.spectra if job.held is None else None
        return None if scan is None else scan.finish(spectra)

    def columns(self, result: DFA) -> dict[str, Column]:
        """Add alpha over fixed ranges."""
        return result._columns() | result._range_columns()

    def settings(self, result: DFA) -> Json:
        """Give the scales, and the ends of the fitted ones."""
        return settings_of(result)

    def lines(self, findings: Findings, summary: Json) -> Lines:
        """Print the scales beside alpha."""
        span = describe_span(summary["settings"], "s", *ENDS, *REASONS)
        return [*super().lines(findings, summary), ("Its scales", span)]

    def text(self, settings: Json) -> str:
        """Describe the DFA."""
        scales = settings["dfa_scales_s"]
        return (
            "Detrended fluctuation analysis used the running sum of the signal, linear "
            f"trends and windows without overlap, of {scales[0]:.3g} to "
            f"{scales[-1]:.3g} s. Alpha was fitted from {settings[ENDS[0]]:.3g} to "
            f"{settings[ENDS[1]]:.3g} s."
        )

    def figures(self, findings: Findings, summary: Json) -> Iterator[Item]:
        """Draw the fluctuations, and the exponents with those of the two regions."""
        from .report import dfa_items

        bends = findings.results.get(CrossoverMethod.name)
        return dfa_items(findings, findings.results[self.name], bends)


class CrossoverMethod(Method):
    """Two scaling regions, and the bend between them."""

    name = "crossover"
    needs = (DFAMethod.name,)
    marks = {
        "alpha1": Mark("Alpha below the bend", (SUMMARY, GROUP)),
        "alpha2": Mark("Alpha above the bend", (SUMMARY, GROUP)),
        "crossover": Mark("Bend", (SUMMARY,)),
    }

    def run(self, job: Job, scan: Any) -> CrossoverFit:
        """Fit the regions."""
        return job.results[DFAMethod.name].fit_crossover()

    def text(self, settings: Json) -> str:
        """Cite the method."""
        return "Two scaling regions were fitted to it after Ferree and Hwa 2002."

    def figures(self, findings: Findings, summary: Json) -> Iterator[Item]:
        """Add nothing: its exponents are drawn beside DFA's."""
        return iter(())
