"""The compiled module. fortran/core.f90 describes the arrays."""

import numpy as np
from numpy.typing import NDArray

_Reals = NDArray[np.float64]

class _Core:
    def classic_loop(
        self,
        routine: int,
        a: _Reals,
        b: _Reals,
        c: _Reals,
        bounds: NDArray[np.intc],
        args: _Reals,
        out: _Reals,
        done: int,
        /,
    ) -> int: ...
    def accurate_loop(
        self,
        quantity: int,
        kernel: int,
        a: _Reals,
        b: _Reals,
        c: _Reals,
        bounds: NDArray[np.intc],
        args: _Reals,
        out: _Reals,
        done: int,
        /,
    ) -> int: ...
    def accurate_one(
        self,
        quantity: int,
        kernel: int,
        x: float,
        a: _Reals,
        b: _Reals,
        c: _Reals,
        sigma: float,
        loc: float,
        loc_low: float,
        /,
    ) -> float: ...
    def best_kernel(self) -> int: ...

core: _Core
