"""The little that a study's tests and figures keep of each recording."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..aperiodic.pooled import PooledAperiodicMethod
from ..core.methods.features import CHECK, GROUP, SUMMARY
from ..core.methods.findings import Findings
from ..core.methods.method import Json
from ..core.runtime.averages import geometric_mean
from ..features.options import WINDOW

PERSON, CURVE = "\0person", "\0curve"  # no file's column has such a name
_LABELS = ("condition", WINDOW, "channel", "ch_type", "status", "flags")


@dataclass
class Gathered:
    """Rows of parameters, and each condition's mean spectrum and background.

    Attributes
    ----------
    columns : dict
        The sidecar's entries for the parameters.
    asked : list of str
        The effect and the covariates, which may be any column.
    coded : list of str
        The columns whose numbers stand for levels.
    """

    columns: Json
    asked: list[str]
    coded: list[str]
    settings: list[Json] = field(default_factory=list)
    curves: list[np.ndarray] = field(default_factory=list)  # each (2, n_freqs)
    freqs: np.ndarray = field(default_factory=lambda: np.empty(0))
    units: dict[str, str] = field(default_factory=dict)
    _parts: list[dict[str, np.ndarray]] = field(default_factory=list)
    _sensors: dict[str, dict[str, Any]] = field(default_factory=dict)
    _device: Any = None

    def tagged(self, *tags: str) -> list[str]:
        """Name the columns that have one of these tags."""
        return [
            k for k, entry in self.columns.items() if set(tags) & set(entry["tags"])
        ]

    def add(
        self,
        findings: Findings,
        table: pd.DataFrame,
        labels: dict[str, Any],
        person: str,
        settings: Json,
    ) -> None:
        """Take in one recording: its rows, and the labels that they share."""
        self.settings.append(settings)
        names = {*_LABELS, "seconds", *self.tagged(GROUP, CHECK, SUMMARY), *self.asked}
        part = {k: table[k].to_numpy(copy=True) for k in table if k in names}
        shared = {
            k: v for k, v in labels.items() if k in (*self.asked, "task", "session")
        }
        for name, label in (shared | {PERSON: person}).items():
            part[name] = np.full(len(table), label, dtype=object)
        part[CURVE] = self._add_curves(findings).ravel()
        self._parts.append(part)
        info = findings.spectrum.info
        self._device = self._device or info["dev_head_t"]
        for channel, kind in zip(info["chs"], info.get_channel_types(), strict=True):
            self._sensors.setdefault(kind, {}).setdefault(channel["ch_name"], channel)

    @cached_property
    def table(self) -> pd.DataFrame:
        """All rows, once all recordings are in."""
        parts, self._parts = self._parts, []
        names = list(parts[0])
        return pd.DataFrame(
            {k: np.concatenate([p.pop(k) for p in parts]) for k in names}
        )

    def info(self, ch_type: str) -> mne.Info:
        """Describe every sensor of a type, as the first recording that has it does."""
        sensors = self._sensors[ch_type]
        info = mne.create_info(list(sensors), 1.0, ch_type)
        for channel, source in zip(info["chs"], sensors.values(), strict=True):
            channel.update({k: source[k] for k in ("loc", "coil_type", "coord_frame")})
        info["dev_head_t"] = self._device
        return info

    def _add_curves(self, findings: Findings) -> np.ndarray:
        """Give each row the place of its condition's and type's curves, or -1."""
        places = np.full(findings.status.shape, -1)
        if (result := findings.results.get(PooledAperiodicMethod.name)) is None:
            return places
        fit = result.fit
        if not len(self.freqs):
            self.freqs = fit.freqs[(fit.freqs >= fit.fmin) & (fit.freqs <= fit.fmax)]
        both = fit.power, fit.aperiodic_power
        for own in findings.by_type():
            for rows in own.rows_by_level().values():
                places[rows] = len(self.curves)
                means = (geometric_mean(power[rows]) for power in both)
                self.curves.append(np.array([self._on_grid(fit, m) for m in means]))
            kind = own.spectrum.get_channel_types()[own.channels.argmax()]
            self.units[kind] = own.power_units
        return places

    def _on_grid(self, fit: Any, power: np.ndarray) -> np.ndarray:
        """Bridge the lines that were left out, which differ between recordings."""
        known = np.log(fit.freqs[fit.used]), np.log(power[fit.used])
        return np.exp(np.interp(np.log(self.freqs), *known))
