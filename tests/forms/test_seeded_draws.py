"""A seed gives the draws that it gave in the last release, which made the values below. Never change one."""

import numpy as np
import pytest

from quadchi import QuadForm, QuadFormRatio

COV = [[2.0, 0.5, 0.1], [0.5, 1.0, 0.3], [0.1, 0.3, 1.5]]
A = [[1.0, 2.0, 0.0], [2.0, -1.0, 0.5], [0.0, 0.5, 3.0]]
RELEASED = {
    "central": (lambda: QuadForm([6, 3, 1]).rvs(3, rng=1), [4.555400515912478, 3.4865055524336004, 2.5201088326609975]),
    "general": (
        lambda: QuadForm([2, -1, 0.5], [1, 2.5, 0], [0, 1, 3], sigma=0.5, loc=1).rvs(3, rng=2),
        [1.4678117066675291, -0.7692492487876967, 0.25803953349466013],
    ),
    "one draw": (lambda: QuadForm([6, 3, 1]).rvs(rng=3), 5.6508172214812715),
    "batch": (
        lambda: QuadForm([[1, 2], [3, 4]], nc=1).rvs((2, 2), rng=4),
        [[10.546555963888522, 15.57672777423971], [22.877914646478843, 20.99773864818996]],
    ),
    "ragged": (
        lambda: QuadForm([[1], [1, 2, 3]], sigma=[0, 1]).rvs((2, 2), rng=5),
        [[0.005817041318757604, 9.471927934885265], [0.30796284118337985, 5.82767425072902]],
    ),
    "past one block": (
        lambda: QuadForm(np.arange(1, 1001)).rvs(1500, rng=6)[[0, 700, -1]],
        [538613.5465560008, 529402.9175749086, 488715.10314397386],
    ),
    "matrix": (
        lambda: QuadForm.from_matrix(A, b=[1, 0, 2], mean=[1, 2, 3], cov=COV).rvs(3, rng=7),
        [118.57116525844357, 40.89609962780588, 2.913392738425462],
    ),
    "ratio": (
        lambda: QuadFormRatio(A, np.eye(3), mean=[1, 2, 3], cov=COV).rvs(3, rng=8),
        [2.019662590511418, 1.3959471565999422, 2.2213866000320825],
    ),
    # Cholesky's method just accepts this centring covariance, but the draws come from its eigenvectors.
    "ratio with a centring covariance": (
        lambda: QuadFormRatio(np.diag([1.0, 2, 3]), cov=3 * (np.eye(3) - 1 / 3) + 2e-15 * np.eye(3)).rvs(2, rng=9),
        [2.5761726884179246, 2.562053169719299],
    ),
}


@pytest.mark.parametrize("name", RELEASED)
def test_a_seed_gives_the_released_draws(name):
    draw, released = RELEASED[name]
    np.testing.assert_allclose(draw(), released, rtol=1e-13)  # the last bits belong to the machine's BLAS
