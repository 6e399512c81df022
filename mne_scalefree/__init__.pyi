from . import datasets, ecog, lvd, simulation
from .aperiodic import (
    AperiodicFit,
    FooofComparison,
    aperiodic_array,
    compare_with_fooof,
    fit_aperiodic,
)
from .artifacts import ArtifactScores, artifacts_array, score_artifacts
from .core.results.storage import read_scalefree
from .dfa import (
    DFA,
    CrossoverFit,
    alpha_to_exponent,
    compute_dfa,
    dfa_array,
    exponent_to_alpha,
)
from .io import make_stage_epochs, read_hypnogram
from .lvd import DSI, LVD, compute_lvd, dsi_array, lvd_array
from .pipeline import Analysis, analyze, analyze_bids
from .segments import (
    RangeSlopes,
    SegmentFit,
    compute_range_slopes,
    fit_segments,
    range_slopes_array,
    segments_array,
)
from .spectrum import (
    LogEpochsSpectrum,
    LogSpectrum,
    SourceSpectrum,
    compute_log_psd,
    compute_source_log_psd,
    psd_array_log,
)
from .states import (
    EESDClassifier,
    Evaluation,
    MMLAClassifier,
    ScaleFreeFeatures,
    SegmentSlopes,
    StateClassifier,
    StateSequence,
    evaluate_states,
    rank_ranges,
)
from .stats.effect import estimate_effect
from .stats.effect_result import Effect
from .tracking import AperiodicTrack, track_aperiodic, track_array

__version__: str
__all__ = [
    "Analysis",
    "AperiodicFit",
    "AperiodicTrack",
    "ArtifactScores",
    "CrossoverFit",
    "DFA",
    "DSI",
    "EESDClassifier",
    "Effect",
    "Evaluation",
    "FooofComparison",
    "LVD",
    "LogEpochsSpectrum",
    "LogSpectrum",
    "MMLAClassifier",
    "RangeSlopes",
    "ScaleFreeFeatures",
    "SegmentFit",
    "SegmentSlopes",
    "SourceSpectrum",
    "StateClassifier",
    "StateSequence",
    "alpha_to_exponent",
    "analyze",
    "analyze_bids",
    "aperiodic_array",
    "artifacts_array",
    "compare_with_fooof",
    "compute_dfa",
    "compute_log_psd",
    "compute_lvd",
    "compute_range_slopes",
    "compute_source_log_psd",
    "datasets",
    "dfa_array",
    "dsi_array",
    "ecog",
    "estimate_effect",
    "evaluate_states",
    "exponent_to_alpha",
    "fit_aperiodic",
    "fit_segments",
    "lvd",
    "lvd_array",
    "make_stage_epochs",
    "psd_array_log",
    "range_slopes_array",
    "rank_ranges",
    "read_hypnogram",
    "read_scalefree",
    "score_artifacts",
    "segments_array",
    "simulation",
    "track_aperiodic",
    "track_array",
]
