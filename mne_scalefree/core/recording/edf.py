"""The parts of an EDF or BDF file that MNE merges, or passes over."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

# Each field of the signals' header: the bytes before it, and its own, for each signal.
_FIELDS = {"labels": (0, 16), "dimensions": (96, 8), "prefilters": (136, 80)}
_SAMPLES = (216, 8)


@dataclass(frozen=True)
class EdfHeader:
    """The header, with an entry in each list for every signal of the file."""

    path: Path
    is_discontinuous: bool
    n_promised: int
    record_duration: float
    labels: list[str]
    dimensions: list[str]
    prefilters: list[str]
    record_bytes: list[int]

    @classmethod
    def read(cls, path: Path | None) -> EdfHeader | None:
        """Give None if it cannot be read; MNE's reader then says what is wrong."""
        if path is None:
            return None
        try:
            with path.open("rb") as file:
                start = file.read(256).decode("latin-1").replace("\0", " ")
                count = max(int(start[252:256]), 0)
                rest = file.read(256 * count).decode("latin-1").replace("\0", " ")

            def field(before: int, size: int) -> list[str]:
                places = range(before * count, (before + size) * count, size)
                return [rest[at : at + size].strip() for at in places]

            sample_bytes = 3 if path.suffix.lower() == ".bdf" else 2
            return cls(
                path,
                start[195:197] == "+D",
                int(start[236:244]),
                float(start[244:252]),
                **{name: field(*place) for name, place in _FIELDS.items()},
                record_bytes=[sample_bytes * int(n) for n in field(*_SAMPLES)],
            )
        except (OSError, ValueError):
            return None

    @property
    def n_held(self) -> int:
        """The whole records that the file holds."""
        size = self.path.stat().st_size - 256 * (len(self.labels) + 1)
        return max(size // max(sum(self.record_bytes), 1), 0)

    def signal_bytes(self, index: int) -> list[bytes]:
        """Give one signal's part of each record."""
        first = 256 * (len(self.labels) + 1) + sum(self.record_bytes[:index])
        parts, size = [], sum(self.record_bytes)
        with self.path.open("rb", buffering=0) as file:
            for record in range(self.n_held):
                file.seek(first + record * size)
                parts.append(file.read(self.record_bytes[index]))
        return parts
