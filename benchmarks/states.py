"""The classifiers on unseen people and unseen time, and the artefact score."""

from common import load_wake_sws, print_table, real_data  # isort: skip
from collections.abc import Iterator
from typing import Any, Self

import mne
import numpy as np
from scipy.signal import butter, sosfiltfilt, welch
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score, cohen_kappa_score, roc_auc_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import mne_scalefree as sf

SFREQ = 128


class OnePart(sf.StateClassifier):
    """The classifier with all the weight on its discriminant (0) or regression (1)."""

    def __init__(self, sfreq: float | None = None, part: int = 0) -> None:
        super().__init__(sfreq)
        self.part = part

    def fit(self, X: Any, y: Any) -> Self:
        """Fit both parts, and silence the other."""
        super().fit(X, y)
        self._ensemble.weights_ = np.eye(2)[self.part]
        return self


PARTS = {
    "Its discriminant alone": OnePart(SFREQ, 0),
    "Its logistic regression alone": OnePart(SFREQ, 1),
}


def band_power_model(sfreq: float, transform: Any = np.asarray) -> Any:
    """Give logistic regression on six relative band powers."""
    edges = (0.5, 4, 8, 12, 16, 30, 40)

    def relative_powers(x: np.ndarray) -> np.ndarray:
        freqs, power = welch(x.reshape(len(x), -1), sfreq, nperseg=round(4 * sfreq))
        bands = np.add.reduceat(power + 1e-30, np.searchsorted(freqs, edges), axis=1)[
            :, :-1
        ]
        return transform(bands / bands.sum(axis=1, keepdims=True))

    logistic = LogisticRegression(class_weight="balanced", max_iter=1000)
    return make_pipeline(
        FunctionTransformer(relative_powers), StandardScaler(), logistic
    )


def unseen_people() -> Iterator[list[object]]:
    """Tell wake from deep sleep, epoch by epoch. Flat epochs are scored for none."""
    data, stages, subjects, _ = load_wake_sws()
    psds, freqs = sf.psd_array_log(data, SFREQ)
    good = np.isfinite(psds).all(axis=1)
    data, psds, stages, subjects = (v[good] for v in (data, psds, stages, subjects))

    def mmla(n_segments: int, **options: Any) -> Any:
        slopes = sf.SegmentSlopes(freqs, sfreq=SFREQ, n_segments=n_segments)
        return make_pipeline(slopes, sf.MMLAClassifier(**options))

    ranges = sf.range_slopes_array(psds, freqs, sfreq=SFREQ).slopes
    for name, (model, x) in {
        "`StateClassifier`": (sf.StateClassifier(SFREQ), data),
        **{name: (part, data) for name, part in PARTS.items()},
        "Six relative band powers": (band_power_model(SFREQ), data),
        "Their logarithms": (band_power_model(SFREQ, np.log), data),
        "EESD, best range": (sf.EESDClassifier(), ranges),
        "MMLA, 4 segments": (mmla(4), psds),
        "MMLA, 2 segments": (mmla(2), psds),
        "MMLA, the lowest 2 of 4": (mmla(4, segments=(0, 1)), psds),
    }.items():
        score = sf.evaluate_states(model, x, stages, subjects=subjects)
        yield [name, score.balanced_accuracy, score.kappa, score.fold_scores.min()]


def one_night(epochs: mne.Epochs) -> Iterator[list[object]]:
    """Tell five stages in ten blocks of time."""
    stages = epochs.metadata["stage"].to_numpy(str)
    score = sf.evaluate_states(sf.StateClassifier(), epochs, stages, n_blocks=10)
    smoothed = [
        model.predict_sequence(epochs[score.folds == fold]).states
        for fold, model in enumerate(score.estimators)
    ]
    bands = sf.evaluate_states(
        band_power_model(SFREQ), epochs.get_data(), stages, n_blocks=10
    )
    parts = {
        name: sf.evaluate_states(part, epochs, stages, n_blocks=10).predictions
        for name, part in PARTS.items()
    }
    for name, found in (
        ("`StateClassifier`", score.predictions.astype(str)),
        ("With smoothing", np.concatenate(smoothed)),
        *((name, found.astype(str)) for name, found in parts.items()),
        ("Six relative band powers", bands.predictions.astype(str)),
    ):
        scores = (
            balanced_accuracy_score(stages, found),
            cohen_kappa_score(stages, found),
        )
        yield [name, *scores, (stages == found).mean()]


def pretrained(raw: mne.io.BaseRaw, epochs: mne.Epochs) -> list[object]:
    """Stage that night with YASA, which was trained on other people's."""
    stages = epochs.metadata["stage"].to_numpy(str)
    found = sf.analyze(raw, stages="yasa", methods="dfa").predicted.states
    scores = balanced_accuracy_score(stages, found), cohen_kappa_score(stages, found)
    return ["`--stages yasa`", *scores, (stages == found).mean()]


def plant_artifacts(clean: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Put muscle (1), a pop (2) or clipping (3) into 30 epochs each."""
    rng, x, kinds = np.random.default_rng(seed), clean.copy(), np.zeros(len(clean), int)
    kinds[rng.permutation(len(x))[:90]] = np.arange(90) % 3 + 1
    usual, high_pass = (
        np.median(x.std(axis=1)),
        butter(4, 20, "high", fs=SFREQ, output="sos"),
    )
    for row, kind in zip(x, kinds, strict=True):
        rest = row[rng.integers(25 * SFREQ) :]
        if kind == 1:
            burst = sosfiltfilt(
                high_pass, rng.standard_normal(rng.integers(SFREQ, 5 * SFREQ))
            )
            rest[: len(burst)] += burst / burst.std() * usual * rng.uniform(1, 3)
        elif kind == 2:
            decay = np.exp(-np.arange(len(rest)) / SFREQ / rng.uniform(0.1, 1))
            rest += decay * usual * rng.uniform(5, 15) * rng.choice([-1, 1])
        elif kind == 3:
            share = rng.uniform(2, 10)
            row.clip(*np.percentile(row, [share, 100 - share]), out=row)
    return x, kinds


def artifacts(epochs: mne.Epochs) -> list[list[object]]:
    """Set planted epochs against all others, whose own artefacts count as clean."""
    clean, stages = epochs.get_data()[:, 0], epochs.metadata["stage"].to_numpy(str)
    planted = [plant_artifacts(clean, seed) for seed in range(5)]
    scores = np.concatenate(
        [sf.artifacts_array(x[:, None], SFREQ).score[:, 0] for x, _ in planted]
    )
    kinds = np.concatenate([kinds for _, kinds in planted])
    rows: list[list[object]] = []
    for name, own in (
        ("All", kinds > 0),
        *((n, kinds == k) for k, n in enumerate(("Muscle", "Pops", "Clipping"), 1)),
    ):
        kept = own | (kinds == 0)
        rows.append(
            [
                name,
                roc_auc_score(own[kept], scores[kept]),
                f"{(scores[own] > 1).mean():.0%}",
            ]
        )
    flagged = sf.score_artifacts(epochs).is_artifact[:, 0]
    return rows + [
        [f"{s}, as recorded", "", f"{flagged[stages == s].mean():.1%}"]
        for s in ("W", "N2", "N3")
    ]


if __name__ == "__main__":
    night = mne.io.read_raw(real_data() / "sleep" / "ucddb018_night.edf")
    pages = sf.make_stage_epochs(night).load_data()
    print_table(
        ["Planted", "AUC", "Above 1"],
        artifacts(pages),
        "Artefacts. Muscle of 1 to 5 s at 1 to 3 times the usual SD, pops of 5 to "
        "15 SD, and clipping of 2 to 10% at each side are planted in the night. "
        "The night's own artefacts count as clean.",
    )
    print_table(
        ["Classifier", "Balanced accuracy", "Kappa", "Worst subject"],
        unseen_people(),
        "Wake against deep sleep in unseen people. There are 11 people, of whom "
        "one is left out at a time, and each epoch is classified by itself. The "
        "rows for the two parts of `StateClassifier` give that part all the "
        "weight.",
    )
    print_table(
        ["Five stages", "Balanced accuracy", "Kappa", "Accuracy"],
        [*one_night(pages), pretrained(night, pages)],
        "Five stages in one night. Our models are scored on ten blocks of time, "
        "and smoothed only where the row says so. The night's REM is one run, "
        "which no training block holds, so their balanced accuracy cannot pass "
        "0.8. YASA's model is pretrained, and gets this uncalibrated night scaled "
        "to a usual size.",
    )
