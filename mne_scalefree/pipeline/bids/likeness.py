"""Whether the recordings of a study were measured alike, from their summaries."""

from itertools import combinations
from typing import Any, TypeAlias

from ...core.channels import list_names
from ...core.flags import UNIT
from ...core.version import __version__

Summaries: TypeAlias = dict[str, dict[str, Any]]  # by the recording's name

# Settings that follow from each recording, and still move its features.
_SHOULD_AGREE = (
    *("aperiodic_fmin_hz", "aperiodic_fmax_hz", "fmax_hz"),
    *("dfa_alpha_min_scale_s", "dfa_alpha_max_scale_s", "epoch_duration_s"),
)
# Options that every version records. Fingerprints differ between versions anyway.
_OPTIONS = ("epoch_duration_s", "reference", "aperiodic_model")


def check_settings(summaries: Summaries) -> None:
    """Refuse results that were made with different options."""
    kinds = {own["settings_fingerprint"]: name for name, own in summaries.items()}
    for first, second in combinations(kinds.values(), 2):
        one, other = summaries[first], summaries[second]
        if _version(one) == _version(other) or any(
            one["settings"][key] != other["settings"][key] for key in _OPTIONS
        ):
            raise ValueError(
                f"{first} and {second} were analysed with different options. Run the "
                "participant level on all with the same ones."
            )


def old_versions(summaries: Summaries) -> dict[str, str]:
    """Give the version behind each result that this version did not make."""
    found = {name: _version(summary) for name, summary in summaries.items()}
    return {name: version for name, version in found.items() if version != __version__}


def differences(summaries: Summaries) -> dict[str, list[float]]:
    """Give the least and the greatest value of each setting that differs."""
    spans = {}
    for key in _SHOULD_AGREE:
        values = [_settings(summary)[key] for summary in summaries.values()]
        if max(values) > 1.1 * min(values):
            spans[key] = [min(values), max(values)]
    return spans


def cautions(summaries: Summaries) -> list[str]:
    """Say what makes the recordings' values unlike or doubtful, and what to do."""
    found, count = [], len(summaries)
    if old := old_versions(summaries):
        found.append(
            f"The results of {len(old)} of {count} recordings are old: version "
            f"{', '.join(sorted(set(old.values())))} made them, and this is "
            f"{__version__}. Version 0.1 did not look for undeclared filters. Run the "
            "participant level to redo them."
        )
    if {"aperiodic_fmin_hz", "aperiodic_fmax_hz"} & set(differences(summaries)):
        settings = [_settings(summary) for summary in summaries.values()]
        low = max(own["aperiodic_fmin_hz"] for own in settings)
        high = min(own["aperiodic_fmax_hz"] for own in settings)
        found.append(
            "The exponents were fitted over different ranges. To measure all alike, "
            f"run the participant level with fmin={low:.3g} and fmax={high:.4g}."
        )
    if doubted := [name for name, own in summaries.items() if _is_doubted(own)]:
        found.append(
            f"Most rows of {len(doubted)} of {count} recordings are flagged, and the "
            f"tests use them: {list_names(doubted, 3)}. See the column flags."
        )
    return found


def _version(summary: dict[str, Any]) -> str:
    return summary["versions"]["mne-scalefree"]


def _settings(summary: dict[str, Any]) -> dict[str, Any]:
    """Add the ends that version 0.1 left unsaid: the last frequency and scale."""
    settings = summary["settings"]
    return {
        "aperiodic_fmax_hz": settings["fmax_hz"],
        "dfa_alpha_max_scale_s": settings["dfa_scales_s"][-1],
    } | settings


def _is_doubted(summary: dict[str, Any]) -> bool:
    counts = summary.get("flags", {})
    return sum(counts.values()) - counts.get(UNIT, 0) > summary["n_rows"] / 2
