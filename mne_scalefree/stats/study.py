"""One effect on all of a study's parameters, for each type of channel."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.stats import false_discovery_control

from ..aperiodic.checks_method import MUSCLE, WITHOUT_ECG
from ..core.methods.features import CHECK, GROUP
from ..core.results.flags import UNIT
from ..features.options import AFTER, BEFORE, WINDOW
from .columns import as_numbers, find_level, level_name, levels_of
from .effect import estimate_effect
from .effect_result import Effect
from .gathering import PERSON, Gathered

_WITHIN = (
    "session",
    "task",
    "condition",
    WINDOW,
)  # what one person may have several of
_MOST_STRATA = 12
EFFECT_COLUMNS = {
    "value": ("The column of group_parameters.tsv that was tested."),
    "effect": ("The variable whose effect on the tested value was estimated."),
    "level": (
        "The level that was compared with the reference; n/a for the slope on a "
        "continuous variable."
    ),
    "reference": ("The reference level, which was subtracted from the compared one."),
    "within": (
        "The session, task, condition or change to which the test was confined; n/a "
        "if it used all."
    ),
    "ch_type": ("The type of the channels that were tested, such as eeg or mag."),
    "design": (
        "The design of the test: between groups, paired, slope, or slope within people."
    ),
    "covariates": ("The variables that the test allowed for, parted by semicolons."),
    "n_people": ("The number of people who entered the test."),
    "n_left_out": (
        "The number of people left out for lack of a value, a level or a covariate."
    ),
    "n_missing": ("The number of the tested people's channels that had no value."),
    "estimate": (
        "The effect on the mean over channels, in the tested value's units: the level "
        "less the reference, or the slope."
    ),
    "ci_lower": ("The lower end of the estimated effect's 95% confidence interval."),
    "ci_upper": ("The upper end of the estimated effect's 95% confidence interval."),
    "t": (
        "The estimated effect divided by its standard error; Welch's t between groups."
    ),
    "dof": ("The degrees of freedom of the effect's t statistic."),
    "p_value": ("The two-sided p-value of the effect on the mean over channels."),
    "p_adjusted": (
        "The effect's p-value, adjusted for the false discovery rate over all "
        "parameters of the same comparison."
    ),
    "effect_size": (
        "The standardised size of the effect, of the kind that the column "
        "effect_size_name gives."
    ),
    "effect_size_ci_lower": (
        "The lower end of the standardised effect size's approximate 95% confidence "
        "interval."
    ),
    "effect_size_ci_upper": (
        "The upper end of the standardised effect size's approximate 95% confidence "
        "interval."
    ),
    "effect_size_name": (
        "The kind of standardised effect size: Hedges' g, Hedges' g_z or partial r."
    ),
    "cluster_p_value": (
        "The permutation p-value of the cluster of channels with the largest summed "
        "t; n/a if there is no cluster."
    ),
    "cluster_channels": (
        "The channels of the cluster with the largest summed t, parted by semicolons."
    ),
}


@dataclass(frozen=True)
class Question:
    """What is asked of a study. The names are those of the joined table."""

    effect: str
    covariates: list[str]
    reference: str | None
    is_asked: bool  # or else the study's own design suggested it


@dataclass(frozen=True)
class Comparison:
    """One contrast in one set of rows. The first of its effects is the main one."""

    ch_type: str
    within: str
    change: str  # between two windows, if the values are that
    rows: pd.DataFrame
    effects: dict[str, Effect]
    by_range: dict[str, Effect]
    checks: dict[str, Effect]  # the main one without what is doubtful, by title

    @property
    def main(self) -> Effect:
        """The effect on the exponent, if that was computed."""
        return next(iter(self.effects.values()))


def usual_question(gathered: Gathered, levels: tuple[str, ...]) -> Question | None:
    """Compare the windows around events; or else the conditions, or the tasks."""
    if has_windows(gathered.table):
        return Question(WINDOW, [], BEFORE, False)
    for name in ("condition", "task"):
        if name in gathered.table and gathered.table[name].nunique() > 1:
            first = next((k for k in levels if (gathered.table[name] == k).any()), None)
            return Question(name, [], first, False)
    return None


def has_windows(table: pd.DataFrame) -> bool:
    """Tell whether the rows are those before and after events."""
    return WINDOW in table and set(table[WINDOW].dropna()) == {BEFORE, AFTER}


def changes(gathered: Gathered) -> pd.DataFrame:
    """Give the rows after the events, with their parameters less those before."""
    table = gathered.table
    before, after = (table[table[WINDOW] == name] for name in (BEFORE, AFTER))
    # Each recording lists both windows of a condition with the same channels.
    names = [k for k in gathered.tagged(GROUP, CHECK) if k != MUSCLE]
    return after.assign(**after[names] - before[names].to_numpy())


def compare(
    gathered: Gathered, question: Question
) -> tuple[list[Comparison], list[str]]:
    """Give the comparisons that can be made, and why others cannot."""
    table, found, reasons = gathered.table, [], []
    for name in (*_WITHIN, *gathered.coded):  # a session 1, 2 or 3 is no quantity
        if name in table:
            table[name] = pd.Categorical(table[name], levels_of(table[name]))
    reference, change = question.reference, ""
    if has_windows(table) and question.effect == WINDOW:
        reference = reference or BEFORE
    elif has_windows(table):
        table, change = changes(gathered), f"{AFTER} less {BEFORE}"
    contrasts = _contrasts(table[question.effect], reference)
    for ch_type in table["ch_type"].unique():
        typed = table[table["ch_type"] == ch_type]
        for contrast in contrasts:
            for within, rows in _strata(typed, question, contrast):
                options = {"covariates": question.covariates, "subject": PERSON}
                options |= contrast | {"info": gathered.info(ch_type)}
                try:
                    parts = _test(gathered, rows, question.effect, options)
                except ValueError as error:
                    where = ", ".join(filter(None, (ch_type, within)))
                    reasons.append((where, str(error)))
                else:
                    found.append(Comparison(ch_type, within, change, rows, *parts))
    if question.is_asked and not found:
        raise ValueError(f"The effect cannot be estimated. {reasons[0][1]}")
    return found, [f"No test for {where}: {why}" for where, why in reasons]


def _contrasts(column: pd.Series, reference: str | None) -> list[dict[str, Any]]:
    """Give the arguments for a slope, or for each level against the reference."""
    levels = levels_of(column)
    if len(levels) < 2 or (reference is None and as_numbers(column) is not None):
        return [{}]
    first = (
        levels[0]
        if reference is None
        else find_level("effect_reference", reference, levels)
    )
    return [{"reference": first, "level": k} for k in levels if k != first]


def _strata(
    table: pd.DataFrame, question: Question, contrast: dict[str, Any]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield all rows if everyone has the same tasks and so on; then each task."""
    if contrast:  # people without a level stay, so that they are counted
        column = table[question.effect]
        table = table[column.isin(list(contrast.values())) | column.isna()]
    names = [
        name
        for name in _WITHIN
        if name in table and name not in (question.effect, *question.covariates)
        if table.groupby(PERSON)[name].nunique().max() > 1
    ]
    if not names:
        yield "", table
        return
    strata = table.groupby(names, observed=True, dropna=False)
    if strata[PERSON].nunique().min() == table[PERSON].nunique():
        yield "", table
    for _, (labels, rows) in zip(range(_MOST_STRATA), strata, strict=False):
        yield ", ".join(map("{} {}".format, names, map(level_name, labels))), rows


def _test(
    gathered: Gathered, rows: pd.DataFrame, effect: str, options: dict[str, Any]
) -> tuple[dict[str, Effect], ...]:
    def test(value: str, table: pd.DataFrame = rows, **more: Any) -> Effect:
        with mne.use_log_level("error"):  # the table counts who was left out
            return estimate_effect(table, value, effect, **options, **more)

    def those_possible(
        plans: dict[str, tuple[Any, ...]], **more: Any
    ) -> dict[str, Effect]:
        found = {}
        for title, plan in plans.items():
            with suppress(ValueError):  # such as a knee that hardly anyone has
                found[title] = test(*plan, **more)
        return found

    main, *others = (
        k for k in gathered.tagged(GROUP) if k not in options["covariates"]
    )
    effects = {main: test(main)} | those_possible({k: (k,) for k in others})
    ranges = [k for k in gathered.tagged(CHECK) if "range_hz" in gathered.columns[k]]
    # A range that only some people's passbands hold would compare other people.
    ranges = [
        k for k in ranges if rows[k].notna().sum() >= 0.9 * rows[main].notna().sum()
    ]
    is_flagged = rows["flags"].notna() & ~rows["flags"].isin(["", UNIT])
    checks: dict[str, tuple[Any, ...]] = {}
    if is_flagged.any():
        checks["Without flagged fits"] = main, rows[~is_flagged]
    if MUSCLE in rows and (rows[MUSCLE] == 1).any():
        checks["Without muscle's channels"] = main, rows[rows[MUSCLE] != 1]
    if WITHOUT_ECG in rows:
        checks["Without the heart"] = (WITHOUT_ECG,)
    plans = {k: (k,) for k in ranges}, checks
    return effects, *(those_possible(plan, n_permutations=0) for plan in plans)


def effects_table(comparisons: list[Comparison]) -> pd.DataFrame:
    """Give a row for each parameter of each comparison, and for each range."""
    rows = []
    for comparison in comparisons:
        adjusted = adjusted_p_values(comparison)
        for effect in (comparison.effects | comparison.by_range).values():
            names = np.array(effect.ch_names or [])
            values = (
                *(effect.value, effect.effect, *(effect.levels[::-1] or ("", ""))),
                *(
                    ", ".join(filter(None, (comparison.change, comparison.within))),
                    effect.ch_type,
                    effect.design,
                ),
                *("; ".join(effect.covariates), len(effect.people)),
                *(sum(map(len, effect.left_out.values())), effect.n_missing),
                *(effect.estimate, *effect.ci, effect.statistic, effect.dof),
                *(effect.p_value, adjusted.get(effect.value, np.nan)),
                *(effect.effect_size, *effect.effect_size_ci, effect._size_name()),
                next(iter(effect.cluster_p_values), np.nan),
                "; ".join(names[effect.clusters[0]]) if effect.clusters else "",
            )
            rows.append(values)
    return pd.DataFrame(rows, columns=list(EFFECT_COLUMNS))


def adjusted_p_values(comparison: Comparison) -> dict[str, float]:
    """Control the false discovery rate over a comparison's parameters."""
    p_values = [effect.p_value for effect in comparison.effects.values()]
    return dict(zip(comparison.effects, false_discovery_control(p_values), strict=True))


def cautions_of(comparisons: list[Comparison]) -> list[str]:
    """Say who was left out of a main test."""
    losses = (own.main._describe_losses() for own in comparisons if not own.within)
    return [
        f"People are left out of the test: {k}." for k in dict.fromkeys(losses) if k
    ]
