"""
A real night from Sleep-EDF
===========================

Download one scored night, and see how the aperiodic exponent differs between its sleep
stages. The data are Sleep-EDF Expanded (Kemp et al. 2000, doi:10.1109/10.867928). The
script downloads about 50 MB from PhysioNet, so the manual runs it only on request.
"""

# %%
import matplotlib.pyplot as plt

import mne_scalefree as sf

raw = sf.datasets.load_sleep_edf(subject=0, night=1, trim_wake=1800)
epochs = sf.make_stage_epochs(raw)
spectrum = epochs.compute_log_psd(picks="EEG Fpz-Cz")

# %%
# We fit each epoch of 30 s, and group the exponents by stage.
table = spectrum.fit_aperiodic(fmin=2, fmax=30).to_data_frame()
by_stage = dict(list(table.groupby("stage")["exponent"]))
_, axes = plt.subplots(layout="constrained")
axes.boxplot(list(by_stage.values()), tick_labels=list(by_stage))
axes.set(xlabel="Stage", ylabel="Aperiodic exponent, 2-30 Hz")
plt.show()

# %%
# :func:`~mne_scalefree.analyze` computes all features at once. Its result's ``save``
# writes the tables and the report.
print(sf.analyze(raw))
