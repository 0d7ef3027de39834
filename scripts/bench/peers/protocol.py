"""A peer's side of the protocol of implementation.lua: a line for its version, one for its answer, then timings."""

import statistics
import sys
import time
from collections.abc import Callable, Iterable


def serve(version: str, answer: Iterable[float], action: Callable[[], object], repeats: int = 1) -> None:
    """For each number of seconds read, fills them with calls and prints the median. A call does the work `repeats` times."""
    print(version)
    print(*(float(value) for value in answer), flush=True)
    for line in sys.stdin:
        times: list[float] = []
        deadline = time.perf_counter() + float(line)
        while len(times) < 3 or time.perf_counter() < deadline:
            start = time.perf_counter()
            action()
            times.append(time.perf_counter() - start)
        print(statistics.median(times) / repeats, flush=True)


def finish_cold(version: str, path: str, forecast: Iterable[float]) -> None:
    """Writes a cold run's forecast, and prints its version and peak memory in bytes."""
    with open(path, "w") as output:
        output.writelines(["horizon,value\n"] + [f"{i + 1},{float(value)}\n" for i, value in enumerate(forecast)])
    with open("/proc/self/status") as status:
        print(version, next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM")), sep="\n")
