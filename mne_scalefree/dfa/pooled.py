"""DFA of whole conditions."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..core.methods.features import CHANNELS, GROUP, SUMMARY, with_ends
from ..core.methods.findings import Findings
from ..core.methods.job import Job
from ..core.methods.method import Json, Lines, Method
from ..core.methods.wording import describe_span, list_means
from .result import DFA
from .scan import DFAScan
from .settings import resolve_settings

if TYPE_CHECKING:
    from ..core.methods.figures import Item

ENDS = "dfa_alpha_min_scale_s", "dfa_alpha_max_scale_s"
REASONS = "dfa_min_scale_reason", "dfa_max_scale_reason"
_LEAST_SPAN = 2.0  # of common scales, which then holds the three that a fit needs


def settings_of(dfa: DFA) -> Json:
    """Give the scales, and the ends of the fitted ones."""
    ends = *dfa.scales[dfa.fitted][[0, -1]].tolist(), *dfa._reasons()
    named = dict(zip(ENDS + REASONS, ends, strict=True))
    return {"dfa_scales_s": dfa.scales.tolist()} | named


def _shared_scales(settings: list[Json]) -> tuple[float, float] | None:
    low, high = np.array([[own[key] for key in ENDS] for own in settings]).T
    return (low.max(), high.min()) if high.min() >= _LEAST_SPAN * low.max() else None


class PooledDFAMethod(Method):
    """One fluctuation function for each condition and channel."""

    name = "dfa"
    file = "dfa.h5"
    marks = with_ends("alpha", "DFA alpha", (SUMMARY, CHANNELS, GROUP))
    found_settings = ENDS

    def plan(self, job: Job) -> DFAScan:
        """Choose scales that the stretches of every condition hold."""
        settings = resolve_settings(job.signal.sfreq, job.signal.usual_stretch())
        return DFAScan(job.signal, settings, is_searched=False)

    def run(self, job: Job, scan: DFAScan) -> DFA:
        """Fit the scales that the spectra's passband allows."""
        return scan.finish(job.spectra)

    def common_options(self, settings: dict[str, Json], options: Json) -> Json:
        """Take the scales that all recordings fitted, if they share enough."""
        return {"dfa_scales": _shared_scales(list(settings.values()))}

    def rerun(self, job: Job, read: Callable[[], DFA]) -> DFA:
        """Fit the saved fluctuations over those."""
        dfa, ends = read(), job.options["dfa_scales"]
        if ends is None:
            return dfa
        # Other sampling rates have other scales, so take the nearest to each end.
        low, high = dfa.scales[
            np.abs(np.log(dfa.scales[:, None] / ends)).argmin(axis=0)
        ]
        return dfa.fit_alpha(min_scale=low, max_scale=high)

    def settings(self, result: DFA) -> Json:
        """Give the scales."""
        return settings_of(result)

    def lines(self, findings: Findings, summary: Json) -> Lines:
        """Print the channels' mean alpha, and its scales."""
        dfa = findings.results[self.name]
        return [
            ("DFA alpha", list_means(dfa.alpha, findings.rows_by_level(dfa))),
            ("Its scales", describe_span(summary["settings"], "s", *ENDS, *REASONS)),
        ]

    def text(self, settings: Json) -> str:
        """Describe the DFA."""
        return (
            "Detrended fluctuation analysis (Peng et al. 1994, "
            "doi:10.1103/PhysRevE.49.1685) used the running sum of the broadband "
            "signal, linear trends and windows without overlap, and its alpha was "
            f"fitted from {settings[ENDS[0]]:.2g} to {settings[ENDS[1]]:.2g} s."
        )

    def figures(self, findings: Findings, summary: Json) -> Iterator[Item]:
        """Draw the fluctuations."""
        from .report import fluctuation_items

        return fluctuation_items(findings, findings.results[self.name], "channel")

    def cautions(self, settings: list[Json], differing: set[str]) -> list[str]:
        """Say if the recordings share too few scales to be fitted alike."""
        text = (
            "The recordings share too few scales, so their DFA alphas do not compare."
        )
        return [text] * bool(differing & set(ENDS) and not _shared_scales(settings))
