"""The least that a method must declare. doc/contributing.md shows this file."""

from dataclasses import dataclass

import numpy as np

from mne_scalefree.core.methods.features import (
    CLASSIFIER,
    GROUP,
    HEADLINE,
    SUMMARY,
    Mark,
)
from mne_scalefree.core.methods.method import Method
from mne_scalefree.core.results.result import Column, Result
from mne_scalefree.core.signal.scan import Scan


@dataclass(eq=False, repr=False, kw_only=True)
class Roughness(Result):
    ratio: np.ndarray

    def _columns(self):
        return {"slope_irasa": Column(self.ratio, "", "The steps' SD over the SD.")}

    def _facts(self):
        return {"median": f"{np.nanmedian(self.ratio):.2f}"}

    def _draw(self, chosen, axes):
        axes.hist(self.ratio[chosen])
        return axes


class RoughnessScan(Scan):
    def __init__(self, signal):
        super().__init__(signal, reach=signal.n_times)
        self.ratio = np.full(signal.rows.size, np.nan)

    def measure(self, block):
        stretches = block.longest_stretches(100)
        return {row: np.diff(x).std() / x.std() for row, x in stretches}

    def keep(self, rows, measured):
        self.ratio[list(measured)] = list(measured.values())

    def finish(self):
        rows, status = self.signal.rows, self.signal.status(np.isfinite(self.ratio))
        return Roughness(
            _rows=rows, status=rows.unflatten(status), ratio=rows.unflatten(self.ratio)
        )


class RoughnessMethod(Method):
    name = "roughness"
    marks = {
        "slope_irasa": Mark(
            "Roughness", (SUMMARY, HEADLINE, GROUP, CLASSIFIER), family="roughness"
        )
    }

    def plan(self, job):
        return RoughnessScan(job.signal)

    def run(self, job, scan):
        return scan.finish()

    def text(self, settings):
        return "Roughness is a ratio of deviations."
