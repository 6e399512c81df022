"""
Spectral slopes in wake and deep sleep
======================================

Zempel et al. 2012 (doi:10.3389/fneur.2012.00076) described the spectrum as a chain of
straight segments on log-log axes, and used their slopes to tell wake from deep sleep.
Here we repeat their analysis on a simulated night; read a real one with
:func:`mne.io.read_raw`. See :doc:`/segments` for the method.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from sklearn.pipeline import make_pipeline

import mne_scalefree as sf

raw = sf.simulation.simulate_night(duration=3 * 3600, random_state=0)
epochs = sf.make_stage_epochs(raw)[["W", "N3"]]
spectrum = epochs.compute_log_psd(normalize=True)

# %%
# Both states get the same breakpoints, so that their slopes can be compared.
fit = spectrum.fit_segments(n_segments=4)
_, panels = plt.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for stage, axes in zip(["W", "N3"], panels, strict=True):
    spectrum[stage].fit_segments(breakpoints=fit.breakpoints).plot(
        axes=axes, show=False
    )
    axes.set_title(stage)
fit.plot_topomap("segment3_slope")

# %%
# Which of the paper's ranges tells the states apart best?
stages = epochs.metadata["stage"]
print(sf.rank_ranges(spectrum.compute_range_slopes(), stages).head())

# %%
# The paper's :doc:`MMLA classifier </classifiers>` combines the segments' slopes. We
# score it on unseen blocks of time. Each channel of each epoch is one sample, and the
# breakpoints are learned anew in each fold.
n_epochs, n_channels, n_freqs = spectrum.shape
model = make_pipeline(
    sf.SegmentSlopes(spectrum.freqs, sfreq=spectrum.sfreq), sf.MMLAClassifier()
)
score = sf.evaluate_states(
    model,
    spectrum.data.reshape(-1, n_freqs),
    np.repeat(stages, n_channels),
    times=np.repeat(epochs.metadata["onset"], n_channels),
)
print(score)
