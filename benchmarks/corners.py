"""Forms that cancel beside plain ones, and one term beside SciPy. Run by `make bench`."""

import timing  # isort: skip

from functools import partial

import numpy as np
from scipy import stats

import quadchi
import slow_forms

rng = np.random.default_rng(12)


def families(count=4000):
    rows = {}
    for n in (4, 12, 40):
        for name, form in slow_forms.families(rng, count, n).items():
            ours = quadchi.QuadForm(*form)
            plain = quadchi.QuadForm(rng.uniform(0.1, 1, form[0].shape))
            p = 10 ** -(10 ** rng.uniform(-0.5, 2.45, count))
            calls = [partial(q.logsf, slow_forms.points(rng, q, count)) for q in (ours, plain)]
            calls += [partial(quantile, p) for q in (ours, plain) for quantile in (q.isf, q.ppf)]
            times, values = timing.race(*calls)
            assert not np.isnan(values).any()
            rows.setdefault(name, [name]).append(f"{times[0] / times[1]:.1f}, {sum(times[2:4]) / sum(times[4:]):.1f}")
    header = ["Family", "4 terms", "12 terms", "40 terms"]
    timing.table("Cost ÷ a central form's of the same length: tails, quantiles", header, rows.values())


def one_term(count=20_000):
    rows = []
    for df in (1, 2, 3.5, 10, 40, 100, 1000):
        row = [f"{df:g}"]
        for nc in (0, 0.1, 5, 100, 1000):
            law = stats.ncx2(df, nc) if nc else stats.chi2(df)
            x, p = law.rvs(count, rng), rng.uniform(size=count // 4)
            calls = (
                partial(quadchi.sf, x, [1], df, nc),
                partial(law.sf, x),
                partial(quadchi.ppf, p, [1], df, nc),
                partial(law.ppf, p),
            )
            times, values = timing.race(*calls)
            np.testing.assert_allclose(*values[:2], rtol=1e-11)
            np.testing.assert_allclose(*values[2:], rtol=1e-11)
            row.append(f"{times[0] / times[1]:.2f}, {times[2] / times[3]:.2f}")
        rows.append(row)
    header = ["df", "nc 0", "nc 0.1", "nc 5", "nc 100", "nc 1,000"]
    timing.table("One term on arrays, time ÷ that of `scipy.stats.chi2` or `ncx2`: `sf`, `ppf`", header, rows)


if __name__ == "__main__":
    families()
    one_term()
