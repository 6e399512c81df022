"""A real study and the first run, beside version 0.1 and beside a user's script."""

import tempfile
from functools import partial
from pathlib import Path

from common import (
    PACKAGE_ROOT,
    best_times,
    measure,
    print_table,
    real_data,
    unpack_first_release,
)  # isort: skip

FIRST_FIT = """
import sys, mne, mne_scalefree
mne.io.read_raw(sys.argv[1]).compute_log_psd().fit_aperiodic()
"""
FIRST_FOOOF = """
import sys, mne, fooof
spectrum = mne.io.read_raw(sys.argv[1]).compute_psd(n_fft=1000, n_overlap=500)
group = fooof.FOOOFGroup((1, 12), max_n_peaks=4, min_peak_height=0.2, verbose=False)
group.fit(spectrum.freqs, spectrum.data, [1, 30])
"""


def first_runs(folder: Path, old: Path) -> list[list[object]]:
    """Run with no compiled kernels, and then with them."""
    recording = real_data().resolve() / "rest" / "Subject02_1.edf"
    command = "-m", "mne_scalefree", "run", recording, folder / "one", "--overwrite"
    rows = []
    for name, arguments in (
        ("The command", command),
        ("A spectrum and its fit", ("-c", FIRST_FIT, recording)),
    ):
        seconds = []
        for source in (old, PACKAGE_ROOT):
            cache = str(folder / f"cache of {name} in {source.name}")
            run = partial(measure, *arguments, source=source, NUMBA_CACHE_DIR=cache)
            seconds.append([run()[0], run()[0]])
        (old_first, old_later), (first, later) = seconds
        compiling = first - later, old_first - old_later
        rows.append([name, first, later, *compiling, compiling[0] / compiling[1]])
    peer = min(measure("-c", FIRST_FOOOF, recording)[0] for _ in range(2))
    return [*rows, ["That spectrum and fit with fooof", peer, peer, "", "", ""]]


def study(folder: Path, old: Path) -> list[list[object]]:
    """Run the participant level, each way in a process of its own."""
    root = real_data().resolve() / "studies" / "arithmetic"
    script = Path(__file__).with_name("user_script.py").resolve()

    def ours(source: Path, *flags: str) -> float:
        command = "-m", "mne_scalefree", "bids", root, folder / f"by {source.name}"
        cache = str(folder / f"cache of The command in {source.name}")
        flags = ("participant", "--overwrite", *flags)
        return measure(*command, *flags, source=source, NUMBA_CACHE_DIR=cache)[0]

    for source in (old, PACKAGE_ROOT):  # in case these files need a further kernel
        ours(source, "--participant_label", "00", "--task", "rest")
    runs = {
        "Version 0.1": partial(ours, old),
        "With reports": partial(ours, PACKAGE_ROOT),
        "With `--no-report`": partial(ours, PACKAGE_ROOT, "--no-report"),
        "A user's script": partial(measure, script, root, folder / "a.tsv"),
    }
    seconds = best_times(runs, repeats=3)
    return [
        [name, own, seconds["Version 0.1"] / own, seconds["A user's script"] / own]
        for name, own in seconds.items()
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        first_release = unpack_first_release(Path(name))
        compiling = first_runs(Path(name), first_release)
        header = ["Participant level", "Seconds", "Version 0.1 / it", "The script / it"]
        print_table(
            header,
            study(Path(name), first_release),
            "The participant level of a study. There are 32 recordings of 62 s and 19 "
            "channels. The user's script gives exponents and DFA alphas alone, with "
            "mne-bids, MNE's Welch, tuned fooof and antropy. Each time is the best "
            "of three, taken in turn.",
        )
    header = ["Seconds", "First run", "Later runs", "Compiling", "In 0.1", "Now / 0.1"]
    print_table(
        header,
        compiling,
        "The first run. One recording of 3 minutes and 20 channels, first with no "
        "compiled code and then with it. The difference is the time spent "
        "compiling.",
    )
