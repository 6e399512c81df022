"""Scorings in JSON: a list of stages, or a list of objects with a stage each."""

import json
import re
from typing import Any

import numpy as np

from ..text import join_rows
from .entries import Request, Scoring, in_order, stated_page
from .safe_xml import DEEPEST
from .table import read_table

_MOST_KEYS = 100


def read_json(text: str, request: Request) -> Scoring:
    """Read a list as Dreem's DOD has it, or objects as ScoringHero writes them."""
    content = _parse(text)
    if isinstance(content, list) and content and isinstance(content[0], list):
        pages = content[0]  # ScoringHero's second list holds the events
        content = pages if pages and isinstance(pages[0], dict) else None
    if isinstance(content, list) and all(map(_is_plain, content)):
        return in_order(list(map(_cell, content)), stated_page(None, request))
    if isinstance(content, list) and all(isinstance(e, dict) for e in content):
        return read_table(_as_table(content), request)
    raise ValueError(
        "It is JSON, but neither a list of stages nor a list of objects with start, "
        "end and stage. Save it as one of those."
    )


def _parse(text: str) -> Any:
    outside_strings = re.sub(r'"(?:[^"\\]++|\\.)*+"?', "", text)
    steps = [
        1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", outside_strings)
    ]
    if np.cumsum(steps).max(initial=0) > DEEPEST:
        raise ValueError(f"Its JSON is nested beyond the limit of {DEEPEST} levels.")
    try:
        return json.loads(text, parse_int=str, parse_float=str)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"Its JSON is damaged or cut short at line {error.lineno}. Export it again."
        ) from None


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _cell(value: Any) -> str:
    return "n/a" if value is None or not _is_plain(value) else str(value).strip()


def _as_table(objects: list[dict[str, Any]]) -> str:
    keys = list(dict.fromkeys(key for entry in objects for key in entry))
    if len(keys) > _MOST_KEYS:
        raise ValueError(f"Its objects have more than the limit of {_MOST_KEYS} keys.")
    if {"start", "end", "stage"} <= set(keys):
        keys = ["start", "end", "stage"]
    return join_rows([keys, *([_cell(e.get(key)) for key in keys] for e in objects)])
