"""The paper's comparison of two states across subjects."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.results.result import rows_of
from ..core.runtime.checks import check_choice, import_extra, quiet_library
from .dsi_result import DSI

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_SUBJECTS = 3


def compare_states(
    results: Mapping[Any, DSI],
    *,
    states: tuple[Any, Any] = ("W", "N2"),
    by: str = "condition",
) -> pd.DataFrame:
    """Compare counts, peaks and area between two states, as in tables 1 and 2.

    The paper pairs the k-th segments of the two states, and treats the pairs as
    independent, which they are not. The first row tests the subjects' means instead.

    Parameters
    ----------
    results : dict
        Each subject's :class:`DSI`, from the epochs of one channel.
    states : tuple
        The two states.
    by : str
        "condition", or the column of the metadata that holds the states.

    Returns
    -------
    table : pandas.DataFrame
        A row for each test, with each state's mean and SD, the statistic, its degrees
        of freedom and its p-value. A test that the data do not allow is NaN.
    """
    import pandas as pd

    table = _segments(results, states, by)
    subjects = table.pivot_table("n_events", "subject", "state")
    subjects = subjects.reindex(columns=[0, 1]).dropna()
    if len(subjects) < _FEWEST_SUBJECTS:
        raise ValueError(
            f"The comparison needs {_FEWEST_SUBJECTS} subjects with both of {states}, "
            f"got {len(subjects)}."
        )
    table = table[table["subject"].isin(subjects.index)]
    table = table.assign(place=table.groupby(["subject", "state"]).cumcount())
    pairs = table.pivot(index=["subject", "place"], columns="state")
    pairs = pairs[pairs["n_events"].notna().all(axis=1)]
    tests = [
        ("n_events", "paired t over subjects", *_paired_t(subjects)),
        ("n_events", "paired t over segments", *_paired_t(pairs["n_events"])),
        ("enough_events", "McNemar", *_mcnemar(pairs["enough_events"])),
        *(
            (name, "mixed model F", *_mixed(table, name))
            for name in ("n_peaks", "area")
        ),
    ]
    found = pd.DataFrame(
        tests, columns=["measure", "test", "statistic", "dof", "p_value"]
    )
    for index, state in enumerate(states):
        values = table.loc[table["state"] == index, found["measure"]]
        found[f"mean_{state}"] = values.mean().to_numpy()
        found[f"sd_{state}"] = values.std().to_numpy()
    return found


def _segments(results: Mapping[Any, DSI], states: Any, by: str) -> pd.DataFrame:
    """Make a row for each clean segment, with its state as 0 or 1."""
    import pandas as pd

    if not isinstance(results, Mapping) or not results:
        raise TypeError("results must be a dict from each subject to their DSI.")
    if len(states) != 2 or states[0] == states[1]:
        raise ValueError(f"states must be two different ones, got {states!r}.")
    parts = []
    for index, (subject, dsi) in enumerate(results.items()):
        if not isinstance(dsi, DSI) or dsi.status.shape[1:] != (1,):
            raise ValueError(
                f"results[{subject!r}] must be the DSI of one channel's epochs, got "
                f"{dsi!r}. Choose the channel with picks."
            )
        labels = rows_of(dsi).labels(set())
        check_choice("by", by, list(labels))
        columns = {"n_events": dsi.n_events, "n_peaks": dsi.n_peaks, "area": dsi.area}
        part = pd.DataFrame({name: values[:, 0] for name, values in columns.items()})
        part["enough_events"] = 1.0 * part["area"].notna()
        part["state"] = labels[by].astype(object).map({states[0]: 0, states[1]: 1})
        parts.append(part.assign(subject=index).dropna(subset=["state", "n_events"]))
    return pd.concat(parts, ignore_index=True).astype({"state": int})


def _paired_t(pairs: pd.DataFrame) -> tuple[float, float, float]:
    from scipy.stats import ttest_rel

    if np.ptp(pairs[0] - pairs[1]) == 0:
        return np.nan, len(pairs) - 1, np.nan
    result = ttest_rel(pairs[0], pairs[1])
    return result.statistic, result.df, result.pvalue


def _mcnemar(pairs: pd.DataFrame) -> tuple[float, float, float]:
    """Test with the continuity correction, as R does."""
    tables = import_extra("statsmodels.stats.contingency_tables", "stats")
    if (pairs[0] == pairs[1]).all():
        return np.nan, 1, np.nan
    counts = np.bincount((2 * pairs[0] + pairs[1]).astype(int), minlength=4)
    result = tables.mcnemar(counts.reshape(2, 2), exact=False)
    return result.statistic, 1, result.pvalue


def _mixed(table: pd.DataFrame, name: str) -> tuple[float, float, float]:
    """Fit a random intercept for each subject, which is compound symmetry."""
    from scipy.stats import f

    models = import_extra("statsmodels.regression.mixed_linear_model", "stats")
    table = table.dropna(subset=name)
    dof = len(table) - table["subject"].nunique() - 1
    if table["state"].nunique() < 2 or dof < 1 or table[name].nunique() < 2:
        return np.nan, np.nan, np.nan
    design = np.c_[np.ones(len(table)), table["state"]]
    values = (table[name] / table[name].std()).to_numpy()
    with quiet_library():  # subjects that do not differ are a fair result
        fit = models.MixedLM(values, design, table["subject"]).fit(method="powell")
        statistic = fit.tvalues[1] ** 2
    return statistic, dof, f.sf(statistic, 1, dof)
