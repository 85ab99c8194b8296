"""What every benchmark shares: a timer, and one row of the printed table."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One figure and its target. A ratio is the peer's time over ours, so more is faster."""

    work: str
    value: float
    unit: str  # "x" for a ratio
    peer: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        too_low = self.at_least is not None and self.value < self.at_least
        too_high = self.at_most is not None and self.value > self.at_most
        return not (too_low or too_high)


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The least processor time of `repeats` runs, after one run that warms the caches."""
    work()
    return min(_once(work) for _ in range(repeats))


def ratio(ours: Callable[[], object], peer: Callable[[], object], repeats: int = 5) -> float:
    """How many times as fast `ours` is. The two run in turn, so that both see the same load."""
    ours()
    peer()
    runs = [(_once(ours), _once(peer)) for _ in range(repeats)]
    return min(theirs for _, theirs in runs) / min(mine for mine, _ in runs)


def _once(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
