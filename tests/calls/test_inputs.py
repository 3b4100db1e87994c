"""The containers that callers pass, and what they are told about those that will not do."""

import array
import collections

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import sparse, stats

import quadchi
from quadchi import AccuracyWarning, InvalidArgumentError, QuadForm, classic


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: (w for w in (1, 2)), r"is a generator. Pass list\("),
        (lambda: map(float, "12"), r"is a map. Pass list\("),
        (lambda: {1, 2}, r"is a set. Pass list\("),
        (lambda: {"a": 1}, r"\.values\(\)"),
        (lambda: sparse.eye_array(2, format="csr"), r"sparse matrix \(csr_array\).*toarray"),
        (lambda: sparse.csr_matrix(np.eye(2)), r"sparse matrix \(csr_matrix\).*toarray"),
        (lambda: sm.OLS([1.0, 2, 4], np.ones(3)).fit(), r"fitted model .*\.resid"),
        (lambda: pd.DataFrame({"a": [1, 2], "b": [3, None]}, dtype="Int64"), r"\[1, 1\] is missing \(NA\). Use dropna"),
    ],
)
def test_a_wrong_type_is_named_with_its_cure(make, words):
    for name, call in (
        ("weights", lambda v: quadchi.sf(1, v)),
        ("x", lambda v: quadchi.sf(v, [1])),
        ("lb", lambda v: classic.qf(v, 0, 1, 0, 1)),
    ):
        with pytest.raises(InvalidArgumentError, match=rf": {name} must .*{words}"):
            call(make())


class OnlyAnArray:
    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return np.array(self.values, dtype)


@pytest.mark.parametrize("row", [lambda r: r, collections.deque, lambda r: array.array("d", r), pd.Series, OnlyAnArray])
@pytest.mark.parametrize("outer", [list, collections.deque])
def test_ragged_lists_of_any_vectors(row, outer):
    df = outer([row(range(1, 3)), row(range(1, 5)), row(range(2, 3))])
    expected = stats.chi2.sf(4, [3, 10, 2])
    np.testing.assert_allclose(quadchi.sf(4, 1, df), expected, rtol=1e-13)
    np.testing.assert_allclose(QuadForm(1, df).sf(4), expected, rtol=1e-13)
    np.testing.assert_allclose(classic.ruben(1, df, 0, 4).value, 1 - expected, atol=1e-9)


@pytest.mark.parametrize("order", [1, -1])
def test_a_list_of_scalars_and_arrays_warns(order):
    with pytest.warns(AccuracyWarning, match="weights mixes scalars and arrays, and is read as 2 forms") as caught:
        values = quadchi.sf(5, [1, np.ones(3)][::order])
    assert caught[0].filename == __file__
    np.testing.assert_allclose(values, stats.chi2.sf(5, [1, 3][::order]), rtol=1e-13)


def test_a_scalar_may_stand_for_one_form_of_a_batch():
    np.testing.assert_allclose(quadchi.sf(5, [[1, 1], [1, 1, 1]], [2, [1, 2, 3]]), stats.chi2.sf(5, [4, 6]), rtol=1e-13)


def test_every_layout_gives_the_values_of_single_calls():
    rng = np.random.default_rng(9)
    w, x = rng.uniform(1, 2, (3, 1, 4)), rng.uniform(1, 30, (2, 1, 1))
    for df in (2, rng.integers(1, 4, 4), rng.integers(1, 4, (5, 1)), rng.integers(1, 4, (3, 5, 4))):
        weights, dfs, points = np.broadcast_arrays(w, df, x[..., None])
        for function in (quadchi.sf, lambda c, lb, n: classic.qf(lb, 0, n, 0, c).value):
            alone = [function(points[i][0], weights[i], dfs[i]) for i in np.ndindex(weights.shape[:-1])]
            assert function(x, w, df).ravel().tolist() == alone


def test_draws_from_a_batch_follow_each_form():
    weights, nc = [[1, 0, 1], [], [-2], [1e-9]], [[1, 5, 2], [], [0], [1e18]]
    draws = QuadForm(weights, 2, nc, sigma=[0, 3, 0, 0], loc=[[0, 1, 2, -1e9]] * 2).rvs((3000, 2, 4), rng=0)
    laws = stats.ncx2(4, 3).cdf, stats.norm(1, 3).cdf, lambda v: stats.chi2.sf((2 - v) / 2, 2), stats.norm(0, 2).cdf
    for i, law in enumerate(laws):
        assert stats.kstest(draws[..., i].ravel(), law).pvalue > 1e-3
