"""Artefacts, as departures from a channel's usual scale-free shape."""

from .result import ArtifactScores
from .scores import artifacts_array, score_artifacts

__all__ = ["ArtifactScores", "artifacts_array", "score_artifacts"]
