"""Readers for the reference values, independent of the package's own."""

import csv
from pathlib import Path

import numpy as np
import scipy.special

ROOT = Path(__file__).parent.parent


def _cell(text):
    try:
        numbers = [float(part) for part in text.split()]
    except ValueError:
        return text
    return numbers[0] if len(numbers) == 1 else numbers


def published(name):
    with open(ROOT / "reference_outputs" / f"{name}.csv") as file:
        return [{key: _cell(text) for key, text in row.items()} for row in csv.DictReader(file)]


def boost_table():
    """Boost's non-central chi-squared values, which SciPy ships: df, nc, x, cdf and sf."""
    with np.load(Path(scipy.special.__file__).parent / "tests" / "data" / "boost.npz") as tables:
        return np.vstack([tables["nccs_ipp-nccs"], tables["nccs_big_ipp-nccs_big"]]).T
