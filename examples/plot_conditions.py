"""
Eyes open and closed
====================

Tell two conditions of one recording apart, and see how far to trust the result.
"""

# %%
# Closing the eyes steepens this simulated spectrum, and brings out alpha at the back.
import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_scalefree as sf

names = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T3",
    "C3",
    "Cz",
    "C4",
    "T4",
    "T5",
    "P3",
    "Pz",
    "P4",
    "T6",
    "O1",
    "O2",
]
sfreq, blocks = 250, []
for seed, (exponent, alpha) in enumerate([(1.1, 0.3), (1.4, 1.0)] * 2):
    options = {"size": len(names), "random_state": seed}
    background = sf.simulation.simulate_power_law(
        45, sfreq, exponent=exponent, **options
    )
    white = np.random.default_rng(seed + 9).standard_normal(background.shape)
    rhythm = mne.filter.filter_data(white, sfreq, 9.5, 10.5, verbose="error")
    gains = alpha * np.linspace(1, 8, len(names))[:, np.newaxis]
    blocks.append(1e-5 * (background / background.std() + gains * rhythm))
raw = mne.io.RawArray(np.hstack(blocks), mne.create_info(names, sfreq, "eeg"))
raw.set_annotations(mne.Annotations([0, 45, 90, 135], 45, ["open", "closed"] * 2))

# %%
# ``analysis.save("out")`` would write the tables and the report.
analysis = sf.analyze(raw, conditions=["open", "closed"], verbose="warning")
print(analysis)

# %%
columns = ["condition", "channel", "seconds", "exponent", "power_relative_alpha"]
analysis.parameters[columns].query("channel in ['Fz', 'O1']")

# %%
# The conditions' spectra are kept, and can be fitted in other ways. The channels'
# standard names give their positions.
fit = analysis.condition_spectra.fit_aperiodic(fmin=2, fmax=40)
_, panels = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
for (left, right), name in zip(panels, ["open", "closed"], strict=True):
    fit[name].plot(picks="O1", axes=left)
    fit[name].plot_topomap("exponent", axes=right, vlim=(1, 1.5))
    left.set_title(f"Eyes {name}, O1")
