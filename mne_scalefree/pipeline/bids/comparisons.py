"""Statistics over people, from a table with a row for each epoch."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control, ttest_rel

from ...io.stages import STAGES
from ...states import EESDClassifier, MMLAClassifier, evaluate_states
from ...states.discriminant import Discriminant, classifier_features
from ..summary import describe_score

_COMPARED = ("exponent", "alpha", "alpha1", "alpha2", "lvd_event_rate")
_FEWEST_PEOPLE = 3


def _states(table: pd.DataFrame) -> list[str]:
    present = sorted(table["state"].dropna().unique())
    return [s for s in STAGES if s in present] + [s for s in present if s not in STAGES]


def compare_people(
    table: pd.DataFrame, segments: list[str]
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """Give each person's medians by state, and paired tests against the first state."""
    states, features = _states(table), [*segments, *_COMPARED]
    people = table.groupby(["state", "person"])[features].median().astype(float)
    people, tests = people.reindex(states, level="state"), []
    for feature in features:
        wide = people[feature].unstack("state")
        for state in states[1:]:
            pairs = wide[[state, states[0]]].dropna().to_numpy().T
            change = pairs[0] - pairs[1]
            if len(change) >= _FEWEST_PEOPLE and np.ptp(change) > 1e-9:
                result = ttest_rel(*pairs)
                tests.append(
                    {
                        "feature": feature,
                        "state": state,
                        "against": states[0],
                        "n_people": len(change),
                        "difference": float(change.mean()),
                        "ci": list(map(float, result.confidence_interval())),
                        "p_value": float(result.pvalue),
                    }
                )
    p_values = [test["p_value"] for test in tests]
    for test, adjusted in zip(tests, false_discovery_control(p_values), strict=True):
        test["p_adjusted"] = float(adjusted)
    return people, tests


def score_people(table: pd.DataFrame, segments: list[str]) -> dict[str, Any]:
    """Score the classifiers, leaving out one person at a time."""
    states = _states(table)
    if len(states) < 2 or table["person"].nunique() < 2:
        return {"note": "Scores need two states and two people.", "scores": {}}
    deepest = next((s for s in ("N3", "N2", "NREM") if s in states[1:]), states[-1])
    pair, ranges = [states[0], deepest], [c for c in table if c.startswith("slope_")]
    own = classifier_features(list(table))
    plans = {
        "eesd": (EESDClassifier(), ranges, pair),
        "mmla": (MMLAClassifier(), segments, pair),
        "state_classifier": (Discriminant(), own, pair),
    }
    if len(states) > 2:
        plans["state_classifier_all_states"] = Discriminant(), own, states
    scores, notes = {}, []
    for name, (model, columns, kept) in plans.items():
        rows = table[table["state"].isin(kept)].dropna(subset=columns)
        try:
            with mne.use_log_level("error"):
                score = evaluate_states(
                    model,
                    rows[columns].astype(float),
                    rows["state"],
                    subjects=rows["person"],
                )
        except ValueError as error:  # such as a state that only one person has
            notes.append(str(error))
        else:
            scores[name] = describe_score(score)
    return {"note": " ".join(dict.fromkeys(notes)) or None, "scores": scores}
