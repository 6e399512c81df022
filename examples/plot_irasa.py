"""
Checking an exponent with IRASA
===============================

IRASA (Wen and Liu 2016, doi:10.1007/s10548-015-0448-0) separates rhythms from the
background by resampling the signal, without a model of the peaks. That makes it a
useful check on a fitted exponent. Here we see where the methods agree and where they do
not. See :doc:`/irasa` for the method.
"""

# %%
# We simulate eight channels, whose alpha peaks go from narrow to broad.
import mne
import numpy as np

import mne_scalefree as sf

sfreq, n_times = 250, 30_000
freqs = np.fft.rfftfreq(n_times, 1 / sfreq).clip(0.1)
widths = np.linspace(0.3, 3, 8)[:, np.newaxis]  # of each channel's alpha peak, in Hz
power = freqs**-1.5 + 0.15 * np.exp(-((freqs - 10) ** 2) / (2 * widths**2))
noise = np.fft.rfft(np.random.default_rng(0).standard_normal((8, n_times)))
signals = 1e-4 * np.fft.irfft(noise * np.sqrt(power))
raw = mne.io.RawArray(signals, mne.create_info(8, sfreq, "eeg"))

# %%
# IRASA removes the first channel's narrow peak cleanly.
sf.compute_irasa(raw).plot(picks=[0])

# %%
# The true exponent is 1.5 in every channel. The broader the peak, the more the methods
# disagree.
comparison = sf.compare_exponents(raw)
comparison.plot()
comparison.to_data_frame().filter(regex="exponent|spread").round(2)
