"""The main job's summary as a few lines of text."""

from typing import Any

from ..core.channels import list_names
from ..core.usable import describe_left_out

CLASSIFIER_TITLES = {
    "eesd": "EESD on the best range",
    "mmla_segments_1_2": "MMLA on segments 1 and 2",
    "mmla": "MMLA on all segments",
    "state_classifier": "State classifier",
    "state_classifier_all_states": "State classifier on all states",
}


def describe(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """Put the summary into a few named lines."""
    recording, settings = summary["recording"], summary["settings"]
    name = "SIMULATED data" if recording["simulated"] else recording["name"]
    seconds = recording["duration_s"]
    length = f"{seconds / 3600:.2f} h" if seconds >= 3600 else f"{seconds:.0f} s"
    channels = f"{len(recording['channels'])} ({list_names(recording['channels'])})"
    if settings["reference"]:
        channels += ", common average reference"
    if settings["projectors"]:
        channels += f", with {len(settings['projectors'])} projector(s) applied"
    lines = [
        ("Recording", f"{name or 'unnamed'}, {length} at {recording['sfreq_hz']:g} Hz"),
        ("Channels", channels),
    ]
    left_out = recording["channels_left_out"]
    for reason in dict.fromkeys(left_out.values()):
        names = [name for name in left_out if left_out[name] == reason]
        lines.append(("Left out", f"{list_names(names, 20)} ({reason})"))
    epochs = f"{summary['n_epochs']} of {settings['epoch_duration_s']:g} s"
    lines.append(("Epochs", f"{epochs} ({_counts(summary['epochs_by_stage'])})"))
    if summary["bad_rows"]:
        bad = f"{sum(summary['bad_rows'].values())} of {summary['n_rows']}"
        lines.append(("Bad rows", f"{bad} ({_counts(summary['bad_rows'])})"))
    if summary["flags"]:
        doubted = f"{summary['n_flagged_rows']} of {summary['n_rows']}"
        lines.append(("Doubtful rows", f"{doubted} ({_counts(summary['flags'])})"))
    fitted = _span(settings, "fmin_hz", "fmax_hz", "fmin_reason", "fmax_reason", "Hz")
    left = describe_left_out(settings["line_freq_hz"], settings["lines_hz"])
    fitted += f",{left}" if left else ""
    inner = ", ".join(f"{freq:.3g}" for freq in summary["segments"]["breakpoints_hz"])
    lines += [("Fitted", fitted), ("Breakpoints", f"{inner} Hz" if inner else "none")]
    lines.append(_medians("Aperiodic exponent", summary["aperiodic"], "exponent"))
    keys = (
        f"aperiodic_{end}_{key}" for key in ("hz", "reason") for end in ("fmin", "fmax")
    )
    lines.append(("Its range", _span(settings, *keys, "Hz")))
    lines.append(_medians("DFA alpha", summary["dfa"], "alpha"))
    scales = "dfa_alpha_min_scale_s", "dfa_alpha_max_scale_s"
    reasons = "dfa_min_scale_reason", "dfa_max_scale_reason"
    lines.append(("Its scales", _span(settings, *scales, *reasons, "s")))
    lines.append(_medians("Deflections a minute", summary["lvd"], "event_rate"))
    lines += _describe_classification(summary["classification"])
    if summary["state_classifier"]:
        title, score = "state_classifier_all_states", summary["state_classifier"]
        lines.append(_score_line(title, score))
    elif summary["state_classifier_note"]:
        title = CLASSIFIER_TITLES["state_classifier_all_states"]
        lines.append((title, summary["state_classifier_note"]))
    if summary["predicted"]:
        lines.append(("Model-labelled epochs", _counts(summary["predicted"])))
    return lines


def _span(settings: dict[str, Any], *keys: str) -> str:
    """Put two ends with their reasons, given their four keys and the unit."""
    low, high, why_low, why_high = (settings[key] for key in keys[:4])
    return f"{low:.3g} {keys[4]} ({why_low}) to {high:.4g} {keys[4]} ({why_high})"


def _score_line(name: str, score: dict[str, Any]) -> tuple[str, str]:
    accuracy = f"balanced accuracy {score['balanced_accuracy']:.2f}"
    return CLASSIFIER_TITLES[name], f"{accuracy} on unseen blocks of time"


def _medians(title: str, method: dict[str, Any], name: str) -> tuple[str, str]:
    by_stage = method[f"{name}_by_stage"]
    medians = ", ".join(f"{s} {found['median']:.2f}" for s, found in by_stage.items())
    if not medians:
        return title, f"none ({_counts(method['bad_rows']) or 'not found'})"
    return title, f"{medians} (median)"


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.items())


def _describe_classification(classification: dict[str, Any]) -> list[tuple[str, str]]:
    lines, states = [], " against ".join(classification["states"])
    if states:
        best = classification["best_ranges"][0]
        limits = f"{best['fmin_hz']:.3g} to {best['fmax_hz']:.3g} Hz"
        lines.append((f"Best range for {states}", limits))
    lines += [_score_line(*item) for item in classification["scores"].items()]
    if classification["note"]:
        lines.append(("Not classified", classification["note"]))
    return lines
