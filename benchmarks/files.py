"""The whole command on a long column of weights, beside one call of np.loadtxt. Run by `make bench`."""

import timing  # isort: skip

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import quadchi

# A child's own peak: that of getrusage would start from its parent's.
COMMAND = """
import sys
from quadchi._cli import main
main(sys.argv[1:])
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0] if sys.platform == "linux" else "nan")
"""


def command(file, x):
    """The probability, and the peak memory in megabytes."""
    words = [sys.executable, "-c", COMMAND, "sf", repr(x), "--weights-file", file]
    value, kilobytes = subprocess.run(words, capture_output=True, check=True).stdout.split()
    return float(value), float(kilobytes) / 1024


def main(file):
    np.savetxt(file, [1.0])
    idle, rows = command(file, 1.0)[1], []
    for count, form in ((10**6, "%.6f"), (10**6, "%.18e"), (10**7, "%.18e")):
        np.savetxt(file, np.random.default_rng(0).uniform(size=count), form)
        x = count / 2 + count**0.5
        times, ((value, peak), weights) = timing.race(partial(command, file, x), partial(np.loadtxt, file), rounds=3)
        np.testing.assert_allclose(value, quadchi.sf(x, weights), rtol=1e-13)
        ratios = f"{times[0] / times[1]:.1f}", f"{(peak - idle) * 2**20 / weights.nbytes:.1f}"
        rows.append([f"{count:,}", f"`{form}`", f"{times[0]:.2f}", *ratios])
    header = ["Weights", "Written as", "Seconds", "÷ `np.loadtxt`", "Extra memory ÷ the array's"]
    timing.table("`quadchi sf --weights-file`, with Python's start", header, rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "weights.txt")
