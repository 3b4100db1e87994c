"""What fortran/reduction/linear_algebra.f90 borrows from NumPy. fortran/boundary/python_algebra.c calls these by name.

Each gets three pieces of the Fortran's memory, of which it reads the first, and says whether it succeeded.
"""

import numpy as np

from .._calls.inputs import Reals


def _matrix(memory: memoryview, rows: int) -> Reals:
    return np.frombuffer(memory).reshape((rows, -1), order="F")


def cholesky(n: int, matrix: memoryview, _unused: memoryview, factor: memoryview) -> bool:
    try:
        _matrix(factor, n)[...] = np.linalg.cholesky(_matrix(matrix, n))
    except np.linalg.LinAlgError:
        return False
    return True


def eigen(n: int, matrix: memoryview, vectors: memoryview, values: memoryview) -> bool:
    """`vectors` is empty if they are not wanted."""
    try:
        if vectors.nbytes:
            np.frombuffer(values)[:], _matrix(vectors, n)[...] = np.linalg.eigh(_matrix(matrix, n))
        else:
            np.frombuffer(values)[:] = np.linalg.eigvalsh(_matrix(matrix, n))
    except np.linalg.LinAlgError:
        return False
    return True


def inner_products(n: int, left: memoryview, right: memoryview, products: memoryview) -> bool:
    """Of each column of `left` with each of `right`. The Fortran looks for overflow itself."""
    left_columns = _matrix(left, n)
    with np.errstate(all="ignore"):
        np.matmul(_matrix(right, n).T, left_columns, out=_matrix(products, left_columns.shape[1]).T)
    return True
