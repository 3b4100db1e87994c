"""What must hold for every form."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from quadchi import QuadForm, classic


def decades(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


signed = st.tuples(st.sampled_from([1, 1, -1]), decades(-6, 2)).map(np.prod)
term = st.tuples(signed, st.sampled_from([1, 2, 3]) | decades(-1.5, 3), st.just(0) | decades(-3, 3))
forms = st.builds(
    lambda terms, sigma: QuadForm(*zip(*terms, strict=True), sigma),
    st.lists(term, min_size=1, max_size=40),
    st.just(0) | decades(-4, 1),
)
SCORES = np.array([-40, -6, -2, -0.5, -1e-9, 0, 1e-9, 0.1, 1, 4, 30, 500])


def points(q):
    return np.sort(np.append(q.mean() + q.std() * SCORES, 0))


def assert_same(q, other, scale=1.0):
    a, b = q.tails(points(q)), other.tails(points(q) * scale)
    for key in ("logcdf", "logsf"):
        one, two, slack = getattr(a, key), getattr(b, key), a.rel_error + b.rel_error
        assert ((one <= two + slack) & (two <= one + slack)).all()


@given(forms)
def test_probabilities_are_complementary_and_monotone(q):
    x = points(q)
    cdf, sf, error = q.cdf(x), q.sf(x), q.tails(x).rel_error
    assert ((cdf >= 0) & (cdf <= 1) & (sf >= 0) & (sf <= 1)).all()
    np.testing.assert_allclose(cdf + sf, 1, rtol=0, atol=5e-16)
    slack = 1 + error[1:] + error[:-1]
    assert (cdf[:-1] <= cdf[1:] * slack).all()
    assert (sf[1:] <= sf[:-1] * slack).all()


@given(forms, st.integers(-900, 900))
def test_scaling(q, power):
    scale = 2.0**power
    assert_same(q, QuadForm(q.weights * scale, q.df, q.nc, q.sigma * scale), scale)


@given(forms, st.randoms(use_true_random=False), st.integers(0, 30))
def test_permuting_and_padding(q, random, zeros):
    order = random.sample(range(len(q.weights) + zeros), len(q.weights) + zeros)
    assert_same(q, QuadForm(*(np.pad(v, (0, zeros))[order] for v in (q.weights, q.df, q.nc)), q.sigma))


@given(forms)
def test_splitting_a_term(q):
    df, nc = (np.r_[v[0] / 2, v[0] / 2, v[1:]] for v in (q.df, q.nc))
    assert_same(q, QuadForm(np.r_[q.weights[0], q.weights], df, nc, q.sigma))


@given(forms)
def test_negating_swaps_the_tails(q):
    x = points(q)[points(q) != 0]
    np.testing.assert_allclose(QuadForm(-q.weights, q.df, q.nc, q.sigma).logsf(-x), q.logcdf(x), rtol=1e-13, atol=1e-11)


@pytest.mark.parametrize("seed", range(40))
def test_classic_agrees_within_its_bounds(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 8)
    w, df, nc, sign = rng.uniform(0.2, 3, n), rng.integers(1, 5, n), rng.exponential(2, n), rng.choice([-1, 1], n)
    positive, mixed, central = QuadForm(w, df, nc), QuadForm(w * sign, df, nc, 0.3), QuadForm(w * sign)
    x, y, z = (q.rvs(5, rng) for q in (positive, mixed, central))
    np.testing.assert_allclose(classic.ruben(w, df, nc, x).value, positive.cdf(x), rtol=0, atol=1e-10)
    np.testing.assert_allclose(classic.g01jc(w, df, nc, x, maxit=5000).value, positive.cdf(x), rtol=1e-12)
    np.testing.assert_allclose(classic.qf(w * sign, nc, df, 0.3, y, acc=1e-7).value, mixed.cdf(y), rtol=0, atol=1e-7)
    np.testing.assert_allclose(classic.g01jd("D", w * sign, 0, z).value, central.cdf(z), rtol=0, atol=1e-5)


SAMPLED = [
    QuadForm([6, 3, 1]),
    QuadForm([2, -1, 0], [0.3, 2.5, 0], [4, 0, 0], 0.5, -7),
    QuadForm([-1], 0.2, 30),
    QuadForm([], sigma=2),
    QuadForm([2.0**-60, 1], [1, 2], [2.0**118, 0], loc=-(2.0**58)),
]


@pytest.mark.parametrize("q", SAMPLED, ids=repr)
def test_samples_follow_the_cdf(q):
    assert stats.kstest(q.rvs(3000, rng=1), q.cdf).pvalue > 1e-3


@pytest.mark.parametrize("q", SAMPLED, ids=repr)
def test_the_density_integrates_to_the_cdf(q):
    low, high = q.ppf([0.1, 0.2])
    assert integrate.fixed_quad(q.pdf, low, high, n=30)[0] == pytest.approx(0.1, rel=1e-11)
