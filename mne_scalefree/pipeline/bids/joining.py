"""Joining the recordings' tables, on the columns that all of them share."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...core.methods.features import OWN, TEXT
from ...core.methods.method import Joined
from ...core.results.migrations import migrate_columns
from ...core.runtime.checks import check_choice
from ..writing import MISSING
from .layout import Recording
from .likeness import common_methods
from .tables import read_tsv

_ENTITIES = ("session", "task", "acquisition", "run", "datatype")


@dataclass(frozen=True)
class Study:
    """The finished recordings, and how their tables are joined."""

    recordings: list[Recording]
    participants: pd.DataFrame
    person_column: str
    entities: dict[str, str]  # each entity's column
    columns: dict[str, Any]  # those that every recording has, described
    joined: Joined  # what the methods add to them

    def pieces(self, recording: Recording) -> Iterator[pd.DataFrame]:
        """Yield a recording's rows, with its participant's data in front."""
        subject = f"sub-{recording.subject}"
        known = self.participants.reindex([subject]).iloc[0].to_dict()
        labels = {"participant_id": subject, **known}
        labels |= {name: recording.label(key) for key, name in self.entities.items()}
        with pd.read_csv(
            recording.folder / f"{recording.prefix}features.tsv",
            sep="\t",
            dtype={
                k: object for k, entry in self.columns.items() if TEXT in entry["tags"]
            },
            keep_default_na=False,
            na_values=[MISSING],
            chunksize=5000,
        ) as reader:
            for piece in reader:
                front = pd.DataFrame(labels, piece.index, dtype=object)
                sources = self.joined.sources
                added = piece[list(sources.values())].set_axis(list(sources), axis=1)
                own = piece.reindex(columns=list(self.columns))
                yield pd.concat([front, own, added], axis=1).copy()  # in few blocks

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
        return front | self.columns | self.joined.entries


def plan_study(
    root: Path,
    summaries: dict[str, tuple[Recording, dict[str, Any]]],
    person_column: str | None,
    options: dict[str, Any],
) -> Study:
    """Find the common columns, and read the participants."""
    recordings = [recording for recording, _ in summaries.values()]
    own = {name: summary for name, (_, summary) in summaries.items()}
    shared = _shared_columns(recordings)
    parts = [m.join(shared, list(own.values()), options) for m in common_methods(own)]
    joined = Joined(
        {name: source for part in parts for name, source in part.sources.items()},
        {name: entry for part in parts for name, entry in part.entries.items()},
        {key: value for part in parts for key, value in part.summary.items()},
        [line for part in parts for line in part.lines],
    )
    columns = {
        name: entry for name, entry in shared.items() if OWN not in entry["tags"]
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
    taken = {
        name: f"participant_{name}" for name in (*columns, *joined.sources, *entities)
    }
    person = taken.get(person_column or "", person_column or "")
    return Study(
        recordings,
        participants.rename(columns=taken),
        person,
        entities,
        columns,
        joined,
    )


def _shared_columns(recordings: list[Recording]) -> dict[str, Any]:
    """Describe the columns that all recordings have, and the labels that any has."""
    found: dict[str, Any] = {}
    counts: Counter[str] = Counter()
    for recording in recordings:
        path = recording.folder / f"{recording.prefix}features.json"
        columns = migrate_columns(json.loads(path.read_text("utf-8"))["columns"])
        found |= columns
        counts.update(list(columns))
    return {
        name: entry
        for name, entry in found.items()
        if name in ("group", "flags") or counts[name] == len(recordings)
    }
