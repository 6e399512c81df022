"""Large deflections and their scale invariance, as methods of a job."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.methods.features import CLASSIFIER, GROUP, HEADLINE, SUMMARY, Mark
from ..core.methods.findings import Findings
from ..core.methods.job import Job
from ..core.methods.method import Json, Method
from ..core.results.design import Design
from ..core.results.result import rows_of
from .detection import LVDScan
from .dsi_result import DSI
from .result import LVD

if TYPE_CHECKING:
    from ..core.methods.figures import Item


class LVDMethod(Method):
    """The deflections of both signs, beyond each epoch's own threshold."""

    name = "lvd"
    prefix = "lvd_"
    marks = {
        "event_rate": Mark(
            "Deflections a minute", (SUMMARY, HEADLINE, GROUP, CLASSIFIER), "lvd"
        )
    }

    def plan(self, job: Job) -> LVDScan:
        """Look for deflections."""
        return LVDScan(job.signal)

    def run(self, job: Job, scan: LVDScan) -> LVD:
        """Gather them."""
        return scan.finish()

    def settings(self, result: LVD) -> Json:
        """Give the threshold."""
        return {"lvd_threshold_sd": result.threshold}

    def text(self, settings: Json) -> str:
        """Describe the deflections."""
        return (
            f"Deflections passed {settings['lvd_threshold_sd']:g} standard deviations "
            "of their epoch, and were sized by their sum between crossings of its mean "
            "(Zorick and Mandelkern 2015, doi:10.3389/fnhum.2015.00638)."
        )

    def figures(self, findings: Findings, summary: Json) -> Iterator[Item]:
        """Draw the rates and the thresholds."""
        from .report import lvd_items

        return lvd_items(findings, findings.results[self.name])


class DSIMethod(Method):
    """The test of their sizes: in each epoch, and pooled over each level."""

    name = "dsi"
    prefix = "dsi_"
    needs = (LVDMethod.name,)

    def run(self, job: Job, scan: Any) -> DSI:
        """Test each epoch."""
        return job.results[LVDMethod.name].compute_dsi(n_jobs=job.n_jobs)

    def run_by_level(self, job: Job, design: Design) -> dict[str, Any]:
        """Test each level, and the unlabelled epochs as one more."""
        lvd = job.results[LVDMethod.name]
        pooled = lvd.compute_dsi(pool="condition", n_jobs=job.n_jobs)
        return {design.by_level(self.name): pooled}

    def summary(self, findings: Findings) -> Json:
        """Give each level's tests, corrected for its channels by Bonferroni."""
        key, found = findings.design.by_level(self.name), {}
        pooled = _as_shown(findings, findings.results[key])
        p_values = pooled.p_value[:, findings.channels]
        for level, p in zip(pooled.metadata["condition"], p_values, strict=True):
            if len(tested := p[np.isfinite(p)]):
                found[level] = {
                    "n_channels": len(tested),
                    "n_below_0.05": int((tested < 0.05).sum()),
                    "corrected_p_value": float(min(tested.min() * len(tested), 1)),
                }
        return {key: {level: found[level] for level in findings.design.in_order(found)}}

    def figures(self, findings: Findings, summary: Json) -> Iterator[Item]:
        """Draw the pooled densities, and list the tests."""
        from .report import dsi_items

        key = findings.design.by_level(self.name)
        pooled = _as_shown(findings, findings.results[key])
        return dsi_items(pooled, findings.channels, summary[key], findings.design.word)


def _as_shown(findings: Findings, pooled: DSI) -> Any:
    """Call the unlabelled epochs what the design calls them."""
    rows, design = rows_of(pooled), findings.design
    assert rows.metadata is not None
    names = rows.metadata["condition"]
    names = names.where(names.isin(list(findings.epochs_by_level)), design.unlabelled)
    return replace(pooled, _rows=replace(rows, metadata=names.to_frame()))
