"""What the search for filters, lines and misfit adds to the main job."""

from common import print_table, real_data  # isort: skip
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

import mne_scalefree as sf

BEFORE = "b6b6465"  # the last commit that did not search
ROOT = Path(__file__).parent.parent
# It prints the best seconds of the analysis, and of that with its files and report.
TIMER = """
import sys, tempfile, time
import mne, mne_scalefree as sf
mne.set_log_level("error")
alone, whole = [], []
with tempfile.TemporaryDirectory() as folder:
    for turn in range(3):
        start = time.perf_counter()
        analysis = sf.analyze(sys.argv[1])
        alone.append(time.perf_counter() - start)
        if turn:  # the first loads the kernels
            analysis.save(folder, overwrite=True)
            whole.append(time.perf_counter() - start)
print(min(alone), min(whole))
"""


def times(sources: list[Path], recording: Path) -> list[list[float]]:
    """Time the package in each folder at once, so that all meet the same machine."""
    processes = [
        subprocess.Popen(
            [sys.executable, "-c", TIMER, recording],
            cwd=source,
            env=os.environ | {"PYTHONPATH": str(source)},
            stdout=subprocess.PIPE,
        )
        for source in sources
    ]
    return [list(map(float, process.communicate()[0].split())) for process in processes]


def rows(folder: Path) -> list[list[object]]:
    """Run both versions three times on each recording."""
    archive = subprocess.check_output(["git", "archive", BEFORE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    sf.simulation.simulate_night(random_state=0).save(folder / "night_raw.fif")
    data = real_data().resolve()
    recordings = {
        "1 min of 19 channels": data / "studies/arithmetic/sub-02/eeg"
        "/sub-02_task-rest_eeg.edf",
        "3 min of 20 channels": data / "rest" / "Subject02_1.edf",
        "7 h of one channel": data / "sleep" / "ucddb018_night.edf",
        "A simulated night of 8 channels": folder / "night_raw.fif",
    }
    found = []
    for name, path in recordings.items():
        turns = np.array([times([folder, ROOT], path) for _ in range(3)])
        seconds = np.median(turns[:, 1], axis=0)
        ratios = np.median(turns[:, 1] / turns[:, 0], axis=0)
        found.append([name, seconds[1], ratios[1], seconds[0], ratios[0]])
    return found


if __name__ == "__main__":
    header = ["Recording", "Whole job, s", "Ratio", "`analyze` alone, s", "Ratio"]
    with tempfile.TemporaryDirectory() as name:
        print_table(header, rows(Path(name)))
