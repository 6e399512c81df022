"""
Comparing two groups
====================

Test a difference in the exponent, allowing for age, in the mean and over the head.
"""

# %%
# Age flattens everyone's spectrum here, and the patients are older. Their illness
# flattens only the frontal channels.
import mne
import numpy as np
import pandas as pd

import mne_scalefree as sf

names = [
    "Fp1",
    "Fp2",
    "F7",
    "F3",
    "Fz",
    "F4",
    "F8",
    "T7",
    "C3",
    "Cz",
    "C4",
    "T8",
    "P7",
    "P3",
    "Pz",
    "P4",
    "P8",
    "O1",
    "O2",
]
info, rng, tables = mne.create_info(names, 200, "eeg"), np.random.default_rng(0), []
for person, group in enumerate(["control"] * 22 + ["patient"] * 16):
    age = rng.normal(45 + 10 * (group == "patient"), 10)
    usual = 2 - 0.01 * age + rng.normal(0, 0.06)
    signals = [
        sf.simulation.simulate_power_law(
            60,
            200,
            exponent=usual - 0.2 * (group == "patient" and name.startswith("F")),
            random_state=rng,
        )
        for name in names
    ]
    raw = mne.io.RawArray(1e-5 * np.array(signals), info, verbose="error")
    fit = raw.compute_log_psd().fit_aperiodic(fmin=1, fmax=40)  # one range for all
    labels = {"participant_id": person, "group": group, "age": age}
    tables.append(fit.to_data_frame().assign(**labels))
table = pd.concat(tables)

# %%
# Without the covariate, age passes for illness.
print(sf.estimate_effect(table, "exponent", effect="group"))

# %%
effect = sf.estimate_effect(table, "exponent", effect="group", covariates=["age"])
print(effect)
print([effect.ch_names[place] for place in effect.clusters[0]])
effect.plot()

# %%
# A number as the effect gives a slope. For a BIDS study, ``mne-scalefree bids BIDS OUT
# group --effect group --covariates age`` does all this and writes a report.
sf.estimate_effect(table, "exponent", effect="age", covariates=["group"]).plot()
