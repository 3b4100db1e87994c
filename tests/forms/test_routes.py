"""The routes to a value agree with each other, and the choice among them depends on the element alone."""

import mpmath as mp
import numpy as np
import pytest

import cross_check
import quadchi
from quadchi import QuadForm


def test_the_kernels_agree_with_the_wide_path():
    for name, (forms, worst) in cross_check.worst_by_family(2000, batch=200).items():
        assert forms and worst <= 1, name


@pytest.mark.parametrize("df", [0.3, 1, 1.408401, 2, 3, 7.5, 19, 20, 39, 40, 41.5, 1000, 1e6])
def test_one_central_term_across_its_methods(df):
    x = df * np.r_[1e-9, 1e-3, np.linspace(0.1, 3, 59), 10, 300] if df < 1e4 else df * np.linspace(0.98, 1.02, 21)
    tails = QuadForm([1], df).tails(x)
    with mp.workdps(40):
        for point, logcdf, logsf, allowed in zip(x, tails.logcdf, tails.logsf, tails.rel_error, strict=True):
            ends, found = ((0, point / 2), logcdf) if point < df else ((point / 2, mp.inf), logsf)
            assert abs(mp.log(mp.gammainc(mp.mpf(df) / 2, *ends, regularized=True)) - found) <= allowed
    assert (tails.rel_error < 1e-12 + 2e-15 * abs(tails.logcdf + tails.logsf)).all()


def test_a_value_does_not_depend_on_its_batch():
    rng = np.random.default_rng(3)
    forms = [rng.uniform(0.1, 1, n) for n in (1, 1, 300, 5, 2000, 1, 300)]
    df = [np.full(len(w), rng.choice([1, 3.5, 60])) for w in forms]
    x = np.array([w @ d for w, d in zip(forms, df, strict=True)]) * rng.uniform(0.6, 3, (9, 1))
    alone = [[quadchi.logsf(point, w, d) for point, w, d in zip(row, forms, df, strict=True)] for row in x]
    np.testing.assert_array_equal(quadchi.logsf(x, forms, df), alone)
    for j, (w, d) in enumerate(zip(forms, df, strict=True)):
        np.testing.assert_array_equal(quadchi.logsf(x[:, j], w, d), np.array(alone)[:, j])


def test_two_million_noncentral_terms():
    """At the mean, Edgeworth's first correction is all that shows: the next is of order n**-1.5."""
    w = np.linspace(0.1, 1, 2 * 10**6)
    wide = w.astype(np.longdouble)
    mean, variance, third = (np.sum(factor * wide**power) for factor, power in ((2, 2), (6, 3), (32, 4)))
    expected = 0.5 - float(third / variance**1.5) / 6 / np.sqrt(2 * np.pi)
    assert quadchi.sf(float(mean), w, w, w) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "q",
    [
        QuadForm([6, 3, 1]),
        QuadForm(2.5, 3, 1),
        QuadForm(np.float32([2, -1]), np.array([1, 3]), [0.5, 0], sigma=0.3, loc=-1),
        QuadForm.from_matrix([[2, 1], [1, -3]], b=[1, 1], mean=[1, 2], cov=[[2, 1], [1, 4]]),
    ],
)
def test_a_scalar_call_gives_the_bits_of_a_batch(q):
    """A scalar call has its own way into the engine."""
    points = {"ppf": 0.2, "isf": 1e-9, "moment": 3}
    for name in ("cdf", "sf", "logcdf", "logsf", "pdf", "logpdf", "mean_above", "mean_below", *points):
        method, point = getattr(q, name), points.get(name, 7.5)
        assert method(point) == method([point])[0], name
    alone, batch = q.tails(7.5), q.tails([7.5])
    for field in ("logcdf", "logsf", "rel_error"):
        assert getattr(alone, field) == getattr(batch, field)[0]
