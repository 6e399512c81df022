"""The main job's summary."""

from __future__ import annotations

import platform
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.flags import count_flags
from ..core.result import Result
from ..core.status import OK, count_reasons
from ..core.version import __version__
from ..io.stages import STAGES, UNSCORED

if TYPE_CHECKING:
    from ..lvd import DSI
    from ..states import Evaluation
    from .analysis import Analysis
    from .contrast import Contrast

_FORMAT_VERSION = 1
_N_BEST_RANGES = 10


def epochs_by_stage(analysis: Analysis) -> dict[str, np.ndarray]:
    """Mark the epochs of each stage that occurs, the unscored ones last."""
    stages = analysis.spectrum.metadata["stage"].astype(object).fillna(UNSCORED)
    masks = {stage: (stages == stage).to_numpy() for stage in (*STAGES, UNSCORED)}
    return {stage: mask for stage, mask in masks.items() if mask.any()}


def rows_by_stage(
    analysis: Analysis, result: Result | None = None
) -> dict[str, np.ndarray]:
    """Mark the good rows of each stage that has some; by default, the segments'."""
    good = (result or analysis.segments).status == OK
    masks = {s: good & m[:, np.newaxis] for s, m in epochs_by_stage(analysis).items()}
    return {stage: mask for stage, mask in masks.items() if mask.any()}


def summarize(analysis: Analysis) -> dict[str, Any]:
    """Gather what ``summary.json`` holds."""
    fit, spectrum = analysis.segments, analysis.spectrum
    aperiodic, dfa, flags = analysis.aperiodic, analysis.dfa, analysis._flags()
    packages = ("mne", "numpy", "scipy", "numba", "scikit-learn", "pandas")
    return {
        "format_version": _FORMAT_VERSION,
        "recording": analysis._recording,
        "n_epochs": len(fit.status),
        "epochs_by_stage": {
            stage: int(mask.sum()) for stage, mask in epochs_by_stage(analysis).items()
        },
        "n_rows": fit.status.size,
        "bad_rows": count_reasons(fit.status),
        "n_flagged_rows": int((flags != "").sum()),
        "flags": count_flags(flags),
        "segments": {
            "breakpoints_hz": fit.breakpoints.tolist(),
            "error_by_count": fit.error_by_count.tolist(),
            "slopes_by_stage": {
                stage: _distribution(fit.slopes[rows])
                | {"share_positive": (fit.slopes[rows] > 0).mean(axis=0).tolist()}
                for stage, rows in rows_by_stage(analysis).items()
            },
        },
        "aperiodic": _by_stage(
            analysis, analysis.aperiodic, ("exponent", "offset", "knee_freq")
        ),
        "dfa": _by_stage(analysis, analysis.dfa, ("alpha",)),
        "crossover": _by_stage(
            analysis, analysis.crossover, ("alpha1", "alpha2", "crossover")
        ),
        "lvd": _by_stage(analysis, analysis.lvd, ("event_rate",)),
        "dsi_by_stage": _pooled_dsi(analysis.dsi_by_stage),
        "classification": _classification(analysis._contrast),
        "artifacts": _by_stage(analysis, analysis.artifacts, ("score",)),
        "state_classifier": analysis._staging
        and describe_score(analysis._staging.score),
        "state_classifier_note": analysis._staging_note,
        "predicted": _predicted(analysis),
        "settings": {
            **analysis._options,
            "spectrum_method": spectrum.method,
            "segment_duration_s": spectrum.segment_duration,
            "overlap": 0.5,
            "window": "hann",
            "n_freqs": len(spectrum.freqs),
            "fmin_hz": fit.fmin,
            "fmax_hz": fit._reach(),
            "fmin_reason": fit.fmin_reason,
            "fmax_reason": fit.fmax_reason,
            "line_freq_hz": fit.line_freq,
            "lines_hz": fit.lines.round(2).tolist(),
            "fitted_freqs_hz": fit.freqs[fit.used].round(5).tolist(),
            "n_segments": fit.n_segments,
            "n_ranges": len(analysis.range_slopes.ranges),
            "aperiodic_model": analysis.aperiodic._asked["model"],
            "aperiodic_fmin_hz": analysis.aperiodic.fmin,
            "aperiodic_fmax_hz": aperiodic._reach(),
            "aperiodic_fmin_reason": aperiodic.fmin_reason,
            "aperiodic_fmax_reason": aperiodic.fmax_reason,
            "dfa_scales_s": dfa.scales.tolist(),
            "dfa_alpha_min_scale_s": float(dfa.scales[dfa.fitted][0]),
            "dfa_alpha_max_scale_s": float(dfa.scales[dfa.fitted][-1]),
            "dfa_min_scale_reason": dfa._reasons()[0],
            "dfa_max_scale_reason": dfa._reasons()[1],
        },
        "versions": {
            "mne-scalefree": __version__,
            "python": platform.python_version(),
            **{package: version(package) for package in packages},
        },
    }


def _by_stage(
    analysis: Analysis, result: Result, names: tuple[str, ...]
) -> dict[str, Any]:
    """Give a method's failures, and the quartiles of these columns in each stage."""
    stages, columns = rows_by_stage(analysis, result), result._columns()
    summary: dict[str, Any] = {"bad_rows": count_reasons(result.status)}
    for name in names:
        values = columns[name].values
        known = {s: values[rows & np.isfinite(values)] for s, rows in stages.items()}
        summary[f"{name}_by_stage"] = {
            stage: _distribution(found) for stage, found in known.items() if len(found)
        }
    return summary


def _predicted(analysis: Analysis) -> dict[str, int] | None:
    if analysis.predicted is None:
        return None
    states, counts = np.unique(
        analysis.predicted.states.astype(str), return_counts=True
    )
    return dict(zip(states.tolist(), counts.tolist(), strict=True))


def _pooled_dsi(dsi: DSI) -> dict[str, Any]:
    """Give each stage's tests, corrected for its number of channels by Bonferroni."""
    assert dsi.metadata is not None
    found = {}
    for stage, p_values in zip(dsi.metadata["condition"], dsi.p_value, strict=True):
        tested = p_values[np.isfinite(p_values)]
        if len(tested):
            found[stage] = {
                "n_channels": len(tested),
                "n_below_0.05": int((tested < 0.05).sum()),
                "corrected_p_value": float(min(tested.min() * len(tested), 1)),
            }
    return {stage: found[stage] for stage in (*STAGES, UNSCORED) if stage in found}


def _distribution(values: np.ndarray) -> dict[str, Any]:
    low, median, high = np.percentile(values, [25, 50, 75], axis=0).tolist()
    return {
        "n_rows": len(values),
        "median": median,
        "lower_quartile": low,
        "upper_quartile": high,
    }


def _classification(contrast: Contrast) -> dict[str, Any]:
    best = []
    if contrast.states:
        ranking = contrast.ranking.head(_N_BEST_RANGES).drop(columns="group")
        names = {"fmin": "fmin_hz", "fmax": "fmax_hz"}
        best = ranking.rename(columns=names).to_dict("records")
    return {
        "states": list(contrast.states),
        "note": contrast.note,
        "best_ranges": best,
        "scores": {name: describe_score(score) for name, score in contrast.scores},
    }


def describe_score(score: Evaluation) -> dict[str, Any]:
    """Reduce an evaluation to what JSON can hold."""
    leading = {} if score.importances is None else score.importances.head(8).to_dict()
    return {
        "cross_validation": score.scheme,
        "balanced_accuracy": score.balanced_accuracy,
        "kappa": score.kappa,
        "fold_scores": {str(k): v for k, v in score.fold_scores.dropna().items()},
        "confusion": score.confusion.to_dict("index"),
        "importances": leading,
    }
