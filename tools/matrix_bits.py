"""Prints a digest of every result of the matrix code on a broad seeded sample, one line for each problem.

The bits belong to the machine and its BLAS, so no record is stored. To show that a change alters no result, run this
before and after it, and compare the two outputs.
"""

import hashlib
import warnings

import numpy as np
from scipy import linalg

import quadchi

SIZES = (1, 2, 3, 4, 7, 12, 30, 64, 65, 90)
PROBLEMS = 3000


def draw_matrix(rng, n, semidefinite):
    """Dense, graded, singular, a projector, smooth or diagonal; exact, in float32, or rounded to six digits."""
    basis, rank = np.linalg.qr(rng.normal(size=(n, n)))[0], rng.integers(1, n + 1)
    values = rng.uniform(0.2, 3, n) * (1 if semidefinite else rng.choice([1, 1, -1], n))
    units = 10 ** rng.uniform(-6, 6, n)
    matrix = [
        lambda: basis * values @ basis.T,
        lambda: units * (basis * values @ basis.T) * units[:, None],
        lambda: basis * (values * (np.arange(n) < rank)) @ basis.T,
        lambda: basis * (values * 10.0 ** -rng.integers(0, 19, n)) @ basis.T,
        lambda: basis[:, :rank] @ basis[:, :rank].T,
        lambda: np.eye(n) - 1 / (n + (n == 1)),
        lambda: linalg.toeplitz(np.exp(-((np.arange(n) / 4) ** 2) / 2)),
        lambda: np.diag(values * (np.arange(n) < rank)),
    ][rng.integers(8)]()
    matrix = matrix / 2 + matrix.T / 2
    six_digits = np.vectorize(lambda entry: float(f"{entry:.6g}"))
    return [np.asarray, np.asarray, np.asarray, np.float32, six_digits][rng.integers(5)](matrix)


def draw_vector(rng, n):
    return [None, rng.normal(size=n), rng.normal(size=n) * 10 ** rng.uniform(0, 8), np.full(n, 1e3)][rng.integers(4)]


def of_a_form(rng, n, cov):
    form = quadchi.QuadForm.from_matrix(
        draw_matrix(rng, n, rng.random() < 0.5), draw_vector(rng, n) if rng.random() < 0.3 else None,
        mean=draw_vector(rng, n), cov=cov, clip=rng.random() < 0.1,
    )  # fmt: skip
    points = form.mean() + form.std() * np.array([-3, -0.5, 0, 2, 9])
    tails = form.tails(points, on_fault="ignore")
    yield from (form.weights, form.nc, form.sigma, form.loc, form.rvs(2, rng=1), tails.logsf, tails.rel_error)
    yield form.sf(points, on_fault="warn")


def of_a_ratio(rng, n, cov):
    A, B = draw_matrix(rng, n, rng.random() < 0.5), draw_matrix(rng, n, True) if rng.random() < 0.8 else None
    ratio = quadchi.QuadFormRatio(A, B, mean=draw_vector(rng, n), cov=cov)
    points = ratio.rvs(3, rng=1)
    yield from (points, ratio.support())
    for method in (ratio.cdf, ratio.logsf, ratio.pdf):
        yield method(np.append(points, 100 * points[0]), on_fault="warn")


def of_a_gene(rng, n, cov):
    cov = np.eye(n) if cov is None else cov
    scores = rng.normal(size=n) * np.sqrt(abs(np.diag(cov)))
    yield quadchi.skat_o(scores, cov, rng.uniform(0.5, 2, n), on_fault="warn").log_pvalue


def main():
    for seed in range(PROBLEMS):
        rng, digest = np.random.default_rng(seed), hashlib.sha256()
        n, results = rng.choice(SIZES) if seed % 300 else 420, (of_a_form, of_a_ratio, of_a_form, of_a_gene)[seed % 4]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                for result in results(rng, n, draw_matrix(rng, n, True) if rng.random() < 0.7 else None):
                    digest.update(np.asarray(result, float).tobytes())
                outcome = digest.hexdigest()[:16]
            except quadchi.QuadChiError as error:
                outcome = type(error).__name__
        print(seed, results.__name__, n, outcome, len(caught), "warnings")


if __name__ == "__main__":
    main()
