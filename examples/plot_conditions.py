"""
Comparing eyes open with eyes closed
====================================

If annotations mark the conditions of a recording, :func:`~mne_scalefree.analyze` fits
each condition over the same frequencies, and checks how far the result can be trusted.
See :doc:`/conditions` for the checks.
"""

# %%
# Closing the eyes steepens this simulated spectrum by 0.3, and brings out alpha.
import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_scalefree as sf

front_to_back = np.linspace(0, 1, 19)
eyes_open = {"exponent": 1.0 + 0.2 * front_to_back, "peak_height": 0.4 * front_to_back}
closed = {"exponent": 1.3 + 0.2 * front_to_back, "peak_height": 1.2 * front_to_back}
raw = mne.concatenate_raws(
    [
        sf.simulation.simulate_eeg(45, random_state=seed, **state)
        for seed, state in enumerate([eyes_open, closed] * 2)
    ]
)
blocks = mne.Annotations([0, 45, 90, 135], 45, ["open", "closed"] * 2)
raw = raw.set_annotations(raw.annotations + blocks)

# %%
# ``analysis.save("out")`` would write the tables and the report.
analysis = sf.analyze(raw, conditions=["open", "closed"], verbose="warning")
print(analysis)

# %%
# The parameters have a row for each condition and channel.
columns = ["condition", "channel", "seconds", "exponent", "power_relative_alpha"]
analysis.parameters[columns].query("channel in ['Fz', 'O1']")

# %%
# The conditions' spectra are kept, and can be fitted in other ways.
fit = analysis.condition_spectra.fit_aperiodic(fmin=2, fmax=40)
_, panels = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
for (left, right), name in zip(panels, ["open", "closed"], strict=True):
    fit[name].plot(picks="O1", axes=left, show=False)
    fit[name].plot_topomap("exponent", axes=right, vlim=(1, 1.5), show=False)
    left.set_title(f"Eyes {name}, O1")
plt.show()
