"""Scorings in XML, each known by its root element."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from ..clock import DAY, first_dates, read_clock, read_numbers
from ..stages import UNSCORED, classify_labels
from .entries import RK_LEGEND, Request, Scoring, in_order, in_spans, stated_page
from .safe_xml import parse_xml


def read_xml(text: str, request: Request) -> Scoring:
    """Read the stages of any known XML layout."""
    # The text is decoded already, and a file saved anew may misstate its encoding.
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text, flags=re.IGNORECASE)
    try:
        root = parse_xml(text)
    except ParseError as error:
        raise ValueError(
            f"Its XML is damaged or cut short at line {error.position[0]}. Export it "
            "again."
        ) from None
    if root.tag not in _READERS:
        raise ValueError(
            "It is XML, but not that of NSRR, Profusion, Embla, Alice or Wonambi. "
            "Export the stages as a table, with the columns onset, duration and stage."
        )
    return _READERS[root.tag](root, request)


def _texts(elements: Iterable[Element], child: str = ".") -> list[str]:
    return [" ".join((e.findtext(child) or "").split()) for e in elements]


def _numbers(elements: Iterable[Element], child: str = ".") -> np.ndarray:
    return read_numbers(_texts(elements, child))


def _stage_events(events: list[Element], child: str, request: Request) -> list[Element]:
    """Keep the events whose name is a stage's, or claims to be."""
    names = _texts(events, child)
    known, doubtful = classify_labels(names, request.mapping)
    kept = {*known, *doubtful}
    return [e for e, name in zip(events, names, strict=True) if name in kept]


def _read_nsrr(root: Element, request: Request) -> Scoring:
    events = list(root.iter("scoredevent"))
    kinds = zip(events, _texts(events, "eventtype"), strict=True)
    stages = [event for event, kind in kinds if kind.lower().startswith("stag")]
    # Early files do not say which events are stages.
    stages = stages or _stage_events(events, "eventconcept", request)
    onsets = _numbers(stages, "start")
    ends = onsets + _numbers(stages, "duration")
    return in_spans(_texts(stages, "eventconcept"), onsets, ends)


def _read_profusion(root: Element, request: Request) -> Scoring:
    page = stated_page((root.findtext(".//epochlength") or "").strip(), request)
    legend = RK_LEGEND | dict.fromkeys("69", UNSCORED)
    # The program's own score files have other codes, which depend on the study.
    is_export = root.tag == "cmpstudyconfig"
    codes = _texts(root.iterfind(".//sleepstages/sleepstage"))
    return in_order(codes, page, legend if is_export else {})


def _read_embla(root: Element, request: Request) -> Scoring:
    events = list(root.iter("event"))
    starts, stops = _texts(events, "starttime"), _texts(events, "stoptime")
    page = stated_page(None, request)
    onsets = read_clock(starts, page)
    durations = (read_clock(stops, page) - onsets) % DAY
    labels = _texts(events, "type")
    return Scoring(labels, onsets, durations, page, "clock", dates=first_dates(starts))


def _read_alice(root: Element, request: Request) -> Scoring:
    """Read the changes of stage that a person scored, unless told otherwise."""
    by_machine = (request.column or "").lower() == "machinestaging"
    scorings = root.findall(f".//{'machine' if by_machine else 'user'}staging/*")
    # A study keeps an empty list for each set of rules that was not used.
    used = [s for s in scorings if len(s.findall("stage")) and _is_scored(s)]
    if not used and not by_machine and root.find(".//machinestaging/*") is not None:
        raise ValueError(
            "Nobody has scored it. For its automatic stages, name MachineStaging as "
            "the stage column."
        )
    used.sort(key=lambda scoring: "aasm" not in scoring.tag)
    changes = used[0].findall("stage") if used else []
    onsets = read_numbers([change.get("start", "").strip() for change in changes])
    lengths = root.findall(".//session/duration") or root.findall("duration")
    end = _numbers(lengths).sum() if lengths else np.nan
    last = np.fmax(onsets[-1:], end)
    if np.isnan(end):
        last = last + stated_page(None, request)
    labels = [change.get("type", "") for change in changes]
    return in_spans(labels, onsets, np.r_[onsets[1:], last])


def _is_scored(scoring: Element) -> bool:
    return any(s.get("type", "").lower() != "notscored" for s in scoring.iter("stage"))


def _read_wonambi(root: Element, request: Request) -> Scoring:
    raters = root.findall("rater")
    if len(raters) > 1:
        numbers = [str(number + 1) for number in range(len(raters))]
        if request.column not in numbers:
            raise ValueError(
                f"It holds the stages of {len(raters)} raters. Name the number of one, "
                "from 1, as the stage column."
            )
        raters = [raters[numbers.index(request.column)]]
    pages = [page for rater in raters for page in rater.findall("stages/epoch")]
    times = _numbers(pages, "epoch_start"), _numbers(pages, "epoch_end")
    return in_spans(_texts(pages, "stage"), *times)


_READERS = {
    "psgannotation": _read_nsrr,
    "cmpstudyconfig": _read_profusion,
    "cmppsgscoredata": _read_profusion,
    "eventexport": _read_embla,
    "patientstudy": _read_alice,
    "annotations": _read_wonambi,
}
