"""From a long table to one value for each person and channel, with their regressors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core.recording.channels import list_names
from ..core.runtime.averages import mean_of_finite
from .columns import as_numbers, column_of, find_level, level_name, levels_of
from .linear_model import BETWEEN, PAIRED, SLOPE, WITHIN_SLOPE

FEWEST_PEOPLE = 3


@dataclass(frozen=True)
class Sample:
    """What is tested. Within people, values are each one's differences or slopes."""

    design: str
    levels: tuple[str, ...]  # the reference first; none for a slope
    people: list[str]
    values: np.ndarray  # (n_channels, n_people); NaN if unknown
    means: np.ndarray  # (n_people,), over channels
    points: np.ndarray  # (n_people, 2) to draw: the effect and the mean, or a pair
    effect: np.ndarray
    covariates: dict[str, np.ndarray]  # each of shape (n_people, n_columns)
    left_out: dict[str, list[str]]  # the people, by reason
    is_nested: bool


def draw_sample(
    table: pd.DataFrame,
    names: dict[str, Any],
    covariates: list[str],
    channels: np.ndarray,
    n_channels: int,
    is_nested: bool,
) -> Sample:
    """Reduce the rows, given each one's channel and ``estimate_effect``'s arguments."""
    person = column_of(table, "subject", names["subject"])
    if person.isna().any():
        raise ValueError(f"{person.isna().sum()} rows have no {names['subject']}.")
    codes, people = pd.factorize(person)
    people = np.array(list(map(str, people)), dtype=object)
    y = as_numbers(column_of(table, "value", names["value"]))
    if y is None:
        raise ValueError(f"The column {names['value']!r} does not hold numbers.")
    # Channels that few people share are each one's own, whatever their type says.
    holders = np.bincount(np.unique(channels * len(people) + codes) // len(people))
    is_nested = (
        is_nested or holders[holders >= len(people) / 2].sum() < holders.sum() / 2
    )
    x, levels, is_other = _effect(table, names)
    regressors = {name: _regressors(table, name) for name in covariates}
    keep, left_out = ~is_other, {}

    def require(known: np.ndarray, reason: str) -> None:
        nonlocal keep
        lost = np.setdiff1d(codes[keep], codes[keep & known])
        keep = keep & known
        left_out.update({reason: people[lost].tolist()} if len(lost) else {})

    require(np.isfinite(x), f"no {names['effect']}")
    for name, columns in regressors.items():
        require(np.isfinite(columns).all(axis=1), f"no {name}")
    require(np.isfinite(y.to_numpy()), f"no {names['value']}")
    _check_count(len(np.unique(codes[keep])), left_out)
    varies = pd.Series(x[keep]).groupby(codes[keep]).nunique() > 1
    if is_within := bool(varies.any()):
        if varies.sum() < max(FEWEST_PEOPLE, len(varies) / 4):
            raise ValueError(
                f"{names['effect']} varies within {varies.sum()} of {len(varies)} "
                f"people ({list_names(people[varies.index[varies]], 4)}): too few for "
                "a paired test, and a test between people needs one value for each."
            )
        require(np.isin(codes, varies.index[varies]), f"only one {names['effect']}")
    elif np.ptp(x[keep]) == 0:
        raise ValueError(
            f"All people who are left have the same {names['effect']}"
            f"{_describe_losses(left_out)}."
        )
    kept, codes = np.unique(codes[keep], return_inverse=True)
    rows = _Rows(codes, channels[keep], x[keep], len(kept), n_channels)
    values, own = y.to_numpy()[keep], {k: v[keep] for k, v in regressors.items()}
    reduce = _within if is_within else _between
    return Sample(
        design=[[SLOPE, BETWEEN], [WITHIN_SLOPE, PAIRED]][is_within][bool(levels)],
        levels=levels,
        people=people[kept].tolist(),
        left_out=left_out,
        **reduce(rows, values, own, is_nested),
    )


@dataclass(frozen=True)
class _Rows:
    person: np.ndarray
    channel: np.ndarray
    x: np.ndarray
    n_people: int
    n_channels: int

    def mean(self, values: np.ndarray, by_channel: bool, where: Any = True) -> Any:
        """Average each person's rows, or those of each channel and person."""
        cells, size = self.cells(by_channel)
        weights = np.broadcast_to(where, cells.shape) * 1.0
        with np.errstate(invalid="ignore"):
            return np.bincount(cells, values * weights, size) / np.bincount(
                cells, weights, size
            )

    def slope(self, values: np.ndarray, by_channel: bool) -> np.ndarray:
        """Give their slopes on the effect; for two levels, that is the difference."""
        cells, _ = self.cells(by_channel)
        x = self.x - self.mean(self.x, by_channel)[cells]
        y = values - self.mean(values, by_channel)[cells]
        spread = self.mean(x**2, by_channel)
        spread[spread <= 1e-20 * np.ptp(self.x) ** 2] = np.nan
        return self.mean(x * y, by_channel) / spread

    def cells(self, by_channel: bool) -> tuple[np.ndarray, int]:
        if not by_channel:
            return self.person, self.n_people
        return (
            self.channel * self.n_people + self.person,
            self.n_channels * self.n_people,
        )


def _between(
    rows: _Rows, y: np.ndarray, regressors: dict[str, np.ndarray], is_nested: bool
) -> dict[str, Any]:
    values = rows.mean(y, True).reshape(rows.n_channels, -1)
    means = _over_channels(values, is_nested)
    effect = np.zeros(rows.n_people)
    effect[rows.person] = rows.x
    covariates = {
        name: np.column_stack([rows.mean(column, False) for column in columns.T])
        for name, columns in regressors.items()
    }
    points = np.c_[effect, means]
    return _fields(values, means, points, effect, covariates, is_nested)


def _within(
    rows: _Rows, y: np.ndarray, regressors: dict[str, np.ndarray], is_nested: bool
) -> dict[str, Any]:
    values = rows.slope(y, True).reshape(rows.n_channels, -1)
    means = _over_channels(values, is_nested)
    if np.isnan(means).any():  # the effect lies between one person's contacts
        means, is_nested = np.where(np.isnan(means), rows.slope(y, False), means), True
    covariates = {}
    for name, columns in regressors.items():
        parts = []
        for column in columns.T:
            # What changes with the effect is held constant; a trait, at its mean.
            change, level = rows.slope(column, False), rows.mean(column, False)
            changes = (
                np.abs(change).max() * np.ptp(rows.x) > 1e-9 * np.abs(column).max()
            )
            parts.append(change if changes else level - level.mean())
        covariates[name] = np.column_stack(parts)
    start = rows.mean(y, False) - rows.mean(rows.x, False) * means
    points = np.c_[start, start + means]
    return _fields(values, means, points, np.ones(len(means)), covariates, is_nested)


def _fields(*values: Any) -> dict[str, Any]:
    names = "values", "means", "points", "effect", "covariates", "is_nested"
    return dict(zip(names, values, strict=True))


def _over_channels(values: np.ndarray, is_nested: bool) -> np.ndarray:
    """Give each person's mean.

    A plain one would move with the sensors that a person lacks, so each sensor's usual
    departure from the mean is allowed for.
    """
    known = np.isfinite(values)
    is_usual = known.sum(axis=1) >= FEWEST_PEOPLE
    departures = np.zeros((len(values), 1))
    for _ in range(0 if is_nested or known.all() or not is_usual.any() else 50):
        means = mean_of_finite(values - departures)
        found = mean_of_finite((values - means).T)[is_usual]
        departures[is_usual, 0] = found - found.mean()
    return mean_of_finite(values - departures)


def _effect(
    table: pd.DataFrame, names: dict[str, Any]
) -> tuple[np.ndarray, tuple[str, ...], np.ndarray]:
    """Give the regressor, its two levels if any, and the rows of other levels."""
    column = column_of(table, "effect", names["effect"])
    levels = levels_of(column)
    if len(levels) < 2:
        found = f"only {level_name(levels[0])!r}" if levels else "no value"
        raise ValueError(f"{names['effect']} has {found}, so nothing can be compared.")
    reference, level = (
        None if names[role] is None else find_level(role, names[role], levels)
        for role in ("reference", "level")
    )
    may_be_slope = len(levels) > 2 and reference is None and level is None
    if may_be_slope and (numbers := as_numbers(column)) is not None:
        return numbers.to_numpy(), (), np.zeros(len(column), dtype=bool)
    if reference is None:
        reference = next(k for k in levels if k != level)
    others = [k for k in levels if k != reference]
    if level is None and len(others) > 1:
        raise ValueError(
            f"{names['effect']} has {len(levels)} levels. Give as level the one to "
            f"compare with {level_name(reference)!r}: "
            f"{list_names([repr(level_name(k)) for k in others])}."
        )
    if level == reference:
        raise ValueError(f"level and reference are both {level_name(level)!r}.")
    pair = reference, others[0] if level is None else level
    first, second = (column.isin([k]).to_numpy() for k in pair)
    x = np.where(first | second, second, np.nan)
    return x, tuple(map(level_name, pair)), column.notna().to_numpy() & np.isnan(x)


def _regressors(table: pd.DataFrame, name: str) -> np.ndarray:
    """Give a number as one column, and levels as one for each but the first."""
    column = column_of(table, "A covariate", name)
    if (numbers := as_numbers(column)) is not None:
        return numbers.to_numpy()[:, np.newaxis]
    codes, levels = pd.factorize(column)
    marks = 1.0 * (codes[:, np.newaxis] == np.arange(1, max(len(levels), 2)))
    marks[codes < 0] = np.nan
    return marks


def _check_count(count: int, left_out: dict[str, list[str]]) -> None:
    if count < FEWEST_PEOPLE:
        raise ValueError(
            f"A test needs at least {FEWEST_PEOPLE} people, got {count}"
            f"{_describe_losses(left_out)}."
        )


def _describe_losses(left_out: dict[str, list[str]]) -> str:
    losses = ", ".join(f"{len(who)} have {why}" for why, who in left_out.items())
    return f" ({losses})" if losses else ""
