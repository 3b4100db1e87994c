"""The choice of vector kernel, made once at import."""

import os
import platform
import warnings

import numpy as np

from .._core import engine_entries

SUPPORTED = tuple(name for name in ("baseline", "avx2", "avx512") if engine_entries.kernel_number(name)[1])


def _choose() -> str:
    wanted = os.environ.get("QUADCHI_KERNEL", "").strip().lower()
    if wanted in SUPPORTED:
        return wanted
    if wanted:
        warnings.warn(
            f"QUADCHI_KERNEL={wanted!r} is not a kernel that this machine can run ({', '.join(SUPPORTED)}). "
            f"Using {SUPPORTED[-1]}.",
            RuntimeWarning,
            stacklevel=1,
        )
    return SUPPORTED[-1]


def use(kernel: str) -> None:
    """Makes every later call use that kernel. "none" leaves only the wide path, for tests."""
    global name, number
    name, number = kernel, engine_entries.kernel_number(kernel)[0]


name, number = "", 0
use(_choose())


def version() -> str:
    from importlib import metadata  # slow to import, and seldom needed

    return metadata.version("quadchi")


def show_config() -> None:
    """Print the versions and the vector kernel in use.

    The best kernel that the processor supports is chosen at import. To force another, set the environment variable
    ``QUADCHI_KERNEL`` to ``baseline``, ``avx2`` or ``avx512`` first.

    See Also
    --------
    numpy.show_config : The BLAS and LAPACK that the matrix code uses.

    Examples
    --------
    >>> show_config()  # doctest: +ELLIPSIS
    quadchi ...
    kernel: ...
    """
    print(f"quadchi {version()}")
    print(f"kernel: {name}")
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.system()} {platform.machine()}")
