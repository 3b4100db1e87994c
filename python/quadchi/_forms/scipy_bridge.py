"""A form as one of SciPy's random variables. SciPy is imported only when this is used.

It does not import QuadForm, which imports it.
"""

from operator import methodcaller
from typing import Any

import numpy as np

from . import engine


class QuadraticForm:
    """What ``scipy.stats.make_distribution`` asks of a distribution. SciPy shows this class's name."""

    __make_distribution_version__ = "1.16.0"
    parameters = ()

    def __init__(self, form: Any, parts: engine.Form):
        self._form, self._parts = form, parts
        self.support = {"endpoints": form.support(), "inclusive": (True, True)}
        methods = {
            "pdf": form.pdf,
            "logpdf": form.logpdf,
            "cdf": form.cdf,
            "logcdf": form.logcdf,
            "ccdf": form.sf,
            "logccdf": form.logsf,
            "icdf": lambda p: form.ppf(np.clip(p, 0, 1)),  # SciPy's truncation can round past 1
            "iccdf": lambda p: form.isf(np.clip(p, 0, 1)),
            "ilogcdf": lambda log_p: form.ppf(np.minimum(log_p, 0), log=True),
            "ilogccdf": lambda log_p: form.isf(np.minimum(log_p, 0), log=True),
        }
        # SciPy copies these onto a class of its own, where they must not bind.
        for name, method in methods.items():
            setattr(self, name, staticmethod(lambda x, method=method: np.asarray(method(x))[()]))

    def sample(self, shape: tuple[int, ...], *, rng: Any) -> Any:
        return np.asarray(self._form.rvs(shape, rng))[()]

    def moment(self, order: int, kind: str = "raw") -> Any:
        return np.float64(engine.evaluate(engine.MOMENTS[kind], float(order), self._parts, 1, "raise"))

    def median(self) -> Any:
        return np.float64(self._form.median())

    def entropy(self) -> Any:
        """The mean of -logpdf, as an integral over probability, which no location or scale can hide from the rule.

        It is NaN if the rule does not settle, as when a tiny df puts much of the mass within 1e-308 of loc.
        """
        from scipy.integrate import tanhsinh

        given = self._form
        moved = type(given)(given.weights, given.df, given.nc, given.sigma)
        if abs(moved.mean()) > 1000 * moved.std():  # the mass is far from loc, so the mean is the better origin
            moved = type(given)(given.weights, given.df, given.nc, given.sigma, -moved.mean())
        total = 0.0
        for tail, quantile in ((moved.cdf, moved.ppf), (moved.sf, moved.isf)):
            cusp = tail(moved.loc)  # the density can have one at loc
            ends = np.array([0, cusp, 0.5] if 1e-15 < cusp < 0.5 - 1e-12 else [0, 0.5])
            found = tanhsinh(lambda p, at=quantile: -moved.logpdf(at(p)), ends[:-1], ends[1:], atol=1e-11, minlevel=4)
            total += np.where(found.error < 1e-7, found.integral, np.nan).sum()
        return np.float64(total)


def random_variable(form: Any, parts: engine.Form) -> Any:
    try:
        import scipy
        from scipy.stats import make_distribution
    except ImportError:
        scipy = None
    if scipy is None or np.lib.NumpyVersion(scipy.__version__) < "1.16.0":
        raise ImportError("QuadForm.to_scipy needs SciPy 1.16 or later: pip install 'scipy>=1.16'")
    kind = make_distribution(QuadraticForm(form, parts))
    # SciPy makes a class that has no name to be found by. So a pickle or a copy asks the form again.
    kind.__reduce__ = lambda self: (methodcaller("to_scipy"), (form,), _settings_of(self))
    kind.__setstate__ = _restore_settings
    return kind()


def _settings_of(variable: Any) -> dict[str, Any]:
    """Those that are not at their defaults."""
    settings = {name: getattr(variable, name) for name in ("tol", "validation_policy", "cache_policy")}
    return {name: value for name, value in settings.items() if isinstance(value, str | float)}


def _restore_settings(variable: Any, settings: dict[str, Any]) -> None:
    for name, value in settings.items():
        setattr(variable, name, value)
