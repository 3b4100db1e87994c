"""The distribution of linear combinations of chi-squared variables, that is, of quadratic forms in normal variables.

The functions and classes here give the true value in both tails. `quadchi.classic` gives what the published
algorithms return.
"""

from . import _config, classic
from ._config import show_config
from ._durbin_watson import durbin_watson, durbin_watson_bounds
from ._errors import AccuracyWarning, ConvergenceError, InvalidArgumentError, QuadChiError
from ._functions import cdf, isf, logcdf, logpdf, logsf, pdf, ppf, sf
from ._quadform import QuadForm
from ._ratio import QuadFormRatio

__all__ = [
    "AccuracyWarning",
    "ConvergenceError",
    "InvalidArgumentError",
    "QuadChiError",
    "QuadForm",
    "QuadFormRatio",
    "cdf",
    "classic",
    "durbin_watson",
    "durbin_watson_bounds",
    "isf",
    "logcdf",
    "logpdf",
    "logsf",
    "pdf",
    "ppf",
    "sf",
    "show_config",
]


def __getattr__(name: str) -> object:
    if name == "testing":
        return __import__("quadchi.testing").testing
    if name == "__version__":
        return _config.version()
    raise AttributeError(f"module 'quadchi' has no attribute {name!r}")
