"""Phrases that the methods' printed lines and descriptions share."""

from typing import Any


def list_counts(counts: dict[str, int]) -> str:
    """Give text such as "2 flat, 1 too short"."""
    return ", ".join(f"{count} {name}" for name, count in counts.items())


def describe_span(settings: dict[str, Any], unit: str, *keys: str) -> str:
    """Put two ends with their reasons, given the keys of the ends, then the reasons."""
    low, high, why_low, why_high = (settings[key] for key in keys)
    return f"{low:.3g} {unit} ({why_low}) to {high:.4g} {unit} ({why_high})"
