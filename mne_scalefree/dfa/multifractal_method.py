"""Multifractal DFA as a method of a job. It runs only if it is asked for."""

from collections.abc import Callable

from ..core.methods.features import GROUP, HEADLINE, SUMMARY, Mark
from ..core.methods.job import Job
from ..core.methods.method import Json, Method
from .multifractal import MFDFAScan
from .multifractal_result import MFDFA

_ENDS = "mfdfa_min_scale_s", "mfdfa_max_scale_s"


class PooledMFDFAMethod(Method):
    """The cumulants and the width, of each whole condition."""

    name = "mfdfa"
    title = "Multifractal DFA"
    prefix = "mfdfa_"
    file = "mfdfa.h5"
    marks = {
        "c1": Mark("MFDFA's c1", (SUMMARY,)),
        "c2": Mark("MFDFA's c2", (SUMMARY, HEADLINE, GROUP)),
        "width": Mark("MFDFA's width", (SUMMARY,)),
    }
    found_settings = _ENDS

    def plan(self, job: Job) -> MFDFAScan:
        """Choose scales that the stretches hold."""
        return MFDFAScan(job.signal, job.signal.usual_stretch())

    def run(self, job: Job, scan: MFDFAScan) -> MFDFA:
        """Fit those that the spectra's passband allows."""
        return scan.finish(job.spectra)

    def rerun(self, job: Job, read: Callable[[], MFDFA]) -> MFDFA:
        """Take it as it was saved."""
        return read()

    def settings(self, result: MFDFA) -> Json:
        """Give the moments, and the ends of the fitted scales."""
        ends = result.scales[result.fitted][[0, -1]].tolist()
        return dict(zip(_ENDS, ends, strict=True)) | {"mfdfa_q": result.q.tolist()}

    def text(self, settings: Json) -> str:
        """Describe it."""
        return (
            "Multifractal DFA (Kantelhardt et al. 2002, "
            "doi:10.1016/S0378-4371(02)01383-3) used linear trends, q from "
            f"{settings['mfdfa_q'][0]:g} to {settings['mfdfa_q'][-1]:g}, and scales "
            f"of {settings[_ENDS[0]]:.2g} to {settings[_ENDS[1]]:.2g} s."
        )

    def cautions(self, settings: list[Json], differing: set[str]) -> list[str]:
        """Say if the recordings' scales differ."""
        text = "MFDFA's scales differ between the recordings, which moves c1 and c2."
        return [text] * bool(differing & set(_ENDS))


class MFDFAMethod(PooledMFDFAMethod):
    """The same, of each epoch."""

    is_default = False
    pooled = (PooledMFDFAMethod(),)
