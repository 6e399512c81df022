"""Methods that go through a signal block by block, alone or sharing one reading."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, TypeVar

from ..runtime.threads import map_in_order
from .sources import Block, Signal

_Result = TypeVar("_Result")


class Scan(ABC, Generic[_Result]):
    """One method's way through a signal.

    Attributes
    ----------
    signal : Signal
        What is analysed.
    reach : int
        The samples in its longest window.
    takes_views : bool
        Whether it can do without contiguous data, which spares a copy of each block.
    """

    takes_views = False

    def __init__(self, signal: Signal, reach: int) -> None:
        self.signal, self.reach = signal, reach

    @abstractmethod
    def measure(self, block: Block) -> Any:
        """Do the work on one block. Several threads may call this at once."""

    @abstractmethod
    def keep(self, rows: slice, measured: Any) -> None:
        """Take in what was measured, in the order of the blocks."""

    @abstractmethod
    def finish(self) -> _Result:
        """Give the result, once all blocks are in."""

    def run(self, n_jobs: int | None) -> _Result:
        """Read the signal for this method alone."""
        read_once([self], n_jobs)
        return self.finish()


def read_once(scans: Sequence[Scan[Any]], n_jobs: int | None) -> None:
    """Hand each block of the scans' common signal to all of them."""

    def measure(block: Block) -> tuple[slice, list[Any]]:
        if not all(scan.takes_views for scan in scans):
            block = block.compact()
        return block.rows, [scan.measure(block) for scan in scans]

    blocks = scans[0].signal.blocks(max(scan.reach for scan in scans))
    for rows, outputs in map_in_order(measure, blocks, n_jobs):
        for scan, measured in zip(scans, outputs, strict=True):
            scan.keep(rows, measured)
