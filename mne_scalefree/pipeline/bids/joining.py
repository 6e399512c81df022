"""Joining the recordings' tables, on segments that all of them share."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...core.checks import check_ascending, check_choice
from ..writing import MISSING
from .layout import Recording
from .tables import read_tsv

_RANGE = re.compile(r"slope_([\d.]+)_([\d.]+)_hz")
_OWN_SEGMENTS = re.compile(r"segment\d_|segment_error|breakpoint\d")
_TEXT = ("stage", "channel", "ch_type", "group", "status", "flags", "model")
_ENTITIES = ("session", "task", "acquisition", "run", "datatype")


@dataclass(frozen=True)
class Study:
    """The finished recordings, and how their tables are joined."""

    recordings: list[Recording]
    participants: pd.DataFrame
    person_column: str
    entities: dict[str, str]  # each entity's column
    columns: dict[str, Any]  # those that every recording has, described
    segments: dict[str, str]  # each common segment, and the range that gives its slope
    edges: list[float]

    def pieces(self, recording: Recording) -> Iterator[pd.DataFrame]:
        """Yield a recording's rows, with its participant's data in front."""
        subject = f"sub-{recording.subject}"
        known = self.participants.reindex([subject]).iloc[0].to_dict()
        labels = {"participant_id": subject, **known}
        labels |= {name: recording.label(key) for key, name in self.entities.items()}
        with pd.read_csv(
            recording.folder / f"{recording.prefix}features.tsv",
            sep="\t",
            dtype=dict.fromkeys(_TEXT, object),
            keep_default_na=False,
            na_values=[MISSING],
            chunksize=5000,
        ) as reader:
            for piece in reader:
                front = pd.DataFrame(labels, piece.index, dtype=object)
                slopes = piece[list(self.segments.values())].set_axis(
                    self.segments, axis=1
                )
                own = piece.reindex(columns=list(self.columns))
                yield pd.concat([front, own, slopes], axis=1).copy()  # in few blocks

    def person(self, recording: Recording) -> str:
        """Give the person whom a recording is of."""
        subject = f"sub-{recording.subject}"
        person = self.participants.get(self.person_column, {}).get(subject)
        return subject if pd.isna(person) else str(person)

    def sidecar(self) -> dict[str, Any]:
        """Describe the joined table's columns."""
        texts = {"participant_id": "The subject."}
        texts |= dict.fromkeys(self.participants, "From participants.tsv.")
        texts |= {name: f"The recording's {k}." for k, name in self.entities.items()}
        front = {name: {"description": t, "units": None} for name, t in texts.items()}
        return (
            front
            | self.columns
            | {k: self.columns[v] for k, v in self.segments.items()}
        )


def plan_study(
    root: Path,
    summaries: dict[str, tuple[Recording, dict[str, Any]]],
    person_column: str | None,
    breakpoints: Any,
) -> Study:
    """Find the common columns and segments, and read the participants."""
    recordings = [recording for recording, _ in summaries.values()]
    sidecars = [
        json.loads((r.folder / f"{r.prefix}features.json").read_text("utf-8"))[
            "columns"
        ]
        for r in recordings
    ]
    columns = {
        name: description
        for sidecar in sidecars
        for name, description in sidecar.items()
        if name in ("group", "flags") or all(name in other for other in sidecars)
        if not _OWN_SEGMENTS.match(name)
    }
    if breakpoints is None:
        found = [tuple(s["segments"]["breakpoints_hz"]) for _, s in summaries.values()]
        edges = _common_edges(columns, Counter(found).most_common(1)[0][0], False)
    else:
        given = check_ascending("breakpoints", breakpoints, allow_empty=True)
        edges = _common_edges(columns, tuple(given), True)
    segments = {
        f"segment{index + 1}_slope": _range_name(*edges[index : index + 2])
        for index in range(len(edges) - 1)
    }
    is_derived = root.parent.name == "derivatives"
    table = root / "participants.tsv"
    table = root.parents[1] / table.name if is_derived and not table.exists() else table
    participants = read_tsv(table)
    if "participant_id" in participants:
        participants = participants.drop_duplicates("participant_id").set_index(
            "participant_id"
        )
    if person_column is not None:
        check_choice("person_column", person_column, list(participants))
        subjects = sorted({f"sub-{r.subject}" for r in recordings})
        known = participants[person_column].dropna().index
        if lacking := [subject for subject in subjects if subject not in known]:
            raise ValueError(
                f"participants.tsv gives no {person_column} for {lacking}."
            )
    keys = [*_ENTITIES, *(k for r in recordings for k in r.entities if k != "subject")]
    entities = {
        k: f"entity_{k}" if k in (*columns, "participant_id") else k for k in keys
    }
    taken = {name: f"participant_{name}" for name in (*columns, *segments, *entities)}
    person = taken.get(person_column or "", person_column or "")
    return Study(
        recordings,
        participants.rename(columns=taken),
        person,
        entities,
        columns,
        segments,
        edges,
    )


def _range_name(low: float, high: float) -> str:
    return f"slope_{low:.3g}_{high:.3g}_hz"


def _common_edges(
    columns: dict[str, Any], breakpoints: tuple[float, ...], is_given: bool
) -> list[float]:
    """Chain ranges that every recording has, through these breakpoints."""
    ranges = [list(map(float, m.groups())) for m in map(_RANGE.fullmatch, columns) if m]
    if not ranges:
        raise ValueError("The recordings have no range of frequencies in common.")
    low, high = max(ranges, key=lambda ends: ends[1] / ends[0])
    edges = [low]
    for point in breakpoints:
        names = _range_name(edges[-1], point), _range_name(point, high)
        if all(name in columns for name in names):
            edges.append(float(f"{point:.3g}"))
        elif is_given:
            usable = [
                f for f in np.unique(ranges).tolist() if _range_name(low, f) in columns
            ]
            raise ValueError(
                f"The group's breakpoints must be among {usable[:-1]} Hz, got "
                f"{point:g}."
            )
    return [*edges, high]
