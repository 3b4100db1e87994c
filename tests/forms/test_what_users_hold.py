"""Complex eigenvalues, vectors of variances, products of matrices, and SciPy's variables in pickles."""

import copy
import pickle

import numpy as np
import pytest
from scipy import stats

import quadchi
from quadchi import InvalidArgumentError, QuadForm, QuadFormRatio, classic

NEARLY_REAL = np.array([6, 3 + 1e-9j, 1 - 5e-6j])


@pytest.mark.parametrize(
    "weights",
    [
        NEARLY_REAL,
        list(NEARLY_REAL),
        [6, 3 + 0j, 1],
        np.complex64(NEARLY_REAL),
        [NEARLY_REAL, [1 + 0j]],
        NEARLY_REAL * [[1], [1e-9]],
    ],
)
def test_weights_that_are_complex_by_round_off(weights):
    expected = quadchi.sf(20, [6, 3, 1])
    assert np.ravel(quadchi.sf(20, weights))[0] == np.ravel(QuadForm(weights).sf(20))[0] == expected
    assert np.asarray(QuadForm(weights).weights[0]).dtype == np.float64


@pytest.mark.parametrize(
    "weights", [[6, 3 + 1e-5j], [[1e9, 1], [6, 3 + 1e-5j]], [[1e9], [6, 3 + 1e-5j]], [1, complex(1, np.nan)]]
)
def test_weights_that_are_truly_complex(weights):
    with pytest.raises(InvalidArgumentError, match=r"weights\[.*1\]=.* from_matrix|QuadForm.from_matrix\(U, cov=G\)"):
        quadchi.sf(20, weights)


def test_only_weights_may_be_complex_and_the_classic_ones_only_in_type():
    assert classic.qf(np.array([6, 3, 1], complex), 0, 1, 0, 7) == classic.qf([6, 3, 1], 0, 1, 0, 7)
    for call in (lambda: classic.qf(NEARLY_REAL, 0, 1, 0, 7), lambda: quadchi.sf(1, [1], [1 + 0j])):
        with pytest.raises(InvalidArgumentError, match="real"):
            call()


def test_the_eigenvalues_of_a_product():
    U, G = np.array([[2, 1], [1, 1]]), np.diag([1, 9])
    right = QuadForm.from_matrix(U, cov=G).sf(200)
    assert right == pytest.approx(quadchi.sf(200, np.linalg.eigvals(U @ G)), rel=1e-12)
    assert (f"{right:.4e}", f"{QuadForm.from_matrix(U @ G).sf(200):.2e}") == ("9.1056e-06", "3.21e-05")


def test_a_vector_of_variances():
    assert QuadForm.from_matrix(np.eye(3), cov=[6, 3, 1]).sf(20) == pytest.approx(quadchi.sf(20, [6, 3, 1]), rel=1e-14)
    listed = QuadForm.from_matrix([np.eye(1), np.eye(2)], cov=[[2], [2, 2]]).sf(4)
    assert listed == pytest.approx(stats.chi2.sf(2, [1, 2]), rel=1e-14)
    assert QuadFormRatio(np.diag([1, 0]), np.diag([0, 1]), cov=[4, 1]).sf(4) == pytest.approx(0.5, rel=1e-14)
    with pytest.raises(InvalidArgumentError, match="not positive semidefinite"):
        QuadForm.from_matrix(np.eye(2), cov=[1, -1])


@pytest.mark.parametrize("again", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_scipys_variable_pickles_and_copies(again):
    X = QuadForm([1, 1]).to_scipy()
    assert again(X).ccdf(4) == again(2 * X + 1).ccdf(9) == pytest.approx(np.exp(-2), rel=1e-14)
    X.tol = 1e-5
    assert again(X).tol == 1e-5
