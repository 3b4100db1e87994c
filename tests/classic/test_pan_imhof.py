"""Central forms: AS 153, g01jd and g01ep."""

import numpy as np
import pytest
from scipy import stats

import oracle
from quadchi import AccuracyWarning, ConvergenceError, InvalidArgumentError, classic


def true_cdf(mu, c):
    mu = np.asarray(mu, float)
    if (c <= 0 and mu.min() >= 0) or (c >= 0 and mu.max() <= 0):
        return float(mu.max() <= 0)
    values, counts = np.unique(mu[mu != 0], return_counts=True)
    return np.exp(oracle.reference(c, values, counts, 0)[0])


def durbin_watson_weights(n):
    return 2 * (1 - np.cos(np.pi * np.arange(1, n) / n))


@pytest.mark.parametrize("c", [-4, 0, 3])
@pytest.mark.parametrize("lb", [[5, 2, -1], [-3, 7, 1, -8, 0, 2.5], [6, 6, 3, -1, -1], [1, 3], [-1, -3]])
def test_pan_on_either_side(lb, c):
    assert classic.pan(lb, 0, c, 60).value == pytest.approx(true_cdf(lb, c), abs=1e-8)


def test_pan_keeps_its_error_on_a_tie_across_pairs():
    with pytest.warns(AccuracyWarning, match="AS 153"):
        result = classic.pan([6, 3, 3, 1], 0, 7)
    assert result.ifault == 0
    assert abs(result.value - true_cdf([6, 3, 3, 1], 7)) == pytest.approx(0.049, abs=1e-3)


def test_pan_warns_once_a_long_form_cancels():
    assert classic.pan(durbin_watson_weights(60), 1.9, 0).value == pytest.approx(
        true_cdf(durbin_watson_weights(60) - 1.9, 0), abs=1e-8
    )
    with pytest.warns(AccuracyWarning):
        classic.pan(durbin_watson_weights(120), 1.9, 0)


def weight_sets():
    rng = np.random.default_rng(153)
    for n in (1, 2, 3, 5, 6, 7, 20, 60, 61, 500):
        yield rng.normal(size=n) * 10 ** rng.uniform(-2, 2)
        yield rng.integers(1, 4, n) * rng.choice([-1, 1])
    yield 1.011 ** np.arange(40)
    yield 1.5 ** np.arange(-60, 0) * (-1) ** np.arange(60)
    yield np.array([1, 1e-3, 1e-6, -1e-9])
    yield np.array([1] + [1e-4] * 300)
    yield np.array([6, 3.031, 3, 1])


@pytest.mark.parametrize("mu", list(weight_sets()), ids=len)
def test_g01jd_keeps_four_decimals(mu):
    sd = np.sqrt(2 * np.sum(mu**2))
    for c in [mu.sum() - 1.5 * sd, mu.sum() + 2 * sd, 1e-6 * sd * np.sign(mu[0])] if len(mu) < 100 else [mu.sum()]:
        expected = true_cdf(mu, c)
        for method in "PID":
            result = classic.g01jd(method, mu, 0, c, on_fault="ignore")
            if result.ifault == 0:
                assert result.value == pytest.approx(expected, abs=1e-5), (method, c)
            else:
                assert method == "P"
                assert result.ifault == 3 or (result.ifault == 4 and len(mu) >= 40)


@pytest.mark.parametrize("n", [1, 2, 5, 6, 500])
def test_imhof_on_equal_weights(n):
    c = stats.chi2.ppf([1e-12, 1e-6, 0.01, 0.3, 0.9, 1 - 1e-6], n)
    np.testing.assert_allclose(classic.g01jd("I", [-1] * n, 0, -c).value, stats.chi2.sf(c, n), rtol=0, atol=1e-6)


def test_pan_resolves_a_narrow_dip():
    small = np.geomspace(1e-14, 1e-2, 40)
    np.testing.assert_allclose(classic.g01jd("P", [1], 0, small).value, stats.chi2.cdf(small, 1), rtol=0, atol=2e-5)
    ratios = classic.g01jd("P", np.c_[np.ones(40), -small], 0, 0).value
    np.testing.assert_allclose(ratios, stats.f.cdf(small, 1, 1), rtol=0, atol=2e-5)


def test_default_method():
    def used(rlam):
        return classic.g01jd("d", rlam, 0, 1).method

    assert [used([1, 2]), used([1, 1.005]), used(2.0 ** -np.arange(60)), used(2.0 ** -np.arange(61))] == list("PIPI")
    assert classic.g01jd("D", [[1, 2], [1, 1]], 0, 1).method.tolist() == ["P", "I"]


@pytest.mark.parametrize(
    ("call", "ifault"),
    [
        (("X", [1], 0, 1), 1),
        (("D", [], 0, 1), 1),
        (("D", [1], -1, 1), 1),
        (("I", [2, 2], 2, 1), 2),
        (("P", [6, 3, 3, 1], 0, 7), 3),
        (("P", 1.011 ** np.arange(200), 0, 700), 4),
    ],
)
def test_g01jd_faults(call, ifault):
    with pytest.raises(ConvergenceError if ifault == 4 else InvalidArgumentError) as caught:
        classic.g01jd(*call)
    assert caught.value.ifault == ifault


@pytest.mark.parametrize(("n", "ip", "d"), [(15, 2, 1.077), (100, 6, 1.78), (3, 2, 2), (12, 1, 0), (12, 3, 4.5)])
def test_g01ep(n, ip, d):
    mu = durbin_watson_weights(n) - d
    assert classic.g01ep(n, ip, d).value == pytest.approx(
        (true_cdf(mu[: n - ip], 0), true_cdf(mu[ip - 1 :], 0)), abs=1e-5
    )


@pytest.mark.parametrize(("call", "ifault"), [((5, 5, 1), 1), ((5, 0, 1), 1), ((5, 1, -1), 2)])
def test_g01ep_faults(call, ifault):
    with pytest.raises(InvalidArgumentError) as caught:
        classic.g01ep(*call)
    assert caught.value.ifault == ifault
