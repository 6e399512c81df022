"""
Multifractal DFA
================

Tell a multifractal from fractional noise, which has one exponent for all moments.
"""

# %%
import numpy as np

import mne_scalefree as sf

sfreq, seconds = 256, 128
noise = sf.simulation.simulate_fgn(seconds, sfreq, hurst=0.7, random_state=0)
cascade = sf.simulation.simulate_binomial_series(seconds * sfreq, a=0.7)
signals = np.stack([noise / noise.std(), cascade / cascade.std()])
mfdfa = sf.mfdfa_array(signals, sfreq, n_surrogates=19)

# %%
# The noise has a flat h(q).
sf.mfdfa_array(signals[0], sfreq).plot()

# %%
# That of the binomial series falls, which opens its singularity spectrum.
sf.mfdfa_array(signals[1], sfreq).plot()

# %%
# Both have a width above 0, but only the second beats its surrogates.
mfdfa.to_data_frame()[["c1", "c2", "width", "p_value"]].round(3)
