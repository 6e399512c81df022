"""Whether the recordings of a study were measured alike, from their summaries."""

from collections.abc import Iterable
from itertools import combinations
from typing import Any, TypeAlias

from ...core.methods.method import Method
from ...core.recording.channels import list_names
from ...core.results.flags import UNIT
from ...core.version import __version__
from ...features.methods import known_methods

Summaries: TypeAlias = dict[str, dict[str, Any]]  # by the recording's name


def common_methods(summaries: Summaries) -> list[Method]:
    """Give the methods that ran on every recording."""
    names = (set(summary["methods"]) for summary in summaries.values())
    return known_methods(set.intersection(*names))


def check_settings(summaries: Summaries) -> None:
    """Refuse results that were made with different options."""
    kinds = {own["settings_fingerprint"]: name for name, own in summaries.items()}
    # Fingerprints differ between versions anyway, so there the settings are compared.
    keys = ["epoch_duration_s", "reference"]
    keys += [key for m in common_methods(summaries) for key in m.given_settings]
    for first, second in combinations(kinds.values(), 2):
        one, other = summaries[first], summaries[second]
        if _version(one) == _version(other) or any(
            one["settings"][key] != other["settings"][key] for key in keys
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
    keys = [k for method in common_methods(summaries) for k in method.found_settings]
    settings = [summary["settings"] for summary in summaries.values()]
    return spans_of(settings, [*keys, "epoch_duration_s"])


def spans_of(
    settings: list[dict[str, Any]], keys: Iterable[str]
) -> dict[str, list[float]]:
    """Do that for these keys of the recordings' settings."""
    spans = {k: [end(own[k] for own in settings) for end in (min, max)] for k in keys}
    return {key: [low, high] for key, (low, high) in spans.items() if high > 1.1 * low}


def cautions(summaries: Summaries) -> list[str]:
    """Say what makes the recordings' values unlike or doubtful, and what to do."""
    found, count = [], len(summaries)
    if old := old_versions(summaries):
        found.append(
            f"The results of {len(old)} of {count} recordings are old: version "
            f"{', '.join(sorted(set(old.values())))} made them, and this is "
            f"{__version__}. Run the participant level to redo them."
        )
        if any(version.startswith("0.1.") for version in old.values()):
            found[-1] += (
                " Version 0.1 did not look for undeclared filters. It also gave no "
                "parameters for each condition and channel, so its recordings are "
                "missing from group_parameters.tsv, its effects, maps and methods text."
            )
    settings = [summary["settings"] for summary in summaries.values()]
    for method in common_methods(summaries):
        found += method.cautions(settings, set(differences(summaries)))
    if doubted := [name for name, own in summaries.items() if _is_doubted(own)]:
        found.append(
            f"Most rows of {len(doubted)} of {count} recordings are flagged, and the "
            f"tests use them: {list_names(doubted, 3)}. See the column flags."
        )
    return found


def _version(summary: dict[str, Any]) -> str:
    return summary["versions"]["mne-scalefree"]


def _is_doubted(summary: dict[str, Any]) -> bool:
    counts = summary["flags"]
    return sum(counts.values()) - counts.get(UNIT, 0) > summary["n_rows"] / 2
