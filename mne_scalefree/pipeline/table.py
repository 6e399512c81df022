"""The table of features, and what its columns mean."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ..core.grid import band_widths
from ..core.pieces import pieces_of, reduce_rows
from ..core.result import Column, Result
from ..core.status import OK
from .writing import write_json, write_tsv

if TYPE_CHECKING:
    import pandas as pd

    from .analysis import Analysis

Methods: TypeAlias = list[tuple[dict[str, Column], np.ndarray]]

_DELTA = (0.5, 4.0)
_LABELS = {
    "epoch": ("", "Position of the epoch, counted from 0."),
    "onset": ("s", "Start of the epoch, from the recording's first sample."),
    "stage": ("", "W, N1, N2, N3 or REM from the annotations; n/a if unscored."),
    "channel": ("", "Name of the channel."),
    "ch_type": ("", "Type of the channel."),
    "group": ("", "The electrode's grid, strip or shaft, from the BIDS sidecars."),
    "status": ("", "ok, or the reason why the row's features are n/a."),
    "flags": ("", "Reasons to doubt the row's fits, joined by '; '; n/a if none."),
}


def power_columns(analysis: Analysis) -> dict[str, Column]:
    """Give delta and total power, and the amount of signal behind them."""
    spectrum, fit = analysis.spectrum, analysis.segments
    freqs, units = spectrum.freqs, fit.units.replace("/Hz", "")
    delta_widths = band_widths(freqs, *_DELTA)
    total_widths = band_widths(freqs, fit.fmin, fit.fmax) * fit.used
    delta = reduce_rows(lambda power: power @ delta_widths, spectrum.data)
    total = reduce_rows(lambda power: power @ total_widths, spectrum.data)
    return {
        "n_windows": Column(
            spectrum.n_windows, "", "Number of clean Welch windows in the epoch."
        ),
        "delta_power": Column(
            delta, units, f"Power from {max(_DELTA[0], freqs[0]):.3g} to 4 Hz."
        ),
        "total_power": Column(total, units, "Power over the fitted frequencies."),
    }


def _methods(analysis: Analysis) -> Methods:
    """Give each method's columns with the status that they go by."""
    rows, dfa = analysis.segments.status, analysis.dfa
    parts = [(power_columns(analysis) | analysis.segments._columns(), rows)]
    results: list[tuple[str, Result, str, dict[str, Column]]] = [
        ("aperiodic", analysis.aperiodic, "", analysis.aperiodic._peak_columns()),
        ("dfa", dfa, "", dfa._range_columns()),
        ("crossover", analysis.crossover, "", {}),
        ("lvd", analysis.lvd, "lvd_", {}),
        ("dsi", analysis.dsi, "dsi_", {}),
        ("artifact", analysis.artifacts, "artifact_", {}),
    ]
    for method, result, prefix, more in results:
        # A method can fail alone, so each has a status of its own.
        description = f"ok, or why the {method} columns that follow are n/a."
        parts.append(
            ({f"{method}_status": Column(result.status, "", description)}, rows)
        )
        named = {prefix + name: column for name, column in result._columns().items()}
        parts.append((named | more, np.where(rows == OK, result.status, rows)))
    return [*parts, (analysis.range_slopes._columns(), rows)]


def feature_columns(analysis: Analysis) -> dict[str, Column]:
    """Give all columns of features, whatever their status."""
    return {name: c for part, _ in _methods(analysis) for name, c in part.items()}


def _pieces(
    analysis: Analysis, methods: Methods, n_rows: int
) -> Iterator[pd.DataFrame]:
    """Yield the table in pieces of this many rows."""
    import pandas as pd

    status = analysis.segments.status
    labels = analysis.segments._rows.labels(set()).assign(status=status.ravel())
    labels["flags"] = analysis._flags().ravel()
    labels["group"] = labels["channel"].map(analysis._recording["channel_groups"])
    labels = labels[list(_label_meanings(analysis))]
    marked = [(columns, (own == OK).ravel()) for columns, own in methods]
    for rows in pieces_of(status.ravel(), n_rows):
        values = {
            name: np.where(
                good[rows] | (name == "n_windows"), c.values.flat[rows], np.nan
            )
            for columns, good in marked
            for name, c in columns.items()
        }
        piece = labels[rows]
        yield pd.concat([piece, pd.DataFrame(values, piece.index)], axis=1)


def _label_meanings(analysis: Analysis) -> dict[str, tuple[str, str]]:
    has_groups = bool(analysis._recording["channel_groups"])
    return {k: meaning for k, meaning in _LABELS.items() if k != "group" or has_groups}


def make_table(analysis: Analysis) -> pd.DataFrame:
    """Make a row for each epoch and channel."""
    return next(_pieces(analysis, _methods(analysis), analysis.segments.status.size))


def write_table(analysis: Analysis, summary: dict[str, Any], path: Path) -> None:
    """Write the table without ever holding it whole, and its sidecar beside it."""
    methods = _methods(analysis)
    write_tsv(path, _pieces(analysis, methods, 1000))
    write_json(path.with_suffix(".json"), _sidecar(analysis, methods, summary))


def _sidecar(
    analysis: Analysis, methods: Methods, summary: dict[str, Any]
) -> dict[str, Any]:
    """Describe the table's columns, and how they were computed."""
    meanings = _label_meanings(analysis) | {
        name: column[1:] for part, _ in methods for name, column in part.items()
    }
    return {
        "format_version": summary["format_version"],
        "columns": {
            name: {"description": description, "units": units or None}
            for name, (units, description) in meanings.items()
        },
        "settings": summary["settings"],
        "versions": summary["versions"],
    }
