"""What the rows of a result stand for: channels, or epochs by channels."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .mne_private import si_unit
from .table_state import table_from_state, table_to_state

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Rows:
    """The leading axes of a result. Plain arrays have only a shape."""

    shape: tuple[int, ...]
    info: mne.Info | None = None
    events: np.ndarray | None = None
    event_id: dict[str, int] | None = None
    selection: np.ndarray | None = None
    metadata: pd.DataFrame | None = None

    @classmethod
    def of_channels(cls, inst: Any, picks: np.ndarray) -> Rows:
        """Describe the picked channels of a Raw or a Spectrum."""
        return cls((len(picks),), mne.pick_info(inst.info, picks, verbose="error"))

    @classmethod
    def of_epochs(cls, inst: Any, picks: np.ndarray, n_epochs: int) -> Rows:
        """Describe the picked channels of Epochs or an EpochsSpectrum."""
        return cls(
            (n_epochs, len(picks)),
            mne.pick_info(inst.info, picks, verbose="error"),
            None if inst.events is None else np.array(inst.events),
            None if inst.event_id is None else dict(inst.event_id),
            np.array(inst.selection),
            None if inst.metadata is None else inst.metadata.copy(),
        )

    @property
    def size(self) -> int:
        """The number of rows."""
        return int(np.prod(self.shape))

    def unflatten(self, values: np.ndarray) -> np.ndarray:
        """Give values of shape (n_rows, ...) the result's leading axes."""
        return values.reshape(self.shape + values.shape[1:])

    def describe(self) -> str:
        """Say how many epochs and channels there are."""
        if self.info is None:
            return f"shape {self.shape}"
        axes = zip(self.shape, ("epoch", "channel")[-len(self.shape) :], strict=True)
        return " × ".join(f"{n} {axis}{'s' * (n != 1)}" for n, axis in axes)

    def signal_units(self) -> str:
        """Name the units of the samples, for an axis."""
        types = [""] if self.info is None else self.info.get_channel_types(unique=True)
        return " or ".join(sorted({si_unit(kind) or "input units" for kind in types}))

    def labels(self, reserved: set[str]) -> pd.DataFrame:
        """Make a table that names each row, in C order.

        A metadata column whose name is taken gets the prefix ``metadata_``.
        """
        import pandas as pd

        if self.info is None:
            return pd.DataFrame({"row": np.arange(self.size)})
        n_repeats = self.size // self.shape[-1]
        channels = pd.DataFrame(
            {
                "channel": self.info["ch_names"] * n_repeats,
                "ch_type": list(self.info.get_channel_types()) * n_repeats,
            }
        )
        if self.selection is None:
            return channels
        epochs = pd.DataFrame({"epoch": self.selection})
        if self.events is not None and self.event_id:
            names = {code: name for name, code in self.event_id.items()}
            epochs["condition"] = [names.get(code) for code in self.events[:, 2]]
        if self.metadata is not None:
            taken = reserved | {*epochs.columns, *channels.columns}
            metadata = self.metadata.reset_index(drop=True)
            metadata = metadata.rename(columns={n: f"metadata_{n}" for n in taken})
            epochs = pd.concat([epochs, metadata], axis=1)
        epochs = epochs.loc[epochs.index.repeat(self.shape[-1])]
        return pd.concat([epochs.reset_index(drop=True), channels], axis=1)

    def to_state(self) -> dict[str, Any]:
        """Reduce to what HDF5 can hold."""
        return {**vars(self), "metadata": table_to_state(self.metadata)}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Rows:
        """Undo :meth:`to_state`."""
        restored = {
            "info": None if state["info"] is None else mne.Info(**state["info"]),
            "metadata": table_from_state(state["metadata"]),
        }
        return cls(**{**state, **restored})
