"""Statistics over people, from a table with a row for each epoch."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control, ttest_rel

from ..core.methods.features import CLASSIFIER, GROUP, RANGE, SEGMENT
from ..core.results.design import Design
from ..states import EESDClassifier, MMLAClassifier, evaluate_states
from ..states.discriminant import Discriminant
from .scores import EESD, MMLA, ON_MEDIANS, describe_score

_FEWEST_PEOPLE = 3


def _tagged(columns: dict[str, Any], tag: str) -> list[str]:
    return [name for name, entry in columns.items() if tag in entry["tags"]]


def compare_people(
    table: pd.DataFrame, columns: dict[str, Any], design: Design
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """Give each person's medians by state, and paired tests against the reference."""
    states, features = design.in_order(table["state"].dropna()), _tagged(columns, GROUP)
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


def score_people(
    table: pd.DataFrame, entries: dict[str, Any], design: Design
) -> dict[str, Any]:
    """Score the classifiers, leaving out one person at a time."""
    states = design.in_order(table["state"].dropna())
    if len(states) < 2 or table["person"].nunique() < 2:
        return {"note": "Scores need two states and two people.", "scores": {}}
    pair = list(design.pair(states))
    plans = {
        "eesd": (EESDClassifier(), EESD, RANGE, pair),
        "mmla": (MMLAClassifier(), MMLA, SEGMENT, pair),
        "state_classifier": (Discriminant(), ON_MEDIANS, CLASSIFIER, pair),
    }
    if len(states) > 2:
        plans["state_classifier_all_states"] = (*plans["state_classifier"][:3], states)
    scores, notes = {}, []
    for name, (model, title, tag, kept) in plans.items():
        if not (columns := _tagged(entries, tag)):
            continue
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
            scores[name] = describe_score(score, title)
    return {"note": " ".join(dict.fromkeys(notes)) or None, "scores": scores}
