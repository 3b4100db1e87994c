"""A form as one of SciPy's random variables. SciPy is imported only when this is used.

It needs only QuadForm's public methods, so it does not import that class, which imports it.
"""

from typing import Any

import numpy as np


class QuadraticForm:
    """What ``scipy.stats.make_distribution`` asks of a distribution. SciPy shows this class's name."""

    __make_distribution_version__ = "1.16.0"
    parameters = ()

    def __init__(self, form: Any):
        self._form = form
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
        }
        # SciPy copies these onto a class of its own, where they must not bind.
        for name, method in methods.items():
            setattr(self, name, staticmethod(lambda x, method=method: np.asarray(method(x))[()]))

    def sample(self, shape: tuple[int, ...], *, rng: Any) -> Any:
        return np.asarray(self._form.rvs(shape, rng))[()]

    def moment(self, order: int, kind: str = "raw") -> Any:
        """None leaves a moment to SciPy."""
        mean, variance, skewness, kurtosis = self._form.stats("mvsk")
        if kind == "raw" and order == 1:
            return np.float64(mean)
        if kind == "raw" or not 2 <= order <= 4:
            return None
        standardized = np.float64((1, skewness, kurtosis + 3)[int(order) - 2])
        return standardized if kind == "standardized" else standardized * np.float64(variance) ** (order / 2)


def random_variable(form: Any) -> Any:
    try:
        import scipy
        from scipy.stats import make_distribution
    except ImportError:
        scipy = None
    if scipy is None or np.lib.NumpyVersion(scipy.__version__) < "1.16.0":
        raise ImportError("QuadForm.to_scipy needs SciPy 1.16 or later: pip install 'scipy>=1.16'")
    return make_distribution(QuadraticForm(form))()
