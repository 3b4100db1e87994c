"""For results that are allowed to be wrong if they warn."""

import warnings

from quadchi import AccuracyWarning


def quietly(method, x):
    """The value, and whether it came with a warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        return method(x), bool(caught)
