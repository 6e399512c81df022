"""Scorings in text that is no plain table, each known by its signature."""

import re
from pathlib import Path

import numpy as np

from ..clock import is_number, read_clock, read_numbers
from ..stages import UNSCORED
from .annotation_files import from_wfdb_notes
from .entries import RK_LEGEND, Request, Scoring, in_order, in_spans, stated_page

# A spreadsheet may have put its own marks between the words.
_GAP = r"[\s,;|\"]+"
_RDANN = re.compile(
    rf"(\[?)(\d+:\d\d(?::\d\d)?[.,]\d{{3}})(?: [\d/]+)?\]?{_GAP}(\d+){_GAP}"
    rf"(?:[^\s\d,;\"]{_GAP})?(?:-?\d+{_GAP}){{3}}(.*)"
)
_NUMBERED = re.compile(rf"epoch{_GAP}(\d+) ?:{_GAP}([^\s,;\"]+).*", re.IGNORECASE)
_ZURICH_PAGE = 20.0
_DREAMS_PAGE = 5.0


def read_known_lines(text: str, path: Path, request: Request) -> Scoring | None:
    """Read the text if it has one of the signatures; None if it has not."""
    lines = [line.strip(" \t,;\"'") for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith(("#", "sep="))]
    return (
        _read_elan(lines, request)
        or _read_dreams(lines, request)
        or _read_zurich(lines, path, request)
        or _read_visbrain(lines)
        or _read_numbered(lines, request)
        or _read_rdann(lines, request)
    )


def _find(pattern: str, lines: list[str]) -> tuple[int, re.Match[str]] | None:
    """Find a line of the heading, which titles may precede."""
    matches = (re.fullmatch(pattern, line, re.IGNORECASE) for line in lines[:30])
    return next(((index, m) for index, m in enumerate(matches) if m), None)


def _read_elan(lines: list[str], request: Request) -> Scoring | None:
    base, start = _find(rf"time_base{_GAP}(.*)", lines), _find("epoch_list", lines)
    if not base or not start:
        return None
    legend = RK_LEGEND | dict.fromkeys(("-1", "-2"), UNSCORED)
    return in_order(lines[start[0] + 1 :], stated_page(base[1][1], request), legend)


def _read_dreams(lines: list[str], request: Request) -> Scoring | None:
    title = _find(r"\[hypnogram[\W_]*(aasm|r&?k)?\]", lines)
    # The title is a common word, so the codes and the caller must agree with it.
    if not title or request.mapping.get("5", "W") != "W":
        return None
    legend = {"5": "W", "4": "REM", "3": "N1", "2": "N2", "1": "N3", "0": "N3"}
    legend |= dict.fromkeys(("-1", "-2", "-3"), UNSCORED)
    if (title[1][1] or "").lower() == "aasm":  # which has no stage 4
        legend["0"] = UNSCORED
    scoring = in_order(lines[title[0] + 1 :], request.page or _DREAMS_PAGE, legend)
    is_coded = "5" in scoring.labels and all(map(is_number, set(scoring.labels)))
    return scoring if is_coded else None


def _read_zurich(lines: list[str], path: Path, request: Request) -> Scoring | None:
    """Read the changes of a .vis file; a third word only marks artefacts."""
    change = re.compile(rf"(\d+){_GAP}(\w)(?:{_GAP}.*)?")
    first = _find(change.pattern, lines)
    if not first or not first[0] or not is_number(offset := lines[first[0] - 1]):
        return None
    numbers, labels = [], []
    for match in map(change.fullmatch, lines[first[0] :]):
        if not match:
            break
        numbers.append(match[1])
        labels.append(match[2].lower())
        if labels[-1] == "e":
            break
    if labels[-1] != "e":
        if path.suffix.lower() != ".vis":
            return None
        raise ValueError(
            f"It is damaged or cut short after {len(labels)} entries, before the last "
            "epoch, which is marked e."
        )
    if read_numbers([offset])[0] != 0:
        raise ValueError(
            "Its first number, an offset, is not 0, and its unit is not stated. Set it "
            "to 0 if the first epoch starts with the recording."
        )
    page = request.page or _ZURICH_PAGE
    onsets = page * (read_numbers(numbers) - 1)
    # The totals at the file's foot count the last epoch as wake.
    legend = RK_LEGEND | {"r": "REM", "m": UNSCORED, "e": "W"}
    scoring = in_spans(labels, onsets, np.r_[onsets[1:], onsets[-1] + page])
    return scoring._replace(page=page, timing="epochs", legend=legend)


def _read_visbrain(lines: list[str]) -> Scoring | None:
    """Read each stage with its end, below lines that begin with a star."""
    start = _find(rf"\*(duration_sec|datafile){_GAP}.*", lines)
    if not start:
        return None
    runs = [line for line in lines[start[0] :] if not line.startswith("*")]
    pairs = [[*re.split(_GAP, run, maxsplit=1), ""] for run in runs]
    ends = read_numbers([pair[1] for pair in pairs])
    return in_spans([pair[0] for pair in pairs], np.r_[0, ends][:-1], ends)


def _most_lines(pattern: re.Pattern[str], lines: list[str]) -> list[re.Match[str]]:
    """Give the matches if they are most of the lines, and nothing lies among them."""
    matches = list(map(pattern.fullmatch, lines))
    found = [index for index, match in enumerate(matches) if match]
    if len(found) <= len(lines) / 2:
        return []
    if found[-1] - found[0] >= len(found):
        number = matches.index(None, found[0]) - found[0] + 1
        raise ValueError(f"Its entry number {number} is not written like the others.")
    return [match for match in matches if match]


def _read_numbered(lines: list[str], request: Request) -> Scoring | None:
    """Read lines such as "Epoch 1: N2 -2", which early ScoringHero wrote."""
    found = _most_lines(_NUMBERED, lines)
    if not found:
        return None
    numbers, page = read_numbers([m[1] for m in found]), stated_page(None, request)
    onsets = page * (numbers - (0 not in numbers))
    scoring = in_spans([match[2] for match in found], onsets, onsets + page)
    return scoring._replace(page=page, timing="epochs")


def _read_rdann(lines: list[str], request: Request) -> Scoring | None:
    """Read WFDB annotations as printed; a time in brackets is the time of day."""
    found = _most_lines(_RDANN, lines)
    if not found:
        return None
    times = [m[2] if m[2].count(":") == 2 else "0:" + m[2].zfill(9) for m in found]
    onsets = read_clock(times, stated_page(None, request))
    is_clock = bool(found[0][1])
    if found[0][3] == "1":  # a note cannot stand at sample 0
        onsets[0] = np.floor(onsets[0])
    scoring = from_wfdb_notes([match[4] for match in found], onsets, request)
    return scoring._replace(timing="clock" if is_clock else "onsets")
