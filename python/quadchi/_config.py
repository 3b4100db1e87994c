"""The choice of vector kernel, made once at import."""

import os
import platform
import warnings

import numpy as np

from ._core import core

KERNELS = ("baseline", "avx2", "avx512")  # as fortran/inversion/cpu_level.c numbers them
SUPPORTED = KERNELS[: core.best_kernel() + 1]


def _choose() -> int:
    wanted = os.environ.get("QUADCHI_KERNEL", "").strip().lower()
    if wanted in SUPPORTED:
        return KERNELS.index(wanted)
    if wanted:
        warnings.warn(
            f"QUADCHI_KERNEL={wanted!r} is not a kernel that this machine can run ({', '.join(SUPPORTED)}). "
            f"Using {SUPPORTED[-1]}.",
            RuntimeWarning,
            stacklevel=1,
        )
    return len(SUPPORTED) - 1


kernel = _choose()


def version() -> str:
    from importlib import metadata  # slow to import, and seldom needed

    return metadata.version("quadchi")


def show_config() -> None:
    """Print the versions and the vector kernel in use.

    The best kernel that the processor supports is chosen at import. To force another, set the environment variable
    ``QUADCHI_KERNEL`` to ``baseline``, ``avx2`` or ``avx512`` first.
    """
    print(f"quadchi {version()}")
    print(f"kernel: {KERNELS[kernel]}")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.system()} {platform.machine()}")
