"""
Following a night through its stages
====================================

:class:`~mne_scalefree.StateClassifier` learns from one simulated night, and stages
another.
"""

# %%
import matplotlib.pyplot as plt

import mne_scalefree as sf

scored, unscored = (
    sf.simulation.simulate_night(duration=3 * 3600, random_state=seed).pick(
        ["Fz", "O1"]
    )
    for seed in (0, 1)
)
epochs = sf.make_stage_epochs(scored).load_data()
stages = epochs.metadata["stage"]

# %%
# Score it on unseen blocks of time, and see which features carry the decision.
score = sf.evaluate_states(sf.StateClassifier(), epochs, stages)
print(score, score.confusion, sep="\n")
_, axes = plt.subplots(layout="constrained")
score.importances.head(10)[::-1].plot.barh(ax=axes)
axes.set_xlabel("Share of the evidence that separates the stages")

# %%
# Follow the other night. The learned transitions smooth the stages.
model = sf.StateClassifier().fit(epochs, stages)
night = sf.make_stage_epochs(unscored.set_annotations(None))
sequence = model.predict_sequence(night)
step = sf.ScaleFreeFeatures(features=["aperiodic", "dfa"], average=True)
features = step.set_output(transform="pandas").fit_transform(night)
sequence.plot({"Exponent": features["exponent"], "DFA alpha": features["alpha"]})
print(sequence.transitions.head())

# %%
# An electrode pop stands out from its channel's usual shape; deep sleep does not.
data = epochs.get_data()
data[100, 0, 2000:2010] += 3e-4
sf.artifacts_array(data, 128).plot()

# %%
# The spectrum and its segments, as the night goes from wake into deep sleep.
animation = epochs[20:90:4].compute_log_psd().fit_segments().animate(interval=0.3)
plt.gcf().canvas.draw()
