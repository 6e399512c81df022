"""IRASA as a method of a job. It runs only if it is asked for."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..core.methods.features import GROUP, HEADLINE, SUMMARY, Mark
from ..core.methods.job import Job
from ..core.methods.method import Json, Method
from ..core.spectra.usable import within
from .compute import FACTORS, USUAL_WINDOW, IRASAScan
from .result import IRASA


class PooledIRASAMethod(Method):
    """The exponent of IRASA's background, in each whole condition."""

    name = "irasa"
    title = "IRASA"
    prefix = "irasa_"
    file = "irasa.h5"
    marks = {"exponent": Mark("Exponent by IRASA", (SUMMARY, HEADLINE, GROUP))}

    def plan(self, job: Job) -> IRASAScan:
        """Read no further than the job's limits, if it has some."""
        fmin, fmax = (job.options.get(name) for name in ("fmin", "fmax"))
        widest = FACTORS[-1]
        limits = {"fmin": fmin and fmin * widest, "fmax": fmax and fmax / widest}
        wanted = max(USUAL_WINDOW, 1.5 / (fmin or np.inf))
        duration = min(wanted, job.signal.usual_stretch() / job.signal.sfreq)
        return IRASAScan(
            job.signal, segment_duration=duration, **limits, **job.given("line_freq")
        )

    def run(self, job: Job, scan: IRASAScan) -> IRASA:
        """Separate the spectra."""
        return scan.finish()

    def common_options(self, settings: dict[str, Json], options: Json) -> Json:
        """Take the range that all recordings have."""
        low = max(own["irasa_fmin_hz"] for own in settings.values())
        high = min(own["irasa_fmax_hz"] for own in settings.values())
        if high < 1.5 * low:
            raise ValueError(f"IRASA's ranges share only {low:.3g} to {high:.3g} Hz.")
        return {"irasa_range_hz": [low, high]}

    def rerun(self, job: Job, read: Callable[[], IRASA]) -> IRASA:
        """Cut the saved backgrounds to it."""
        saved, (low, high) = read(), job.options["irasa_range_hz"]
        kept = within(saved.freqs, low, high)
        names = "freqs", "used", "power", "aperiodic"
        arrays = {name: getattr(saved, name)[..., kept] for name in names}
        return replace(saved, **arrays, fmin=low, fmax=high)

    def settings(self, result: IRASA) -> Json:
        """Give the range and the factors."""
        return {
            "irasa_fmin_hz": result.fmin,
            "irasa_fmax_hz": result.fmax,
            "irasa_factors": result.factors.tolist(),
        }

    def text(self, settings: Json) -> str:
        """Describe it."""
        factors = settings["irasa_factors"]
        return (
            "IRASA (Wen and Liu 2016, doi:10.1007/s10548-015-0448-0) used factors of "
            f"{factors[0]:g} to {factors[-1]:g}, by reading one spectrum at the "
            "resampled frequencies. A line was fitted to its background from "
            f"{settings['irasa_fmin_hz']:.3g} to {settings['irasa_fmax_hz']:.3g} Hz."
        )


class IRASAMethod(PooledIRASAMethod):
    """The same, in each epoch."""

    is_default = False
    pooled = (PooledIRASAMethod(),)
    found_settings = ("irasa_fmin_hz", "irasa_fmax_hz")
