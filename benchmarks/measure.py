"""What every benchmark needs: times, peak memory, and ratios held to their limits."""

import resource
import sys
import time
from collections.abc import Callable


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of a few wall-clock times."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_gigabytes(of_children: bool = False) -> float:
    """The most memory that this process, or any finished child of it, has held."""
    peak = resource.getrusage(resource.RUSAGE_CHILDREN if of_children else resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e9 * (1 if sys.platform == "darwin" else 1024)


class Targets:
    """Prints each measure beside its limit. `finish` exits with status 1 if any was missed."""

    def __init__(self) -> None:
        self.missed = 0

    def at_most(self, what: str, value: float, limit: float) -> None:
        self._tell(what, value, f"at most {limit:g}", value <= limit)

    def at_least(self, what: str, value: float, limit: float) -> None:
        self._tell(what, value, f"at least {limit:g}", value >= limit)

    def finish(self) -> None:
        sys.exit(int(self.missed > 0))

    def _tell(self, what: str, value: float, limit: str, held: bool) -> None:
        self.missed += not held
        print(f"{'ok    ' if held else 'MISSED'} {what}: {value:.3g} ({limit})", flush=True)
