"""Tries an installed wheel's engine on closed forms. It needs nothing but quadchi."""

import math

import quadchi

# By the vector kernel: two exponential variables.
found, expected = quadchi.sf(200, [2, 1], df=2), 2 * math.exp(-50) - math.exp(-100)
assert math.isclose(found, expected, rel_tol=1e-13), (found, expected)

# By the wide path, which needs all the x87 unit's precision. The incomplete gamma ratios are mpmath's.
for x, expected in ((1e-9, 1.0419544598337226e-05), (1, 2.798868707329886e-07), (50, 2.6744550036193636e-19)):
    tails = quadchi.QuadForm([1], df=1e-6).tails(x)
    assert abs(tails.logsf - math.log(expected)) <= tails.rel_error < 1e-11, (x, tails)
print("The vector kernel and the wide path give the true values.")
