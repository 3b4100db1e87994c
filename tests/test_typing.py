"""What a user's type checker and help() show."""

import inspect
import pickle
import re
import subprocess
import sys

import pytest

import quadchi

PROGRAM = """
from typing import Any, assert_type
import numpy as np
from numpy.typing import NDArray
import quadchi
from quadchi import QuadForm, QuadFormRatio, classic
from quadchi import sff  # error
from quadchi.typing import Result, Tails, TracedResult

Reals = NDArray[np.float64]
x = np.ones(3)
assert_type(quadchi.sf(5, [6, 3, 1], workers=2), float)
assert_type(quadchi.ppf(0.5, [1.5], df=2), float)
assert_type(quadchi.sf(x, [6, 3, 1]), Reals)
assert_type(quadchi.isf([0.1, 0.2], x), Reals)
assert_type(quadchi.sf(5, [[1, 2], [3]]), Reals)
assert_type(QuadForm([1, 2]).sf(3), float)
assert_type(QuadForm([1, 2]).isf(x), Reals)
assert_type(QuadForm([[1], [2]]).mean(), Reals)
assert_type(QuadForm([1, 2]).tails(3).logsf, float)
assert_type(QuadFormRatio(np.eye(2)).cdf(0.5), float)
assert_type(classic.qf([6, 3, 1], 0, 1, 0, 7).trace.terms, int)
assert_type(classic.ppchi2(x / 2, 3).value, Reals)
assert_type(classic.g01ep(10, 2, 1).value, tuple[float, float])
assert_type(quadchi.__version__, str)
assert_type(quadchi.testing.check_file("a.csv").rows, int)
form: QuadForm = QuadForm([1])
results: tuple[Result, TracedResult, Tails] = classic.gauinv(0.5), classic.qf(x, 0, 1, 0, 1), form.tails(1)
quadchi.sf(5, [1], on_fault="quiet")  # error
quadchi.cdff(1, [1])  # error
"""


def test_mypy_sees_the_types(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--strict", "program.py"]
    said = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    wrong = {number for number, line in enumerate(PROGRAM.splitlines(), start=1) if line.endswith("# error")}
    assert set(map(int, re.findall(r"program.py:(\d+): error", said))) == wrong, said


FUNCTIONS = [quadchi.sf, quadchi.isf, quadchi.durbin_watson, quadchi.classic.qf, quadchi.classic.ruben]


@pytest.mark.parametrize(
    "function", [*FUNCTIONS, quadchi.QuadForm, quadchi.QuadForm.from_matrix, quadchi.QuadFormRatio]
)
def test_signatures_are_readable(function):
    assert len(str(inspect.signature(function))) < 330


@pytest.mark.parametrize("function", FUNCTIONS)
def test_functions_pickle_by_their_public_names(function):
    assert pickle.loads(pickle.dumps(function)) is function
    assert "._" not in function.__module__
