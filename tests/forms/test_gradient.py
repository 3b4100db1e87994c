"""Gradients against identities, differences of the oracle, and closed forms."""

import mpmath as mp
import numpy as np
import pytest
from scipy import special, stats

import oracle
import quadchi
import slow_forms
from quadchi import ConvergenceError, InvalidArgumentError, QuadForm

FORMS = {
    "plain": ([6, 3, 1], [1, 1, 1], [0, 0, 0], 0),
    "everything": ([2, -0.7, 0.05], [1.5, 2, 30], [3, 0.5, 8], 0.4),
    "one term": ([0.3], [3], [20], 0),
    "small df": ([1, -0.01], [0.1, 0.3], [0.2, 0], 0),
    "negative": ([-1, -1e-5], [2, 1], [0, 100], 0),
}
DEPTHS = [-0.8, -6, -300]


def points(q):
    return np.r_[q.ppf(DEPTHS, log=True), q.isf(DEPTHS, log=True)]


@pytest.mark.parametrize("name", FORMS)
def test_differences_of_the_oracle(name):
    *terms, sigma = FORMS[name]
    q, n = QuadForm(*terms, sigma), len(terms[0])
    for x in points(q)[[0, 2, 4, 5]]:
        given = np.r_[x, np.ravel(terms), sigma]

        def logs(j, step, given=given):
            moved = given * np.where(np.arange(len(given)) == j, 1 + step, 1)
            return np.array(oracle.reference(moved[0], *moved[1:-1].reshape(3, n), moved[-1])[:3], float)

        h, expected = 2.0**-10, np.zeros((len(given), 3))
        for j in np.flatnonzero(given):  # of the fourth order, in the logarithm of each parameter
            expected[j] = (8 * (logs(j, h) - logs(j, -h)) - (logs(j, 2 * h) - logs(j, -2 * h))) / (12 * h)
        for of, column in (("logcdf", 0) if q.cdf(x) < 0.5 else ("logsf", 1), ("logpdf", 2)):
            g = q.gradient(x, of)
            scaled = np.r_[g.x, g.weights, g.df, g.nc, g.sigma] * given
            assert abs(scaled - expected[:, column]).max() <= 1e-9 * abs(scaled).max(), (of, x)
            assert (g.loc, g.value) == (-g.x, getattr(q, of)(x))


def check_identities(q, x, terms):
    """dF/dnc = (F[df + 2] - F) / 2 and dF/dw = -(df f[df + 2] + nc f[df + 4]), in the smaller tail."""
    w, df, nc = (np.broadcast_to(part, q.weights.shape) for part in (q.weights, q.df, q.nc))
    for of, sign in (("logcdf", -1), ("logsf", 1)):
        g = q.gradient(x, of)
        chosen = g.value < -0.6
        largest = np.maximum(abs(g.weights * w).max(-1), abs(g.nc * nc).max(-1))[chosen]
        by_x = -sign * np.exp(q.logpdf(x) - g.value)
        np.testing.assert_allclose(g.x[chosen], by_x[chosen], rtol=1e-9)
        for j in terms:
            more = [QuadForm(w, df + k * (np.arange(w.shape[-1]) == j), nc, q.sigma) for k in (2, 4)]
            by_nc = np.expm1(getattr(more[0], of)(x) - g.value) / 2
            by_w = sign * sum(k[..., j] * np.exp(m.logpdf(x) - g.value) for k, m in zip((df, nc), more, strict=True))
            np.testing.assert_allclose(g.nc[chosen, j], by_nc[chosen], rtol=1e-9, atol=1e-11)
            assert (abs((g.weights[..., j] - by_w) * w[..., j])[chosen] <= 1e-9 * largest).all()


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.arm
def test_identities(name, each_kernel):
    q = QuadForm(*FORMS[name])
    check_identities(q, points(q)[[0, 1, 3, 4, 5]], range(len(q.weights)))


def test_identities_on_the_wide_path(use_kernel):
    use_kernel("none")
    q = QuadForm(*FORMS["everything"])
    check_identities(q, points(q), range(3))


@pytest.mark.parametrize("n", [30, 3000])
@pytest.mark.parametrize("decay", [0, 1, 3])
def test_identities_on_long_forms(n, decay):
    rng = np.random.default_rng(n)
    w = np.arange(1, n + 1.0) ** -decay * rng.uniform(0.5, 1.5, n) * np.where(np.arange(n) % 7 == 3, -1, 1)
    q = QuadForm(w, 1, rng.uniform(0, 1, n))
    check_identities(q, points(q), [0, 3, 11, n // 2, n - 1])


@pytest.mark.arm
def test_identities_where_the_exponent_cancels():
    rng = np.random.default_rng(5)
    for form in slow_forms.families(rng, 200, 4).values():
        q = QuadForm(*form)
        check_identities(q, slow_forms.points(rng, q, 200), [0, 1])


def test_the_five_quantities_agree():
    q, x = QuadForm(*FORMS["everything"]), np.array([-30, 0, 9, 400])
    g = {of: q.gradient(x, of) for of in ("cdf", "sf", "logcdf", "logsf")}
    np.testing.assert_array_equal(g["cdf"].weights, -g["sf"].weights)
    for of in ("cdf", "sf"):
        np.testing.assert_allclose(g[of].df, g["log" + of].df * g[of].value[:, None], rtol=1e-12)


@pytest.mark.parametrize("x", [1e4, 1e8, 1e12])
@pytest.mark.arm
def test_far_tails(x):
    g = QuadForm([2, 1], 2).gradient(x)  # the tail is w1/(w1 - w2) exp(-x/(2 w1))
    np.testing.assert_allclose([g.x, *g.weights], [-0.25, x / 8 - 0.5, 1], rtol=1e-9)


@pytest.mark.parametrize("unit", [1, 1e200])
def test_next_to_the_end_of_the_support(unit):
    w, x = (
        unit * np.array([2, 1]),
        1e-200,
    )  # the tail is prod((x / 2 w)**(df / 2)) / gamma(1 + sum(df) / 2)
    g = QuadForm(w, 2).gradient(x, "logcdf")
    np.testing.assert_allclose([g.x, *g.weights], [2 / x, *(-1 / w)], rtol=1e-10)
    np.testing.assert_allclose(g.df, (np.log(x) - np.log(2 * w) - special.digamma(3)) / 2, rtol=1e-10)


def test_at_loc():
    g = QuadForm([1, -3]).gradient(0, "cdf")  # 2/pi atan(sqrt(-w2/w1))
    np.testing.assert_allclose(g.weights, np.array([-3, -1]) / (4 * np.pi * np.sqrt(3)), rtol=1e-10)
    assert g.x == np.inf
    assert QuadForm([1], 2).gradient(0, "cdf").x == pytest.approx(0.5)
    for q, of in ((QuadForm([1], 0, 1), "cdf"), (QuadForm([1, -3]), "logpdf")):
        with pytest.raises(ConvergenceError, match="no derivative"):
            q.gradient(0, of)


@pytest.mark.parametrize("df", [[1, 2], [1, 1.2], [3, 3], [5, 200]])
def test_an_f_test_at_loc(df):
    check_identities(QuadForm([[0.3, -4], [0.3, -1e-3]], df, [2, 0]), np.zeros(2), [0, 1])


def test_zero_parameters_have_derivatives():
    g = QuadForm([1, 0], [2, 3], [0, 4]).gradient(5, "sf")
    assert g.weights[1] == pytest.approx(7 * stats.chi2.pdf(5, 2), rel=1e-11)
    assert g.nc == pytest.approx([(stats.chi2.sf(5, 4) - stats.chi2.sf(5, 2)) / 2, 0], rel=1e-11)
    g = QuadForm([1], 0, 3).gradient(5, "sf")
    assert g.nc[0] == pytest.approx((stats.ncx2.sf(5, 2, 3) - g.value) / 2, rel=1e-10)
    g = QuadForm([], sigma=2).gradient(1, "logpdf")
    assert (g.x, g.sigma, g.weights.shape) == (pytest.approx(-0.25), pytest.approx(-3 / 8), (0,))


def test_outside_the_support():
    q = QuadForm([1, 2])
    assert not q.gradient([-1, np.inf], "cdf").weights.any() and not q.gradient(-1, "logsf").df.any()
    assert q.gradient(-1, "logcdf").value == -np.inf and np.isnan(q.gradient([-1, np.nan], "logpdf").weights).all()


def test_batches_and_faults():
    forms = [[1.0], [3, 2, 1], [np.nan, 1]]
    g = QuadForm(forms).gradient([[2], [9]], workers=2, on_fault="ignore")
    assert g.weights.shape == (2, 3, 3) and g.x.shape == (2, 3) and np.isnan(g.df[:, 2]).all()
    assert g.weights[1, 0].tolist() == [*QuadForm(forms[0]).gradient(9).weights, 0, 0]
    np.testing.assert_array_equal(g.df[0, 1], QuadForm(forms[1]).gradient(2).df)
    with pytest.raises(InvalidArgumentError, match=r"weights\[2, 0\]=nan"):
        QuadForm(forms).gradient(2)
    with pytest.raises(InvalidArgumentError, match="of='pdf'"):
        QuadForm([1]).gradient(2, "pdf")
    assert QuadForm.from_matrix(np.eye(2)).gradient([4]).weights == pytest.approx(np.ones((1, 2)))
    assert type(quadchi.QuadForm([1]).gradient(2).sigma) is float


@pytest.mark.parametrize(("df", "nc"), [(0, 0), (0, 1e-300), (1e-300, 0), (1e-13, 1e-14)])
@pytest.mark.parametrize(("w", "x"), [(2, 3), (2, 0.1), (2, 80), (0.4, 3), (-3, 3), (-3, -2), (1e-9, 3)])
def test_a_term_with_next_to_no_mass(df, nc, w, x):
    # Such a term is a rare jump of w times a size t. Its nc adds jumps at the rate exp(-t/2)/4, and its df
    # exp(-t/2)/2t.
    def change(t):
        return mp.erfc(mp.sqrt(max(x - w * t, 0) / 2)) - mp.erfc(mp.sqrt(mp.mpf(max(x, 0)) / 2))

    with mp.workdps(40):
        pieces = sorted({0, 1, 10, 100, max(x / mp.mpf(w), 0), mp.inf})
        by_df = float(mp.quad(lambda t: change(t) * mp.exp(-t / 2) / (2 * t), pieces))
        by_nc = float(mp.quad(lambda t: change(t) * mp.exp(-t / 2) / 4, pieces))
    form = QuadForm([1, w], [1, df], [0, nc])
    for of, factor in (("sf", 1), ("cdf", -1), ("logsf", 1 / stats.chi2.sf(x, 1))):
        found = form.gradient(x, of, on_fault="ignore")
        if np.isnan(found.value):  # a tiny term that rules a tail is beyond the engine, which says so
            assert (df or (nc and x != 3)) and abs(w) > 1
            continue
        assert (found.df[1], found.nc[1]) == pytest.approx((factor * by_df, factor * by_nc), rel=1e-9, abs=0)


def test_the_density_feels_a_term_without_mass():
    # Beside an exponential variable, a jump of 2t multiplies the density by exp(t), until it passes x.
    found = QuadForm([1, 2], [2, 0]).gradient(3, "logpdf")
    assert found.nc[1] == pytest.approx((np.expm1(0.75) - 1) / 2, rel=1e-11)
    with mp.workdps(30):
        jumps = mp.quad(lambda t: mp.expm1(t) * mp.exp(-t / 2) / (2 * t), [0, 1.5]) - mp.e1(0.75) / 2
    assert found.df[1] == pytest.approx(float(jumps), rel=1e-11)
