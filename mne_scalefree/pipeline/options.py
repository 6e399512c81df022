"""The main job's options, checked before any work is done."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ..aperiodic.layout import MODELS
from ..core.channels import Picks
from ..core.checks import check_choice, check_positive
from ..core.interference import LineFreq, check_line_freq
from ..core.storage import read_scalefree
from ..io.stages import StageMapping, check_mapping

if TYPE_CHECKING:
    from ..states import StateClassifier

SHORTEST_EPOCH = 1.0  # seconds; a shorter one does not reach the delta band


@dataclass(frozen=True, kw_only=True)
class Options:
    """Those arguments of :func:`analyze` that shape its results."""

    picks: Picks = None
    epoch_duration: float = 30.0
    fmin: float | None = None
    fmax: float | None = None
    line_freq: LineFreq = "auto"
    n_segments: int | str | None = None
    breakpoints: ArrayLike | None = None
    aperiodic_model: str = "fixed"
    reference: str | None = None
    stages: str = "auto"
    mapping: StageMapping = None
    model: Any = None

    def __post_init__(self) -> None:
        check_choice("reference", self.reference, (None, "average"))
        check_choice("aperiodic_model", self.aperiodic_model, (*MODELS, "auto"))
        check_choice("stages", self.stages, ("auto", "none"))
        check_mapping(self.mapping)
        check_line_freq(self.line_freq)
        if check_positive("epoch_duration", self.epoch_duration) < SHORTEST_EPOCH:
            raise ValueError(
                f"epoch_duration must be at least {SHORTEST_EPOCH:g} s, "
                f"got {self.epoch_duration:g}."
            )
        self.classifier()

    @property
    def limits(self) -> dict[str, Any]:
        """The arguments that every fit of the spectra takes."""
        return {"fmin": self.fmin, "fmax": self.fmax, "line_freq": self.line_freq}

    @property
    def segments(self) -> dict[str, Any]:
        """The arguments of ``fit_segments``."""
        return {
            "n_segments": self.n_segments,
            "breakpoints": self.breakpoints,
        } | self.limits

    def check_stage_source(self, **given: Any) -> None:
        """Raise if there are to be no stages, and an option says where to find them."""
        named = [name for name, value in given.items() if value is not None]
        if self.stages == "none" and named:
            raise ValueError(f"{named[0]} cannot be used with stages='none'.")

    def classifier(self) -> StateClassifier | None:
        """Give the fitted classifier that is to be applied, if there is one."""
        if self.model is None:
            return None
        from ..states import StateClassifier

        model = self.model
        if not isinstance(model, StateClassifier):
            model = read_scalefree(model)
        if not isinstance(model, StateClassifier) or not hasattr(model, "classes_"):
            raise ValueError(f"model must be a fitted StateClassifier, got {model!r}.")
        if abs(model.epoch_duration_ / self.epoch_duration - 1) > 0.01:
            raise ValueError(
                f"The model was fitted to epochs of {model.epoch_duration_:g} s, but "
                f"epoch_duration is {self.epoch_duration:g}."
            )
        return model
