"""AS 91 and its helpers AS 32, AS 70 and ACM 291."""

import numpy as np
import pytest
from scipy import special, stats

from quadchi import AccuracyWarning, ConvergenceError, InvalidArgumentError, classic


def test_ppchi2_over_its_range():
    tail = np.geomspace(2.000001e-6, 0.5, 150)
    p, v = np.concatenate([[2e-6, 0.999998], tail, 1 - tail]), np.geomspace(0.01, 1e6, 300)[:, None]
    np.testing.assert_allclose(classic.ppchi2(p, v).value, stats.chi2.ppf(p, v), rtol=5e-7, atol=1e-300)


def test_gamain():
    p = np.geomspace(0.01, 1000, 60)[:, None]
    x = p * np.geomspace(0.01, 10, 60)
    np.testing.assert_allclose(classic.gamain(x, p).value, special.gammainc(p, x), rtol=0, atol=1e-8)
    assert classic.gamain(0, 2).value == 0


def test_gamain_uses_the_given_g():
    assert classic.gamain(0.5, 1, np.log(2)).value == pytest.approx(-np.expm1(-0.5) / 2, abs=1e-8)


def test_gauinv_keeps_its_published_error():
    p = np.geomspace(1e-20, 0.5, 500)
    np.testing.assert_allclose(classic.gauinv(p).value, special.ndtri(p), rtol=0, atol=1.51e-8)
    assert classic.gauinv([0.975, 0.001, 0.5]).value == pytest.approx([1.9599639986, -3.0902322913, 0], abs=1e-10)


def test_alogam_keeps_its_published_error():
    x = np.geomspace(1e-300, 100, 5000)
    np.testing.assert_allclose(classic.alogam(x).value, special.gammaln(x), rtol=0, atol=2.1e-11)
    assert classic.alogam([1, 2]).value == pytest.approx(-1.995e-11, abs=1e-14)


@pytest.mark.parametrize(
    ("routine", "call", "ifault", "value", "kind"),
    [
        ("ppchi2", (1e-6, 1), 1, -1, InvalidArgumentError),
        ("ppchi2", (0.999999, -1), 1, -1, InvalidArgumentError),
        ("ppchi2", (0.5, 0), 2, -1, InvalidArgumentError),
        ("ppchi2", (0.99, 1, 30), 3, -1, ConvergenceError),
        ("gamain", (1, 0), 1, 0, InvalidArgumentError),
        ("gamain", (-1, 1), 2, 0, InvalidArgumentError),
        ("gamain", (-1, -1), 2, 0, InvalidArgumentError),
        ("gauinv", (1e-21,), 1, 0, InvalidArgumentError),
        ("gauinv", (1,), 1, 0, InvalidArgumentError),
        ("alogam", (0,), 1, 0, InvalidArgumentError),
    ],
)
def test_faults(routine, call, ifault, value, kind):
    with pytest.raises(kind) as caught:
        getattr(classic, routine)(*call)
    assert (caught.value.ifault, caught.value.result.value) == (ifault, value)


def test_twenty_passes_give_the_last_iterate():
    with pytest.warns(AccuracyWarning, match="20 passes"):
        result = classic.ppchi2(0.6, 4, 0.1)  # a wrong g makes the area jump past 0.6 where AS 32 changes branch
    assert result.ifault == 4
    assert result.value > 0
