"""
A sleep study in BIDS
=====================

When recordings are stored in BIDS, :func:`~mne_scalefree.analyze_bids` analyses them
all and joins the results. Here we write three short simulated nights as BIDS, and
compare their sleep stages. See :doc:`/bids` for the options.
"""

# %%
import json
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import mne_bids
import pandas as pd

import mne_scalefree as sf

scratch = tempfile.TemporaryDirectory()
root = Path(scratch.name)
for seed in range(3):
    raw = sf.simulation.simulate_night(duration=2700, random_state=seed).pick("C3")
    raw.set_montage(None).info["line_freq"] = 50
    path = mne_bids.BIDSPath(f"0{seed + 1}", task="sleep", root=root)
    mne_bids.write_raw_bids(
        raw, path, allow_preload=True, format="EDF", verbose="error"
    )

# %%
# On the command line, this is ``mne-scalefree bids BIDS OUT participant``, then
# ``group``. A second participant run would skip all three. To save time, we run only
# the aperiodic fit and draw no reports.
out = root / "derivatives" / "mne-scalefree"
print(sf.analyze_bids(root, out, methods="aperiodic", report=False))
sf.analyze_bids(root, out, level="group", report=False)

# %%
# The group level also scores how well a classifier tells the stages apart in a person
# whom it has not seen. A balanced accuracy of 1 is perfect.
summary = json.loads((out / "group_summary.json").read_text())
print(summary["classification"]["scores"]["state_classifier"]["balanced_accuracy"])

# %%
# In each person, the median exponent rises as sleep deepens.
table = pd.read_csv(out / "group_features.tsv", sep="\t")
medians = table.pivot_table("exponent", "stage", "participant_id", "median")
_, axes = plt.subplots(layout="constrained")
medians.loc[["W", "N1", "N2", "N3"]].plot(ax=axes, marker="o")
axes.set(xlabel="Stage", ylabel="Aperiodic exponent")
scratch.cleanup()
plt.show()
