"""The projectors that wait in ``info``: applied block by block, or reported."""

from __future__ import annotations

from dataclasses import dataclass

import mne
import numpy as np

from ..recording.channels import list_names
from ..runtime.checks import warn


@dataclass(frozen=True)
class Projection:
    """The picked channels after projection, as a mixture of the channels to read."""

    inputs: np.ndarray
    own: np.ndarray  # where each picked channel stands among the inputs
    matrix: np.ndarray  # (n_picked, n_inputs)

    @classmethod
    def plan(cls, info: mne.Info, picks: np.ndarray) -> Projection | None:
        """Prepare what ``apply_proj`` would do, unless it leaves the picks alone."""
        if not _waiting(info, picks):
            return None
        stand_in = mne.io.RawArray(np.eye(info["nchan"]), info, verbose="error")
        return cls.of_matrix(stand_in.apply_proj(verbose="error").get_data(), picks)

    @classmethod
    def of_matrix(cls, matrix: np.ndarray, picks: np.ndarray) -> Projection:
        """Keep what the picked channels need of a matrix for all."""
        matrix, identity = matrix[picks], np.eye(len(matrix))
        inputs = np.flatnonzero((np.abs(matrix) + identity[picks] > 1e-15).any(axis=0))
        return cls(inputs, np.searchsorted(inputs, picks), matrix[:, inputs])

    def apply(self, data: np.ndarray) -> np.ndarray:
        """Project samples of shape (..., n_inputs, n_times)."""
        with np.errstate(invalid="ignore", over="ignore"):
            if np.isfinite(data.sum()):
                return self.matrix @ data
        # A channel without a sample spoils only itself; a gap, all that it mixes into.
        is_missing = ~np.isfinite(data)
        projected = self.matrix @ np.where(is_missing, 0, data)
        is_missing &= ~is_missing.all(axis=-1, keepdims=True)
        projected[(np.abs(self.matrix) > 1e-12).astype(float) @ is_missing > 0] = np.nan
        return projected


def warn_of_projectors(info: mne.Info, picks: np.ndarray) -> None:
    """Warn if projectors that would change these channels are not applied."""
    if names := _waiting(info, picks):
        warn(
            f"{len(names)} projector(s) in info are not applied "
            f"({list_names(names, 3)}). Pass proj=True to apply them, or remove them "
            "with del_proj()."
        )


def _waiting(info: mne.Info, picks: np.ndarray) -> list[str]:
    waiting = [proj for proj in info["projs"] if not proj["active"]]
    good = {info["ch_names"][pick] for pick in picks} - set(info["bads"])
    return [proj["desc"] for proj in waiting if good & set(proj["data"]["col_names"])]
