"""What the benchmarks share. Import it before NumPy, so that no library starts threads of its own."""

import os
import platform
import re
import time
from pathlib import Path

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


def race(*calls, rounds=5):
    """The best time and the result of each call. They take turns, so that a busy moment touches all alike."""
    best, results = [float("inf")] * len(calls), [None] * len(calls)
    for _ in range(rounds):
        for i, call in enumerate(calls):
            start = time.perf_counter()
            results[i] = call()
            best[i] = min(best[i], time.perf_counter() - start)
    return best, results


def race_calls(*calls, repeats=1000, rounds=15):
    """As `race`, for calls that take microseconds: the time is that of one call."""

    def repeated(call):
        def run():
            for _ in range(repeats - 1):
                call()
            return call()

        return run

    times, results = race(*map(repeated, calls), rounds=rounds)
    return [time / repeats for time in times], results


def with_peak_memory(call):
    """The call's result, and the most megabytes that it added to the process. Those are NaN except on Linux."""

    def megabytes(field):
        return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024

    try:
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
        before = megabytes("VmRSS")
    except OSError:
        return call(), float("nan")
    return call(), megabytes("VmHWM") - before


def hardware():
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    name = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
    return f"{name}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def table(title, header, rows):
    """Prints a Markdown table."""
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
