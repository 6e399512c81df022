"""What the methods found in one recording, as tables and reports ask for it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ..results.design import Design
from ..results.flags import join_flags, no_flags
from ..results.result import Result
from ..results.rows import Rows
from ..results.status import OK
from .features import Feature

if TYPE_CHECKING:
    from .method import Method


@dataclass(eq=False)
class Findings:
    """The results of the main job's methods, with the design of their epochs.

    Attributes
    ----------
    methods : list of Method
        Those that ran, in the order of the table. The first gave the spectra.
    results : dict
        Their results, by name.
    design : Design
        How the epochs are grouped; their metadata have its column.
    """

    methods: list[Method]
    results: dict[str, Any]
    design: Design

    @property
    def spectrum(self) -> Any:
        """The epochs' spectra."""
        return self.results[self.methods[0].name]

    @cached_property
    def rows(self) -> Rows:
        """What the rows stand for."""
        n_epochs, n_channels = self.spectrum.data.shape[:2]
        return Rows.of_epochs(self.spectrum, np.arange(n_channels), n_epochs)

    @cached_property
    def status(self) -> np.ndarray:
        """Each row's: the first failure of a method that has no status column."""
        status = self.spectrum.status
        for method in self.methods[1:]:
            if not method.status_column:
                own = self.results[method.name].status
                status = np.where(status == OK, own, status)
        return status

    @cached_property
    def flags(self) -> np.ndarray:
        """Each row's, from all its fits."""
        found = (self.results[method.name].flags for method in self.methods[1:])
        return join_flags(no_flags(self.status.shape), *found)

    @cached_property
    def features(self) -> dict[str, dict[str, Feature]]:
        """Each method's features, whatever their status."""
        found = {}
        owners: dict[str, str] = {}
        for method in self.methods:
            found[method.name] = method.features(self.results[method.name])
            for name in found[method.name]:
                if name in owners:
                    raise ValueError(
                        f"The methods {owners[name]} and {method.name} both have a "
                        f"column {name!r}. Give one a prefix."
                    )
                owners[name] = method.name
        return found

    def tagged(self, tag: str, method: Method | None = None) -> dict[str, Feature]:
        """Give the features with a tag: one method's, or all."""
        return {
            name: feature
            for own in ([method] if method else self.methods)
            for name, feature in self.features[own.name].items()
            if tag in feature.tags
        }

    @cached_property
    def epochs_by_level(self) -> dict[str, np.ndarray]:
        """The marked epochs of each level that occurs, the unlabelled last."""
        return self.design.mark(self.spectrum.metadata)

    def rows_by_level(self, result: Result | None = None) -> dict[str, np.ndarray]:
        """Mark the good rows of each level that has some: a result's, or the job's."""
        good = (self.status if result is None else result.status) == OK
        masks = {k: good & m[:, np.newaxis] for k, m in self.epochs_by_level.items()}
        return {level: mask for level, mask in masks.items() if mask.any()}

    @property
    def alike_channels(self) -> np.ndarray:
        """Marks the channels of the first good one's type, whose power compares."""
        types = np.array(self.spectrum.get_channel_types())
        return types == types[(self.status == OK).any(axis=0).argmax()]

    def color(self, level: str) -> str:
        """Give a level the colour that it has throughout the report."""
        return self.design.color(level, list(self.epochs_by_level).index(level))
