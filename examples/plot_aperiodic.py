"""
Fitting a spectrum with a knee and a peak
=========================================

A power spectrum is a smooth background with peaks on it, and the background may bend at
a knee. :func:`~mne_scalefree.fit_aperiodic` estimates all of these, with confidence
intervals. Here we compare its estimates with the truth in simulated EEG. See
:doc:`/aperiodic` for the method.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import mne_scalefree as sf

# %%
# We simulate a knee at 12 Hz, exponents from 2 to 3, and an alpha peak. With
# ``model="auto"``, the fit decides for itself whether each channel has a knee.
exponents = np.linspace(2, 3, 19)
raw = sf.simulation.simulate_eeg(
    60, 500, exponent=exponents, knee_freq=12, random_state=0
)
fit = raw.compute_log_psd(segment_duration=2).fit_aperiodic(model="auto", fmax=100)
print(fit)
print(fit.peaks[["channel", "frequency", "height", "width"]].head().round(2))
fit.plot(picks="C3")

# %%
# Each exponent comes with a 95% interval, which should cross the diagonal.
_, (left, right) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
reach = np.abs(fit.exponent_ci.T - fit.exponent)
left.errorbar(exponents, fit.exponent, reach, fmt="o")
left.axline((2, 2), slope=1, color="0.6")
left.set(xlabel="True exponent", ylabel="Fitted exponent")
fit.plot_topomap("exponent", axes=right)

# %%
# MNE's own spectra work too, and fooof can be run beside the fit.
spectrum = raw.compute_psd(n_fft=1000, n_overlap=500, window="hann")
spectrum.compare_with_fooof(model="knee", fmin=1, fmax=100).plot()
