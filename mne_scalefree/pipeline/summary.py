"""The main job's summary, as JSON and as a few lines of text."""

import platform
from importlib.metadata import version

from ..core.methods.findings import Findings
from ..core.methods.method import Json, Lines
from ..core.methods.wording import list_counts
from ..core.recording.channels import list_names
from ..core.results.flags import count_flags
from ..core.results.status import count_reasons
from ..core.version import __version__

_FORMAT_VERSION = 1
_PACKAGES = ("mne", "numpy", "scipy", "numba", "scikit-learn", "pandas")


def summarize(findings: Findings, recording: Json, options: Json, scores: Json) -> Json:
    """Gather what ``summary.json`` holds."""
    counts = {k: int(mask.sum()) for k, mask in findings.epochs_by_level.items()}
    summary = {
        "format_version": _FORMAT_VERSION,
        "recording": recording,
        "methods": [method.name for method in findings.methods],
        "n_epochs": len(findings.status),
        findings.design.by_level("epochs"): counts,
        "n_rows": findings.status.size,
        "bad_rows": count_reasons(findings.status),
        "n_flagged_rows": int((findings.flags != "").sum()),
        "flags": count_flags(findings.flags),
    }
    settings = dict(options)
    for method in findings.methods:
        summary |= method.summary(findings)
        own = method.settings(findings.results[method.name])
        settings |= {key: value for key, value in own.items() if key not in settings}
    versions = {
        "mne-scalefree": __version__,
        "python": platform.python_version(),
        **{package: version(package) for package in _PACKAGES},
    }
    return summary | scores | {"settings": settings, "versions": versions}


def describe(findings: Findings, summary: Json) -> Lines:
    """Put the recording and the methods' findings into a few named lines."""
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
    lines.append(
        (
            "Epochs",
            f"{epochs} ({list_counts(summary[findings.design.by_level('epochs')])})",
        )
    )
    if summary["bad_rows"]:
        bad = f"{sum(summary['bad_rows'].values())} of {summary['n_rows']}"
        lines.append(("Bad rows", f"{bad} ({list_counts(summary['bad_rows'])})"))
    if summary["flags"]:
        doubted = f"{summary['n_flagged_rows']} of {summary['n_rows']}"
        lines.append(("Doubtful rows", f"{doubted} ({list_counts(summary['flags'])})"))
    for method in findings.methods:
        lines += method.lines(findings, summary)
    return lines
