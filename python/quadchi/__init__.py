"""The distribution of linear combinations of chi-squared variables, that is, of quadratic forms in normal variables.

The functions and classes here give the true value in both tails. `quadchi.classic` gives what the published
algorithms return.
"""

from . import _config, classic
from ._config import show_config
from ._errors import AccuracyWarning, ConvergenceError, InvalidArgumentError, QuadChiError
from ._functions import cdf, isf, logcdf, logpdf, logsf, pdf, ppf, sf
from ._quadform import QuadForm

__all__ = [
    "AccuracyWarning",
    "ConvergenceError",
    "InvalidArgumentError",
    "QuadChiError",
    "QuadForm",
    "cdf",
    "classic",
    "isf",
    "logcdf",
    "logpdf",
    "logsf",
    "pdf",
    "ppf",
    "sf",
    "show_config",
]


def __getattr__(name: str) -> str:
    if name == "__version__":
        return _config.version()
    raise AttributeError(f"module 'quadchi' has no attribute {name!r}")
