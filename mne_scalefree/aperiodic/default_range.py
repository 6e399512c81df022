"""Narrowing the passband to the range that the model describes."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core.averages import mean_of_finite
from ..core.flags import FLOOR, Flags
from ..core.passband.limits import TOP_SLACK, Limit, round_bottom, round_top
from ..core.ranges import FOUND_HIGHPASS, FOUND_LOWPASS, GIVEN, USUAL_START, Range
from ..core.spectra import Spectra
from ..core.usable import Usable, within
from .fitter import Fitter
from .misfit import Misfit, flag_misfit, is_bent

USUAL = (1.0, 40.0)  # Hz; the range of most studies of scalp EEG and MEG
_SCALP = {"eeg", "csd", "mag", "grad"}
_BENT_TOP = 100.0  # Hz; a knee needs more than the usual range, if it can be had
# The lowest tops in Hz: for what may be the brain's own bend; for a floor that the
# spectrum follows closely; and for a filter, or a floor that it lies on for long.
_DOUBTFUL_TOP, _SURE_TOP, _LOWEST_TOP = 30.0, 25.0, 15.0
_LEAST_SPAN = 4.0  # by which narrowing must leave the ends apart
# The decades that a floor adds where a range stops, and where it is flagged.
_LIFT, _DOUBTFUL_LIFT = 0.1, 0.2
_MOST_POOLED = 500
# A line describes a range if it leaves less than this many decades beyond the noise,
# and if the usual range would move its exponent by less than this, or than its error.
_CLOSE, _SLIGHT_BEND, _SAME_EXPONENT = 0.04, 0.07, 0.05
# It also needs no more than so many peaks of over this many decades.
_MOST_RHYTHMS, _SLIGHT_PEAK = 4, 0.1
# Below the usual range and from this many resolutions, it is within so many decades.
_CLEAR_BIN, _SLOW_GAP = 1.9, 0.2
_LEAKY = 2.5  # an exponent above which the window's leakage lifts those frequencies
_MISFIT = "the model's misfit beyond it"


class _Trial(NamedTuple):
    """The fit of the mean spectrum over one range."""

    offset: float
    exponent: float
    reach: float  # half of its 95% interval
    misfit: Misfit
    n_peaks: int
    is_flagged: bool


def narrow_range(
    spectra: Spectra,
    usable: Usable,
    fitter_for: Callable[[Usable], Fitter],
    is_line: bool,
    has_floor: bool,
) -> Usable:
    """Move in the ends that were not given, if the model misses what lies beyond."""
    types = _types(spectra)
    is_scalp, may_be_scalp = bool(types) and types <= _SCALP, types <= _SCALP
    whole = Range(
        Limit(usable.fmin, usable.fmin_reason), Limit(usable.fmax, usable.fmax_reason)
    )

    def between(low: Limit, high: Limit) -> Usable:
        low = (
            low
            if low.freq > whole.low.freq and whole.low.reason != GIVEN
            else whole.low
        )
        if whole.high.reason == GIVEN or high.freq >= whole.high.freq:
            high = whole.high
        for ends in ((low, high), (whole.low, high), (low, whole.high)):
            narrowed = usable.narrowed(spectra.freqs, *ends)
            is_wide = ends[1].freq >= _LEAST_SPAN * ends[0].freq
            if is_wide and narrowed.used.sum() >= 12:
                return narrowed
        return usable

    def trial(candidate: Usable) -> _Trial | None:
        return _try(spectra, candidate, fitter_for(candidate))

    top = _top_before_bends(spectra, whole, has_floor, may_be_scalp)
    widest = between(whole.low, top)
    bottom = Limit(round_bottom(max(whole.low.freq, USUAL[0])), _MISFIT)
    top = Limit(widest.fmax, widest.fmax_reason)
    usual = between(bottom, _rounded(top, USUAL[1]))

    def is_straight() -> bool:
        # A range that is nearly the same could not disagree.
        part = between(bottom, _rounded(top, min(USUAL[1], top.freq / 1.7)))
        found = trial(widest)
        if found is not None and _leaves_slow_power(spectra, widest, found):
            return False
        return _is_straight(found, lambda: trial(part))

    if is_line and is_scalp:
        if widest.fmax < usable.fmax:
            return usual
        if top.reason == FOUND_LOWPASS or whole.low.reason == FOUND_HIGHPASS:
            widest = between(bottom._replace(reason=USUAL_START), top)
        if np.array_equal(usual.used, widest.used):
            return widest
        if is_straight():
            return widest
        if whole.low.reason == FOUND_HIGHPASS and whole.low.freq > 2:
            # So near the alpha rhythm, the filter's hump is hard to place.
            higher = Limit(round_bottom(1.3 * whole.low.freq), FOUND_HIGHPASS)
            return between(higher, _rounded(top, USUAL[1]))
        return usual
    candidates = [widest, between(bottom, top)]
    if may_be_scalp:
        candidates += [between(bottom, _rounded(top, _BENT_TOP))] * (not is_line)
        candidates += [usual]
    if all(np.array_equal(other.used, widest.used) for other in candidates):
        return widest
    if is_line and may_be_scalp:  # an array, which may be of either kind
        if is_straight():
            return widest
        candidates = [usual]
    for candidate in candidates:
        found = trial(candidate)
        if found is not None and not found.is_flagged:
            return candidate
    return between(bottom, top)  # the bend is real, and the flags say so


def flag_floor(
    spectra: Spectra, usable: Usable, bend: np.ndarray, has_floor: bool
) -> None:
    """Flag a plain floor, but for the rows that bend the other way."""
    floor = None if has_floor else spectra.floor
    if floor is not None and floor.lift(usable.fmax) > _DOUBTFUL_LIFT:
        least = -_SLIGHT_BEND if floor.is_sure else 0.0
        usable.flags.add(FLOOR, bend > least)


def with_channels_bends(
    spectra: Spectra, usable: Usable, fitter: Fitter, misfit: Misfit
) -> Misfit:
    """Give noisy epochs the bend of their channel's mean, if they may share it."""
    bend, error = misfit.bend.copy(), misfit.bend_error.copy()
    means = misfit._replace(bend=mean_of_finite(bend), bend_error=np.zeros(1))
    rows = np.arange(bend.size).reshape(bend.shape)
    for channel in np.flatnonzero(is_bent(means)):
        # Peaks that single epochs miss pass for a bend, but the mean shows them.
        mean = _try(spectra, usable, fitter, rows[:, channel])
        if mean is not None and is_bent(mean.misfit)[0]:
            own, common = bend[:, channel], mean.misfit.bend[0]
            shares = own * np.sign(common) > abs(common) - 3 * error[:, channel]
            bend[shares, channel] = common
            error[shares, channel] = mean.misfit.bend_error[0]
    return misfit._replace(bend=bend, bend_error=error)


def _types(spectra: Spectra) -> set[str]:
    info = spectra.rows.info
    return set() if info is None else set(info.get_channel_types(unique=True))


def _rounded(top: Limit, most: float) -> Limit:
    freq = round_top(min(top.freq, most))
    return top if freq >= top.freq else Limit(freq, _MISFIT)


def _top_before_bends(
    spectra: Spectra, whole: Range, has_floor: bool, may_be_scalp: bool
) -> Limit:
    """Stop before a floor, or before a filter too mild to have ended the passband."""
    if whole.high.reason == GIVEN:
        return whole.high
    floor, found = None if has_floor else spectra.floor, []
    if floor is not None:
        lowest = _LOWEST_TOP if floor.is_long else _SURE_TOP
        lowest = lowest if floor.is_sure else _DOUBTFUL_TOP
        found.append((floor.lifts_by(_LIFT), lowest, "a noise floor"))
    if may_be_scalp and (mild := spectra.survey.mild_lowpass) is not None:
        lowest = _LOWEST_TOP if mild.is_sure else _DOUBTFUL_TOP
        found.append((mild.freq, lowest, "a mild low-pass filter, or a bend"))
    tops = [whole.high]
    for freq, lowest, reason in found:
        if freq * TOP_SLACK < whole.high.freq:
            tops.append(Limit(round_top(max(freq * TOP_SLACK, lowest)), reason))
    return min(tops, key=lambda limit: limit.freq)


def _try(
    spectra: Spectra, usable: Usable, fitter: Fitter, rows: np.ndarray | None = None
) -> _Trial | None:
    rows = np.arange(len(spectra.power)) if rows is None else rows
    # A seeded choice, since a stride could fall in step with the channels.
    rows = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_POOLED])
    with np.errstate(divide="ignore", invalid="ignore"):
        log_power = np.log10(spectra.power[rows][:, usable.used])
    log_power = log_power[np.isfinite(log_power).all(axis=1)]
    if not len(log_power) or not fitter.has_enough_freqs:
        return None
    found = fitter.fit_mean(log_power)
    misfit, flags = Misfit(*found["misfit"].T), Flags((1,))
    flag_misfit(misfit, found["model"] == "fixed", fitter.has_floor, flags)
    reach = float(np.ptp(found["exponent_ci"]) / 2)
    n_peaks = int((found["peaks"][..., 1] > _SLIGHT_PEAK).sum())
    offset, exponent = float(found["offset"][0]), float(found["exponent"][0])
    return _Trial(offset, exponent, reach, misfit, n_peaks, flags.any())


def _leaves_slow_power(spectra: Spectra, usable: Usable, line: _Trial) -> bool:
    """Tell whether the line misses the frequencies below the usual range.

    They weigh little in a fit, so its misfit hardly shows it.
    """
    outline = spectra.survey.outline
    if outline is None or usable.fmin_reason == GIVEN:
        return False
    start = max(usable.fmin, _CLEAR_BIN * spectra.resolution)
    slow = outline[within(10**outline.x, start, USUAL[0])]
    if len(slow) < 3:
        return False
    gap = np.mean(slow.y - line.offset + line.exponent * slow.x)
    gap = min(gap, 0) if line.exponent > _LEAKY else gap
    return bool(
        abs(gap) > max(_SLOW_GAP, 4 * slow.noise.mean() / np.sqrt(len(slow) / 2))
    )


def _is_straight(whole: _Trial | None, usual: Callable[[], _Trial | None]) -> bool:
    """Tell whether a line holds over the whole range as it does over the usual one."""
    if whole is None:
        return True
    misfit = Misfit(*np.ravel(whole.misfit))
    is_curved = abs(misfit.bend) > max(_SLIGHT_BEND, 4 * misfit.bend_error)
    if whole.is_flagged or is_curved or misfit.residual > _CLOSE:
        return False
    if whole.n_peaks > _MOST_RHYTHMS:
        return False
    part = usual()
    if part is None:
        return True
    return abs(whole.exponent - part.exponent) < max(_SAME_EXPONENT, 1.6 * part.reach)
